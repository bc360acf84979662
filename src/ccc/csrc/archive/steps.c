/* Row arithmetic: by logarithms on any processor, and by byte shuffles with AVX2. */
#include "archive/field.h"

enum step { BUTTERFLY, UNBUTTERFLY, ADD_PRODUCT, PRODUCT };

CCC_INLINE void step_portable(const ccc_arithmetic *arithmetic, ccc_lanes *a, ccc_lanes *b,
                              size_t count, uint16_t c, enum step step) {
    const uint16_t *log = arithmetic->field->log;
    const uint16_t *times_c = arithmetic->field->exp + log[c];
    int columns = arithmetic->columns;
    for (size_t i = 0; i < count; i++) {
        for (int lane = 0; lane < columns; lane++) {
            uint16_t x = step == PRODUCT ? 0 : ccc_lane(a + i, lane), y = ccc_lane(b + i, lane);
            if (step == UNBUTTERFLY) y ^= x;
            if (c && y) x ^= times_c[log[y]];
            if (step == BUTTERFLY) y ^= x;
            if (step == BUTTERFLY || step == UNBUTTERFLY) ccc_set_lane(b + i, lane, y);
            ccc_set_lane(a + i, lane, x);
        }
    }
}

#define DEFINE_STEP(attributes, kernel, step)                                                    \
    attributes static void kernel##_##step(const ccc_arithmetic *arithmetic, ccc_lanes *a,       \
                                           ccc_lanes *b, size_t count, uint16_t c) {             \
        step_##kernel(arithmetic, a, b, count, c, step);                                         \
    }
#define DEFINE_STEPS(attributes, kernel)                                                         \
    DEFINE_STEP(attributes, kernel, BUTTERFLY)                                                   \
    DEFINE_STEP(attributes, kernel, UNBUTTERFLY)                                                 \
    DEFINE_STEP(attributes, kernel, ADD_PRODUCT)                                                 \
    DEFINE_STEP(attributes, kernel, PRODUCT)                                                     \
    static const ccc_row_steps kernel##_steps = {kernel##_BUTTERFLY, kernel##_UNBUTTERFLY,       \
                                                 kernel##_ADD_PRODUCT, kernel##_PRODUCT};
#define BASELINE

DEFINE_STEPS(BASELINE, portable)

#if CCC_HAS_FAST
#include <immintrin.h>

CCC_FAST CCC_INLINE __m256i load(const void *bytes) { return _mm256_loadu_si256(bytes); }

/* Multiplication is additive in the constant too, so 64 tables serve all 65,536 constants. */
CCC_FAST CCC_INLINE __m256i table(const ccc_field *field, uint16_t c, int part) {
    return load(field->products[0][c & 15].part[part]) ^
           load(field->products[1][c >> 4 & 15].part[part]) ^
           load(field->products[2][c >> 8 & 15].part[part]) ^
           load(field->products[3][c >> 12].part[part]);
}

CCC_FAST CCC_INLINE void step_avx2(const ccc_arithmetic *arithmetic, ccc_lanes *a, ccc_lanes *b,
                                   size_t count, uint16_t c, enum step step) {
    const ccc_field *field = arithmetic->field;
    const __m256i same_low = table(field, c, 0), same_high = table(field, c, 1);
    const __m256i other_low = table(field, c, 2), other_high = table(field, c, 3);
    const __m256i nibble = _mm256_set1_epi8(15);
    for (size_t i = 0; i < count; i++) {
        __m256i x = step == PRODUCT ? _mm256_setzero_si256() : load(a + i), y = load(b + i);
        if (step == UNBUTTERFLY) y ^= x;
        __m256i low = y & nibble, high = _mm256_srli_epi16(y, 4) & nibble;
        __m256i other = _mm256_shuffle_epi8(other_low, low) ^ _mm256_shuffle_epi8(other_high, high);
        x ^= _mm256_shuffle_epi8(same_low, low) ^ _mm256_shuffle_epi8(same_high, high) ^
             _mm256_permute2x128_si256(other, other, 1);
        if (step == BUTTERFLY) y ^= x;
        if (step == BUTTERFLY || step == UNBUTTERFLY) _mm256_storeu_si256((void *)(b + i), y);
        _mm256_storeu_si256((void *)(a + i), x);
    }
}

DEFINE_STEPS(CCC_FAST, avx2)
#endif

const ccc_row_steps *ccc_steps(const ccc_arithmetic *arithmetic) {
#if CCC_HAS_FAST
    if (arithmetic->fast) return &avx2_steps;
#endif
    (void)arithmetic;
    return &portable_steps;
}
