/* Reading a strand's data out of a pool, inlined into the kernels' loops. */
#ifndef CCC_CORE_FIELDS_H
#define CCC_CORE_FIELDS_H

#include "common/bits.h"
#include "core/core.h"

CCC_INLINE int is_present(const ccc_pool *pool, int64_t strand) {
    return !pool->places || pool->places[strand];
}

CCC_INLINE int64_t row_of_strand(const ccc_pool *pool, int64_t strand) {
    return pool->places ? (int64_t)pool->places[strand] - 1 : strand;
}

/* The bit of the pool at which a present strand's data begin. */
CCC_INLINE int64_t data_position(const ccc_code *code, const ccc_pool *pool, int64_t strand) {
    CCC_ASSERT(is_present(pool, strand));
    return row_of_strand(pool, strand) * code->row_bytes * 8 + code->index_bits;
}

/* Word w of the field that begins at `position`, for w below code->words. */
CCC_INLINE uint64_t field_word(const ccc_code *code, const ccc_pool *pool, int64_t position,
                               int w) {
    CCC_ASSERT(0 <= w && w < code->words);
    uint64_t word = ccc_read_word(pool->bytes, pool->size, position + 64 * w);
    return w == code->words - 1 ? word & code->last_word : word;
}

/* Lay a field's repelled words out as a row has them in memory, from the byte in which its data
 * begin. No symbol straddles two bytes, so distances can then be taken on rows as they stand. */
CCC_INLINE void align_with_rows(const ccc_code *code, const uint64_t *field, uint64_t *aligned) {
    const int shift = code->index_bits & 7;
    uint64_t carried = 0;
    for (int w = 0; w < code->repelled_row_words; w++) {
        uint64_t word = w < code->repelled_words ? field[w] : 0;
        aligned[w] = ccc_swap_bytes(carried | word >> shift);
        carried = word << 1 << (63 - shift);
    }
}

#endif
