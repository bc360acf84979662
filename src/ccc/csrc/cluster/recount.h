/* Putting a polished strand to the cluster's reads, so that their majority counts at any depth.
 *
 * The polisher takes a sample and stops once it is sure, which is right for independent errors.
 * But a molecule with an error may have been copied into nearly half of the reads, or into all. */
#ifndef CCC_CLUSTER_RECOUNT_H
#define CCC_CLUSTER_RECOUNT_H

#include "align/differences.h"
#include "cluster/run.h"

enum { CCC_ALIGNED_CAPACITY = CCC_MAX_KEPT + MAX_RECOUNTED_EDITS + PADDING_PAST_LIMIT + 16 };

/* Scratch space. */
typedef struct {
    uint8_t strand[CCC_ALIGNED_CAPACITY], rival[CCC_ALIGNED_CAPACITY], read[CCC_ALIGNED_CAPACITY];
    uint8_t calls[CCC_MAX_STRAND + 1][8]; /* for each base or a gap, and for each inserted base */
    difference edits[MAX_RECOUNTED_EDITS];
    int16_t table[(MAX_RECOUNTED_EDITS + 2) * (2 * MAX_RECOUNTED_EDITS + 5)];
} ccc_recounting;

typedef struct {
    double odds;     /* that a rival reading is the true one, against the strand */
    int32_t surplus; /* bases that nearly all the reads have more than the strand, by rival gaps */
    int has_lesser_gap; /* a rival gap is in the reads, but a fair share of them lack it */
} ccc_recount;

/* Weigh the rivals of `bases`, the cluster's strand. With `amend`, those that most reads show are
 * taken into it, if that keeps its length. */
ccc_recount ccc_recount_reads(const ccc_run *run, const ccc_cluster *cluster, int amend,
                              ccc_recounting *scratch, uint8_t *bases);

/* Add the edits in up to `max_reads` reads of each listed cluster to `counts`, a row of EVENTS for
 * each position; MATCH counts all reads. Far cheaper than a tally, so many more reads can be had.
 */
int ccc_count_by_position(const ccc_run *run, const uint32_t *ids, size_t count, uint32_t max_reads,
                          double *counts);

#endif
