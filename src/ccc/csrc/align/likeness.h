/* Whether two reads are copies of one strand, mostly without working out their distance. */
#ifndef CCC_ALIGN_LIKENESS_H
#define CCC_ALIGN_LIKENESS_H

#include "align/sequence.h"

/* Never true of two that are more than `limit` edits apart. It is false of two that are closer only
 * if a long gap puts most of their bases out of step. */
int ccc_are_alike(const ccc_sequence *a, const ccc_sequence *b, int32_t limit, int fast);

#endif
