/* Merging clusters into their parents, and ranking them: whole ones first, then the largest first.
 */
#ifndef CCC_CLUSTER_REGROUP_H
#define CCC_CLUSTER_REGROUP_H

#include "cluster/run.h"

enum { CCC_RANK_CLASSES = 384 };

/* All zeros at first, but for the arrays. Both steps go through the clusters in spans, in order. */
typedef struct {
    uint32_t *parents; /* once settled, each cluster's root */
    uint8_t *outcomes;
    uint32_t *sizes;
    ccc_cluster *clusters; /* the new ones, and their reads */
    uint32_t *order;
    uint32_t next_id[CCC_RANK_CLASSES + 1], next_read[CCC_RANK_CLASSES + 1];
} ccc_regrouping;

/* Fold each of clusters [start, stop) that has a parent into its root. */
void ccc_settle(const ccc_run *run, ccc_regrouping *state, uint32_t start, uint32_t stop);

/* Once all are settled: rank the roots, and return how many clusters there will be. */
uint32_t ccc_rank(const ccc_run *run, ccc_regrouping *state);

/* Write clusters [start, stop) to their new places. Expelled reads become clusters of one. */
void ccc_regroup(const ccc_run *run, ccc_regrouping *state, uint32_t start, uint32_t stop);

#endif
