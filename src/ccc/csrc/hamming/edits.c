/* The edit distance of two rows' data fields. Unlike align/distance.h, which keeps to a fixed band,
 * this is exact at any shift, as an audit must be. */
#include "hamming/hamming.h"

enum { MAX_SYMBOLS = 4096, STRIPE = 64 };

/* The data field, a base per byte. Returns its length. */
CCC_INLINE int unpack_data(const ccc_metric *metric, const uint8_t *row, uint8_t *bases) {
    for (int i = 0; 4 * i < metric->length; i++) {
        /* The copies of the byte do not overlap, and each has another base at a byte's end. */
        uint32_t four = (uint32_t)(row[i] * UINT64_C(0x40100401) >> 6) & 0x03030303;
        memcpy(bases + 4 * i, &four, sizeof four);
    }
    const int after = metric->index_start + metric->index_length;
    memmove(bases + metric->index_start, bases + after, (size_t)(metric->length - after));
    return metric->length - metric->index_length;
}

/* Myers's algorithm, on one stripe of rows of the table after another. The fields are equally
 * long, so an alignment within the limit strays at most limit / 2 from the diagonal. Cells beyond
 * that are left at the cost of reaching them by gaps, which is never too low. */
CCC_INLINE int edits(const ccc_metric *metric, const uint8_t *a, const uint8_t *b, int limit) {
    CCC_ASSERT(metric->symbol_bits == 2 && metric->length <= MAX_SYMBOLS);
    uint8_t down[MAX_SYMBOLS], across[MAX_SYMBOLS];
    /* Along the edge between two stripes: whether the cost rises, or falls, into each column. */
    uint8_t rises[MAX_SYMBOLS], falls[MAX_SYMBOLS];
    const int n = unpack_data(metric, a, down), reach = limit / 2;
    unpack_data(metric, b, across);
    memset(rises, 1, (size_t)n);
    memset(falls, 0, (size_t)n);

    int distance = 0; /* where the diagonal meets that edge; it never falls */
    for (int top = 0; top < n && distance <= limit; top += STRIPE) {
        const int height = CCC_MIN(STRIPE, n - top), bottom = top + height;
        const int first = CCC_MAX(0, top - reach), stop = CCC_MIN(n, bottom + reach);
        uint64_t high = 0, low = 0;
        for (int i = bottom - 1; i >= top; i--) {
            high = 2 * high + (down[i] >> 1);
            low = 2 * low + (down[i] & 1);
        }
        const uint64_t matches[4] = {~high & ~low, ~high & low, high & ~low, high & low};
        for (int column = first; column < top; column++) distance -= rises[column] - falls[column];
        uint64_t plus = ~(uint64_t)0, minus = 0;
        for (int column = first; column < stop; column++) {
            const uint64_t rise_in = rises[column], fall_in = falls[column];
            const uint64_t equal = matches[across[column]] | fall_in;
            const uint64_t level = (((equal & plus) + plus) ^ plus) | equal | minus;
            const uint64_t rise = minus | ~(level | plus), fall = level & plus;
            rises[column] = rise >> (height - 1) & 1;
            falls[column] = fall >> (height - 1) & 1;
            plus = (2 * fall + fall_in) | ~(level | (2 * rise + rise_in));
            minus = level & (2 * rise + rise_in);
        }
        distance += height;
        for (int column = first; column < bottom; column++)
            distance += rises[column] - falls[column];
    }
    return distance;
}

CCC_FAST static int edits_fast(const ccc_metric *metric, const uint8_t *a, const uint8_t *b,
                               int limit) {
    return edits(metric, a, b, limit);
}

int ccc_row_edits(const ccc_metric *metric, const uint8_t *a, const uint8_t *b, int limit) {
    return metric->fast ? edits_fast(metric, a, b, limit) : edits(metric, a, b, limit);
}
