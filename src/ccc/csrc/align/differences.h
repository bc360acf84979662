/* The fewest edits that turn a draft into a read, in time that grows with their number. */
#ifndef CCC_ALIGN_DIFFERENCES_H
#define CCC_ALIGN_DIFFERENCES_H

#include "common/common.h"

enum { MATCH, SUBSTITUTION, INSERTION, DELETION, EVENTS };

typedef struct {
    int16_t at;    /* in the draft; an insertion comes before this base */
    uint8_t event; /* SUBSTITUTION, INSERTION or DELETION */
    uint8_t base;  /* the read's, unless it is a deletion; above 3 if it was not called */
} difference;

/* The read and the draft are each followed by this many bytes that match nothing. */
enum { PADDING_PAST_LIMIT = 40 };
CCC_INLINE size_t padding_for(int32_t limit) { return (size_t)limit + PADDING_PAST_LIMIT; }
enum { AFTER_READ = 0x40, AFTER_DRAFT = 0x80 };

/* The entries of the table that a search for up to `limit` edits needs. */
CCC_INLINE size_t table_entries_for(int32_t limit) {
    return ((size_t)limit + 2) * (2 * (size_t)limit + 5);
}

/* Write the edits in order and return how many, or -1 if `limit` are too few. Each lies as far
 * right as it can. The path keeps within `slack` of the diagonals between its two ends. */
int32_t ccc_find_differences(const uint8_t *read, int32_t read_length, const uint8_t *draft,
                             int32_t length, int32_t limit, int32_t slack, int16_t *table,
                             difference *found, int fast);

#endif
