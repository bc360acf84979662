/* Telling a stray from a twin: a strand of its own that holds the same data as another. */
#ifndef CCC_CLUSTER_TWINS_H
#define CCC_CLUSTER_TWINS_H

#include "cluster/pool.h"

enum { CCC_MOST_NEIGHBOURS = 16 * 32 };

/* The keys that one edit turns into `key`, some more than once. Returns how many. */
int32_t ccc_neighbour_keys(const ccc_pool *pool, uint64_t key, uint64_t *keys);

/* Whether a cluster that alone shows its index is a strand, though it lies only `edits` from
 * `other`. `key` is its index in the other's orientation, and `occupancy` the share of all
 * indices that have a cluster of several reads. */
int ccc_stands_apart(const ccc_pool *pool, const ccc_cluster *cluster, uint64_t key,
                     const ccc_cluster *other, int32_t edits, double occupancy);

#endif
