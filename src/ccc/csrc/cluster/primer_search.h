/* Where in a read a primer matches best. */
#ifndef CCC_CLUSTER_PRIMER_SEARCH_H
#define CCC_CLUSTER_PRIMER_SEARCH_H

#include "align/sequence.h"
#include "cluster/tuning.h"

/* A primer that leads into the strand: the left one, or the right one's reverse complement. Only
 * a window of it is searched for, which ends `spacer` letters before the strand. */
typedef struct {
    int32_t full_length;      /* 0 if there is none */
    int32_t length, spacer;   /* the length is 0 if no letter is fixed */
    int32_t bases;            /* the fixed bases that would say as much as the window does */
    uint32_t allows[4];       /* for each base, the window's letters that it matches */
    uint32_t single, twofold; /* the letters that match one base, and two */
} ccc_primer;

/* Bit b of a letter is set if it matches base b. */
void ccc_primer_init(ccc_primer *primer, const uint8_t *letters, int32_t length);

/* The primer with only the last `length` letters of its window. */
ccc_primer ccc_inner_part(const ccc_primer *primer, int32_t length);

/* The `bases` of a window without its first `skipped` letters. */
CCC_INLINE int32_t ccc_fixed_bases(const ccc_primer *primer, int32_t skipped) {
    if (primer->bases == primer->length) return primer->length - skipped;
    return ccc_popcount((uint64_t)primer->single >> skipped) +
           ccc_popcount((uint64_t)primer->twofold >> skipped) / 2;
}

/* The window's letters that match these bases, a bit each. */
CCC_INLINE uint32_t ccc_matching_letters(const ccc_primer *primer, uint32_t high, uint32_t low) {
    const uint32_t *allows = primer->allows;
    return (~high & ((~low & allows[0]) | (low & allows[1]))) |
           (high & ((~low & allows[2]) | (low & allows[3])));
}

/* The strand may begin anywhere from `first` to `last`; `bases` of the primer were there. */
typedef struct {
    int32_t first, last, bases, edits;
} ccc_primer_hit;

/* In bits, against a match by chance. */
CCC_INLINE int ccc_evidence(ccc_primer_hit hit) {
    return BITS_PER_BASE * hit.bases - BITS_PER_EDIT * hit.edits;
}

/* The evidence that makes a hit believable wherever it lies; a short primer must be exact. */
CCC_INLINE int ccc_bits_anywhere(const ccc_primer *primer) {
    return CCC_MIN(BITS_ANYWHERE, BITS_PER_BASE * primer->bases);
}

CCC_INLINE int ccc_is_sure(ccc_primer_hit hit, const ccc_primer *primer) {
    return hit.bases && hit.bases >= CCC_MIN(MIN_SURE_BASES, primer->bases) &&
           SURE_BASES_PER_EDIT * hit.edits <= hit.bases;
}

enum { CCC_SEARCH_LANES = 4 };

/* Write the best hit of primers[lane] in texts[lane / 2] to hits[lane]. The texts have one length.
 * A hit's spacer may reach past their end. */
void ccc_search_lanes(const ccc_primer *const primers[CCC_SEARCH_LANES],
                      const ccc_sequence texts[2], int fast, ccc_primer_hit hits[CCC_SEARCH_LANES]);

/* Write the best hit of each primer in each orientation to hits[2 * orientation + primer]. */
CCC_INLINE void ccc_search_primers(const ccc_primer primers[2], const ccc_sequence orientations[2],
                                   int fast, ccc_primer_hit hits[CCC_SEARCH_LANES]) {
    const ccc_primer *const lanes[] = {&primers[0], &primers[1], &primers[0], &primers[1]};
    ccc_search_lanes(lanes, orientations, fast, hits);
}

#endif
