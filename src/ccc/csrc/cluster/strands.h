/* From each cluster to its strand: by a vote where that is clear, otherwise by the polisher. */
#ifndef CCC_CLUSTER_STRANDS_H
#define CCC_CLUSTER_STRANDS_H

#include "cluster/run.h"
#include "consensus/consensus.h"

/* The bytes that the new records of `count` clusters need. */
size_t ccc_strands_capacity(const ccc_run *run, size_t count);

/* Give each listed cluster its consensus as its record, in `records`. Pieces that do not span a
 * strand stay as they are. With `expel`, reads that turn out not to belong are marked. */
int ccc_make_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                     int expel, uint8_t *records);

/* Add the errors of the listed clusters' reads to a tally, and change nothing else. */
int ccc_tally_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                      ccc_tally *tally);

/* Write up to `max_others` other readings of each listed cluster, a byte a base, at
 * strands[i * max_others * length], and their number to found[i]. */
int ccc_other_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                      int32_t max_others, uint8_t *strands, int32_t *found);

/* Write each listed cluster's consensus at another length, a byte a base, and its confidence. One
 * that has none gets confidence 0. Nothing else changes. */
int ccc_strands_at(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                   int32_t length, uint8_t *strands, double *confidence);

#endif
