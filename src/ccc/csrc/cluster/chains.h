/* Laying out records that overlap end to end, in chains of any length.
 *
 * A table keeps the first record that showed each seed. Every later record with that seed is
 * aligned to it, and a union-find with offsets gathers those that match. The steps run in order, on
 * one thread. Each pass takes another part of the seeds, which bounds the table. */
#ifndef CCC_CLUSTER_CHAINS_H
#define CCC_CLUSTER_CHAINS_H

#include "cluster/run.h"

/* Position x of a record, after any tail, lies at offset + x of its parent, or at offset - x if it
 * is `revcomp`. */
typedef struct {
    int64_t offset;
    uint32_t parent;
    uint8_t revcomp;
    uint8_t flush; /* the overlap that linked it was exact at both ends */
} ccc_chain_link;

typedef struct {
    uint32_t item;  /* from 1; 0 in a free slot */
    uint16_t place; /* twice the seed's start, plus 1 if the record has its reverse complement */
    uint8_t check;
    uint8_t votes; /* two counts: of the records with this seed that match, and that diverge */
} ccc_chain_slot;

typedef struct {
    const uint32_t *ids;   /* the items are these clusters' records, the longest first */
    ccc_chain_link *links; /* one per item; each starts as its own parent */
    uint8_t *has_match;    /* one per item: whether a seed of this pass led it to any */
    ccc_chain_slot *slots;
    uint32_t slot_count;
    int32_t k, min_score;
    uint32_t parts, part; /* this pass's seeds are one in so many k-mers */
} ccc_chains;

/* The length of each listed cluster's record without what may be its tail, and the primers that it
 * has. */
void ccc_record_shapes(const ccc_run *run, const uint32_t *ids, size_t count, int32_t *lengths,
                       uint8_t *primers);

/* Enter the seeds of items [start, stop), and count how often each leads to a match. */
int ccc_chains_enter(const ccc_run *run, const ccc_chains *chains, uint32_t start, uint32_t stop);

/* Once all are entered: link those items through the seeds that are no repeat. */
int ccc_chains_link(const ccc_run *run, const ccc_chains *chains, uint32_t start, uint32_t stop);

/* After the last pass: link those items straight to their chain's first item. */
void ccc_chains_settle(const ccc_chains *chains, uint32_t start, uint32_t stop);

#endif
