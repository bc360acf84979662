/* Reed-Solomon codewords side by side: in each column, symbol x is f(x) for some polynomial f of
 * degree below `dimension`. Encoding is filling in the symbols from `dimension` up. */
#ifndef CCC_ARCHIVE_REED_SOLOMON_H
#define CCC_ARCHIVE_REED_SOLOMON_H

#include "archive/field.h"

enum { CCC_RS_INCONSISTENT = -2 };

typedef struct {
    ccc_arithmetic arithmetic;
    uint16_t *symbols; /* `count` rows, `stride` symbols apart */
    size_t stride;
    size_t count;         /* at most the size of the field */
    size_t dimension;     /* at least 1 */
    const uint8_t *known; /* for each row; at least `dimension` are set */
} ccc_codewords;

/* Write the rows that are not known, in n log n steps, unless the known ones fit no codeword. */
int ccc_rs_fill(const ccc_codewords *words);

/* Set wrong[x] for the fewest known rows without which the others seem to fit, and return how many
 * they are, or CCC_RS_INCONSISTENT. With s known rows to spare, counting up to 2,048, it finds any
 * s / 2 wrong rows, and nearly s if their errors are spread over the columns. */
int ccc_rs_locate(const ccc_codewords *words, uint8_t *wrong);

#endif
