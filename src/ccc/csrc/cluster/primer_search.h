/* Where in a read a primer matches best. */
#ifndef CCC_CLUSTER_PRIMER_SEARCH_H
#define CCC_CLUSTER_PRIMER_SEARCH_H

#include "align/sequence.h"
#include "cluster/tuning.h"

/* A primer that leads into the strand: the left one, or the right one's reverse complement. */
typedef struct {
    int32_t length, full_length; /* 0 if there is none */
    uint32_t high, low;
} ccc_primer;

void ccc_primer_init(ccc_primer *primer, const uint8_t *bases, int32_t length);

/* The strand may begin anywhere from `first` to `last`; `bases` of the primer were there. */
typedef struct {
    int32_t first, last, bases, edits;
} ccc_primer_hit;

/* Write the best hit of each primer in each orientation to hits[2 * orientation + primer]. */
void ccc_search_primers(const ccc_primer primers[2], const ccc_sequence orientations[2], int fast,
                        ccc_primer_hit hits[4]);

#endif
