/* A first look at two blocks of sketches with AVX-512, which nearly always settles them. */
#ifndef CCC_CORE_WIDE_H
#define CCC_CORE_WIDE_H

#include "core/core.h"

/* Whether this processor can take the look, and for this code. */
int ccc_can_look_wide(const ccc_code *code);

/* Nonzero only if the two blocks differ in t symbols or more in every lane. */
int ccc_look_wide(const ccc_code *code, const uint64_t *a, const uint64_t *b);

#endif
