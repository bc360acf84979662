/* GF(2^bits), and the arithmetic on rows of symbols that the transforms are made of. */
#ifndef CCC_ARCHIVE_FIELD_H
#define CCC_ARCHIVE_FIELD_H

#include "common/common.h"

enum { CCC_FIELD_MIN_BITS = 12, CCC_FIELD_MAX_BITS = 16, CCC_LANES = 16 };

/* One symbol of each of 16 codewords, split into bytes so that a byte shuffle multiplies them. */
typedef struct {
    uint8_t low[CCC_LANES], high[CCC_LANES];
} ccc_lanes;

/* A constant's products with the four nibbles of a symbol, in the order that the shuffles use. */
typedef struct {
    uint8_t part[4][2 * CCC_LANES];
} ccc_products;

/* W_i below is the polynomial that vanishes on 0 .. 2^i - 1, scaled so that W_i(2^i) = 1. */
typedef struct {
    int bits;
    uint32_t order; /* of the multiplicative group */
    uint16_t log[1 << CCC_FIELD_MAX_BITS];
    uint16_t exp[2 << CCC_FIELD_MAX_BITS];       /* two periods: a sum of logs needs no reducing */
    uint16_t vanish[CCC_FIELD_MAX_BITS][2][256]; /* W_i is additive: by low and by high byte */
    uint16_t slope[CCC_FIELD_MAX_BITS];          /* the derivative of W_i, a constant */
    ccc_products products[4][16];                /* by each nibble of the constant */
} ccc_field;

void ccc_field_init(ccc_field *field, int bits);

CCC_INLINE uint16_t ccc_multiply(const ccc_field *field, uint16_t a, uint16_t b) {
    return a && b ? field->exp[field->log[a] + field->log[b]] : 0;
}

CCC_INLINE uint16_t ccc_divide(const ccc_field *field, uint16_t a, uint16_t nonzero) {
    return a ? field->exp[field->log[a] + field->order - field->log[nonzero]] : 0;
}

CCC_INLINE uint16_t ccc_lane(const ccc_lanes *row, int lane) {
    return (uint16_t)(row->low[lane] | row->high[lane] << 8);
}

CCC_INLINE void ccc_set_lane(ccc_lanes *row, int lane, uint16_t symbol) {
    row->low[lane] = (uint8_t)symbol;
    row->high[lane] = (uint8_t)(symbol >> 8);
}

/* A field with the choice of kernel. Lanes from `columns` up hold zeros. */
typedef struct {
    const ccc_field *field;
    int columns;
    int fast;
} ccc_arithmetic;

/* Each acts on `count` rows a[i] and b[i]. */
typedef void ccc_row_step(const ccc_arithmetic *, ccc_lanes *a, ccc_lanes *b, size_t count,
                          uint16_t c);
typedef struct {
    ccc_row_step *butterfly;   /* a += c b, then b += a */
    ccc_row_step *unbutterfly; /* b += a, then a += c b */
    ccc_row_step *add_product; /* a += c b */
    ccc_row_step *product;     /* a = c b; a may be b */
} ccc_row_steps;

const ccc_row_steps *ccc_steps(const ccc_arithmetic *arithmetic);

#endif
