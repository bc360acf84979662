/* Finding the strand inside a read. */
#ifndef CCC_CLUSTER_PRIMERS_H
#define CCC_CLUSTER_PRIMERS_H

#include "align/sequence.h"

enum { CCC_PRIMER_WINDOW = 32 }; /* of a longer primer, only the bases next to the strand count */

/* A primer that leads into the strand: the left one, or the right one's reverse complement. */
typedef struct {
    int32_t length, full_length; /* 0 if there is none */
    uint32_t high, low;
} ccc_primer;

void ccc_primer_init(ccc_primer *primer, const uint8_t *bases, int32_t length);

/* The strand is bases [start, stop) of the read, or with CCC_REVCOMP of its reverse complement. */
typedef struct {
    int32_t start, stop;
    uint32_t flags;
    int32_t apart; /* the bases between two sure primers, if too many for one strand; else 0 */
} ccc_insert;

/* `orientations` is the read and its reverse complement. `length` is the strand's, or 0 if unknown.
 */
ccc_insert ccc_find_insert(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int fast);

#endif
