/* Bit fields, most significant bit first, and the pseudo-random words of the archive format. */
#ifndef CCC_STRAND_BITS_H
#define CCC_STRAND_BITS_H

#include "common/common.h"

enum { CCC_STRAND_MAX_LENGTH = 350, CCC_STRAND_WORDS = (2 * CCC_STRAND_MAX_LENGTH + 63) / 64 };

/* A strand's bits, then zeros. The extra word lets any field be read as two whole words. */
typedef struct {
    uint64_t word[CCC_STRAND_WORDS + 1];
} ccc_bits;

CCC_INLINE size_t ccc_row_bytes(int length) { return (size_t)(length + 3) / 4; }

CCC_INLINE void ccc_bits_load(ccc_bits *bits, const uint8_t *bytes, size_t count) {
    memset(bits, 0, sizeof *bits);
    memcpy(bits, bytes, count);
    for (size_t i = 0; 8 * i < count; i++) bits->word[i] = ccc_swap_bytes(bits->word[i]);
}

CCC_INLINE void ccc_bits_store(const ccc_bits *bits, uint8_t *bytes, size_t count) {
    ccc_bits swapped;
    for (size_t i = 0; 8 * i < count; i++) swapped.word[i] = ccc_swap_bytes(bits->word[i]);
    memcpy(bytes, &swapped, count);
}

/* A field has 0 to 32 bits. */
CCC_INLINE uint32_t ccc_bits_get(const ccc_bits *bits, int start, int width) {
    const uint64_t *word = bits->word + start / 64;
    uint64_t aligned = word[0] << start % 64 | word[1] >> 1 >> (63 - start % 64);
    return (uint32_t)(aligned >> 1 >> (63 - width));
}

CCC_INLINE void ccc_bits_xor(ccc_bits *bits, int start, int width, uint32_t value) {
    uint64_t *word = bits->word + start / 64;
    uint64_t aligned = (uint64_t)value << 1 << (63 - width);
    word[0] ^= aligned >> start % 64;
    word[1] ^= aligned << 1 << (63 - start % 64);
}

/* Output number `n`, from 0, of SplitMix64 started at `key`. */
CCC_INLINE uint64_t ccc_draw(uint64_t key, uint64_t n) {
    return ccc_mix64(key + (n + 1) * 0x9e3779b97f4a7c15u);
}

/* A hash of the first `count` bits. */
CCC_INLINE uint64_t ccc_bits_hash(const ccc_bits *bits, int count) {
    uint64_t hash = (uint64_t)count;
    for (int i = 0; 64 * i < count; i++) {
        int excess = CCC_MAX(0, 64 * (i + 1) - count);
        hash = ccc_draw(hash ^ (bits->word[i] >> excess << excess), 0);
    }
    return hash;
}

#endif
