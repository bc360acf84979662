/* The tree code: from a message to its strand and back. docs/inner-code.md defines the bits. */
#ifndef CCC_INNER_TREE_H
#define CCC_INNER_TREE_H

#include "archive/check.h"

enum { CCC_TREE_MAX_LENGTH = 1024, CCC_TREE_MAX_COLUMNS = CCC_TREE_MAX_LENGTH / 4 };

/* A message is some numbers, its fields. The first is zero, and the payload's columns come last. */
enum { CCC_CHECK_FIELD, CCC_SALT_FIELD, CCC_INDEX_FIELD, CCC_FIRST_COLUMN };

/* A place names one bit of a message: its field, and then in these low bits its exponent. */
enum { CCC_PLACE_SHIFT = 5 };

/* How much is known of the archive's description, which a strand's share and tag depend on. */
enum { CCC_SEAL_UNKNOWN, CCC_SEAL_TAG, CCC_SEAL_KNOWN };

typedef struct {
    int32_t length;
    int32_t body;           /* the bases that the tree spells; any others are a share and a tag */
    const uint16_t *places; /* two for each base of the body */
    uint64_t root;
    uint32_t strands;
    int32_t salt_bits, index_bits, columns;
    int32_t seal;
    ccc_description description;
} ccc_tree;

/* An automaton that falls into state 0 at a forbidden word, and the range of the G and C count. */
typedef struct {
    const uint16_t *next; /* four for each state */
    const uint8_t *may_end;
    int32_t start, min_gc, max_gc;
} ccc_limits;

CCC_INLINE unsigned ccc_tree_offset(uint64_t state) { return (unsigned)(state >> 62); }

CCC_INLINE unsigned ccc_place_field(unsigned place) { return place >> CCC_PLACE_SHIFT; }
CCC_INLINE unsigned ccc_place_exponent(unsigned place) {
    return place & ((1u << CCC_PLACE_SHIFT) - 1);
}

CCC_INLINE unsigned ccc_row_base(const uint8_t *row, int32_t at) {
    return row[at >> 2] >> (6 - 2 * (at & 3)) & 3;
}

/* The row must start out as zeros. */
CCC_INLINE void ccc_set_row_base(uint8_t *row, int32_t at, unsigned base) {
    row[at >> 2] |= (uint8_t)(base << (6 - 2 * (at & 3)));
}

/* The first base that follows from those before it by the share and tag, or else the length. */
CCC_INLINE int32_t ccc_seal_start(const ccc_tree *tree) {
    if (tree->body == tree->length || tree->seal == CCC_SEAL_UNKNOWN) return tree->length;
    return tree->seal == CCC_SEAL_KNOWN ? tree->body : tree->length - CCC_TAG_BITS / 2;
}

/* The bases from there on, the first in the highest bits, given those before. */
uint64_t ccc_seal_bases(const ccc_tree *tree, const uint8_t *row);

/* Write each message's strand, with the first salt from number tries[i] on that keeps the limits,
 * and leave that number in tries[i]. Returns 0 if a strand runs out of salts. */
int ccc_spell(const ccc_tree *tree, const ccc_limits *limits, const int64_t *indices,
              const uint16_t *symbols, size_t count, uint32_t *tries, uint8_t *rows);

/* Write each strand's index and payload. The index is -1 for a row that is no strand. */
void ccc_unspell(const ccc_tree *tree, const uint8_t *rows, size_t count, int64_t *indices,
                 uint16_t *symbols);

/* How many of a fixed series of random strands it takes until `wanted` have kept the limits, or 0
 * if that is more than `max_draws`. */
int64_t ccc_draws_needed(const ccc_limits *limits, int32_t length, int32_t wanted,
                         int64_t max_draws);

#endif
