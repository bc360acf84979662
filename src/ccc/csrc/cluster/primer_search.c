#include "cluster/primer_search.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

void ccc_primer_init(ccc_primer *primer, const uint8_t *bases, int32_t length) {
    ccc_primer made = {CCC_MIN(length, CCC_PRIMER_WINDOW), length, 0, 0};
    for (int32_t i = 0; i < made.length; i++) {
        uint32_t base = bases[length - made.length + i];
        made.high |= (base >> 1) << i;
        made.low |= (base & 1) << i;
    }
    *primer = made;
}

/* Myers's search for both primers on both orientations of the read. */
static void plain_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                         ccc_primer_hit hits[4]) {
    for (int lane = 0; lane < 4; lane++) {
        const ccc_primer *primer = &primers[lane & 1];
        const ccc_sequence *read = &orientations[lane >> 1];
        ccc_primer_hit best = {0, 0, primer->length, primer->length};
        uint32_t up = ~0u, down = 0, top = primer->length ? 1u << (primer->length - 1) : 0;
        for (int32_t i = 0, edits = primer->length; top && i < read->length; i++) {
            uint32_t high = (read->high[i >> 3] >> (i & 7)) & 1;
            uint32_t low = (read->low[i >> 3] >> (i & 7)) & 1;
            uint32_t equal = ~((primer->high ^ (0 - high)) | (primer->low ^ (0 - low)));
            uint32_t level = (((equal & up) + up) ^ up) | equal | down;
            uint32_t rise = down | ~(level | up), fall = level & up;
            edits += ((rise & top) != 0) - ((fall & top) != 0);
            up = fall << 1 | ~(level | rise << 1);
            down = level & rise << 1;
            if (edits < best.edits) {
                best.edits = edits;
                best.first = best.last = i + 1;
            } else if (edits == best.edits && best.last == i) {
                best.last = i + 1;
            }
        }
        hits[lane] = best;
    }
}

#if CCC_HAS_FAST
CCC_FAST static inline __m128i by_primer(uint32_t left, uint32_t right) {
    return _mm_setr_epi32((int)left, (int)right, (int)left, (int)right);
}

CCC_FAST static inline __m128i by_orientation(const uint8_t *plane, const uint8_t *revcomp,
                                              int32_t start) {
    int first = (int)(uint32_t)ccc_window(plane, start);
    int second = (int)(uint32_t)ccc_window(revcomp, start);
    return _mm_setr_epi32(first, first, second, second);
}

CCC_FAST static inline __m128i lowest_bit_everywhere(__m128i bits) {
    return _mm_srai_epi32(_mm_slli_epi32(bits, 31), 31);
}

CCC_FAST static void fast_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                                 ccc_primer_hit hits[4]) {
    const __m128i ones = _mm_set1_epi32(-1), zero = _mm_setzero_si128();
    const __m128i lengths = by_primer((uint32_t)primers[0].length, (uint32_t)primers[1].length);
    const __m128i to_sign = _mm_sub_epi32(_mm_set1_epi32(32), lengths);
    const __m128i primer_high = by_primer(primers[0].high, primers[1].high);
    const __m128i primer_low = by_primer(primers[0].low, primers[1].low);
    __m128i up = ones, down = zero, edits = lengths, best = lengths, first = zero, last = zero;
    __m128i position = zero, high = zero, low = zero;
    for (int32_t i = 0; i < orientations[0].length; i++) {
        if (i % 32 == 0) {
            high = by_orientation(orientations[0].high, orientations[1].high, i);
            low = by_orientation(orientations[0].low, orientations[1].low, i);
        }
        __m128i equal = ~((primer_high ^ lowest_bit_everywhere(high)) |
                          (primer_low ^ lowest_bit_everywhere(low)));
        high = _mm_srli_epi32(high, 1);
        low = _mm_srli_epi32(low, 1);
        __m128i level = (_mm_add_epi32(equal & up, up) ^ up) | equal | down;
        __m128i rise = down | ~(level | up), fall = level & up;
        edits = _mm_sub_epi32(edits, _mm_srai_epi32(_mm_sllv_epi32(rise, to_sign), 31));
        edits = _mm_add_epi32(edits, _mm_srai_epi32(_mm_sllv_epi32(fall, to_sign), 31));
        rise = _mm_slli_epi32(rise, 1);
        up = _mm_slli_epi32(fall, 1) | ~(level | rise);
        down = level & rise;
        __m128i better = _mm_cmpgt_epi32(best, edits);
        __m128i level_run = _mm_cmpeq_epi32(best, edits) & _mm_cmpeq_epi32(last, position);
        position = _mm_sub_epi32(position, ones);
        best = _mm_min_epi32(best, edits);
        first = _mm_blendv_epi8(first, position, better);
        last = _mm_blendv_epi8(last, position, better | level_run);
    }
    const ccc_primer_hit none = {0, 0, 0, 0};
    int32_t lanes[3][4];
    _mm_storeu_si128((__m128i *)lanes[0], first);
    _mm_storeu_si128((__m128i *)lanes[1], last);
    _mm_storeu_si128((__m128i *)lanes[2], best);
    for (int lane = 0; lane < 4; lane++) {
        ccc_primer_hit found = {lanes[0][lane], lanes[1][lane], primers[lane & 1].length,
                                lanes[2][lane]};
        hits[lane] = found.bases ? found : none;
    }
}
#endif

void ccc_search_primers(const ccc_primer primers[2], const ccc_sequence orientations[2], int fast,
                        ccc_primer_hit hits[4]) {
    CCC_ASSERT(orientations[0].length == orientations[1].length);
#if CCC_HAS_FAST
    if (fast) {
        fast_search(primers, orientations, hits);
        return;
    }
#endif
    (void)fast;
    plain_search(primers, orientations, hits);
}
