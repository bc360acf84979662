/* Eight floats side by side, one for each read. Only exactly rounded operations are used, in a
 * fixed order, so every compiler and processor gives the same bits. */
#ifndef CCC_CONSENSUS_LANES_H
#define CCC_CONSENSUS_LANES_H

#include "common/common.h"

#if CCC_HAS_FAST
#include <emmintrin.h> /* SSE2, which every such processor has */
#endif

enum { LANES = 8 };

#if (defined(__clang__) || __GNUC__ >= 12) && !defined(CCC_PLAIN_LANES)
#define CCC_VECTOR_LANES 1
/* No function that takes or returns lanes is ever called: all are inlined. */
#pragma GCC diagnostic ignored "-Wpsabi"
typedef float lanes __attribute__((vector_size(32), aligned(4)));
typedef int32_t lane_words __attribute__((vector_size(32), aligned(4)));
#define LANE(vector, lane) ((vector)[lane])
#else
#define CCC_VECTOR_LANES 0
typedef struct {
    float at[LANES];
} lanes;
#define LANE(vector, lane) ((vector).at[lane])
#endif

CCC_INLINE lanes load(const float *values) {
    lanes result;
    memcpy(&result, values, sizeof result);
    return result;
}

#if CCC_VECTOR_LANES

CCC_INLINE lanes all(float x) { return (lanes){x, x, x, x, x, x, x, x}; }
CCC_INLINE lanes add(lanes a, lanes b) { return a + b; }
CCC_INLINE lanes sub(lanes a, lanes b) { return a - b; }
CCC_INLINE lanes mul(lanes a, lanes b) { return a * b; }
CCC_INLINE lanes divide(lanes a, lanes b) { return a / b; }

/* For positive x = m * 2^e with 1 <= m < 2: e, m and 2^-e. */
CCC_INLINE lanes exponent_of(lanes x) {
    return __builtin_convertvector(((lane_words)x >> 23) - 127, lanes);
}
CCC_INLINE lanes mantissa_of(lanes x) { return (lanes)(((lane_words)x & 0x7fffff) | 0x3f800000); }
CCC_INLINE lanes inverse_power_of(lanes x) {
    return (lanes)(0x7f000000 - ((lane_words)x & 0x7f800000));
}

CCC_INLINE lanes magnitude(lanes x) { return (lanes)((lane_words)x & 0x7fffffff); }
CCC_INLINE lanes smaller(lanes a, lanes b) {
    lane_words first = a < b;
    return (lanes)(((lane_words)a & first) | ((lane_words)b & ~first));
}
CCC_INLINE lanes larger(lanes a, lanes b) {
    lane_words first = a > b;
    return (lanes)(((lane_words)a & first) | ((lane_words)b & ~first));
}
/* The floats whose bits, read as integers, are x. */
CCC_INLINE lanes from_bits(lanes x) { return (lanes) __builtin_convertvector(x, lane_words); }
CCC_INLINE lanes swap_pairs(lanes x) {
    return __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
}
/* The first half of a and the second of b; and pairs of lanes from each in turn. */
CCC_INLINE lanes halves_of(lanes a, lanes b) {
    return __builtin_shufflevector(a, b, 0, 1, 2, 3, 12, 13, 14, 15);
}
CCC_INLINE lanes pairs_of(lanes a, lanes b) {
    return __builtin_shufflevector(a, b, 0, 1, 10, 11, 4, 5, 14, 15);
}
/* Lane i gets lane i ^ 2, or i ^ 4. */
CCC_INLINE lanes swap_quarters(lanes x) {
    return __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5);
}
CCC_INLINE lanes swap_halves(lanes x) {
    return __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
}

/* One bit of each of eight words, as 0 or 1. */
CCC_INLINE lanes bit_of(const int32_t *words, int bit) {
    lane_words loaded;
    memcpy(&loaded, words, sizeof loaded);
    return __builtin_convertvector((loaded >> bit) & 1, lanes);
}

CCC_INLINE void transpose(lanes *rows) {
    lanes pairs[LANES], quads[LANES];
    for (int i = 0; i < LANES; i += 2) {
        pairs[i] = __builtin_shufflevector(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        pairs[i + 1] = __builtin_shufflevector(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (int i = 0; i < LANES; i += 2) {
        lanes a = pairs[(i & 4) + (i >> 1 & 1)], b = pairs[(i & 4) + (i >> 1 & 1) + 2];
        quads[i] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
        quads[i + 1] = __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (int i = 0; i < 4; i++) {
        rows[i] = __builtin_shufflevector(quads[i], quads[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        rows[i + 4] = __builtin_shufflevector(quads[i], quads[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
}

#else

#define RETURN_LANES(expression)                                                                   \
    lanes result;                                                                                  \
    for (int i = 0; i < LANES; i++) result.at[i] = (expression);                                   \
    return result

CCC_INLINE int32_t word_of(float x) {
    int32_t word;
    memcpy(&word, &x, sizeof word);
    return word;
}

CCC_INLINE float float_of(int32_t word) {
    float x;
    memcpy(&x, &word, sizeof x);
    return x;
}

CCC_INLINE lanes all(float x) { RETURN_LANES(x); }
CCC_INLINE lanes add(lanes a, lanes b) { RETURN_LANES(a.at[i] + b.at[i]); }
CCC_INLINE lanes sub(lanes a, lanes b) { RETURN_LANES(a.at[i] - b.at[i]); }
CCC_INLINE lanes mul(lanes a, lanes b) { RETURN_LANES(a.at[i] * b.at[i]); }
CCC_INLINE lanes divide(lanes a, lanes b) { RETURN_LANES(a.at[i] / b.at[i]); }
CCC_INLINE lanes exponent_of(lanes x) { RETURN_LANES((float)((word_of(x.at[i]) >> 23) - 127)); }
CCC_INLINE lanes mantissa_of(lanes x) {
    RETURN_LANES(float_of((word_of(x.at[i]) & 0x7fffff) | 0x3f800000));
}
CCC_INLINE lanes inverse_power_of(lanes x) {
    RETURN_LANES(float_of(0x7f000000 - (word_of(x.at[i]) & 0x7f800000)));
}
CCC_INLINE lanes magnitude(lanes x) { RETURN_LANES(float_of(word_of(x.at[i]) & 0x7fffffff)); }
CCC_INLINE lanes smaller(lanes a, lanes b) { RETURN_LANES(CCC_MIN(a.at[i], b.at[i])); }
CCC_INLINE lanes larger(lanes a, lanes b) { RETURN_LANES(CCC_MAX(a.at[i], b.at[i])); }
CCC_INLINE lanes from_bits(lanes x) { RETURN_LANES(float_of((int32_t)x.at[i])); }
CCC_INLINE lanes swap_pairs(lanes x) { RETURN_LANES(x.at[i ^ 1]); }
CCC_INLINE lanes halves_of(lanes a, lanes b) { RETURN_LANES(i & 4 ? b.at[i] : a.at[i]); }
CCC_INLINE lanes pairs_of(lanes a, lanes b) { RETURN_LANES(i & 2 ? b.at[i] : a.at[i]); }
CCC_INLINE lanes swap_quarters(lanes x) { RETURN_LANES(x.at[i ^ 2]); }
CCC_INLINE lanes swap_halves(lanes x) { RETURN_LANES(x.at[i ^ 4]); }
CCC_INLINE lanes bit_of(const int32_t *words, int bit) {
    RETURN_LANES((float)(words[i] >> bit & 1));
}

CCC_INLINE void transpose(lanes *rows) {
    for (int i = 0; i < LANES; i++)
        for (int j = 0; j < i; j++) {
            float kept = rows[i].at[j];
            rows[i].at[j] = rows[j].at[i];
            rows[j].at[i] = kept;
        }
}

#endif

CCC_INLINE lanes add_product(lanes sum, lanes a, lanes b) { return add(sum, mul(a, b)); }
CCC_INLINE lanes two_products(lanes a, lanes b, lanes c, lanes d) {
    return add(mul(a, b), mul(c, d));
}

CCC_INLINE float sum_of(lanes x) {
    return ((LANE(x, 0) + LANE(x, 4)) + (LANE(x, 2) + LANE(x, 6))) +
           ((LANE(x, 1) + LANE(x, 5)) + (LANE(x, 3) + LANE(x, 7)));
}

/* A bit for each of eight values that is above the bar. */
CCC_INLINE uint32_t above(const float *values, float bar) {
    uint32_t bits = 0;
#if CCC_HAS_FAST
    for (int lane = 0; lane < LANES; lane += 4)
        bits |=
            (uint32_t)_mm_movemask_ps(_mm_cmpgt_ps(_mm_loadu_ps(values + lane), _mm_set1_ps(bar)))
            << lane;
#else
    for (int lane = 0; lane < LANES; lane++) bits |= (uint32_t)(values[lane] > bar) << lane;
#endif
    return bits;
}

CCC_INLINE int any_above(lanes x, float bar) {
    float values[LANES];
    memcpy(values, &x, sizeof values);
    return above(values, bar) != 0;
}

CCC_INLINE float min_lane(lanes x) {
    float smallest = LANE(x, 0);
    for (int lane = 1; lane < LANES; lane++) smallest = CCC_MIN(smallest, LANE(x, lane));
    return smallest;
}

/* 2^x for whole numbers, which are brought within -40..40. */
CCC_INLINE lanes whole_power_of_two(lanes x) {
    return from_bits(mul(add(smaller(larger(x, all(-40)), all(40)), all(127)), all(0x1p23f)));
}

/* 2^-bits to within 4%, for bits brought within 0..100. */
CCC_INLINE lanes rough_chance(lanes bits) {
    return from_bits(mul(sub(all(126.95f), smaller(larger(bits, all(0)), all(100))), all(0x1p23f)));
}

/* log2(x) to within 0.0002; zero gives -127. The C library's differs between platforms. */
CCC_INLINE lanes log2_of(lanes x) {
    lanes t = sub(mantissa_of(x), all(1));
    lanes series = add_product(all(0.3218879f), t, all(-0.0821307f));
    series = add_product(all(-0.6777840f), t, series);
    series = add_product(all(1.4380268f), t, series);
    return add_product(exponent_of(x), t, series);
}

/* 2^x to within 0.01%, and the same on every platform. */
CCC_INLINE double power_of_two(double x) {
    x = CCC_MAX(-500, CCC_MIN(x, 500)) + 1023;
    uint64_t whole = (uint64_t)x, bits = whole << 52;
    double part = x - (double)whole, power;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + part * (0.695424 + part * (0.226308 + part * 0.078268)));
}

/* In both lanes of each pair, log2(2^a + 2^b) of their values a and b, to within 0.002. */
CCC_INLINE lanes log2_pair_sums(lanes x) {
    lanes other = swap_pairs(x), gap = magnitude(sub(x, other));
    lanes root = add_product(all(1), gap, add_product(all(0.1720f), gap, all(0.0170f)));
    root = mul(root, root);
    return add(larger(x, other), log2_of(add(all(1), divide(all(1), mul(root, root)))));
}

/* Define `name`, which runs name##_body as compiled for the processor that `fast` stands for. */
#if CCC_HAS_FAST
#define DISPATCHED(name, fast, parameters, arguments)                                              \
    CCC_FAST static void name##_fast parameters { name##_body arguments; }                         \
    void name parameters {                                                                         \
        if (fast)                                                                                  \
            name##_fast arguments;                                                                 \
        else                                                                                       \
            name##_body arguments;                                                                 \
    }
#else
#define DISPATCHED(name, fast, parameters, arguments)                                              \
    void name parameters { name##_body arguments; }
#endif

#endif
