/* A cluster's reads as the polisher takes them: pieces are placed on a draft and cut to it. */
#ifndef CCC_CLUSTER_TRACES_H
#define CCC_CLUSTER_TRACES_H

#include "align/overlap.h"
#include "cluster/run.h"
#include "consensus/consensus.h"

typedef struct {
    ccc_trace traces[CCC_MAX_TRACES];
    uint32_t flags[CCC_MAX_TRACES]; /* of their records, in the cluster's orientation */
    int32_t count, whole;           /* the whole reads come first */
    uint8_t *symbols;               /* ccc_traces_capacity bytes */
    uint8_t draft[2 * CCC_MAX_KEPT + 8];
    int32_t draft_length;
} ccc_traces;

size_t ccc_traces_capacity(void);

/* Take up a sample of the cluster's reads. */
void ccc_gather_traces(const ccc_run *run, const ccc_cluster *cluster, ccc_traces *set);

ccc_overlap ccc_on_draft(const ccc_run *run, const ccc_traces *set, const ccc_trace *piece);

/* Replace the draft's bases [start, stop) with a piece's, if they fit. */
void ccc_splice(ccc_traces *set, int32_t start, int32_t stop, const uint8_t *symbols,
                int32_t count);

/* Lengthen the draft, one of the pieces, with the others. Returns whether it spans a strand. */
int ccc_join_pieces(const ccc_run *run, uint32_t draft_flags, ccc_traces *set);

/* Cut each piece to the part that matches the draft, and drop those that have none. */
void ccc_place_pieces(const ccc_run *run, ccc_traces *set);

#endif
