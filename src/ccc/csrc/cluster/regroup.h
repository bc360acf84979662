/* Merging linked clusters, and ranking them: whole ones first, then the largest first. */
#ifndef CCC_CLUSTER_REGROUP_H
#define CCC_CLUSTER_REGROUP_H

#include "cluster/pool.h"

/* Fold every cluster that has a parent into its root. Afterwards `parents` holds each cluster's
 * root, and `sizes` each root's reads. Returns how many clusters there will be. */
uint32_t ccc_settle(const ccc_pool *pool, uint32_t *parents, uint8_t *outcomes, uint32_t *sizes);

/* Write the settled clusters, ranked, and their reads. Expelled reads become clusters of one. */
void ccc_regroup(const ccc_pool *pool, const uint32_t *roots, const uint8_t *outcomes,
                 uint32_t *sizes, ccc_cluster *clusters, uint32_t *order);

#endif
