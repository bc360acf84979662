/* Finding neighbours whose data are nearer than t.
 *
 * A strand's sketch is the start of its data. Sketches at distance t settle a pair, and only the
 * others are compared in full. The sketches of a block of strands are kept as bit planes, and a
 * block's distances are counted all at once. A neighbour's index is the strand's XOR an offset,
 * whose high bits choose the other block, and whose low bits, the twist, exchange the lanes. */
#include <stdlib.h>

#include "core/fields.h"
#include "core/planes.h"

enum {
    BLOCK = CCC_SKETCH_BLOCK,
    CACHED_STRANDS = 32 * BLOCK, /* scanned together, so that their sketches stay in the cache */
    MAX_COUNTER_BITS = 11        /* enough for any t */
};

typedef struct {
    const ccc_code *code;
    const ccc_pool *pool;
    const uint64_t *sketches;
    uint32_t *partners; /* where findings go: here, or else to `pairs` */
    ccc_pairs *pairs;
    int64_t lowest; /* the lowest strand with a partner */
    int fast, status;
    uint64_t *scratch; /* for two blocks */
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

/* Examine the lanes that are not far. Lane i pairs strand block + i with a lower one. */
static void examine_lanes(scan *s, const uint64_t *far, int64_t block, int64_t offset) {
    const uint32_t *partners = s->partners;
    const int64_t strands = s->code->p.strands;
    for (int w = 0; w < PLANE_WORDS; w++) {
        uint64_t near = ~far[w];
        /* Within one block each pair shows twice. The higher strand has the offset's top bit. */
        if (offset < 64) {
            int top = 5;
            while (!(offset >> top)) top--;
            near &= ~LOWER_HALVES[top];
        } else if (offset < BLOCK && (w ^ offset >> 6) > w) {
            continue;
        }
        for (; near; near &= near - 1) {
            const int64_t higher = block + 64 * w + ccc_lowest_bit(near), lower = higher ^ offset;
            if (higher >= strands) return;
            /* Less 1, "no partner yet" is the largest number. */
            if (!partners || higher <= (uint32_t)(partners[lower] - 1)) examine(s, lower, higher);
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

/* Compare a block, already twisted by the offset, with the one from strand `block`. */
CCC_INLINE void compare(scan *s, const uint64_t *twisted, int64_t block, int64_t offset,
                        const slice *initial, int symbol_bits, int counter_bits) {
    const uint64_t *other = s->sketches + block * s->code->sketch_words;
    uint64_t far[PLANE_WORDS];
    int all_far = 1;
    for (int part = 0; part < PLANE_WORDS; part += SLICE_WORDS) {
        const slice lanes =
            far_lanes(s->code, twisted + part, other + part, initial, symbol_bits, counter_bits);
        *(slice *)(far + part) = lanes;
        all_far &= is_full(lanes);
    }
    if (!all_far) examine_lanes(s, far, block, offset);
}

/* Compare strands [start, stop) with all their higher neighbours. */
CCC_INLINE void scan_blocks(scan *s, int64_t start, int64_t stop, twister *twist_by,
                            int symbol_bits, int counter_bits) {
    const ccc_code *code = s->code;
    const uint32_t *offsets = code->offsets_by_twist;
    const int words = code->sketch_words, neighbours = code->p.neighbours;
    const int64_t strands = code->p.strands;
    slice initial[MAX_COUNTER_BITS];
    for (int bit = 0; bit < counter_bits; bit++) {
        const slice none = {0};
        initial[bit] = ((1 << counter_bits) - code->p.t) >> bit & 1 ? ~none : none;
    }
    int untwisted = 0;
    while (untwisted < neighbours && offsets[untwisted] % BLOCK == 0) untwisted++;

    /* A block is twisted in two steps, within bytes and then by bytes, and each result is kept
     * for the offsets that follow. */
    uint64_t *within_bytes = s->scratch, *by_bytes = s->scratch + BLOCK * words;
    for (int64_t block = start; block < stop; block += BLOCK) {
        const uint64_t *own = s->sketches + block * words, *halfway = own, *twisted = own;
        int held = 0;
        for (int number = untwisted; number < neighbours; number++) {
            const int64_t offset = offsets[number], other = (block ^ offset) & -BLOCK;
            const int twist = (int)(offset % BLOCK);
            if (other < block || other >= strands) continue;
            if (twist % 8 != held % 8) {
                if (twist % 8) twist_by(within_bytes, own, 64 * words, twist % 8);
                twisted = halfway = twist % 8 ? within_bytes : own;
            }
            if (twist != held && twist >= 8) {
                twist_by(by_bytes, halfway, 64 * words, twist & -8);
                twisted = by_bytes;
            }
            held = twist;
            compare(s, twisted, other, offset, initial, symbol_bits, counter_bits);
        }
    }

    /* The other offsets lead far away. Successive ones lead to the same region, which the whole
     * span visits while it is in the cache. */
    for (int number = 0; number < untwisted; number++) {
        for (int64_t block = start, offset = offsets[number]; block < stop; block += BLOCK) {
            const int64_t other = block ^ offset;
            if (other > block && other < strands)
                compare(s, s->sketches + block * words, other, offset, initial, symbol_bits,
                        counter_bits);
        }
    }
}

CCC_INLINE void scan_span(scan *s, int64_t start, int64_t stop, twister *twist_by) {
    /* Constant arguments let the compiler keep the usual counters in registers. */
    if (s->code->p.symbol_bits == 1)
        scan_blocks(s, start, stop, twist_by, 1, MAX_COUNTER_BITS);
    else if (s->code->p.t <= 1 << 5)
        scan_blocks(s, start, stop, twist_by, 2, 5);
    else if (s->code->p.t <= 1 << 7)
        scan_blocks(s, start, stop, twist_by, 2, 7);
    else
        scan_blocks(s, start, stop, twist_by, 2, MAX_COUNTER_BITS);
}

CCC_FAST static void scan_span_fast(scan *s, int64_t start, int64_t stop) {
    scan_span(s, start, stop, twist_planes_fast);
}

static int run(scan *s, int64_t start, int64_t stop) {
    CCC_ASSERT(start % BLOCK == 0 && (stop % BLOCK == 0 || stop == s->code->p.strands));
    CCC_ASSERT((uintptr_t)s->sketches % CCC_SKETCH_ALIGNMENT == 0);
    uint8_t *memory = malloc(2 * BLOCK * 8 * (size_t)s->code->sketch_words + CCC_SKETCH_ALIGNMENT);
    if (!memory) return CCC_NO_MEMORY;
    s->scratch = (uint64_t *)(memory + -(uintptr_t)memory % CCC_SKETCH_ALIGNMENT);
    for (; start < stop; start += CACHED_STRANDS) {
        if (s->fast)
            scan_span_fast(s, start, CCC_MIN(stop, start + CACHED_STRANDS));
        else
            scan_span(s, start, CCC_MIN(stop, start + CACHED_STRANDS), twist_planes);
    }
    free(memory);
    return s->status;
}

int64_t ccc_find_partners(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                          int64_t start, int64_t stop, uint32_t *partners, int fast) {
    scan s = {code, pool, sketches, partners, NULL, code->p.strands, fast, CCC_OK, NULL};
    memset(partners + start, 0, (size_t)(stop - start) * sizeof *partners);
    return run(&s, start, stop) == CCC_OK ? s.lowest : CCC_NO_MEMORY;
}

int ccc_find_pairs(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                   int64_t start, int64_t stop, ccc_pairs *pairs, int fast) {
    scan s = {code, pool, sketches, NULL, pairs, code->p.strands, fast, CCC_OK, NULL};
    return run(&s, start, stop);
}
