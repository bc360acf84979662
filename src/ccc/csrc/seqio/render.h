/* Writes rows of text from columns of values: FASTA, FASTQ and tables alike. */
#ifndef CCC_SEQIO_RENDER_H
#define CCC_SEQIO_RENDER_H

#include "common/common.h"

enum {
    CCC_LITERAL, /* `width` bytes of text, the same in every row */
    CCC_DECIMAL, /* values[row], which is not negative */
    CCC_LETTERS, /* values[row] as `width` bases, or '*' if it is negative */
    CCC_SPAN,    /* lengths[row] bytes from text + values[row] */
    CCC_REPEAT   /* text[0], lengths[row] times */
};

typedef struct {
    int kind;
    int64_t width;
    const uint8_t *text;
    const int64_t *values, *lengths;
} ccc_column;

/* The most bytes that the rows can take. */
int64_t ccc_render_bound(const ccc_column *columns, int count, int64_t rows);

/* Returns the bytes written. */
int64_t ccc_render(const ccc_column *columns, int count, int64_t rows, uint8_t *out);

#endif
