/* A link's fields, and the window or mask that keeps it away from its neighbours.
 *
 * A link's "body" is its pointer, rank and flag, with zeros elsewhere. Its field is the body XOR
 * some noise: a window or a mask, the first in a fixed order of tries that clears the crowd. */
#include <stdlib.h>

#include "core/fields.h"
#include "core/natural.h"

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

CCC_INLINE void add_noise(const ccc_code *code, uint64_t strand, uint64_t attempt,
                          uint64_t *field) {
    if (code->p.scramble) {
        /* The step is odd, so the tries visit every seed. */
        uint64_t seed = ccc_mix64((strand + 1) * CCC_GOLDEN_GAMMA) + attempt * CCC_GOLDEN_GAMMA;
        add_mask(code, seed << (64 - seed_bits(code)), field);
        return;
    }
    uint64_t counter = (strand * WINDOW_TRIES + attempt) * CCC_FIELD_WORDS + 1;
    for (int w = 0; w < code->repelled_words; w++)
        field[w] ^= ccc_mix64((counter + (uint64_t)w) * CCC_GOLDEN_GAMMA) & code->repelled[w];
}

CCC_INLINE int clears_rows(const ccc_code *code, const uint64_t *aligned, const ccc_crowd *crowd,
                           int words, int symbol_bits) {
    const uint8_t *bytes = crowd->pool->bytes;
    const int64_t size = crowd->pool->size, width = code->row_bytes, skip = code->index_bits / 8;
    for (int i = 0; i < crowd->count; i++) {
        const int64_t offset = crowd->rows[i] * width + skip;
        const uint8_t *other = bytes + offset;
        uint64_t padded[CCC_FIELD_WORDS + 1];
        if (offset + 8 * words > size) {
            padded[words - 1] = 0;
            other = memcpy(padded, other, (size_t)(size - offset));
        }
        int distance = 0;
        for (int w = 0; w < words; w++) {
            uint64_t change = (aligned[w] ^ ccc_load64(other + 8 * w)) & code->repelled_in_row[w];
            distance += ccc_popcount(ccc_nonzero_symbols(change, symbol_bits));
        }
        if (distance < code->p.t) return 0;
    }
    return 1;
}

/* Whether the field's repelled bits are at distance t or more from everyone in the crowd. */
CCC_INLINE int clears(const ccc_code *code, const uint64_t *field, const ccc_crowd *crowd) {
    uint64_t aligned[CCC_FIELD_WORDS + 1];
    align_with_rows(code, field, aligned);
    const int words = code->repelled_row_words;
    if (code->p.symbol_bits == 1) return clears_rows(code, aligned, crowd, words, 1);
    /* Constant arguments let the compiler unroll the loop for oligos of the usual lengths. */
    switch (words) {
    case 2:
        return clears_rows(code, aligned, crowd, 2, 2);
    case 3:
        return clears_rows(code, aligned, crowd, 3, 2);
    case 4:
        return clears_rows(code, aligned, crowd, 4, 2);
    case 5:
        return clears_rows(code, aligned, crowd, 5, 2);
    default:
        return clears_rows(code, aligned, crowd, words, 2);
    }
}

CCC_FAST static int clears_fast(const ccc_code *code, const uint64_t *field,
                                const ccc_crowd *crowd) {
    return clears(code, field, crowd);
}

/* Returns 0 if every try fails, which cannot happen to a scramble: half of all seeds work. */
static int first_clear_try(const ccc_code *code, int64_t strand, const uint64_t *body,
                           const ccc_crowd *crowd, uint64_t *field, int fast) {
    uint64_t tries = code->p.scramble ? (uint64_t)1 << seed_bits(code) : WINDOW_TRIES;
    for (uint64_t attempt = 0; attempt < tries; attempt++) {
        memcpy(field, body, (size_t)code->words * sizeof *field);
        add_noise(code, (uint64_t)strand, attempt, field);
        if (fast ? clears_fast(code, field, crowd) : clears(code, field, crowd)) return 1;
    }
    return 0;
}

/* The symbol at bit `position` of the data of the crowd's member i. */
static int symbol_of(const ccc_code *code, const ccc_crowd *crowd, int i, int position) {
    const int b = code->p.symbol_bits, bit = code->index_bits + position;
    const uint8_t *row = crowd->pool->bytes + (int64_t)crowd->rows[i] * code->row_bytes;
    return row[bit / 8] >> (8 - b - bit % 8) & ((1 << b) - 1);
}

/* The symbol that leaves the fewest completions inside the balls, with m symbols to come after it.
 * counts[4r + s] neighbours hold symbol s here and have radius r left. Each one's ball holds
 * C(m, r) (q - 1)^r more completions if s is chosen than if not. */
static int safest_symbol(const ccc_code *code, const uint32_t *counts, int m) {
    const int q = 1 << code->p.symbol_bits;
    ccc_natural shell, term, costs[4];
    natural_set(&shell, 1);
    for (int symbol = 0; symbol < q; symbol++) natural_set(&costs[symbol], 0);
    for (int r = 0; r < code->p.t && r <= m; r++) {
        if (r > 0) natural_scale(&shell, &shell, (m - r + 1) * (q - 1), r);
        for (int symbol = 0; symbol < q; symbol++) {
            if (!counts[4 * r + symbol]) continue;
            natural_multiply(&term, &shell, counts[4 * r + symbol], 0);
            natural_add(&costs[symbol], &term);
        }
    }
    int best = 0;
    for (int symbol = 1; symbol < q; symbol++)
        if (natural_less(&costs[symbol], &costs[best])) best = symbol;
    return best;
}

/* The method of conditional expectations. */
static int construct_window(const ccc_code *code, const ccc_crowd *crowd, uint64_t *field) {
    const int b = code->p.symbol_bits, t = code->p.t;
    const size_t counts_size = 4 * (size_t)t * sizeof(uint32_t);
    uint32_t *counts = malloc(counts_size);
    int *radii = malloc((size_t)crowd->count * sizeof *radii);
    int status = counts && radii ? CCC_OK : CCC_NO_MEMORY;
    for (int i = 0; status == CCC_OK && i < crowd->count; i++) radii[i] = t - 1;

    int position = code->index_bits;
    for (int m = code->p.repel_length - 1; status == CCC_OK && m >= 0; m--, position += b) {
        memset(counts, 0, counts_size);
        for (int i = 0; i < crowd->count; i++)
            if (radii[i] >= 0) counts[4 * radii[i] + symbol_of(code, crowd, i, position)]++;
        int best = safest_symbol(code, counts, m);
        ccc_xor_bits(field, position, b, (uint32_t)best);
        for (int i = 0; i < crowd->count; i++)
            radii[i] -= symbol_of(code, crowd, i, position) != best;
    }
    free(counts);
    free(radii);
    return status;
}

void ccc_gather(const ccc_code *code, const ccc_pool *pool, int64_t strand, const uint32_t *skipped,
                ccc_crowd *crowd) {
    const uint32_t *offsets = code->offsets, *places = pool->places;
    const uint32_t own = (uint32_t)strand, strands = (uint32_t)code->p.strands;
    const int neighbours = code->p.neighbours;
    uint32_t *rows = crowd->rows;
    int count = 0, present = 0;
    /* Who is skipped or absent follows no pattern, so neither loop branches on it. */
    for (int number = 0; number < neighbours; number++) {
        uint32_t other = own ^ offsets[number];
        if (other >= strands) continue;
        rows[count] = other;
        count += !(skipped && skipped[other]);
    }
    for (int i = 0; places && i < count; i++) {
        uint32_t place = places[rows[i]];
        rows[present] = place - 1;
        present += place != 0;
    }
    crowd->pool = pool;
    crowd->count = places ? present : count;
    crowd->absent = count - crowd->count;
}

int ccc_write_link(const ccc_code *code, int64_t strand, const ccc_link *link,
                   const ccc_crowd *crowd, uint64_t *field, int fast) {
    CCC_ASSERT(crowd->count <= code->p.neighbours);
    uint64_t body[CCC_FIELD_WORDS];
    memset(body, 0, (size_t)code->words * sizeof *body);
    ccc_xor_bits(body, code->pointer_at, code->index_bits, (uint32_t)link->pointer);
    ccc_write_rank(code, (uint32_t)(strand ^ link->partner), link->difference, body);
    ccc_xor_bits(body, code->data_bits - 1, 1, (uint32_t)link->flag);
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
    link->pointer = ccc_get_bits(body, code->pointer_at, code->index_bits);
    link->flag = (int)ccc_get_bits(body, flag_at, 1);

    uint32_t offset = ccc_read_rank(code, body, with_difference ? link->difference : NULL);
    link->partner = strand ^ offset;
    if (!offset) return CCC_LINK_RANK;
    if (link->partner < strand || link->partner >= code->p.strands) return CCC_LINK_PARTNER;
    for (int at = code->rank_at + code->p.rank_bits; at < flag_at; at += 32)
        if (ccc_get_bits(body, at, CCC_MIN(32, flag_at - at))) return CCC_LINK_FILLER;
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
