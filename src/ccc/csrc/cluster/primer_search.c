#include "cluster/primer_search.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

/* What a letter says: 2 bits if it matches one base, 1 if two, and next to nothing otherwise. */
static int bits_of(uint8_t letter) { return CCC_MAX(3 - ccc_popcount(letter), 0); }

static int32_t window_bits(const uint8_t *letters, int32_t stop) {
    int32_t bits = 0;
    for (int32_t i = CCC_MAX(stop - CCC_PRIMER_WINDOW, 0); i < stop; i++)
        bits += bits_of(letters[i]);
    return bits;
}

/* The end of the window nearest the strand that says enough, or else says the most. */
static int32_t window_stop(const uint8_t *letters, int32_t length) {
    int32_t best = 0, best_bits = BITS_PER_BASE - 1;
    for (int32_t stop = length; stop > 0 && best_bits < ENOUGH_WINDOW_BITS; stop--) {
        int32_t bits = bits_of(letters[stop - 1]) ? window_bits(letters, stop) : 0;
        if (bits > best_bits) best = stop, best_bits = bits;
    }
    return best;
}

void ccc_primer_init(ccc_primer *primer, const uint8_t *letters, int32_t length) {
    int32_t stop = window_stop(letters, length), start = CCC_MAX(stop - CCC_PRIMER_WINDOW, 0);
    while (start < stop && !bits_of(letters[start])) start++;
    ccc_primer made = {length, stop - start, length - stop, 0, {0}, 0, 0};
    for (int32_t i = 0; i < made.length; i++) {
        uint8_t letter = letters[start + i];
        for (int base = 0; base < 4; base++) made.allows[base] |= (letter >> base & 1u) << i;
        made.single |= (uint32_t)(bits_of(letter) == 2) << i;
        made.twofold |= (uint32_t)(bits_of(letter) == 1) << i;
    }
    made.bases = ccc_fixed_bases(&made, 0);
    *primer = made;
}

ccc_primer ccc_inner_part(const ccc_primer *primer, int32_t length) {
    CCC_ASSERT(length > 0);
    ccc_primer part = *primer;
    int32_t skipped = CCC_MAX(primer->length - length, 0);
    part.length -= skipped;
    part.bases = ccc_fixed_bases(primer, skipped);
    for (int base = 0; base < 4; base++) part.allows[base] >>= skipped;
    part.single >>= skipped;
    part.twofold >>= skipped;
    return part;
}

/* Myers's search. */
static void plain_search(const ccc_primer *const primers[], const ccc_sequence texts[2],
                         ccc_primer_hit hits[]) {
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        const ccc_primer *primer = primers[lane];
        const ccc_sequence *read = &texts[lane / 2];
        ccc_primer_hit best = {0, 0, 0, primer->length};
        uint32_t up = ~0u, down = 0, top = primer->length ? 1u << (primer->length - 1) : 0;
        for (int32_t i = 0, edits = primer->length; top && i < read->length; i++) {
            uint32_t high = (read->high[i >> 3] >> (i & 7)) & 1;
            uint32_t low = (read->low[i >> 3] >> (i & 7)) & 1;
            uint32_t equal = primer->allows[2 * high + low];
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
#define BY_LANE(field)                                                                             \
    _mm_setr_epi32((int)primers[0]->field, (int)primers[1]->field, (int)primers[2]->field,         \
                   (int)primers[3]->field)

CCC_FAST static inline __m128i by_text(const uint8_t *plane, const uint8_t *other, int32_t start) {
    int first = (int)(uint32_t)ccc_window(plane, start);
    int second = (int)(uint32_t)ccc_window(other, start);
    return _mm_setr_epi32(first, first, second, second);
}

CCC_FAST static inline __m128i by_lowest_bit(__m128i bits, __m128i if_clear, __m128i if_set) {
    __m128 signs = _mm_castsi128_ps(_mm_slli_epi32(bits, 31));
    return _mm_castps_si128(
        _mm_blendv_ps(_mm_castsi128_ps(if_clear), _mm_castsi128_ps(if_set), signs));
}

CCC_FAST static void fast_search(const ccc_primer *const primers[], const ccc_sequence texts[2],
                                 ccc_primer_hit hits[]) {
    const __m128i ones = _mm_set1_epi32(-1), zero = _mm_setzero_si128();
    const __m128i lengths = BY_LANE(length);
    const __m128i to_sign = _mm_sub_epi32(_mm_set1_epi32(32), lengths);
    const __m128i a = BY_LANE(allows[0]), c = BY_LANE(allows[1]);
    const __m128i g = BY_LANE(allows[2]), t = BY_LANE(allows[3]);
    __m128i up = ones, down = zero, edits = lengths, best = lengths, first = zero, last = zero;
    __m128i position = zero, high = zero, low = zero;
    for (int32_t i = 0; i < texts[0].length; i++) {
        if (i % 32 == 0) {
            high = by_text(texts[0].high, texts[1].high, i);
            low = by_text(texts[0].low, texts[1].low, i);
        }
        __m128i equal = by_lowest_bit(high, by_lowest_bit(low, a, c), by_lowest_bit(low, g, t));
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
    int32_t lanes[3][4];
    _mm_storeu_si128((__m128i *)lanes[0], first);
    _mm_storeu_si128((__m128i *)lanes[1], last);
    _mm_storeu_si128((__m128i *)lanes[2], best);
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        ccc_primer_hit found = {lanes[0][lane], lanes[1][lane], 0, lanes[2][lane]};
        hits[lane] = found;
    }
}
#endif

void ccc_search_lanes(const ccc_primer *const primers[CCC_SEARCH_LANES],
                      const ccc_sequence texts[2], int fast,
                      ccc_primer_hit hits[CCC_SEARCH_LANES]) {
    CCC_ASSERT(texts[0].length == texts[1].length);
#if CCC_HAS_FAST
    (fast ? fast_search : plain_search)(primers, texts, hits);
#else
    (void)fast;
    plain_search(primers, texts, hits);
#endif
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        const ccc_primer *primer = primers[lane];
        ccc_primer_hit *hit = &hits[lane], none = {0, 0, 0, 0};
        hit->bases = primer->bases;
        hit->first += primer->spacer;
        hit->last += primer->spacer;
        if (!primer->length) *hit = none;
    }
}
