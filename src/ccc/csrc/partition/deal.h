/* Dealing items of any size into bins, in the order in which they come. */
#ifndef CCC_PARTITION_DEAL_H
#define CCC_PARTITION_DEAL_H

#include "common/common.h"

/* Items lie one after another. Without `sizes`, each has `size` bytes. */
typedef struct {
    const uint8_t *bytes;
    const uint32_t *sizes, *bins;
    size_t size, count;
} ccc_items;

/* Copy each item to its bin's cursor in `out`, and advance that. If `out` is NULL the cursors only
 * add up the sizes. */
void ccc_deal_items(ccc_items items, int64_t *cursors, uint8_t *out);

#endif
