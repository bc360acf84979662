/* A first guess at the strand, and where on it each read lies. */
#ifndef CCC_CONSENSUS_DRAFT_H
#define CCC_CONSENSUS_DRAFT_H

#include "consensus/group.h"

enum { MAX_DRAFT_VOTERS = 15 };

/* Walk along up to MAX_DRAFT_VOTERS whole reads, taking the majority at each step. Writes at most
 * `capacity` bases and returns how many, or CCC_NO_MEMORY. `dissent` is the share of votes that
 * lost. */
int32_t ccc_draft_by_vote(const ccc_trace *const *voters, int32_t count, uint8_t *draft,
                          int32_t capacity, scratch *space, double *dissent);

/* Fill `length` bases from reads laid where their flags and offsets put them. */
void ccc_draft_by_layout(const ccc_trace *traces, int32_t count, uint8_t *draft, int32_t length);

/* Lengthen the draft, within `capacity`, by what an overlapping read has beyond either end of it.
 * Returns the new length. */
int32_t ccc_extend_draft(const ccc_trace *read, uint8_t *draft, int32_t length, int32_t capacity);

/* Whether the read can be all of a strand of this length, with no long gap. */
int ccc_is_whole(const ccc_trace *read, int32_t length, const ccc_model *model);

/* Cut a read into the pieces that follow the draft: at most two. Returns how many. */
int ccc_place(const ccc_trace *read, const uint8_t *draft, int32_t length, const ccc_model *model,
              piece *pieces);

#endif
