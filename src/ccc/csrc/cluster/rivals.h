/* Telling a pool's reads from those of the run's other pools, by the primers. */
#ifndef CCC_CLUSTER_RIVALS_H
#define CCC_CLUSTER_RIVALS_H

#include "cluster/primers.h"

/* The primers that other pools may have in the place of one of ours. */
typedef struct {
    const ccc_primer *primers; /* none of them is ours */
    int32_t count;
    int is_shared;     /* some other pool has ours too */
    int32_t safe_bits; /* with this much evidence for ours, none of them can match as well */
} ccc_end_rivals;

/* Before the strand, and after it. */
typedef struct {
    ccc_end_rivals ends[2];
} ccc_rivals;

void ccc_end_rivals_init(ccc_end_rivals *rivals, const ccc_primer *own, const ccc_primer *primers,
                         int32_t count, int is_shared);

/* Whether the read is not ours. If it may be anyone's, its insert gets CCC_SHARED_PRIMER. */
int ccc_is_rivals(const ccc_rivals *rivals, const ccc_primer own[2],
                  const ccc_sequence orientations[2], int32_t length, int fast, ccc_insert *insert);

#endif
