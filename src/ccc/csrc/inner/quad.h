/* Four floats side by side, one for each base. As with lanes, all compilers give the same bits. */
#ifndef CCC_INNER_QUAD_H
#define CCC_INNER_QUAD_H

#include "consensus/lanes.h"

#if CCC_VECTOR_LANES

typedef float quad __attribute__((vector_size(16), aligned(4)));

/* Unlike memcpy, these tell the compiler that only floats change. */
CCC_INLINE void store(float *values, lanes x) { *(lanes *)values = x; }
CCC_INLINE void store_quad(float *values, quad x) { *(quad *)values = x; }

CCC_INLINE lanes scaled(lanes x, float factor) { return x * factor; }

CCC_INLINE quad quad_of(float x) { return (quad){x, x, x, x}; }
CCC_INLINE quad quad_sum(quad a, quad b) { return a + b; }
CCC_INLINE quad quad_product(quad a, quad b) { return a * b; }

/* The sum of each of four vectors. */
CCC_INLINE quad four_sums(const lanes *x) {
    lanes ab = __builtin_shufflevector(x[0], x[1], 0, 1, 8, 9, 4, 5, 12, 13) +
               __builtin_shufflevector(x[0], x[1], 2, 3, 10, 11, 6, 7, 14, 15);
    lanes cd = __builtin_shufflevector(x[2], x[3], 0, 1, 8, 9, 4, 5, 12, 13) +
               __builtin_shufflevector(x[2], x[3], 2, 3, 10, 11, 6, 7, 14, 15);
    lanes halves = __builtin_shufflevector(ab, cd, 0, 2, 8, 10, 4, 6, 12, 14) +
                   __builtin_shufflevector(ab, cd, 1, 3, 9, 11, 5, 7, 13, 15);
    return __builtin_shufflevector(halves, halves, 0, 1, 2, 3) +
           __builtin_shufflevector(halves, halves, 4, 5, 6, 7);
}

#else

typedef struct {
    float at[4];
} quad;

CCC_INLINE void store(float *values, lanes x) { memcpy(values, &x, sizeof x); }
CCC_INLINE void store_quad(float *values, quad x) { memcpy(values, &x, sizeof x); }

CCC_INLINE lanes scaled(lanes x, float factor) { return mul(x, all(factor)); }

CCC_INLINE quad quad_of(float x) { return (quad){{x, x, x, x}}; }

CCC_INLINE quad quad_sum(quad a, quad b) {
    for (int i = 0; i < 4; i++) a.at[i] += b.at[i];
    return a;
}

CCC_INLINE quad quad_product(quad a, quad b) {
    for (int i = 0; i < 4; i++) a.at[i] *= b.at[i];
    return a;
}

CCC_INLINE quad four_sums(const lanes *x) {
    quad sums;
    for (int i = 0; i < 4; i++) {
        const float *at = x[i].at;
        sums.at[i] = ((at[0] + at[2]) + (at[1] + at[3])) + ((at[4] + at[6]) + (at[5] + at[7]));
    }
    return sums;
}

#endif

CCC_INLINE quad load_quad(const float *values) {
    quad result;
    memcpy(&result, values, sizeof result);
    return result;
}

CCC_INLINE float quad_total(quad x) {
    return (LANE(x, 0) + LANE(x, 2)) + (LANE(x, 1) + LANE(x, 3));
}

/* A bit for each float that is above its bar. */
CCC_INLINE unsigned quad_above(quad x, quad bar) {
#if CCC_VECTOR_LANES && defined(__x86_64__)
    return (unsigned)__builtin_ia32_movmskps((quad)(x > bar));
#else
    unsigned bits = 0;
    for (int i = 0; i < 4; i++) bits |= (unsigned)(LANE(x, i) > LANE(bar, i)) << i;
    return bits;
#endif
}

#endif
