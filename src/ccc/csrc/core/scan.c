/* Finding neighbours whose data are nearer than t.
 *
 * A strand's sketch is the start of its data, arranged so that one popcount measures 64 symbols.
 * Sketches at distance t settle a pair, and only the others are compared in full. A neighbour's
 * index is the strand's XOR an offset, so each offset maps a block of sketches onto one block. */
#include <stdlib.h>

#include "core/fields.h"

#define LOW_BITS 0x5555555555555555u

typedef struct {
    const ccc_code *code;
    const ccc_pool *pool;
    const uint64_t *sketches;
    uint32_t *partners; /* where findings go: here, or else to `pairs` */
    ccc_pairs *pairs;
    int fast, status;
} scan;

void ccc_sketch(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                uint64_t *sketches) {
    const ccc_code shape = *code; /* local copies cannot alias the sketches */
    const ccc_pool rows = *pool;
    for (int64_t strand = start; strand < stop; strand++) {
        uint64_t *sketch = sketches + strand * shape.sketch_words;
        int64_t position =
            is_present(&rows, strand) ? data_position(&shape, &rows, strand) : 8 * rows.size;
        for (int w = 0; w < shape.sketch_words; w += 2) {
            uint64_t x = field_word(&shape, &rows, position, w);
            uint64_t y = w + 1 < shape.words ? field_word(&shape, &rows, position, w + 1) : 0;
            /* For q = 4, one word takes the low bits of the 64 symbols and one the high bits. */
            uint64_t swapped = shape.p.symbol_bits == 2 ? (x >> 1 ^ y) & LOW_BITS : 0;
            sketch[w] = x ^ swapped << 1;
            sketch[w + 1] = y ^ swapped;
        }
    }
}

CCC_INLINE int is_near(const ccc_code *code, const ccc_pool *pool, int64_t one, int64_t other) {
    int64_t a = data_position(code, pool, one), b = data_position(code, pool, other);
    int distance = 0;
    for (int w = 0; w < code->words && distance < code->p.t; w++) {
        uint64_t difference = field_word(code, pool, a, w) ^ field_word(code, pool, b, w);
        distance += ccc_popcount(nonzero_symbols(difference, code->p.symbol_bits));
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
    if (pairs->count == pairs->room) {
        int64_t room = 2 * pairs->room + 256;
        uint64_t *keys = realloc(pairs->keys, (size_t)room * sizeof *keys);
        if (!keys) return CCC_NO_MEMORY;
        pairs->keys = keys;
        pairs->room = room;
    }
    pairs->keys[pairs->count++] = key;
    return CCC_OK;
}

/* Settle a pair that its sketches did not. */
static void examine(scan *s, int64_t lower, int64_t higher) {
    if (s->partners && s->partners[lower] && s->partners[lower] < higher) return;
    if (higher >= s->code->p.strands || s->status != CCC_OK) return;
    if (!is_present(s->pool, lower) || !is_present(s->pool, higher)) return;
    if (!ccc_near(s->code, s->pool, lower, higher, s->fast)) return;
    if (s->partners) s->partners[lower] = (uint32_t)higher;
    else s->status = append(s->pairs, (uint64_t)lower << 32 | (uint64_t)higher);
}

CCC_INLINE int sketch_distance(const uint64_t *a, const uint64_t *b, int words, int symbol_bits) {
    int distance = 0;
    for (int w = 0; w < words; w += 2) {
        uint64_t x = a[w] ^ b[w], y = a[w + 1] ^ b[w + 1];
        distance += symbol_bits == 2 ? ccc_popcount(x | y) : ccc_popcount(x) + ccc_popcount(y);
    }
    return distance;
}

/* Compare strands [start, stop) of one block with all their higher neighbours. */
CCC_INLINE void scan_block(scan *s, int64_t start, int64_t stop, int words, int symbol_bits) {
    const uint64_t *sketches = s->sketches;
    const int t = s->code->p.t;
    int64_t top = 1; /* the offset's highest bit: the neighbour is higher where that bit is clear */
    for (int number = 0; number < s->code->p.neighbours; number++) {
        const int64_t offset = s->code->offsets[number];
        while (2 * top <= offset) top *= 2;
        if (((start ^ offset) & -CCC_SCAN_BLOCK) >= s->code->p.strands) continue;
        int64_t i = start & top ? (start | (top - 1)) + 1 : start;
        for (; i < stop; i = ((i | top) + 1) & ~top) {
            const uint64_t *own = sketches + i * words, *other = sketches + (i ^ offset) * words;
            if (sketch_distance(own, other, words, symbol_bits) < t) examine(s, i, i ^ offset);
        }
    }
}

CCC_INLINE void scan_span(scan *s, int64_t start, int64_t stop) {
    const int words = s->code->sketch_words, symbol_bits = s->code->p.symbol_bits;
    while (start < stop) {
        int64_t end = CCC_MIN(stop, (start | (CCC_SCAN_BLOCK - 1)) + 1);
        /* Constant arguments let the compiler unroll the usual cases. */
        if (symbol_bits == 2 && words == 2) scan_block(s, start, end, 2, 2);
        else if (symbol_bits == 2 && words == 4) scan_block(s, start, end, 4, 2);
        else if (symbol_bits == 2) scan_block(s, start, end, words, 2);
        else if (words == 2) scan_block(s, start, end, 2, 1);
        else scan_block(s, start, end, words, 1);
        start = end;
    }
}

CCC_FAST static void scan_span_fast(scan *s, int64_t start, int64_t stop) {
    scan_span(s, start, stop);
}

static int run(scan *s, int64_t start, int64_t stop) {
    if (s->fast) scan_span_fast(s, start, stop);
    else scan_span(s, start, stop);
    return s->status;
}

void ccc_find_partners(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                       int64_t start, int64_t stop, uint32_t *partners, int fast) {
    scan s = {code, pool, sketches, partners, NULL, fast, CCC_OK};
    memset(partners + start, 0, (size_t)(stop - start) * sizeof *partners);
    run(&s, start, stop);
}

int ccc_find_pairs(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                   int64_t start, int64_t stop, ccc_pairs *pairs, int fast) {
    scan s = {code, pool, sketches, NULL, pairs, fast, CCC_OK};
    return run(&s, start, stop);
}
