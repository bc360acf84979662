/* Finding the strand inside a read. */
#ifndef CCC_CLUSTER_PRIMERS_H
#define CCC_CLUSTER_PRIMERS_H

#include <stdlib.h>

#include "cluster/primer_search.h"

/* The strand is bases [start, stop) of the read, or with CCC_REVCOMP of its reverse complement. */
typedef struct {
    int32_t start, stop;
    uint32_t flags;
    int32_t apart;   /* the bases between two sure primers, if too many for one strand; else 0 */
    int32_t bits[2]; /* the evidence for the primer before the strand, and for the one after */
} ccc_insert;

/* The most bases that a read of one strand has between its primers. */
CCC_INLINE int32_t ccc_max_insert(int32_t length) {
    return length + MAX_INSERT_SLACK + length / MAX_INSERT_SLACK_DIVISOR;
}

/* Whether two primers `between` bases apart could enclose a strand. */
CCC_INLINE int ccc_encloses(int32_t between, int32_t length) {
    return between >= 0 &&
           abs(between - length) <= ENCLOSED_SLACK + length / ENCLOSED_SLACK_DIVISOR;
}

/* The flag for a primer before the strand (end 0) or after it (end 1). */
CCC_INLINE uint32_t ccc_known_end(int end) { return end ? CCC_END_KNOWN : CCC_START_KNOWN; }

/* Takes both primers, the read and its reverse complement, and the strand length. */
ccc_insert ccc_find_insert(const ccc_primer *primers, const ccc_sequence *orientations,
                           int32_t length, int fast);

#endif
