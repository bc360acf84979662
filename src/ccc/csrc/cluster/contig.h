/* The sequence that a cluster's pieces spell between them, however long that is. */
#ifndef CCC_CLUSTER_CONTIG_H
#define CCC_CLUSTER_CONTIG_H

#include "cluster/traces.h"

/* One end of a piece. Positions are the contig's, and are those between bases. */
typedef struct {
    int32_t at;       /* where the bases that are surely no tail's stop */
    int32_t doubtful; /* bases beyond them, which may be the tail's */
    int32_t clipped;  /* bases before them that have nothing to do with the contig */
} ccc_piece_end;

typedef struct {
    ccc_piece_end ends[CCC_MAX_TRACES][2]; /* the start and the end of each trace */
    int32_t reads[CCC_MAX_TRACES];         /* that each trace stands for */
    int32_t misfits; /* pieces that part from the contig, or match none of it */
} ccc_contig;

/* Merge the copies among the set's pieces, lengthen its draft with them as far as they go, and
 * place them on it. Those that do not match are dropped. Returns CCC_OK or CCC_NO_MEMORY. */
int ccc_build_contig(const ccc_run *run, ccc_traces *set, ccc_contig *contig);

#endif
