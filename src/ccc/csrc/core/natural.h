/* Natural numbers as long as a data field, with the few operations that ranks need. */
#ifndef CCC_CORE_NATURAL_H
#define CCC_CORE_NATURAL_H

#include "core/core.h"

/* `size` limbs, the least significant first; the last is never zero. */
struct ccc_natural {
    int size;
    uint32_t limbs[2 * CCC_FIELD_WORDS + 2];
};

static inline void natural_set(ccc_natural *a, uint32_t value) {
    a->size = value != 0;
    a->limbs[0] = value;
}

static inline void natural_copy(ccc_natural *a, const ccc_natural *b) {
    a->size = b->size;
    for (int i = 0; i < b->size; i++) a->limbs[i] = b->limbs[i];
}

static inline void natural_trim(ccc_natural *a) {
    while (a->size > 0 && a->limbs[a->size - 1] == 0) a->size--;
}

static inline int natural_less(const ccc_natural *a, const ccc_natural *b) {
    if (a->size != b->size) return a->size < b->size;
    for (int i = a->size - 1; i >= 0; i--)
        if (a->limbs[i] != b->limbs[i]) return a->limbs[i] < b->limbs[i];
    return 0;
}

/* a += b */
static inline void natural_add(ccc_natural *a, const ccc_natural *b) {
    while (a->size < b->size) a->limbs[a->size++] = 0;
    uint64_t carry = 0;
    for (int i = 0; i < a->size; i++) {
        carry += (uint64_t)a->limbs[i] + (i < b->size ? b->limbs[i] : 0);
        a->limbs[i] = (uint32_t)carry;
        carry >>= 32;
    }
    if (carry) a->limbs[a->size++] = (uint32_t)carry;
}

/* a -= b, for b <= a */
static inline void natural_subtract(ccc_natural *a, const ccc_natural *b) {
    uint64_t borrow = 0;
    for (int i = 0; i < a->size; i++) {
        uint64_t limb = (uint64_t)a->limbs[i] - (i < b->size ? b->limbs[i] : 0) - borrow;
        a->limbs[i] = (uint32_t)limb;
        borrow = limb >> 63;
    }
    natural_trim(a);
}

/* a = b * factor + term; a may be b */
static inline void natural_multiply(ccc_natural *a, const ccc_natural *b, uint32_t factor,
                                    uint32_t term) {
    uint64_t carry = term;
    int size = b->size;
    for (int i = 0; i < size; i++) {
        carry += (uint64_t)b->limbs[i] * factor;
        a->limbs[i] = (uint32_t)carry;
        carry >>= 32;
    }
    a->limbs[size] = (uint32_t)carry;
    a->size = size + 1;
    natural_trim(a);
}

/* a /= divisor; returns the remainder */
static inline uint32_t natural_divide(ccc_natural *a, uint32_t divisor) {
    uint64_t rest = 0;
    for (int i = a->size - 1; i >= 0; i--) {
        rest = rest << 32 | a->limbs[i];
        a->limbs[i] = (uint32_t)(rest / divisor);
        rest %= divisor;
    }
    natural_trim(a);
    return (uint32_t)rest;
}

/* a = b * numerator / denominator, which must be whole; a may be b */
static inline void natural_scale(ccc_natural *a, const ccc_natural *b, int numerator,
                                 int denominator) {
    natural_multiply(a, b, (uint32_t)numerator, 0);
    natural_divide(a, (uint32_t)denominator);
}

#endif
