/* Where the two reads of one molecule overlap. */
#ifndef CCC_SEQIO_MATE_OVERLAP_H
#define CCC_SEQIO_MATE_OVERLAP_H

#include "common/common.h"

enum {
    CCC_MAX_MATE = 1024,
    CCC_MATE_PAD = 32,
    CCC_MATE_GAPS = 3, /* on each side of the seed */
    CCC_MATE_WORDS = 4096,
    CCC_MIN_MATE_OVERLAP = 3,  /* at the molecules' usual length */
    CCC_SURE_MATE_OVERLAP = 12 /* at any length */
};

/* Upper-case letters and Phred scores, both along the first mate's strand. */
typedef struct {
    uint8_t before[CCC_MATE_PAD], bases[CCC_MAX_MATE + CCC_MATE_PAD];
    uint8_t scores[CCC_MAX_MATE + CCC_MATE_PAD];
    int32_t length;
} ccc_mate;

typedef struct {
    ccc_mate a, b;
    uint16_t words[CCC_MATE_WORDS]; /* scratch: where in b a word stands */
} ccc_mate_pair;

/* Bases that face each other without a gap. */
typedef struct {
    int32_t a, b, length;
} ccc_mate_stretch;

/* Stretches `first` to `last`, between which one mate has bases that the other lacks. The score is
 * the log odds in bits against chance. */
typedef struct {
    ccc_mate_stretch stretches[2 * CCC_MATE_GAPS + 1];
    int32_t first, last, score;
} ccc_mate_overlap;

/* Whether the mates overlap in just one way. `usual` is the molecules' usual length, or 0. */
int ccc_find_mate_overlap(ccc_mate_pair *pair, int32_t usual, ccc_mate_overlap *found);

/* The molecule's length, from a's start to b's end, without the bases that only one mate has. */
int32_t ccc_shared_length(const ccc_mate_pair *pair, const ccc_mate_overlap *overlap);

#endif
