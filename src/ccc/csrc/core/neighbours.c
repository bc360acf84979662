/* Finding neighbours whose data are nearer than t.
 *
 * A strand's sketch is the start of its data. Sketches at distance t settle a pair, and only the
 * others are compared in full. The sketches of a block of strands are kept as bit planes, and a
 * block's distances are counted all at once. A neighbour's index is the strand's XOR an offset,
 * whose high bits choose the other block, and whose low bits, the twist, exchange the lanes. */
#include <stdlib.h>

#include "core/fields.h"
#include "core/planes.h"
#include "core/wide.h"

enum { BLOCK = CCC_SKETCH_BLOCK, MAX_COUNTER_BITS = 11 /* enough for any t */ };

typedef struct {
    const ccc_code *code;
    const ccc_pool *pool;
    const uint64_t *sketches;
    uint32_t *partners; /* where findings go: here, or else to `pairs` */
    ccc_pairs *pairs;
    int64_t stop;   /* where the span ends */
    int64_t lowest; /* the lowest strand with a partner */
    int fast, status;
    uint64_t *scratch; /* for four blocks */
    int wide;
} scan;

CCC_INLINE void sketch_block(const ccc_code *code, const ccc_pool *pool, int64_t start,
                             uint64_t *planes) {
    /* Sketches leave out the byte that the data share with the index, to avoid shifting. */
    const int skipped = (code->index_bits + 7) / 8, width = code->row_bytes;
    const ccc_pool rows = *pool;
    const int64_t strands = code->p.strands;
    for (int w = 0; w < code->sketch_words; w++, planes += BLOCK) {
        const int at = skipped + 8 * w, bytes = CCC_MIN(8, width - at);
        const uint64_t mask = bytes > 0 ? ccc_leading_ones(8 * bytes) : 0;
        if (!rows.places && (start + BLOCK - 1) * width + at + 8 <= rows.size) {
            const uint8_t *row = rows.bytes + start * width + at;
            const uint64_t kept = ccc_swap_bytes(mask);
            for (int lane = 0; lane < 64; lane++, row += width)
                for (int part = 0; part < PLANE_WORDS; part++)
                    planes[lane * PLANE_WORDS + part] = ccc_load64(row + 64 * part * width) & kept;
        } else {
            for (int lane = 0; lane < BLOCK; lane++) {
                const int64_t strand = start + lane;
                const int64_t offset = strand < strands && is_present(&rows, strand)
                                           ? row_of_strand(&rows, strand) * width + at
                                           : rows.size;
                planes[place_of_lane(lane)] =
                    ccc_swap_bytes(ccc_read_bytes(rows.bytes, rows.size, offset) & mask);
            }
        }
        transpose_bits(planes);
    }
}

CCC_FAST static void sketch_block_fast(const ccc_code *code, const ccc_pool *pool, int64_t start,
                                       uint64_t *planes) {
    sketch_block(code, pool, start, planes);
}

void ccc_sketch_strands(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                        uint64_t *sketches, int fast) {
    CCC_ASSERT(start % BLOCK == 0);
    for (; start < stop; start += BLOCK) {
        if (fast)
            sketch_block_fast(code, pool, start, sketches + start * code->sketch_words);
        else
            sketch_block(code, pool, start, sketches + start * code->sketch_words);
    }
}

CCC_INLINE int is_near(const ccc_code *code, const ccc_pool *pool, int64_t one, int64_t other) {
    int64_t a = data_position(code, pool, one), b = data_position(code, pool, other);
    int distance = 0;
    for (int w = 0; w < code->words && distance < code->p.t; w++) {
        uint64_t difference = field_word(code, pool, a, w) ^ field_word(code, pool, b, w);
        distance += ccc_popcount(ccc_nonzero_symbols(difference, code->p.symbol_bits));
    }
    return distance < code->p.t;
}

CCC_FAST static int is_near_fast(const ccc_code *code, const ccc_pool *pool, int64_t one,
                                 int64_t other) {
    return is_near(code, pool, one, other);
}

int ccc_near(const ccc_code *code, const ccc_pool *pool, int64_t one, int64_t other, int fast) {
    return fast ? is_near_fast(code, pool, one, other) : is_near(code, pool, one, other);
}

static int append(ccc_pairs *pairs, uint64_t key) {
    if (pairs->count == pairs->capacity) {
        int64_t capacity = 2 * pairs->capacity + 256;
        uint64_t *keys = realloc(pairs->keys, (size_t)capacity * sizeof *keys);
        if (!keys) return CCC_NO_MEMORY;
        pairs->keys = keys;
        pairs->capacity = capacity;
    }
    pairs->keys[pairs->count++] = key;
    return CCC_OK;
}

/* Settle a pair that its sketches did not. */
static void examine(scan *s, int64_t lower, int64_t higher) {
    if (s->status != CCC_OK) return;
    if (!is_present(s->pool, lower) || !is_present(s->pool, higher)) return;
    if (!ccc_near(s->code, s->pool, lower, higher, s->fast)) return;
    s->lowest = CCC_MIN(s->lowest, lower);
    if (s->partners)
        s->partners[lower] = (uint32_t)higher;
    else
        s->status = append(s->pairs, (uint64_t)lower << 32 | (uint64_t)higher);
}

/* Examine the lanes that are not far. Lane i pairs strand block + i with its XOR by the offset. In
 * a mixed block, the lanes that have the `mixed` bit are of the next block. */
static void examine_lanes(scan *s, const uint64_t *far, int64_t block, int64_t offset, int mixed) {
    const uint32_t *partners = s->partners;
    const int64_t stop = mixed ? s->stop : s->code->p.strands;
    for (int w = 0; w < PLANE_WORDS; w++) {
        for (uint64_t near = ~far[w]; near; near &= near - 1) {
            const int lane = 64 * w + ccc_lowest_bit(near);
            const int64_t one = block + lane + (lane & mixed ? BLOCK : 0), other = one ^ offset;
            const int64_t lower = CCC_MIN(one, other), higher = CCC_MAX(one, other);
            /* Less 1, "no partner yet" is the largest number. */
            if (higher < stop && (!partners || higher <= (uint32_t)(partners[lower] - 1)))
                examine(s, lower, higher);
        }
    }
}

/* The lanes in which symbol i differs. */
CCC_INLINE slice unequal(const uint64_t *a, const uint64_t *b, int i, int symbol_bits) {
    const int at = i * symbol_bits * PLANE_WORDS, next = at + PLANE_WORDS;
    const slice first = *(const slice *)(a + at) ^ *(const slice *)(b + at);
    if (symbol_bits == 1) return first;
    return first | (*(const slice *)(a + next) ^ *(const slice *)(b + next));
}

/* Add the differences in four symbols from i to a counter's two low bits, and return the carry. */
CCC_INLINE slice add_four(slice *counter, const uint64_t *a, const uint64_t *b, int i,
                          int symbol_bits) {
    const slice one =
        add_two(counter, unequal(a, b, i, symbol_bits), unequal(a, b, i + 1, symbol_bits));
    const slice other =
        add_two(counter, unequal(a, b, i + 2, symbol_bits), unequal(a, b, i + 3, symbol_bits));
    return add_two(counter + 1, one, other);
}

/* The lanes whose sketches differ in t symbols or more. Each lane's counter starts at `initial`,
 * which is t short of overflowing. */
CCC_INLINE slice far_lanes(const ccc_code *code, const uint64_t *a, const uint64_t *b,
                           const slice *initial, int symbol_bits, int counter_bits) {
    const int step = 8 * symbol_bits * PLANE_WORDS;
    const uint64_t *enough = a + code->usually_enough * symbol_bits * PLANE_WORDS;
    const uint64_t *end = a + BLOCK * code->sketch_words;
    slice counter[MAX_COUNTER_BITS], far = {0};
    for (int bit = 0; bit < counter_bits; bit++) counter[bit] = initial[bit];
    do {
        const slice one = add_four(counter, a, b, 0, symbol_bits);
        slice carry = add_two(counter + 2, one, add_four(counter, a, b, 4, symbol_bits));
        for (int bit = 3; bit < counter_bits; bit++) {
            const slice next = counter[bit] & carry;
            counter[bit] ^= carry;
            carry = next;
        }
        far |= carry;
        a += step, b += step;
    } while (a < enough || (a < end && !is_full(far)));
    return far;
}

/* What a scan's inner loops are compiled for. */
typedef struct {
    twister *twist_by;
    int symbol_bits, counter_bits;
} kernel;

/* Whether two blocks are far in all their lanes. Which are is left in `far`. */
CCC_INLINE int compare(const scan *s, const uint64_t *a, const uint64_t *b, const slice *initial,
                       kernel with, uint64_t *far) {
    if (s->wide && ccc_look_wide(s->code, a, b)) return 1;
    int all_far = 1;
    for (int part = 0; part < PLANE_WORDS; part += SLICE_WORDS) {
        const slice lanes =
            far_lanes(s->code, a + part, b + part, initial, with.symbol_bits, with.counter_bits);
        *(slice *)(far + part) = lanes;
        all_far &= is_full(lanes);
    }
    return all_far;
}

/* A block is twisted in two steps, within bytes and then by bytes, and each result is kept for the
 * offsets that follow. */
typedef struct {
    const uint64_t *block;
    int held; /* the twist that the scratch holds */
} twisting;

CCC_INLINE const uint64_t *twisted(const scan *s, twisting *state, int twist, kernel with) {
    const int planes = 64 * s->code->sketch_words, held = state->held;
    uint64_t *within_bytes = s->scratch, *by_bytes = s->scratch + planes * PLANE_WORDS;
    const uint64_t *halfway = twist % 8 ? within_bytes : state->block;
    if (twist % 8 && twist % 8 != held % 8)
        with.twist_by(within_bytes, state->block, planes, twist % 8);
    if (twist >= 8 && twist != held) with.twist_by(by_bytes, halfway, planes, twist & -8);
    state->held = twist;
    return twist >= 8 ? by_bytes : halfway;
}

/* Within a block, each pair would show in two lanes. So two blocks exchange the lanes that have one
 * of the offset's bits, which leaves one strand of every pair in each. Returns the offsets used. */
CCC_INLINE int scan_within(scan *s, int64_t block, const slice *initial, kernel with) {
    const ccc_code *code = s->code;
    const int size = BLOCK * code->sketch_words;
    const uint64_t *own = s->sketches + block * code->sketch_words;
    const uint64_t *next = block + BLOCK < s->stop ? own + size : own;
    uint64_t *mixed = s->scratch + 2 * size, *rest = mixed + size, far[PLANE_WORDS];
    twisting state = {rest, 0};
    int number = 0;
    for (int bit = -1; number < code->p.neighbours && code->offsets_by_twist[number] < BLOCK;
         number++) {
        const int offset = (int)code->offsets_by_twist[number];
        if (bit != ccc_lowest_bit((uint64_t)offset)) {
            bit = ccc_lowest_bit((uint64_t)offset);
            exchange_lanes(mixed, rest, own, next, 64 * code->sketch_words, bit);
            state.held = 0;
        }
        if (!compare(s, mixed, twisted(s, &state, offset, with), initial, with, far))
            examine_lanes(s, far, block, offset, 1 << bit);
    }
    return number;
}

/* Compare a block with the higher ones that the offsets from `number` on lead to. */
CCC_INLINE void scan_beyond(scan *s, int64_t block, int number, const slice *initial, kernel with) {
    const ccc_code *code = s->code;
    twisting state = {s->sketches + block * code->sketch_words, 0};
    uint64_t far[PLANE_WORDS];
    for (; number < code->p.neighbours; number++) {
        const int64_t offset = code->offsets_by_twist[number], other = (block ^ offset) & -BLOCK;
        if (other < block || other >= code->p.strands) continue;
        const uint64_t *own = twisted(s, &state, (int)(offset % BLOCK), with);
        if (!compare(s, own, s->sketches + other * code->sketch_words, initial, with, far))
            examine_lanes(s, far, other, offset, 0);
    }
}

/* Compare strands from `start` on with all their higher neighbours. */
CCC_INLINE void scan_blocks(scan *s, int64_t start, kernel with) {
    slice initial[MAX_COUNTER_BITS];
    for (int bit = 0; bit < with.counter_bits; bit++) {
        const slice none = {0};
        initial[bit] = ((1 << with.counter_bits) - s->code->p.t) >> bit & 1 ? ~none : none;
    }
    int within = 0;
    for (int64_t block = start; block < s->stop; block += BLOCK) {
        if ((block - start) / BLOCK % 2 == 0) within = scan_within(s, block, initial, with);
        scan_beyond(s, block, within, initial, with);
    }
}

CCC_INLINE void scan_span(scan *s, int64_t start, twister *twist_by) {
    /* Constant arguments let the compiler keep the usual counters in registers. */
    if (s->code->p.symbol_bits == 1)
        scan_blocks(s, start, (kernel){twist_by, 1, MAX_COUNTER_BITS});
    else if (s->code->p.t <= 1 << 5)
        scan_blocks(s, start, (kernel){twist_by, 2, 5});
    else if (s->code->p.t <= 1 << 7)
        scan_blocks(s, start, (kernel){twist_by, 2, 7});
    else
        scan_blocks(s, start, (kernel){twist_by, 2, MAX_COUNTER_BITS});
}

CCC_FAST static void scan_span_fast(scan *s, int64_t start) {
    scan_span(s, start, twist_planes_fast);
}

static int run(scan *s, int64_t start) {
    CCC_ASSERT(start % BLOCK == 0 && (s->stop % BLOCK == 0 || s->stop == s->code->p.strands));
    CCC_ASSERT((uintptr_t)s->sketches % CCC_SKETCH_ALIGNMENT == 0);
    uint8_t *memory = malloc(4 * BLOCK * 8 * (size_t)s->code->sketch_words + CCC_SKETCH_ALIGNMENT);
    if (!memory) return CCC_NO_MEMORY;
    s->scratch = (uint64_t *)(memory + -(uintptr_t)memory % CCC_SKETCH_ALIGNMENT);
    s->wide = s->fast && ccc_can_look_wide(s->code);
    if (s->fast)
        scan_span_fast(s, start);
    else
        scan_span(s, start, twist_planes);
    free(memory);
    return s->status;
}

int64_t ccc_find_partners(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                          int64_t start, int64_t stop, uint32_t *partners, int fast) {
    scan s = {code, pool, sketches, partners, NULL, stop, code->p.strands, fast, CCC_OK, NULL, 0};
    memset(partners + start, 0, (size_t)(stop - start) * sizeof *partners);
    return run(&s, start) == CCC_OK ? s.lowest : CCC_NO_MEMORY;
}

int ccc_find_pairs(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                   int64_t start, int64_t stop, ccc_pairs *pairs, int fast) {
    scan s = {code, pool, sketches, NULL, pairs, stop, code->p.strands, fast, CCC_OK, NULL, 0};
    return run(&s, start);
}
