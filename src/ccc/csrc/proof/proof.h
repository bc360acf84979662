/* A short cut through clustering for clean reads of an archive, many of which are exact.
 *
 * Whitened strands are told apart by either end, and a read that passes the check is its strand. */
#ifndef CCC_PROOF_PROOF_H
#define CCC_PROOF_PROOF_H

#include "archive/strand.h"
#include "cluster/run.h"

typedef struct {
    uint64_t *slots; /* zeros at first; more than two for each cluster */
    uint32_t slot_count;
    uint32_t *parents; /* as in ccc_merging */
    uint8_t *outcomes;
} ccc_ends;

/* Give each of clusters [start, stop) for a parent the first that has one of its ends. The clusters
 * are whole and fewer than 2^31, and the spans must be taken in order. */
void ccc_match_ends(const ccc_run *run, ccc_ends ends, uint32_t start, uint32_t stop);

/* Take the parent from each of clusters [start, stop) that is further from it than noise explains.
 */
void ccc_check_parents(const ccc_run *run, uint32_t *parents, uint8_t *outcomes, uint32_t start,
                       uint32_t stop);

/* Let a read that passes the check be the consensus of each of whole clusters [start, stop), unless
 * its other reads speak against it. `records` has room for a record each, and is padded. */
void ccc_prove_clusters(const ccc_run *run, const ccc_shape *shape, uint32_t start, uint32_t stop,
                        uint8_t *records);

#endif
