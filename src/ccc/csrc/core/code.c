/* The tables that a code's parameters determine. */
#include <stdlib.h>

#include "core/bits.h"
#include "core/natural.h"

/* The generator polynomials of the double-error-correcting BCH codes, from m = 3. */
static const uint32_t GENERATORS[] = {0x7f,    0x1d1,   0x769,    0x1539,  0x4377,
                                      0x16f63, 0x495c9, 0x101877, 0x4905b1};

/* Append, ascending, the nonzero extensions of `prefix` that change at most `budget` symbols. */
static uint32_t *list_offsets(uint32_t *next, uint32_t prefix, int symbols, int budget, int bits) {
    if (symbols == 0) {
        if (prefix) *next++ = prefix;
        return next;
    }
    next = list_offsets(next, prefix << bits, symbols - 1, budget, bits);
    for (uint32_t symbol = 1; budget > 0 && symbol < 1u << bits; symbol++)
        next = list_offsets(next, prefix << bits | symbol, symbols - 1, budget - 1, bits);
    return next;
}

static void count_differences(ccc_code *code) {
    int n = code->p.data_length, others = (1 << code->p.symbol_bits) - 1;
    ccc_natural shell;
    natural_set(&shell, 1);
    natural_set(&code->subsets[0], 1);
    natural_set(&code->lighter[0], 0);
    for (int w = 0; w < code->p.t; w++) {
        if (w > 0) {
            natural_scale(&code->subsets[w], &code->subsets[w - 1], n - w + 1, w);
            natural_scale(&shell, &shell, (n - w + 1) * others, w);
        }
        natural_copy(&code->lighter[w + 1], &code->lighter[w]);
        natural_add(&code->lighter[w + 1], &shell);
    }
}

/* XOR into `mask` the mask of the seed whose only set bit is `bit`, counted from its start. */
static void add_unit_mask(const ccc_code *code, int bit, uint64_t *mask) {
    int b = code->p.symbol_bits, order = code->p.repel_length;
    uint32_t taps = GENERATORS[order / 2 - 3], state = 1u << (bit / b);
    for (int j = 0; j < code->p.data_length; j++) {
        xor_bits(mask, j * b + bit % b, 1, state & 1);
        state = (state | (uint32_t)(ccc_popcount(state & taps) & 1) << order) >> 1;
    }
}

/* Masks are linear in the seed, so each is the XOR of one entry for every four bits of it. */
static int tabulate_masks(ccc_code *code) {
    int seed_bits = code->p.repel_length * code->p.symbol_bits, words = code->words;
    code->masks = calloc((size_t)((seed_bits + 3) / 4 * 16 * words), sizeof(uint64_t));
    if (!code->masks) return CCC_NO_MEMORY;
    for (int bit = 0; bit < seed_bits; bit++) {
        uint64_t unit[CCC_FIELD_WORDS] = {0};
        add_unit_mask(code, bit, unit);
        for (int value = 0; value < 16; value++) {
            if (!(value & (8 >> bit % 4))) continue;
            uint64_t *mask = code->masks + (bit / 4 * 16 + value) * words;
            for (int w = 0; w < words; w++) mask[w] ^= unit[w];
        }
    }
    return CCC_OK;
}

/* Words enough that two random strands hardly ever look near, by 3.5 standard deviations. The
 * choice affects speed alone. */
static int sketch_words(const ccc_code *code) {
    int q = 1 << code->p.symbol_bits, words = 2;
    for (; words < code->words; words += 2) {
        int64_t symbols = 64 * words / code->p.symbol_bits;
        int64_t margin = symbols * (q - 1) - (int64_t)code->p.t * q;
        if (margin > 0 && 4 * margin * margin >= 49 * symbols * (q - 1)) break;
    }
    return words;
}

static void place_fields(ccc_code *code) {
    const ccc_parameters *p = &code->p;
    int repel_bits = p->repel_length * p->symbol_bits;
    code->index_bits = p->index_length * p->symbol_bits;
    code->data_bits = p->data_length * p->symbol_bits;
    code->row_bytes = (code->index_bits + code->data_bits + 7) / 8;
    code->words = (code->data_bits + 63) / 64;
    code->last_word = leading_ones(code->data_bits - 64 * (code->words - 1));
    code->pointer_at = p->scramble ? repel_bits : 0;
    code->rank_at = code->index_bits + repel_bits;
    code->sketch_words = sketch_words(code);

    int from = p->scramble ? 0 : code->index_bits;
    int to = p->scramble ? code->data_bits : code->rank_at;
    for (int bit = from; bit < to; bit++) xor_bits(code->repelled, bit, 1, 1);
    code->repelled_words = (to + 63) / 64;
}

ccc_code *ccc_code_new(const ccc_parameters *p) {
    ccc_code *code = calloc(1, sizeof *code);
    if (!code) return NULL;
    code->p = *p;
    place_fields(code);
    code->offsets = malloc((size_t)p->neighbours * sizeof(uint32_t));
    code->lighter = malloc((size_t)(p->t + 1) * sizeof(ccc_natural));
    code->subsets = malloc((size_t)p->t * sizeof(ccc_natural));
    if (!code->offsets || !code->lighter || !code->subsets ||
        (p->scramble && tabulate_masks(code) != CCC_OK)) {
        ccc_code_free(code);
        return NULL;
    }
    list_offsets(code->offsets, 0, p->index_length, p->e, p->symbol_bits);
    count_differences(code);
    return code;
}

void ccc_code_free(ccc_code *code) {
    if (!code) return;
    free(code->offsets);
    free(code->lighter);
    free(code->subsets);
    free(code->masks);
    free(code);
}

int ccc_are_neighbours(const ccc_code *code, int64_t one, int64_t other) {
    return ccc_popcount(nonzero_symbols((uint64_t)(one ^ other), code->p.symbol_bits)) <= code->p.e;
}
