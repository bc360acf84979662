/* The consensus of reads that agree column by column. */
#ifndef CCC_CLUSTER_VOTE_H
#define CCC_CLUSTER_VOTE_H

#include "cluster/run.h"

enum { CCC_MAX_STRAND_WORDS = CCC_MAX_STRAND / 64 };

/* One read's say on 64 positions: the bits in which it differs from the draft, and where it has
 * none. */
typedef struct {
    uint64_t high, low, abstains;
} ccc_say;

/* Scratch space. */
typedef struct {
    ccc_planes revcomp, unsure;
    ccc_say says[(MAX_ASKED + 1) * CCC_MAX_STRAND_WORDS]; /* a row for each voter */
    /* The positions at which at least one voter does not back the draft, at least two do not, and
     * at least one is against it. */
    uint64_t once[CCC_MAX_STRAND_WORDS], twice[CCC_MAX_STRAND_WORDS], against[CCC_MAX_STRAND_WORDS];
    int32_t voters;
} ccc_ballot;

enum { CCC_VOTE_FAILED, CCC_VOTE_CLOSE, CCC_VOTE_CLEAR };

/* Let the reads that have the right length and no gaps vote, and if that is close, those with one
 * gap too. Unless too few do, `strand` gets the winner: the consensus if the vote was clear, with
 * its `error_probability`; otherwise a draft. */
int ccc_vote_on_cluster(const ccc_run *run, const ccc_cluster *cluster, ccc_ballot *ballot,
                        ccc_planes *strand, double *error_probability);

#endif
