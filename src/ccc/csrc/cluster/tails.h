/* The low-complexity tail that a library kit or the sequencer adds to a molecule's 3' end.
 *
 * The strand's own last letters may look like the tail, so no read shows just where it begins. A
 * record keeps such letters as far as the strand may need them, and is flagged CCC_TAILED. */
#ifndef CCC_CLUSTER_TAILS_H
#define CCC_CLUSTER_TAILS_H

#include "cluster/primers.h"

enum { CCC_TAIL_LENGTHS = 64 };

typedef struct {
    uint32_t letters;                 /* a bit for each base of a tail; 0 if there are no tails */
    int32_t shortest;                 /* a tail that is there at all has this many letters */
    double at_start;                  /* the share of reads that begin with its complement */
    double chances[CCC_TAIL_LENGTHS]; /* of each length; the last stands for all longer ones */
} ccc_tails;

CCC_INLINE double ccc_tail_chance(const ccc_tails *tails, int32_t length) {
    return CCC_MAX(tails->chances[CCC_MIN(length, CCC_TAIL_LENGTHS - 1)], MIN_TAIL_CHANCE);
}

/* How much likelier a base is in a tail than in a strand. */
CCC_INLINE double ccc_tail_odds(const ccc_tails *tails, int base) {
    int count = ccc_popcount(tails->letters);
    return tails->letters >> base & 1 ? 4 * (1 - TAIL_ERRORS) / count
                                      : 4 * TAIL_ERRORS / (4 - count);
}

/* Whether a record's tail was cut from its start, or from its end. */
CCC_INLINE int ccc_tail_at_start(uint32_t flags) {
    return flags & CCC_TAILED && !(flags & CCC_TAIL_FIRST) != !(flags & CCC_REVCOMP);
}

CCC_INLINE int ccc_tail_at_end(uint32_t flags) {
    return flags & CCC_TAILED && !ccc_tail_at_start(flags);
}

/* Cut the tail off an insert of `read`, unless a primer lies between them. Of the letters that may
 * be either, it keeps as many as bring it nearest to `length`. */
void ccc_trim_tail(const ccc_tails *tails, const ccc_sequence *read, int32_t length,
                   ccc_insert *insert);

/* A record without the letters at its tailed end that may be the tail's: [*start, *stop). */
void ccc_untailed_span(const ccc_tails *tails, const ccc_sequence *record, int32_t *start,
                       int32_t *stop);

#endif
