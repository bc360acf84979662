/* The tables that a code's parameters determine. */
#include <stdlib.h>

#include "core/fields.h"
#include "core/natural.h"

enum { MAX_PASCAL_LIMBS = 1 << 18 };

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

static int tabulate_binomials(ccc_code *code) {
    const int n = code->p.data_length, t = code->p.t;
    const int limbs = code->pascal_limbs = code->subsets[CCC_MIN(t - 1, n / 2)].size;
    if ((int64_t)n * t * limbs > MAX_PASCAL_LIMBS) return CCC_OK;
    code->pascal = calloc((size_t)(n * t * limbs), sizeof(uint32_t));
    if (!code->pascal) return CCC_NO_MEMORY;
    for (int p = 0; p < n; p++) code->pascal[p * limbs] = 1;
    for (int w = 1; w < t; w++) {
        for (int p = 1; p < n; p++) {
            uint32_t *entry = code->pascal + (w * n + p) * limbs;
            const uint32_t *without = entry - limbs, *with = without - n * limbs;
            uint64_t carry = 0;
            for (int i = 0; i < limbs; i++, carry >>= 32) {
                carry += (uint64_t)without[i] + with[i];
                entry[i] = (uint32_t)carry;
            }
        }
    }
    return CCC_OK;
}

/* XOR into `mask` the mask of the seed whose only set bit is `bit`, counted from its start. */
static void add_unit_mask(const ccc_code *code, int bit, uint64_t *mask) {
    int b = code->p.symbol_bits, order = code->p.repel_length;
    uint32_t taps = GENERATORS[order / 2 - 3], state = 1u << (bit / b);
    for (int j = 0; j < code->p.data_length; j++) {
        ccc_xor_bits(mask, j * b + bit % b, 1, state & 1);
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

/* Symbols enough that two random strands hardly ever look near, by 3.5 standard deviations. The
 * choice affects speed alone. */
static void size_sketches(ccc_code *code) {
    const int b = code->p.symbol_bits, q = 1 << b;
    int64_t symbols = 8;
    for (; symbols < code->p.data_length; symbols += 8) {
        int64_t margin = symbols * (q - 1) - (int64_t)code->p.t * q;
        if (margin > 0 && 4 * margin * margin >= 49 * symbols * (q - 1)) break;
    }
    code->usually_enough = (int)symbols;
    /* What rounding up adds is read only where it is needed, as for text. */
    code->sketch_words = (code->usually_enough * b + 127) / 128 * 2;
}

/* Offsets within a block come first, since the nearest neighbour is the likeliest partner, and are
 * grouped by their lowest bit. All are then grouped by their low three bits, and by the twist. */
static uint64_t twist_key(uint32_t offset) {
    const uint64_t twist = offset % CCC_SKETCH_BLOCK;
    const uint64_t group = offset == twist ? offset & -offset : CCC_SKETCH_BLOCK;
    return group << 48 | twist % 8 << 40 | twist << 32 | offset;
}

static int twist_order(const void *first, const void *second) {
    uint64_t a = twist_key(*(const uint32_t *)first), b = twist_key(*(const uint32_t *)second);
    return (a > b) - (a < b);
}

static void place_fields(ccc_code *code) {
    const ccc_parameters *p = &code->p;
    int repel_bits = p->repel_length * p->symbol_bits;
    code->index_bits = p->index_length * p->symbol_bits;
    code->data_bits = p->data_length * p->symbol_bits;
    code->row_bytes = (code->index_bits + code->data_bits + 7) / 8;
    code->words = (code->data_bits + 63) / 64;
    code->last_word = ccc_leading_ones(code->data_bits - 64 * (code->words - 1));
    code->pointer_at = p->scramble ? repel_bits : 0;
    code->rank_at = code->index_bits + repel_bits;
    size_sketches(code);

    int from = p->scramble ? 0 : code->index_bits;
    int to = p->scramble ? code->data_bits : code->rank_at;
    for (int bit = from; bit < to; bit++) ccc_xor_bits(code->repelled, bit, 1, 1);
    code->repelled_words = (to + 63) / 64;
    code->repelled_row_words = (code->index_bits % 8 + to + 63) / 64;
    align_with_rows(code, code->repelled, code->repelled_in_row);
}

static int make_tables(ccc_code *code) {
    const ccc_parameters *p = &code->p;
    code->offsets = malloc((size_t)p->neighbours * sizeof(uint32_t));
    code->offsets_by_twist = malloc((size_t)p->neighbours * sizeof(uint32_t));
    code->lighter = malloc((size_t)(p->t + 1) * sizeof(ccc_natural));
    code->subsets = malloc((size_t)p->t * sizeof(ccc_natural));
    if (!code->offsets || !code->offsets_by_twist || !code->lighter || !code->subsets)
        return CCC_NO_MEMORY;
    list_offsets(code->offsets, 0, p->index_length, p->e, p->symbol_bits);
    memcpy(code->offsets_by_twist, code->offsets, (size_t)p->neighbours * sizeof(uint32_t));
    qsort(code->offsets_by_twist, (size_t)p->neighbours, sizeof(uint32_t), twist_order);
    count_differences(code);
    if (tabulate_binomials(code) != CCC_OK) return CCC_NO_MEMORY;
    return p->scramble ? tabulate_masks(code) : CCC_OK;
}

ccc_code *ccc_code_new(const ccc_parameters *parameters) {
    ccc_code *code = calloc(1, sizeof *code);
    if (!code) return NULL;
    code->p = *parameters;
    place_fields(code);
    if (make_tables(code) == CCC_OK) return code;
    ccc_code_free(code);
    return NULL;
}

void ccc_code_free(ccc_code *code) {
    if (!code) return;
    free(code->offsets);
    free(code->offsets_by_twist);
    free(code->lighter);
    free(code->subsets);
    free(code->pascal);
    free(code->masks);
    free(code);
}

int ccc_are_neighbours(const ccc_code *code, int64_t one, int64_t other) {
    return ccc_popcount(ccc_nonzero_symbols((uint64_t)(one ^ other), code->p.symbol_bits)) <=
           code->p.e;
}
