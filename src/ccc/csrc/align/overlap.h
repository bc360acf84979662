/* Local alignment, for reads that hold only part of a strand or run on into something else. */
#ifndef CCC_ALIGN_OVERLAP_H
#define CCC_ALIGN_OVERLAP_H

#include "common/common.h"

/* Bases [start, stop) of the read match [target_start, target_stop) of the target. The score is
 * the bases matched less `penalty` an edit, and 0 if nothing was found. */
typedef struct {
    int32_t start, stop, target_start, target_stop, score;
} ccc_overlap;

/* Both sequences are a byte per base; only the low two bits of each are compared. */
ccc_overlap ccc_find_overlap(const uint8_t *read, int32_t length, const uint8_t *target,
                             int32_t target_length, int32_t penalty);

/* The overlap in which the read's base `at` lies on the target's `target_at`. */
ccc_overlap ccc_overlap_through(const uint8_t *read, int32_t length, int32_t at,
                                const uint8_t *target, int32_t target_length, int32_t target_at,
                                int32_t penalty);

#endif
