/* A link's fields, and the window or mask that keeps it away from its neighbours.
 *
 * A link's "body" is its pointer, rank and flag, with zeros elsewhere. Its field is the body XOR
 * some noise: a window or a mask, the first in a fixed order of tries that clears the crowd. */
#include <stdlib.h>

#include "core/fields.h"
#include "core/natural.h"

#define GOLDEN_GAMMA 0x9e3779b97f4a7c15u

enum { WINDOW_TRIES = 32 };

CCC_INLINE int seed_bits(const ccc_code *code) {
    return code->p.repel_length * code->p.symbol_bits;
}

/* XOR into `field` the mask of the seed in the leading bits of `seed`; other bits are ignored. */
CCC_INLINE void add_mask(const ccc_code *code, uint64_t seed, uint64_t *field) {
    const int words = code->words;
    for (int nibble = 0; 4 * nibble < seed_bits(code); nibble++, seed <<= 4) {
        const uint64_t *mask = code->masks + (16 * nibble + (int)(seed >> 60)) * words;
        for (int w = 0; w < words; w++) field[w] ^= mask[w];
    }
}

CCC_INLINE void add_noise(const ccc_code *code, uint64_t strand, uint64_t turn, uint64_t *field) {
    if (code->p.scramble) {
        /* The step is odd, so the tries visit every seed. */
        uint64_t seed = ccc_mix64((strand + 1) * GOLDEN_GAMMA) + turn * GOLDEN_GAMMA;
        add_mask(code, seed << (64 - seed_bits(code)), field);
        return;
    }
    uint64_t counter = (strand * WINDOW_TRIES + turn) * CCC_FIELD_WORDS + 1;
    for (int w = 0; w < code->repelled_words; w++)
        field[w] ^= ccc_mix64((counter + (uint64_t)w) * GOLDEN_GAMMA) & code->repelled[w];
}

/* Whether the field's repelled bits are at distance t or more from everyone in the crowd. */
CCC_INLINE int clears(const ccc_code *code, const uint64_t *field, const ccc_crowd *crowd) {
    const uint64_t *mask = code->repelled, *other = crowd->words;
    for (int i = 0; i < crowd->count; i++, other += code->repelled_words) {
        int distance = 0;
        for (int w = 0; w < code->repelled_words; w++)
            distance +=
                ccc_popcount(nonzero_symbols((field[w] ^ other[w]) & mask[w], code->p.symbol_bits));
        if (distance < code->p.t) return 0;
    }
    return 1;
}

CCC_FAST static int clears_fast(const ccc_code *code, const uint64_t *field,
                                const ccc_crowd *crowd) {
    return clears(code, field, crowd);
}

/* Returns 0 if every try fails, which cannot happen to a scramble: half of all seeds work. */
static int first_clear_try(const ccc_code *code, int64_t strand, const uint64_t *body,
                           const ccc_crowd *crowd, uint64_t *field, int fast) {
    uint64_t tries = code->p.scramble ? (uint64_t)1 << seed_bits(code) : WINDOW_TRIES;
    for (uint64_t turn = 0; turn < tries; turn++) {
        memcpy(field, body, (size_t)code->words * sizeof *field);
        add_noise(code, (uint64_t)strand, turn, field);
        if (fast ? clears_fast(code, field, crowd) : clears(code, field, crowd)) return 1;
    }
    return 0;
}

/* The method of conditional expectations. A neighbour whose ball has radius r left, with m symbols
 * to come, holds C(m, r) (q - 1)^r more completions if this symbol equals its own than if not. */
static int construct_window(const ccc_code *code, const ccc_crowd *crowd, uint64_t *field) {
    const int b = code->p.symbol_bits, q = 1 << b, t = code->p.t;
    ccc_natural *shells = malloc((size_t)t * sizeof *shells);
    int *radii = malloc((size_t)crowd->count * sizeof *radii);
    int status = shells && radii ? CCC_OK : CCC_NO_MEMORY;
    for (int i = 0; status == CCC_OK && i < crowd->count; i++) radii[i] = t - 1;

    int position = code->index_bits;
    for (int m = code->p.repel_length - 1; status == CCC_OK && m >= 0; m--, position += b) {
        natural_set(&shells[0], 1);
        for (int r = 1; r < t; r++)
            natural_scale(&shells[r], &shells[r - 1], CCC_MAX(0, m - r + 1) * (q - 1), r);

        ccc_natural costs[4];
        for (int symbol = 0; symbol < q; symbol++) natural_set(&costs[symbol], 0);
        const uint64_t *other = crowd->words;
        for (int i = 0; i < crowd->count; i++, other += code->repelled_words)
            if (radii[i] >= 0) natural_add(&costs[get_bits(other, position, b)], &shells[radii[i]]);

        uint32_t best = 0;
        for (uint32_t symbol = 1; symbol < (uint32_t)q; symbol++)
            if (natural_less(&costs[symbol], &costs[best])) best = symbol;
        xor_bits(field, position, b, best);
        other = crowd->words;
        for (int i = 0; i < crowd->count; i++, other += code->repelled_words)
            radii[i] -= get_bits(other, position, b) != best;
    }
    free(shells);
    free(radii);
    return status;
}

void ccc_gather(const ccc_code *code, const ccc_pool *pool, int64_t strand,
                const uint32_t *skipped, ccc_crowd *crowd) {
    const int words = code->repelled_words;
    int count = 0, absent = 0;
    for (int number = 0; number < code->p.neighbours; number++) {
        int64_t other = strand ^ code->offsets[number];
        if (other >= code->p.strands || (skipped && skipped[other])) continue;
        if (!is_present(pool, other)) {
            absent++;
            continue;
        }
        int64_t position = data_position(code, pool, other);
        uint64_t *next = crowd->words + (int64_t)count++ * words;
        for (int w = 0; w < words; w++)
            next[w] = read_word(pool->bytes, pool->size, position + 64 * w);
    }
    crowd->count = count;
    crowd->absent = absent;
}

int ccc_write_link(const ccc_code *code, int64_t strand, const ccc_link *link,
                   const ccc_crowd *crowd, uint64_t *field, int fast) {
    uint64_t body[CCC_FIELD_WORDS];
    memset(body, 0, (size_t)code->words * sizeof *body);
    xor_bits(body, code->pointer_at, code->index_bits, (uint32_t)link->pointer);
    ccc_write_rank(code, (uint32_t)(strand ^ link->partner), link->difference, body);
    xor_bits(body, code->data_bits - 1, 1, (uint32_t)link->flag);
    if (first_clear_try(code, strand, body, crowd, field, fast)) return CCC_OK;
    memcpy(field, body, (size_t)code->words * sizeof *field);
    return construct_window(code, crowd, field);
}

static void remove_noise(const ccc_code *code, const uint64_t *field, uint64_t *body) {
    for (int w = 0; w < code->words; w++)
        body[w] = code->p.scramble ? field[w] : field[w] & ~code->repelled[w];
    if (code->p.scramble) add_mask(code, field[0], body);
}

ccc_link_fault ccc_read_link(const ccc_code *code, int64_t strand, const uint64_t *field,
                             int with_difference, ccc_link *link) {
    uint64_t body[CCC_FIELD_WORDS];
    remove_noise(code, field, body);
    const int flag_at = code->data_bits - 1;
    link->pointer = get_bits(body, code->pointer_at, code->index_bits);
    link->flag = (int)get_bits(body, flag_at, 1);

    uint32_t offset = ccc_read_rank(code, body, with_difference ? link->difference : NULL);
    link->partner = strand ^ offset;
    if (!offset) return CCC_LINK_RANK;
    if (link->partner < strand || link->partner >= code->p.strands) return CCC_LINK_PARTNER;
    for (int at = code->rank_at + code->p.rank_bits; at < flag_at; at += 32)
        if (get_bits(body, at, CCC_MIN(32, flag_at - at))) return CCC_LINK_FILLER;
    return CCC_LINK_OK;
}

/* The encoder's crowd is part of the codeword's, and the try that it took clears them all. So that
 * try is also the first to clear the codeword's crowd, and if all tries failed, they still do. */
int ccc_repels_like_a_link(const ccc_code *code, int64_t strand, const uint64_t *field,
                           const ccc_crowd *crowd, int fast) {
    if (!(fast ? clears_fast(code, field, crowd) : clears(code, field, crowd))) return 0;
    if (crowd->absent) return 1;
    uint64_t body[CCC_FIELD_WORDS], expected[CCC_FIELD_WORDS];
    remove_noise(code, field, body);
    if (!first_clear_try(code, strand, body, crowd, expected, fast)) return 1;
    return memcmp(expected, field, (size_t)code->words * sizeof *field) == 0;
}
