/* From a read's letters and quality scores to bit planes. */
#ifndef CCC_CLUSTER_LETTERS_H
#define CCC_CLUSTER_LETTERS_H

#include "align/sequence.h"

/* Fill the planes of `bases` and of `classes`; `qualities` may be NULL. Both texts must be
 * readable up to the next multiple of 32. Returns the class that all the bases have, or: */
enum { CCC_MIXED_CLASSES = -1, CCC_NO_DNA = -2 /* or mostly no-calls */ };
int ccc_read_letters(const uint8_t *text, const uint8_t *qualities, int32_t length, int fast,
                     ccc_planes *bases, ccc_planes *classes);

#endif
