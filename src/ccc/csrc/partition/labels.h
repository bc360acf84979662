/* The reads' labels, on their way back to the chunks that the reads came in. */
#ifndef CCC_PARTITION_LABELS_H
#define CCC_PARTITION_LABELS_H

#include "partition/routes.h"

/* For every read of a shard. */
typedef struct {
    const uint64_t *tags;
    const int64_t *labels;
    const uint8_t *status, *reversed;
} ccc_labelled;

/* List a note and the chunk of each member, with room for one more. The note has its label, and its
 * tag with its fate in place of its state: twice its status, and 1 if it is reversed. */
void ccc_note_labels(ccc_labelled reads, const uint8_t *is_member, size_t count, ccc_note *notes,
                     uint32_t *chunks);

/* Put the notes of one chunk into its rows. */
void ccc_enter_labels(const ccc_note *notes, size_t count, int64_t *labels, uint8_t *fates);

#endif
