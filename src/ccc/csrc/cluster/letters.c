#include "cluster/letters.h"

#include "cluster/tuning.h"
#include "consensus/consensus.h"

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

/* What some letters hold, a bit each. They are read 32 at a time. */
typedef struct {
    uint64_t high, low, called, below_high, below_fair;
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
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(33 + phred), scores));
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

CCC_INLINE void put(ccc_planes *planes, int32_t start, uint64_t high, uint64_t low) {
    ccc_store64(planes->bytes[0] + CCC_PAD + start / 8, high);
    ccc_store64(planes->bytes[1] + CCC_PAD + start / 8, low);
}

/* The planes are stored in whole words, since a load that spans two recent stores must wait. */
CCC_INLINE int read_blocks(const uint8_t *text, const uint8_t *qualities, int32_t length,
                           block (*read_block)(const uint8_t *, const uint8_t *), ccc_planes *bases,
                           ccc_planes *classes) {
    int32_t no_calls = 0;
    for (int32_t start = 0; start < length; start += 64) {
        CCC_PREFETCH((const void *)((uintptr_t)(text + start) + CCC_TEXT_AHEAD));
        if (qualities)
            CCC_PREFETCH((const void *)((uintptr_t)(qualities + start) + CCC_TEXT_AHEAD));
        block found = read_block(text + start, qualities ? qualities + start : NULL);
        if (length - start > 32) {
            block next = read_block(text + start + 32, qualities ? qualities + start + 32 : NULL);
            found =
                (block){found.high | next.high << 32, found.low | next.low << 32,
                        found.called | next.called << 32, found.below_high | next.below_high << 32,
                        found.below_fair | next.below_fair << 32};
        }
        uint64_t uncalled = ~found.called & ccc_low_bits(length - start);
        for (uint64_t rest = uncalled; rest; rest &= rest - 1, no_calls++)
            if (!is_no_call(text[start + ccc_lowest_bit(rest)])) return 0;
        put(bases, start, found.high & ~uncalled, found.low & ~uncalled);
        put(classes, start, found.below_fair | uncalled,
            (found.below_high & ~found.below_fair) | uncalled);
    }
    return MAX_NO_CALL_DIVISOR * no_calls <= length;
}

#if CCC_HAS_FAST
CCC_FAST static int read_fast(const uint8_t *text, const uint8_t *qualities, int32_t length,
                              ccc_planes *bases, ccc_planes *classes) {
    return read_blocks(text, qualities, length, fast_block, bases, classes);
}
#endif

int ccc_read_letters(const uint8_t *text, const uint8_t *qualities, int32_t length, int fast,
                     ccc_planes *bases, ccc_planes *classes) {
#if CCC_HAS_FAST
    if (fast) return read_fast(text, qualities, length, bases, classes);
#endif
    (void)fast;
    return read_blocks(text, qualities, length, plain_block, bases, classes);
}
