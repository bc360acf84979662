/* A stable radix sort in steps that threads can share: keys are dealt into parts by their top bits,
 * and each part is then sorted within the cache. */
#ifndef CCC_COMMON_SORT_H
#define CCC_COMMON_SORT_H

#include "common/common.h"

/* Keys are int64_t, of which negative ones are left out, or uint32_t, of which zeros are. A key's
 * part is key >> part_shift, and its entry is key << number_bits | its position in `keys`. */
typedef struct {
    const void *keys;
    int is_64_bit, part_shift, number_bits;
} ccc_sort_keys;

/* For each key in [start, stop), write its entry at its part's cursor and advance that. If
 * `entries` is NULL the cursors only count. */
void ccc_deal_keys(ccc_sort_keys keys, int64_t start, int64_t stop, int64_t *cursors,
                   uint64_t *entries);

/* Sort entries by the `bits` bits from bit `shift` up, keeping the order of equal ones. */
int ccc_radix_sort(uint64_t *entries, size_t count, int shift, int bits);

#endif
