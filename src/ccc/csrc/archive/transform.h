/* The additive Fourier transform of Lin, Chung and Han (FOCS 2014), on 2^levels rows in place.
 *
 * Coefficient j multiplies the product of the W_i over the bits i of j, which has degree j.
 * Value j is taken at the field element j. */
#ifndef CCC_ARCHIVE_TRANSFORM_H
#define CCC_ARCHIVE_TRANSFORM_H

#include "archive/field.h"

/* Coefficients to values; only the first `wanted` values are finished. */
void ccc_evaluate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels, size_t wanted);
/* Values to coefficients; the values from `nonzero` up must be zero. */
void ccc_interpolate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels, size_t nonzero);
/* Coefficients to those of the formal derivative. */
void ccc_differentiate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels);

/* Replace marks[x], each 0 or 1, by the log of the product of x - e over all marked e but x. */
void ccc_log_products(const ccc_field *field, uint32_t *marks, uint32_t *scratch, int levels);

#endif
