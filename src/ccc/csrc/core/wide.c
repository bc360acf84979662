/* A vector holds two planes, so its halves count alternate symbols, and are added at the end. */
#include "core/wide.h"

#if CCC_HAS_FAST
#include <immintrin.h>

#define WIDE __attribute__((target("avx512f")))

enum { COUNTER_BITS = 5, SYMBOL_WORDS = 2 * CCC_SKETCH_BLOCK / 64 };
enum { PARITY = 0x96, MAJORITY = 0xe8, LOW_HALF = 0x0f, HIGH_HALF = 0xf0, INNER_HALVES = 0x4e };

int ccc_can_look_wide(const ccc_code *code) {
    return code->p.symbol_bits == 2 && code->p.t <= 1 << COUNTER_BITS &&
           __builtin_cpu_supports("avx512f");
}

/* The lanes in which symbol i differs, and those in which the next does. */
WIDE CCC_INLINE __m512i unequal(const uint64_t *a, const uint64_t *b, int i) {
    const int at = i * SYMBOL_WORDS, next = at + SYMBOL_WORDS;
    const __m512i one = _mm512_loadu_si512(a + at) ^ _mm512_loadu_si512(b + at);
    const __m512i other = _mm512_loadu_si512(a + next) ^ _mm512_loadu_si512(b + next);
    const __m512i inner = _mm512_shuffle_i64x2(one, other, INNER_HALVES);
    return _mm512_mask_blend_epi64(HIGH_HALF, one, other) | inner;
}

/* Add two bits to a counter's bit in each lane, and return the carry. */
WIDE CCC_INLINE __m512i add_two(__m512i *sum, __m512i a, __m512i b) {
    const __m512i carry = _mm512_ternarylogic_epi64(a, b, *sum, MAJORITY);
    *sum = _mm512_ternarylogic_epi64(*sum, a, b, PARITY);
    return carry;
}

WIDE CCC_INLINE __m512i swap_halves(__m512i lanes) {
    return _mm512_shuffle_i64x2(lanes, lanes, INNER_HALVES);
}

WIDE int ccc_look_wide(const ccc_code *code, const uint64_t *a, const uint64_t *b) {
    __m512i counter[COUNTER_BITS], far = {0};
    /* The low half starts t short of overflowing. */
    const int start = (1 << COUNTER_BITS) - code->p.t;
    for (int bit = 0; bit < COUNTER_BITS; bit++)
        counter[bit] = _mm512_maskz_set1_epi64(LOW_HALF, -(start >> bit & 1));
    for (int i = 0; i < code->usually_enough; i += 8) {
        const __m512i one = add_two(counter, unequal(a, b, i), unequal(a, b, i + 2));
        const __m512i other = add_two(counter, unequal(a, b, i + 4), unequal(a, b, i + 6));
        __m512i carry = add_two(counter + 1, one, other);
        for (int bit = 2; bit < COUNTER_BITS; bit++) {
            const __m512i next = counter[bit] & carry;
            counter[bit] ^= carry;
            carry = next;
        }
        far |= carry;
    }
    __m512i carry = {0};
    for (int bit = 0; bit < COUNTER_BITS; bit++)
        carry = _mm512_ternarylogic_epi64(carry, counter[bit], swap_halves(counter[bit]), MAJORITY);
    far |= swap_halves(far) | carry;
    return !_mm512_cmpneq_epi64_mask(far, _mm512_set1_epi64(-1));
}
#else
int ccc_can_look_wide(const ccc_code *code) { return (void)code, 0; }

int ccc_look_wide(const ccc_code *code, const uint64_t *a, const uint64_t *b) {
    return (void)code, (void)a, (void)b, 0;
}
#endif
