/* Each cluster looks for a better ranked one of the same strand. */
#ifndef CCC_CLUSTER_MERGES_H
#define CCC_CLUSTER_MERGES_H

#include "cluster/seeds.h"

/* What a cluster's search found. */
enum {
    CCC_MERGE_REVCOMP = 1, /* it is its parent's reverse complement */
    CCC_MERGE_TORN = 2,    /* two strands match it equally well */
    CCC_MERGE_TWIN = 4,    /* one matches it, but it is a strand of its own */
    CCC_MERGE_OTHER = 8,   /* likewise, and their data differ */
    CCC_MERGE_ODD = 16     /* its index is further from its parent's than errors usually put it */
};

typedef struct {
    ccc_seeds seeds;
    ccc_owners owners;
    double occupancy;         /* as in twins.h */
    int try_neighbours;       /* if the seeds find nothing, try the indices one edit away */
    int forward_only;         /* do not try reverse complements */
    uint32_t settled_support; /* an index's owner with as much support does not search */
    uint32_t *parents;        /* CCC_NO_CLUSTER until one is found */
    uint8_t *outcomes;
} ccc_merging;

/* Search for every step-th cluster of [start, stop) that has no parent yet. Returns how many
 * pairs of sequences were compared, or CCC_NO_MEMORY. */
int64_t ccc_find_merges(const ccc_run *run, const ccc_merging *merging, uint32_t start,
                        uint32_t stop, uint32_t step);

#endif
