/* Berlekamp-Massey for several sequences at once, after Schmidt and Sidorenko (ISIT 2006). */
#ifndef CCC_ARCHIVE_SHIFT_REGISTER_H
#define CCC_ARCHIVE_SHIFT_REGISTER_H

#include "archive/field.h"

/* Find the least n and taps[0..n], with taps[0] = 1, such that the sum of taps[i] s[j - i] is zero
 * for every j >= n in each of up to CCC_LANES sequences s, given end to end. `taps` has capacity
 * for length + 1. Returns n, or CCC_NO_MEMORY. */
int ccc_shortest_register(const ccc_field *field, const uint16_t *sequences, int count, int length,
                          uint16_t *taps);

#endif
