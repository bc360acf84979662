#include "common/sort.h"

#include <stdlib.h>

/* The cursors of one digit fit the first-level cache. */
enum { MAX_DIGIT_BITS = 12 };

CCC_INLINE void deal(ccc_sort_keys keys, int is_64_bit, int64_t start, int64_t stop,
                     int64_t *cursors, uint64_t *entries) {
    for (int64_t i = start; i < stop; i++) {
        int64_t key =
            is_64_bit ? ((const int64_t *)keys.keys)[i] : ((const uint32_t *)keys.keys)[i];
        if (is_64_bit ? key < 0 : key == 0) continue;
        int64_t place = cursors[key >> keys.part_shift]++;
        if (entries) entries[place] = (uint64_t)key << keys.number_bits | (uint64_t)i;
    }
}

void ccc_deal_keys(ccc_sort_keys keys, int64_t start, int64_t stop, int64_t *cursors,
                   uint64_t *entries) {
    CCC_ASSERT(0 <= start && stop <= (int64_t)1 << keys.number_bits);
    if (keys.is_64_bit)
        deal(keys, 1, start, stop, cursors, entries);
    else
        deal(keys, 0, start, stop, cursors, entries);
}

static void sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, int shift, int bits) {
    size_t cursors[1 << MAX_DIGIT_BITS], mask = ((size_t)1 << bits) - 1;
    memset(cursors, 0, sizeof *cursors << bits);
    for (size_t i = 0; i < count; i++) cursors[from[i] >> shift & mask]++;
    for (size_t digit = 0, place = 0; digit <= mask; digit++) {
        size_t many = cursors[digit];
        cursors[digit] = place;
        place += many;
    }
    for (size_t i = 0; i < count; i++) to[cursors[from[i] >> shift & mask]++] = from[i];
}

int ccc_radix_sort(uint64_t *entries, size_t count, int shift, int bits) {
    CCC_ASSERT(bits >= 0 && shift + bits <= 64);
    uint64_t *scratch = malloc((count + 1) * sizeof *scratch), *from = entries, *to = scratch;
    if (!scratch) return CCC_NO_MEMORY;
    for (int digits = (bits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS; digits; digits--) {
        int width = bits / digits;
        sort_by_digit(from, to, count, shift, width);
        shift += width;
        bits -= width;
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != entries) memcpy(entries, from, count * sizeof *entries);
    free(scratch);
    return CCC_OK;
}
