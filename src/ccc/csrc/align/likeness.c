/* Any one alignment bounds the distance from above. These are the ones that are quick to score. */
#include "align/likeness.h"

#include <stdlib.h>

#include "align/distance.h"

enum {
    SURE_RUN = 6,   /* equal bases that chance gives a wrong diagonal once in 4,096 */
    FEW_EDITS = 16, /* a run that allows more has several gaps in most reads */
    QUARTERS = 4,
    MIN_QUARTER = 16, /* in shorter ones, the cuts cost as much as the errors */
    /* Unrelated quarters differ in over half their bases; no usual drift at the cuts costs so much.
     */
    BASES_PER_UNRELATED_EDIT = 2
};

/* How far along `a` the two agree, from base `at` of it and base `at + diagonal` of `b`. */
CCC_INLINE int32_t slide(const ccc_sequence *a, const ccc_sequence *b, int32_t at,
                         int32_t diagonal) {
    int32_t stop = CCC_MIN(a->length, b->length - diagonal);
    for (; at < stop; at += CCC_WINDOW_BITS) {
        uint64_t differ = (ccc_window(a->high, at) ^ ccc_window(b->high, at + diagonal)) |
                          (ccc_window(a->low, at) ^ ccc_window(b->low, at + diagonal));
        if ((differ &= ccc_low_bits(CCC_WINDOW_BITS)))
            return CCC_MIN(at + ccc_lowest_bit(differ), stop);
    }
    return stop;
}

/* The length of a path that has one gap, of the whole difference in length, at one of the first
 * few mismatches: the distance itself for most pairs of clean reads. */
CCC_INLINE int32_t with_one_gap(const ccc_sequence *a, const ccc_sequence *b, int32_t limit) {
    if (a->length > b->length) {
        const ccc_sequence *longer = a;
        a = b, b = longer;
    }
    int32_t skew = b->length - a->length, at = 0, count = skew;
    for (int32_t diagonal = 0; count <= limit; count++, at++) {
        at = slide(a, b, at, diagonal);
        int32_t shifted = diagonal == skew ? at : slide(a, b, at, skew);
        if (shifted == a->length) break;
        if (shifted >= at + SURE_RUN) diagonal = skew, at = shifted;
    }
    return count;
}

/* Myers's algorithm. Takes the planes of the rows and of the columns, and leaves in the first two
 * the steps up and down the last column. */
CCC_INLINE void align_quarters(uint64_t planes[4][QUARTERS], int32_t columns) {
    for (size_t first = 0; first < QUARTERS; first += CCC_WORDS) {
        ccc_words high, low, column_high, column_low, down = {0}, up = ~down;
        memcpy(&high, planes[0] + first, sizeof high);
        memcpy(&low, planes[1] + first, sizeof low);
        memcpy(&column_high, planes[2] + first, sizeof high);
        memcpy(&column_low, planes[3] + first, sizeof low);
        for (int32_t column = 0; column < columns; column++, column_high >>= 1, column_low >>= 1) {
            ccc_words equal = (high ^ ((column_high & 1) - 1)) & (low ^ ((column_low & 1) - 1));
            /* Each column waits for the last, so the steps from `up` to `up` are kept few. */
            ccc_words sum = (equal & up) + up, known = equal | down;
            ccc_words no_rise = (~down & (sum | (up | equal))) << 1;
            ccc_words fall = ((equal & up) | (up & ~sum)) << 1;
            up = fall | (no_rise & ~known);
            down = known & ~no_rise;
        }
        memcpy(planes[0] + first, &up, sizeof up);
        memcpy(planes[1] + first, &down, sizeof down);
    }
}

/* The sum of the distances between the two sequences' quarters. It exceeds their distance by about
 * the drift of the gaps at each cut. */
CCC_INLINE int32_t by_quarters(const ccc_sequence *a, const ccc_sequence *b) {
    int32_t columns = b->length / QUARTERS, spare = b->length % QUARTERS, rows[QUARTERS + 1];
    uint64_t planes[4][QUARTERS], *up = planes[0], *down = planes[1];
    for (int32_t i = 0; i < QUARTERS; i++) {
        rows[i] = i * columns + (a->length - b->length) * i / QUARTERS;
        planes[0][i] = ccc_window(a->high, rows[i]);
        planes[1][i] = ccc_window(a->low, rows[i]);
        planes[2][i] = ccc_window(b->high, i * columns);
        planes[3][i] = ccc_window(b->low, i * columns);
    }
    rows[QUARTERS] = a->length - spare;
    align_quarters(planes, columns);
    int32_t total = QUARTERS * columns;
    for (int32_t i = 0; i < QUARTERS; i++) {
        CCC_ASSERT(0 <= rows[i + 1] - rows[i] && rows[i + 1] - rows[i] <= CCC_WINDOW_BITS);
        uint64_t used = ccc_low_bits(rows[i + 1] - rows[i]);
        total += ccc_popcount(up[i] & used) - ccc_popcount(down[i] & used);
    }
    uint64_t last =
        ccc_word_at(a, rows[QUARTERS], spare) ^ ccc_word_at(b, QUARTERS * columns, spare);
    return total + ccc_popcount((uint32_t)(last | last >> 32));
}

CCC_INLINE int are_alike(const ccc_sequence *a, const ccc_sequence *b, int32_t limit, int fast) {
    int32_t shorter = CCC_MIN(a->length, b->length), longer = CCC_MAX(a->length, b->length);
    if (longer - shorter > limit) return 0;
    if (shorter == longer && ccc_substitutions(a, b) <= limit) return 1;
    if (limit <= FEW_EDITS) {
        if (shorter < longer && with_one_gap(a, b, limit) <= limit) return 1;
    } else if (shorter >= QUARTERS * MIN_QUARTER && longer <= QUARTERS * (CCC_WINDOW_BITS - 2)) {
        int32_t bound = by_quarters(a, b);
        if (bound <= limit) return 1;
        if (bound > 2 * limit && BASES_PER_UNRELATED_EDIT * bound > longer) return 0;
    }
    return ccc_edits(a, b, limit, fast) <= limit;
}

CCC_FAST static int fast_are_alike(const ccc_sequence *a, const ccc_sequence *b, int32_t limit) {
    return are_alike(a, b, limit, 1);
}

static int plain_are_alike(const ccc_sequence *a, const ccc_sequence *b, int32_t limit) {
    return are_alike(a, b, limit, 0);
}

int ccc_are_alike(const ccc_sequence *a, const ccc_sequence *b, int32_t limit, int fast) {
    return (fast ? fast_are_alike : plain_are_alike)(a, b, limit);
}
