#include "partition/deal.h"

enum { LOOK_AHEAD = 16, TWO_WORDS = 16 };

void ccc_deal_items(ccc_items items, int64_t *cursors, uint8_t *out) {
    const uint8_t *item = items.bytes;
    for (size_t i = 0; i < items.count; i++) {
        size_t size = items.sizes ? items.sizes[i] : items.size;
        int64_t *cursor = &cursors[items.bins[i]];
        if (out) {
            if (items.count - i > LOOK_AHEAD) {
                uintptr_t ahead = (uintptr_t)out + (size_t)cursors[items.bins[i + LOOK_AHEAD]];
                CCC_PREFETCH((const void *)ahead);
                CCC_PREFETCH((const void *)(ahead + size));
            }
            /* Most items are seeds and votes, and a copy of a known size needs no call. */
            if (size == TWO_WORDS)
                memcpy(out + *cursor, item, TWO_WORDS);
            else
                memcpy(out + *cursor, item, size);
            item += size;
        }
        *cursor += (int64_t)size;
    }
}
