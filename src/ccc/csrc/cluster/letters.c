#include "cluster/letters.h"

#include "cluster/tuning.h"
#include "common/bases.h"
#include "consensus/consensus.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

/* What 32 letters hold, a bit each. */
typedef struct {
    uint32_t high, low, called, below_high, below_fair;
} block;

/* In A, C, G, T and U of either case, bit 2 is the base's high bit and bit 1 its two bits' sum. */
static block plain_block(const uint8_t *text, const uint8_t *qualities) {
    block found = {0, 0, 0, 0, 0};
    for (int i = 0; i < 32; i++) {
        uint32_t letter = text[i] & 0xdfu;
        found.high |= ((letter >> 2) & 1) << i;
        found.low |= (((letter >> 2) ^ (letter >> 1)) & 1) << i;
        found.called |= (uint32_t)((letter == 'A') | (letter == 'C') | (letter == 'G') |
                                   (letter == 'T') | (letter == 'U'))
                        << i;
    }
    for (int i = 0; qualities && i < 32; i++) {
        found.below_high |= (uint32_t)((int8_t)qualities[i] < 33 + CCC_PHRED_HIGH) << i;
        found.below_fair |= (uint32_t)((int8_t)qualities[i] < 33 + CCC_PHRED_FAIR) << i;
    }
    return found;
}

#if CCC_HAS_FAST
CCC_FAST static inline uint32_t below(__m256i scores, char phred) {
    return (uint32_t)_mm256_movemask_epi8(_mm256_subs_epi8(scores, _mm256_set1_epi8(33 + phred)));
}

CCC_FAST static inline block fast_block(const uint8_t *text, const uint8_t *qualities) {
    const __m256i by_low_nibble = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(-1, 'A', -1, 'C', 'T', 'U', -1, 'G', -1, -1, -1, -1, -1, -1, -1, -1));
    __m256i letters = _mm256_loadu_si256((const __m256i *)text);
    letters = _mm256_and_si256(letters, _mm256_set1_epi8((char)0xdf));
    __m256i called = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(by_low_nibble, letters), letters);
    block found = {0, 0, (uint32_t)_mm256_movemask_epi8(called), 0, 0};
    found.high = (uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(letters, 5));
    found.low = (uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(letters, 6)) ^ found.high;
    if (qualities) {
        __m256i scores = _mm256_loadu_si256((const __m256i *)qualities);
        found.below_high = below(scores, CCC_PHRED_HIGH);
        found.below_fair = below(scores, CCC_PHRED_FAIR);
    }
    return found;
}
#endif

static int is_no_call(uint8_t letter) {
    return letter && strchr("NRYSWKMBDHVnryswkmbdhv.", letter);
}

CCC_INLINE void put(ccc_planes *planes, size_t start, uint32_t high, uint32_t low) {
    memcpy(planes->bytes[0] + CCC_PAD + start / 8, &high, sizeof high);
    memcpy(planes->bytes[1] + CCC_PAD + start / 8, &low, sizeof low);
}

/* Mark the no-calls among the letters that are no base. Returns how many, or -1 for any other. */
static int32_t mark_no_calls(const uint8_t *text, int32_t length, ccc_planes *bases,
                             ccc_planes *classes) {
    int32_t count = 0;
    for (int32_t at = 0; at < length; at++) {
        if (ccc_letter_table[text[at]] & CCC_IS_BASE) continue;
        if (!is_no_call(text[at])) return -1;
        for (int plane = 0; plane < 2; plane++) {
            bases->bytes[plane][CCC_PAD + at / 8] &= (uint8_t)~(1 << at % 8);
            classes->bytes[plane][CCC_PAD + at / 8] |= (uint8_t)(1 << at % 8);
        }
        count++;
    }
    return count;
}

CCC_INLINE int read_blocks(const uint8_t *text, const uint8_t *qualities, int32_t length,
                           block (*read_block)(const uint8_t *, const uint8_t *), ccc_planes *bases,
                           ccc_planes *classes) {
    int32_t called = 0, below_high = 0, below_fair = 0;
    for (size_t start = 0; start < (size_t)length; start += 32) {
        CCC_PREFETCH((const void *)((uintptr_t)text + 2 * start + CCC_TEXT_AHEAD));
        block found = read_block(text + start, qualities ? qualities + start : NULL);
        put(bases, start, found.high, found.low);
        put(classes, start, found.below_fair, found.below_high ^ found.below_fair);
        uint32_t used = (uint32_t)(((uint64_t)1 << CCC_MIN((size_t)length - start, 32)) - 1);
        called += ccc_popcount(found.called & used);
        below_high += ccc_popcount(found.below_high & used);
        below_fair += ccc_popcount(found.below_fair & used);
    }
    int32_t no_calls = called < length ? mark_no_calls(text, length, bases, classes) : 0;
    if (no_calls < 0) return CCC_NO_DNA;
    if (no_calls) return MAX_NO_CALL_DIVISOR * no_calls <= length ? CCC_MIXED_CLASSES : CCC_NO_DNA;
    if (!below_high) return CCC_QUALITY_HIGH;
    if (below_fair == length) return CCC_QUALITY_LOW;
    return below_high == length && !below_fair ? CCC_QUALITY_FAIR : CCC_MIXED_CLASSES;
}

#if CCC_HAS_FAST
CCC_FAST static int read_fast(const uint8_t *text, const uint8_t *qualities, int32_t length,
                              ccc_planes *bases, ccc_planes *classes) {
    if (!qualities) return read_blocks(text, NULL, length, fast_block, bases, classes);
    return read_blocks(text, qualities, length, fast_block, bases, classes);
}
#endif

static int read_plain(const uint8_t *text, const uint8_t *qualities, int32_t length,
                      ccc_planes *bases, ccc_planes *classes) {
    return read_blocks(text, qualities, length, plain_block, bases, classes);
}

int ccc_read_letters(const uint8_t *text, const uint8_t *qualities, int32_t length, int fast,
                     ccc_planes *bases, ccc_planes *classes) {
#if CCC_HAS_FAST
    return (fast ? read_fast : read_plain)(text, qualities, length, bases, classes);
#else
    (void)fast;
    return read_plain(text, qualities, length, bases, classes);
#endif
}
