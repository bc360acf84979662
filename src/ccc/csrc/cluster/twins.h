/* Telling a stray from a twin: a strand of its own that holds the same data as another. */
#ifndef CCC_CLUSTER_TWINS_H
#define CCC_CLUSTER_TWINS_H

#include "cluster/run.h"

enum { CCC_MAX_NEIGHBOURS = 16 * 32 };

/* The keys that one edit turns into `key`, some more than once. Returns how many. */
int32_t ccc_neighbour_keys(const ccc_run *run, uint64_t key, uint64_t *keys);

enum {
    CCC_STRAY,     /* errors in its index made it */
    CCC_ODD_STRAY, /* taken for one, but many like it would mean that the pool has twins */
    CCC_TWIN,
    CCC_OTHER /* a strand whose data is related to the other's, but differs by more than noise */
};

/* What a cluster that alone shows its index is to `other`, which lies only `edits` away. `own` is
 * its record in the other's orientation, and `occupancy` the share of all indices that are in
 * use. */
int ccc_kinship(const ccc_run *run, const ccc_cluster *cluster, const ccc_sequence *own,
                const ccc_cluster *other, int32_t edits, double occupancy);

#endif
