/* When a sample of a cluster's reads speaks for all of them. */
#ifndef CCC_CLUSTER_MAJORITY_H
#define CCC_CLUSTER_MAJORITY_H

#include "cluster/run.h"

/* Whether a lead among `votes`, from `asked` of `size` reads, would hold if all were asked. */
CCC_INLINE int ccc_is_beyond_doubt(double lead, double votes, uint32_t asked, uint32_t size) {
    double variance = votes * (1 - (double)asked / size);
    return lead > 0 && lead * lead >= MAJORITY_DEVIATIONS * MAJORITY_DEVIATIONS * variance;
}

/* Whether so many of the reads agree on an edit that it may be the strand's own reading: they are
 * a fair share, and more than the noise brings together. */
CCC_INLINE int ccc_is_rival(const ccc_run *run, int32_t dissent, int32_t votes) {
    if (dissent < 2 || RIVAL_DIVISOR * dissent < votes) return 0;
    double chance = 1;
    /* The share is what counts in a deep cluster, and the product stays within range. */
    for (; votes > MAX_RECOUNTED_READS; votes /= 2) dissent /= 2;
    for (int32_t i = 0; i < dissent; i++) chance *= run->noise * (votes - i) / (i + 1);
    return chance < SURPRISE_OF_RIVAL;
}

#endif
