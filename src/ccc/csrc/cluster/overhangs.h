/* What two overlapping reads have left over at each end. */
#ifndef CCC_CLUSTER_OVERHANGS_H
#define CCC_CLUSTER_OVERHANGS_H

#include "align/overlap.h"
#include "cluster/tuning.h"

/* An overlap, by the bases that the piece and its target have before and after it. */
typedef struct {
    int32_t score, length;
    int32_t min_before, max_before, min_after, max_after;
    int32_t slack; /* bases that an alignment leaves out at an end because of errors there */
} ccc_overhangs;

CCC_INLINE ccc_overhangs ccc_overhangs_of(ccc_overlap found, int32_t length, int32_t target_length,
                                          double noise) {
    int32_t after = length - found.stop, target_after = target_length - found.target_stop;
    ccc_overhangs ends = {
        .score = found.score,
        .length = found.stop - found.start,
        .min_before = CCC_MIN(found.start, found.target_start),
        .max_before = CCC_MAX(found.start, found.target_start),
        .min_after = CCC_MIN(after, target_after),
        .max_after = CCC_MAX(after, target_after),
        .slack = MIN_END_SLACK + (int32_t)(SLACK_PER_NOISE * noise),
    };
    return ends;
}

/* In two reads of one strand, the overlap goes on until one of them ends. */
CCC_INLINE int ccc_reaches_ends(const ccc_overhangs *ends) {
    int32_t unaligned =
        ends->slack + CCC_MIN(ends->score / SCORE_PER_UNALIGNED_BASE, MAX_UNALIGNED_BASES);
    return ends->min_before <= unaligned && ends->min_after <= unaligned;
}

#endif
