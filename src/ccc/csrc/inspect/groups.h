/* Reads of one strand, found and summed up with neither an index nor a length to go by. */
#ifndef CCC_INSPECT_GROUPS_H
#define CCC_INSPECT_GROUPS_H

#include "inspect/spans.h"

enum { CCC_MAX_SPAN = 4608 };

typedef struct {
    int32_t leader; /* the group's first span, or -1 if it is in none */
    int32_t edits;  /* from the leader */
    int32_t revcomp;
} ccc_membership;

/* Each span joins an earlier leader that it is like, or else is one, until there are `max_leaders`.
 * So a sample of any size makes few groups, as deep as it allows. */
int ccc_group_spans(const ccc_spans *spans, int32_t max_leaders, int either_way,
                    ccc_membership *members);

/* For each position of a draft: reads with each other base, with each base inserted before it, and
 * without it. */
enum { CCC_SUBSTITUTED = 0, CCC_INSERTED = 4, CCC_DELETED = 8, CCC_EVENT_KINDS = 9 };
typedef int32_t ccc_events[CCC_EVENT_KINDS];

/* Count how the spans differ from a draft, in `length` + 1 rows. Returns how many were like it at
 * all, or CCC_NO_MEMORY. */
int64_t ccc_count_events(const ccc_spans *spans, const uint8_t *draft, int32_t length,
                         ccc_events *events);

/* The consensus of the spans at whatever length they agree on, starting from the middle one.
 * `strand` and `events` hold CCC_MAX_SPAN + 1 entries. Returns the length, or CCC_NO_MEMORY. */
int32_t ccc_free_consensus(const ccc_spans *spans, uint8_t *strand, ccc_events *events);

#endif
