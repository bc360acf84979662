/* Ukkonen's method: row d of the table holds how far along the draft d edits reach on each
 * diagonal, a diagonal being a position in the read less that in the draft. */
#include "align/differences.h"

#include <stdlib.h>

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

enum { UNREACHED = -0x4000 };

/* The first place from `at` on where the two differ. */
typedef ptrdiff_t slider(const uint8_t *read, const uint8_t *draft, ptrdiff_t at);

static inline ptrdiff_t slide_by_words(const uint8_t *read, const uint8_t *draft, ptrdiff_t at) {
    uint64_t unlike;
    while (!(unlike = ccc_load64(read + at) ^ ccc_load64(draft + at))) at += 8;
    return at + (ccc_lowest_bit(unlike) >> 3);
}

#if CCC_HAS_FAST
/* Whether a run of matches outlasts a step cannot be predicted, and few outlast these. */
CCC_FAST static inline ptrdiff_t slide_fast(const uint8_t *read, const uint8_t *draft,
                                            ptrdiff_t at) {
    for (;; at += sizeof(__m256i)) {
        __m256i equal = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)(read + at)),
                                          _mm256_loadu_si256((const __m256i *)(draft + at)));
        uint32_t unlike = ~(uint32_t)_mm256_movemask_epi8(equal);
        if (unlike) return at + ccc_lowest_bit(unlike);
    }
}
#else
#define slide_fast slide_by_words
#endif

static void trace_back(const uint8_t *read, const int16_t *row, int32_t stride, int32_t diagonal,
                       int32_t count, difference *found) {
    while (count--) {
        row -= stride;
        int32_t substituted = row[diagonal] + 1, deleted = row[diagonal + 1] + 1;
        int32_t inserted = row[diagonal - 1];
        int step = deleted > substituted;
        step = inserted > CCC_MAX(substituted, deleted) ? -1 : step;
        diagonal += step;
        static const uint8_t EVENT[3] = {INSERTION, SUBSTITUTION, DELETION};
        found[count] = (difference){row[diagonal], EVENT[step + 1], read[row[diagonal] + diagonal]};
    }
}

CCC_INLINE int32_t find(const uint8_t *read, int32_t read_length, const uint8_t *draft,
                        int32_t length, int32_t limit, int32_t slack, int16_t *table,
                        difference *found, slider *slide) {
    int32_t last = read_length - length;
    if (abs(last) > limit) return -1;
    int32_t lowest = CCC_MAX(CCC_MIN(last, 0) - slack, -limit);
    int32_t highest = CCC_MIN(CCC_MAX(last, 0) + slack, limit);
    int32_t stride = highest - lowest + 5;
    CCC_ASSERT(length + limit < INT16_MAX);
    CCC_ASSERT(((size_t)limit + 1) * (size_t)stride <= table_entries_for(limit));
    int16_t *row = table + 2 - lowest;
    row[0] = (int16_t)slide(read, draft, 0);
    for (int32_t edits = 0, low = 0, high = 0;; edits++) {
        if (edits >= abs(last) && row[last] >= length) {
            trace_back(read, row, stride, last, edits, found);
            return edits;
        }
        if (edits == limit) return -1;
        row[low - 2] = row[low - 1] = row[high + 1] = row[high + 2] = UNREACHED;
        low -= low > lowest;
        high += high < highest;
        int32_t left = row[low - 1], here = row[low];
        for (ptrdiff_t k = low; k <= high; k++) {
            int32_t right = row[k + 1], at = CCC_MAX(CCC_MAX(here, right) + 1, left);
            row[stride + k] = (int16_t)slide(read + k, draft, at);
            left = here, here = right;
        }
        row += stride;
    }
}

CCC_FAST static int32_t fast_find(const uint8_t *read, int32_t read_length, const uint8_t *draft,
                                  int32_t length, int32_t limit, int32_t slack, int16_t *table,
                                  difference *found) {
    return find(read, read_length, draft, length, limit, slack, table, found, slide_fast);
}

int32_t ccc_find_differences(const uint8_t *read, int32_t read_length, const uint8_t *draft,
                             int32_t length, int32_t limit, int32_t slack, int16_t *table,
                             difference *found, int fast) {
    if (fast) return fast_find(read, read_length, draft, length, limit, slack, table, found);
    return find(read, read_length, draft, length, limit, slack, table, found, slide_by_words);
}
