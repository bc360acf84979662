#include "archive/transform.h"

CCC_INLINE uint16_t vanishing(const ccc_field *field, int level, size_t point) {
    return field->vanish[level][0][point & 255] ^ field->vanish[level][1][point >> 8];
}

/* Both transforms go depth first, so that all but the top levels run in cache. */
void ccc_evaluate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels, size_t wanted) {
    ccc_row_step *butterfly = ccc_steps(arithmetic)->butterfly;
    for (size_t start = 0; start < wanted; start += 2) {
        for (int level = (start ? ccc_lowest_bit(start) : levels) - 1; level >= 0; level--) {
            size_t half = (size_t)1 << level;
            butterfly(arithmetic, rows + start, rows + start + half, half,
                      vanishing(arithmetic->field, level, start));
        }
    }
}

void ccc_interpolate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels,
                     size_t nonzero) {
    ccc_row_step *unbutterfly = ccc_steps(arithmetic)->unbutterfly;
    for (size_t stop = 2; stop <= (size_t)1 << levels; stop += 2) {
        for (int level = 0; level < ccc_lowest_bit(stop); level++) {
            size_t half = (size_t)1 << level, start = stop - 2 * half;
            if (start < nonzero)
                unbutterfly(arithmetic, rows + start, rows + start + half, half,
                            vanishing(arithmetic->field, level, start));
        }
    }
}

/* (p + W q)' = (p' + W' q) + W q', and q is read before it becomes q'. */
void ccc_differentiate(const ccc_arithmetic *arithmetic, ccc_lanes *rows, int levels) {
    ccc_row_step *add_product = ccc_steps(arithmetic)->add_product;
    for (size_t middle = 1; middle < (size_t)1 << levels; middle++) {
        int level = ccc_lowest_bit(middle);
        size_t half = (size_t)1 << level;
        memset(rows + middle - 1, 0, sizeof *rows);
        add_product(arithmetic, rows + middle - half, rows + middle, half,
                    arithmetic->field->slope[level]);
    }
    memset(rows + ((size_t)1 << levels) - 1, 0, sizeof *rows);
}

/* Brings a value of up to twice the order, which is 2^bits - 1, down to at most the order. */
CCC_INLINE uint32_t fold(uint32_t value, uint32_t order, int bits) {
    return (value & order) + (value >> bits);
}

static void walsh_hadamard(const ccc_field *field, uint32_t *values, size_t size) {
    uint32_t order = field->order;
    int bits = field->bits;
    for (size_t half = 1; half < size; half *= 2) {
        for (uint32_t *a = values; a < values + size; a += 2 * half) {
            for (size_t i = 0; i < half; i++) {
                uint32_t x = a[i], y = a[half + i];
                a[i] = fold(x + y, order, bits);
                a[half + i] = fold(x + order - y, order, bits);
            }
        }
    }
}

/* Subtraction is XOR, so the sums of logs are an XOR convolution of the marks with the logs. */
void ccc_log_products(const ccc_field *field, uint32_t *marks, uint32_t *scratch, int levels) {
    size_t size = (size_t)1 << levels;
    uint32_t order = field->order;
    int bits = field->bits;
    for (size_t x = 0; x < size; x++) {
        scratch[x] = field->log[x];
        marks[x] = fold(marks[x] << (bits - levels), order, bits); /* divided by the size */
    }
    walsh_hadamard(field, scratch, size);
    walsh_hadamard(field, marks, size);
    for (size_t x = 0; x < size; x++)
        marks[x] = fold(fold(marks[x] * scratch[x], order, bits), order, bits);
    walsh_hadamard(field, marks, size);
}
