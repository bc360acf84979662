/* Bit planes: one bit from each strand of a block, so that one operation serves them all.
 * Strand i of the block is lane i: bit i % 64 of the plane's word i / 64. */
#ifndef CCC_CORE_PLANES_H
#define CCC_CORE_PLANES_H

#include "core/core.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

/* As much of a plane as the compiler can take at once. */
#if defined(__GNUC__) && !defined(CCC_PLAIN_LANES)
/* No function that takes or returns a slice is ever called: all are inlined. */
#pragma GCC diagnostic ignored "-Wpsabi"
typedef uint64_t slice __attribute__((vector_size(32), aligned(8), may_alias));
#else
typedef uint64_t slice;
#endif

enum { PLANE_WORDS = CCC_SKETCH_BLOCK / 64, SLICE_WORDS = sizeof(slice) / 8 };

/* For b from 0 to 5, the bits of a word whose number has bit b clear. */
static const uint64_t LOWER_HALVES[] = {0x5555555555555555u, 0x3333333333333333u,
                                        0x0f0f0f0f0f0f0f0fu, 0x00ff00ff00ff00ffu,
                                        0x0000ffff0000ffffu, 0x00000000ffffffffu};

/* Three of the six rounds of a transposition, from round `first`, on eight rows in registers. */
CCC_INLINE void transpose_eight(uint64_t *words, int first) {
    slice rows[8];
    for (int i = 0; i < 8; i++) rows[i] = *(slice *)(words + (i << first) * PLANE_WORDS);
    for (int round = 0; round < 3; round++) {
        const int step = 1 << round, shift = step << first;
        for (int i = 0; i < 8; i++) {
            if (i & step) continue;
            slice change = (rows[i] >> shift ^ rows[i | step]) & LOWER_HALVES[first + round];
            rows[i] ^= change << shift;
            rows[i | step] ^= change;
        }
    }
    for (int i = 0; i < 8; i++) *(slice *)(words + (i << first) * PLANE_WORDS) = rows[i];
}

/* Where word `lane` of a block must stand for `transpose`. */
CCC_INLINE int place_of_lane(int lane) { return lane % 64 * PLANE_WORDS + lane / 64; }

/* Turn a word from each lane into 64 planes, of which plane p holds the words' bits p. */
CCC_INLINE void transpose_bits(uint64_t *words) {
    for (int part = 0; part < PLANE_WORDS; part += SLICE_WORDS) {
        for (int i = 0; i < 8; i++) transpose_eight(words + part + i * PLANE_WORDS, 3);
        for (int i = 0; i < 8; i++) transpose_eight(words + part + 8 * i * PLANE_WORDS, 0);
    }
}

/* Copy `count` planes of two blocks, exchanging the lanes whose number has this bit. */
CCC_INLINE void exchange_lanes(uint64_t *to_a, uint64_t *to_b, const uint64_t *a, const uint64_t *b,
                               int count, int bit) {
    uint64_t moving[PLANE_WORDS];
    for (int w = 0; w < PLANE_WORDS; w++)
        moving[w] = bit < 6 ? ~LOWER_HALVES[bit] : 0 - (uint64_t)(w >> (bit - 6) & 1);
    for (int w = 0; w < count * PLANE_WORDS; w += SLICE_WORDS) {
        const slice one = *(const slice *)(a + w), other = *(const slice *)(b + w);
        const slice change = (one ^ other) & *(const slice *)(moving + w % PLANE_WORDS);
        *(slice *)(to_a + w) = one ^ change;
        *(slice *)(to_b + w) = other ^ change;
    }
}

/* Copy `count` planes, moving each lane i to lane i XOR twist. */
typedef void twister(uint64_t *to, const uint64_t *from, int count, int twist);

static inline void twist_planes(uint64_t *to, const uint64_t *from, int count, int twist) {
    for (int w = 0; w < count * PLANE_WORDS; w++) to[w] = from[w ^ twist >> 6];
    for (int bit = 0; bit < 6; bit++) {
        const uint64_t lower = LOWER_HALVES[bit];
        for (int w = 0; twist >> bit & 1 && w < count * PLANE_WORDS; w++)
            to[w] = (to[w] & lower) << (1 << bit) | (to[w] >> (1 << bit) & lower);
    }
}

#if CCC_HAS_FAST
/* The twist moves either bits within their bytes, or whole bytes. */
CCC_FAST static inline void twist_planes_fast(uint64_t *to, const uint64_t *from, int count,
                                              int twist) {
    CCC_ASSERT(twist < 8 || twist % 8 == 0);
    const __m256i numbers = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
    const __m256i *in = (const __m256i *)from;
    __m256i *out = (__m256i *)to;
    if (twist < 8) {
        /* Tables of where the twist takes each value of a byte's low half, and of its high half. */
        __m256i low = _mm256_setzero_si256(), high = low;
        for (int bit = 0; bit < 4; bit++) {
            const __m256i mask = _mm256_set1_epi8((char)(1 << bit));
            const __m256i has_bit = _mm256_cmpeq_epi8(numbers & mask, mask);
            low |= has_bit & _mm256_set1_epi8((char)(1 << (bit ^ twist)));
            high |= has_bit & _mm256_set1_epi8((char)(1 << ((bit + 4) ^ twist)));
        }
        const __m256i half = _mm256_set1_epi8(15);
        for (int i = 0; i < count; i++)
            out[i] = _mm256_shuffle_epi8(low, in[i] & half) |
                     _mm256_shuffle_epi8(high, _mm256_srli_epi16(in[i], 4) & half);
        return;
    }
    const __m256i order = numbers ^ _mm256_set1_epi8((char)(twist >> 3 & 15));
    if (twist < 128) {
#pragma GCC unroll 4
        for (int i = 0; i < count; i++) out[i] = _mm256_shuffle_epi8(in[i], order);
    } else {
#pragma GCC unroll 4
        for (int i = 0; i < count; i++)
            out[i] = _mm256_shuffle_epi8(_mm256_permute4x64_epi64(in[i], 0x4e), order);
    }
}
#else
#define twist_planes_fast twist_planes
#endif

/* Add two bits to a counter's bit in each lane, and return the carry. */
CCC_INLINE slice add_two(slice *sum, slice a, slice b) {
    const slice odd = a ^ b, carry = (a & b) | (odd & *sum);
    *sum ^= odd;
    return carry;
}

CCC_INLINE int is_full(slice lanes) {
    uint64_t words[SLICE_WORDS], all = ~(uint64_t)0;
    memcpy(words, &lanes, sizeof words);
    for (int w = 0; w < SLICE_WORDS; w++) all &= words[w];
    return !~all;
}

#endif
