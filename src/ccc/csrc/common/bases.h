/* Bases as letters, and packed four per byte with the first one highest. A, C, G, T are 0 to 3. */
#ifndef CCC_COMMON_BASES_H
#define CCC_COMMON_BASES_H

#include "common/common.h"

#define CCC_BASE_LETTERS "ACGT"

/* For each letter of either case: CCC_IS_BASE plus its base (U is T), CCC_IS_N, or else 0. */
enum { CCC_IS_BASE = 4, CCC_IS_N = 8 };
extern const uint8_t ccc_letter_table[256];

CCC_INLINE size_t ccc_row_bytes(int length) { return (size_t)(length + 3) / 4; }

/* The reverse complements of `count` packed rows of `length` bases. `out` is not `rows`. */
void ccc_revcomp_rows(const uint8_t *rows, size_t count, int length, uint8_t *out);

#endif
