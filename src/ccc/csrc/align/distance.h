/* How far apart two whole sequences are. */
#ifndef CCC_ALIGN_DISTANCE_H
#define CCC_ALIGN_DISTANCE_H

#include "align/sequence.h"

/* Substitutions between two sequences of one length. */
CCC_INLINE int32_t ccc_substitutions(const ccc_sequence *a, const ccc_sequence *b) {
    CCC_ASSERT(a->length == b->length);
    int32_t distance = 0;
    for (int32_t i = 0; i < a->length; i += 64) {
        uint64_t differ = (ccc_load64(a->high + i / 8) ^ ccc_load64(b->high + i / 8)) |
                          (ccc_load64(a->low + i / 8) ^ ccc_load64(b->low + i / 8));
        distance += ccc_popcount(differ & ccc_low_bits(a->length - i));
    }
    return distance;
}

/* The edit distance, or some value above `limit` if it is above that. It is exact if the best
 * alignment stays within 24 diagonals of the middle one, and never too low. */
int32_t ccc_edits(const ccc_sequence *a, const ccc_sequence *b, int32_t limit, int fast);

/* The most edits that random sequences of these lengths are within about once in 100,000 pairs,
 * even if they were picked for sharing a seed. */
int32_t ccc_edits_beyond_chance(int32_t a_length, int32_t b_length);

/* The mean edit distance of random sequences of one length. */
double ccc_edits_by_chance(double length);

#endif
