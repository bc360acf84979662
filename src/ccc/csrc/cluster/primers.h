/* Finding the strand inside a read. */
#ifndef CCC_CLUSTER_PRIMERS_H
#define CCC_CLUSTER_PRIMERS_H

#include "cluster/primer_search.h"

/* The strand is bases [start, stop) of the read, or with CCC_REVCOMP of its reverse complement. */
typedef struct {
    int32_t start, stop;
    uint32_t flags;
    int32_t apart; /* the bases between two sure primers, if too many for one strand; else 0 */
} ccc_insert;

/* The most bases that a read of one strand has between its primers. */
CCC_INLINE int32_t ccc_max_insert(int32_t length) {
    return length + MAX_INSERT_SLACK + length / MAX_INSERT_SLACK_DIVISOR;
}

/* `orientations` is the read and its reverse complement; `length` the strand's, 0 if unknown. */
ccc_insert ccc_find_insert(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int fast);

#endif
