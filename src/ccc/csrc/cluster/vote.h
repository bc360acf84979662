/* The consensus of reads that agree column by column. */
#ifndef CCC_CLUSTER_VOTE_H
#define CCC_CLUSTER_VOTE_H

#include "cluster/run.h"

/* Scratch space; all zeros at first. */
typedef struct {
    ccc_planes revcomp, unsure;
    uint8_t dissent[CCC_MAX_STRAND][5]; /* votes for each base, and abstentions */
    uint16_t disputed[CCC_MAX_STRAND];
} ccc_ballot;

enum { CCC_VOTE_FAILED, CCC_VOTE_CLOSE, CCC_VOTE_CLEAR };

/* Let the reads that have the right length and no gaps vote. Unless too few do, `strand` gets the
 * winner: the consensus if the vote was clear, with its `error_probability`; otherwise a draft. */
int ccc_vote_on_cluster(const ccc_run *run, const ccc_cluster *cluster, ccc_ballot *ballot,
                        ccc_planes *strand, double *error_probability);

#endif
