/* Finding neighbours whose data are nearer than t.
 *
 * A strand's sketch is part of its data, arranged so that one popcount measures 64 symbols.
 * Sketches at distance t settle a pair, and only the others are compared in full. A tile holds the
 * sketches of four strands, interleaved by word. A neighbour's index is the strand's XOR an offset,
 * so each offset maps a tile onto one tile, and a block of tiles onto one block. */
#include <stdlib.h>

#include "core/fields.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

#define LOW_BITS 0x5555555555555555u

enum { TILE = 4 };

typedef struct {
    const ccc_code *code;
    const ccc_pool *pool;
    const uint64_t *sketches;
    uint32_t *partners; /* where findings go: here, or else to `pairs` */
    ccc_pairs *pairs;
    int64_t lowest; /* the lowest strand with a partner */
    int fast, status;
} scan;

void ccc_sketch_strands(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                        uint64_t *sketches) {
    /* Sketches leave out the byte that the data share with the index, to avoid shifting. */
    const int skipped = (code->index_bits + 7) / 8, words = code->sketch_words;
    const uint64_t exchanged = code->p.symbol_bits == 2 ? LOW_BITS : 0;
    const ccc_pool rows = *pool;
    uint64_t masks[CCC_FIELD_WORDS];
    for (int w = 0; w < words; w++) {
        int bytes = code->row_bytes - skipped - 8 * w;
        masks[w] = bytes > 0 ? ccc_leading_ones(8 * CCC_MIN(8, bytes)) : 0;
    }
    for (int64_t strand = start, width = code->row_bytes; strand < stop; strand++) {
        uint64_t *sketch = sketches + (strand & -TILE) * words + strand % TILE;
        int64_t offset =
            is_present(&rows, strand) ? row_of_strand(&rows, strand) * width + skipped : rows.size;
        for (int w = 0; w < words; w += 2, offset += 16) {
            uint64_t x = ccc_read_bytes(rows.bytes, rows.size, offset) & masks[w];
            uint64_t y = ccc_read_bytes(rows.bytes, rows.size, offset + 8) & masks[w + 1];
            /* For q = 4, one word takes the low bits of the 64 symbols and one the high bits. */
            uint64_t change = (x >> 1 ^ y) & exchanged;
            sketch[TILE * w] = x ^ change << 1;
            sketch[TILE * (w + 1)] = y ^ change;
        }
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

/* Bit i says whether sketch i of one tile is nearer than t to sketch i ^ twist of the other. */
typedef int tile_test(const uint64_t *own, const uint64_t *other, int twist, int t, int words,
                      int symbol_bits);

static inline int near_lanes(const uint64_t *own, const uint64_t *other, int twist, int t,
                             int words, int symbol_bits) {
    int lanes = 0;
    for (int lane = 0; lane < TILE; lane++) {
        const uint64_t *a = own + lane, *b = other + (lane ^ twist);
        int distance = 0;
        for (int w = 0; w < TILE * words; w += 2 * TILE) {
            uint64_t x = a[w] ^ b[w], y = a[w + TILE] ^ b[w + TILE];
            distance += symbol_bits == 2 ? ccc_popcount(x | y) : ccc_popcount(x) + ccc_popcount(y);
        }
        lanes |= (distance < t) << lane;
    }
    return lanes;
}

#if CCC_HAS_FAST
CCC_FAST static inline __m256i byte_popcounts(__m256i bytes) {
    const __m256i nibble = _mm256_set1_epi8(15);
    const __m256i counts = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4, 0, 1, 1,
                                            2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    return _mm256_add_epi8(_mm256_shuffle_epi8(counts, bytes & nibble),
                           _mm256_shuffle_epi8(counts, _mm256_srli_epi16(bytes, 4) & nibble));
}

CCC_FAST static inline __m256i lane_differences(const uint64_t *own, const uint64_t *other,
                                                __m256i order) {
    return _mm256_loadu_si256((const __m256i *)own) ^
           _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const __m256i *)other), order);
}

CCC_FAST static inline int near_lanes_fast(const uint64_t *own, const uint64_t *other, int twist,
                                           int t, int words, int symbol_bits) {
    const __m256i zero = _mm256_setzero_si256();
    const __m256i order = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7) ^ _mm256_set1_epi32(2 * twist);
    __m256i distances = zero;
    for (int w = 0; w < TILE * words; w += 2 * TILE) {
        __m256i x = lane_differences(own + w, other + w, order);
        __m256i y = lane_differences(own + w + TILE, other + w + TILE, order);
        __m256i counts = symbol_bits == 2 ? byte_popcounts(x | y)
                                          : _mm256_add_epi8(byte_popcounts(x), byte_popcounts(y));
        distances = _mm256_add_epi64(distances, _mm256_sad_epu8(counts, zero));
    }
    __m256i margins = _mm256_sub_epi64(distances, _mm256_set1_epi64x(t));
    return _mm256_movemask_pd(_mm256_castsi256_pd(margins));
}
#else
#define near_lanes_fast near_lanes
#endif

/* Compare strands [start, stop) of one block with all their higher neighbours. */
CCC_INLINE void scan_block(scan *s, int64_t start, int64_t stop, tile_test *test, int words,
                           int symbol_bits) {
    const uint64_t *sketches = s->sketches;
    const uint32_t *partners = s->partners;
    const int t = s->code->p.t;
    int64_t top = 1; /* the offset's highest bit: the neighbour is higher where that bit is clear */
    for (int number = 0; number < s->code->p.neighbours; number++) {
        const int64_t offset = s->code->offsets[number], far = offset & -TILE;
        const int twist = (int)(offset % TILE);
        while (2 * top <= offset) top *= 2;
        if (((start ^ offset) & -CCC_SKETCH_BLOCK) >= s->code->p.strands) continue;
        const int64_t skip = top & -TILE;
        int64_t i = start & skip ? (start | (skip - 1)) + 1 : start;
        for (; i < stop; i = ((i | skip) + TILE) & ~skip) {
            const uint64_t *own = sketches + i * words, *other = sketches + (i ^ far) * words;
            for (int lanes = test(own, other, twist, t, words, symbol_bits); lanes;
                 lanes &= lanes - 1) {
                int64_t lower = i + ccc_lowest_bit((uint64_t)lanes), higher = lower ^ offset;
                if (higher < lower || higher >= s->code->p.strands) continue;
                /* Less 1, "no partner yet" is the largest number. */
                if (!partners || higher <= (uint32_t)(partners[lower] - 1))
                    examine(s, lower, higher);
            }
        }
    }
}

CCC_INLINE void scan_span(scan *s, int64_t start, int64_t stop, tile_test *test) {
    const int words = s->code->sketch_words, symbol_bits = s->code->p.symbol_bits;
    while (start < stop) {
        int64_t end = CCC_MIN(stop, (start | (CCC_SKETCH_BLOCK - 1)) + 1);
        /* Constant arguments let the compiler unroll the usual cases. */
        if (symbol_bits == 2 && words == 2)
            scan_block(s, start, end, test, 2, 2);
        else if (symbol_bits == 2 && words == 4)
            scan_block(s, start, end, test, 4, 2);
        else if (symbol_bits == 2)
            scan_block(s, start, end, test, words, 2);
        else if (words == 2)
            scan_block(s, start, end, test, 2, 1);
        else
            scan_block(s, start, end, test, words, 1);
        start = end;
    }
}

CCC_FAST static void scan_span_fast(scan *s, int64_t start, int64_t stop) {
    scan_span(s, start, stop, near_lanes_fast);
}

static int run(scan *s, int64_t start, int64_t stop) {
    if (s->fast)
        scan_span_fast(s, start, stop);
    else
        scan_span(s, start, stop, near_lanes);
    return s->status;
}

int64_t ccc_find_partners(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                          int64_t start, int64_t stop, uint32_t *partners, int fast) {
    CCC_ASSERT(start % 4 == 0 && stop <= code->p.strands);
    scan s = {code, pool, sketches, partners, NULL, code->p.strands, fast, CCC_OK};
    memset(partners + start, 0, (size_t)(stop - start) * sizeof *partners);
    run(&s, start, stop);
    return s.lowest;
}

int ccc_find_pairs(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                   int64_t start, int64_t stop, ccc_pairs *pairs, int fast) {
    CCC_ASSERT(start % 4 == 0 && stop <= code->p.strands);
    scan s = {code, pool, sketches, NULL, pairs, code->p.strands, fast, CCC_OK};
    return run(&s, start, stop);
}
