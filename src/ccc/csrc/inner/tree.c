#include "inner/tree.h"

enum { MAX_FIELDS = CCC_FIRST_COLUMN + CCC_TREE_MAX_COLUMNS };

uint64_t ccc_seal_bases(const ccc_tree *tree, const uint8_t *row) {
    int start = 2 * ccc_seal_start(tree), tag_start = 2 * tree->length - CCC_TAG_BITS;
    int share_bits = tag_start - start;
    ccc_bits strand;
    ccc_bits_load(&strand, row, ccc_row_bytes(tree->length));
    uint32_t share = ccc_share(tree->description, ccc_bits_hash(&strand, start), share_bits);
    ccc_xor_bits(strand.word, start, share_bits,
                 share ^ ccc_get_bits(strand.word, start, share_bits));
    uint8_t tag = (uint8_t)(ccc_bits_hash(&strand, tag_start) ^ tree->description.low);
    return ((uint64_t)share << CCC_TAG_BITS | tag) << (64 - CCC_TAG_BITS - share_bits);
}

CCC_INLINE unsigned bit_at(const uint32_t *fields, unsigned place) {
    return fields[ccc_place_field(place)] >> ccc_place_exponent(place) & 1;
}

CCC_INLINE int is_g_or_c(unsigned base) { return (base ^ base >> 1) & 1; }

/* Returns whether the strand keeps the limits, and stops as soon as it cannot. */
static int spell_one(const ccc_tree *tree, const ccc_limits *limits, const uint32_t *fields,
                     uint8_t *row) {
    uint64_t state = tree->root;
    int32_t seen = limits->start, gc = 0;
    memset(row, 0, ccc_row_bytes(tree->length));
    for (int32_t at = 0; at < tree->length && seen; at++) {
        unsigned base;
        if (at < tree->body) {
            unsigned step = bit_at(fields, tree->places[2 * at]) << 1 |
                            bit_at(fields, tree->places[2 * at + 1]);
            base = (ccc_tree_offset(state) + step) & 3;
            state = ccc_splitmix(state, step);
        } else {
            state = at == tree->body ? ccc_seal_bases(tree, row) : state << 2;
            base = ccc_tree_offset(state);
        }
        ccc_set_row_base(row, at, base);
        seen = limits->next[4 * seen + (int32_t)base];
        gc += is_g_or_c(base);
    }
    return limits->may_end[seen] && limits->min_gc <= gc && gc <= limits->max_gc;
}

int ccc_spell(const ccc_tree *tree, const ccc_limits *limits, const int64_t *indices,
              const uint16_t *symbols, size_t count, uint32_t *tries, uint8_t *rows) {
    CCC_ASSERT(ccc_seal_start(tree) == tree->body);
    uint32_t fields[MAX_FIELDS] = {0}, salts = 1u << tree->salt_bits;
    for (size_t i = 0; i < count; i++, symbols += tree->columns) {
        fields[CCC_INDEX_FIELD] = (uint32_t)indices[i];
        for (int32_t c = 0; c < tree->columns; c++) fields[CCC_FIRST_COLUMN + c] = symbols[c];
        /* If all strands began with one salt, their first bases would look like a primer. */
        uint32_t first = (uint32_t)ccc_splitmix((uint64_t)indices[i], 0);
        for (;; tries[i]++) {
            if (tries[i] >= salts) return 0;
            fields[CCC_SALT_FIELD] = first + tries[i];
            if (spell_one(tree, limits, fields, rows + i * ccc_row_bytes(tree->length))) break;
        }
    }
    return 1;
}

static int is_sealed(const ccc_tree *tree, const uint8_t *row) {
    int32_t start = ccc_seal_start(tree);
    uint64_t bases = start < tree->length ? ccc_seal_bases(tree, row) : 0;
    for (int32_t at = start; at < tree->length; at++, bases <<= 2)
        if (ccc_row_base(row, at) != ccc_tree_offset(bases)) return 0;
    return 1;
}

void ccc_unspell(const ccc_tree *tree, const uint8_t *rows, size_t count, int64_t *indices,
                 uint16_t *symbols) {
    uint32_t fields[MAX_FIELDS];
    for (size_t i = 0; i < count; i++, symbols += tree->columns) {
        const uint8_t *row = rows + i * ccc_row_bytes(tree->length);
        uint64_t state = tree->root;
        memset(fields, 0, (size_t)(CCC_FIRST_COLUMN + tree->columns) * sizeof *fields);
        fields[CCC_CHECK_FIELD] = !is_sealed(tree, row);
        for (int32_t at = 0; at < tree->body && !fields[CCC_CHECK_FIELD]; at++) {
            unsigned step = (ccc_row_base(row, at) - ccc_tree_offset(state)) & 3;
            unsigned high = tree->places[2 * at], low = tree->places[2 * at + 1];
            fields[ccc_place_field(high)] |= (step >> 1) << ccc_place_exponent(high);
            fields[ccc_place_field(low)] |= (step & 1) << ccc_place_exponent(low);
            state = ccc_splitmix(state, step);
        }
        int passes = !fields[CCC_CHECK_FIELD] && fields[CCC_INDEX_FIELD] < tree->strands;
        indices[i] = passes ? (int64_t)fields[CCC_INDEX_FIELD] : -1;
        for (int32_t c = 0; c < tree->columns; c++)
            symbols[c] = (uint16_t)fields[CCC_FIRST_COLUMN + c];
    }
}

static int draw_passes(const ccc_limits *limits, int32_t length, uint64_t number) {
    uint64_t words[CCC_TREE_MAX_LENGTH / 32];
    int32_t gc = 0, seen = limits->start;
    for (int32_t i = 0; 32 * i < length; i++) {
        words[i] = ccc_splitmix(number, (uint64_t)i);
        uint64_t used = words[i] & ccc_leading_ones(2 * CCC_MIN(32, length - 32 * i));
        gc += ccc_popcount((used ^ used >> 1) & 0x5555555555555555u);
    }
    if (gc < limits->min_gc || gc > limits->max_gc) return 0;
    for (int32_t at = 0; at < length && seen; at++)
        seen = limits->next[4 * seen + (int32_t)(words[at >> 5] >> (62 - 2 * (at & 31)) & 3)];
    return limits->may_end[seen];
}

int64_t ccc_draws_needed(const ccc_limits *limits, int32_t length, int32_t wanted,
                         int64_t max_draws) {
    for (int64_t number = 0; number < max_draws; number++)
        if (draw_passes(limits, length, (uint64_t)number) && !--wanted) return number + 1;
    return 0;
}
