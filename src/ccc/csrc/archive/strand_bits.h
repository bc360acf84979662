/* A strand as words, for the bit fields of common/bits.h, and the format's hash of it. */
#ifndef CCC_ARCHIVE_STRAND_BITS_H
#define CCC_ARCHIVE_STRAND_BITS_H

#include "common/bases.h"
#include "common/bits.h"

enum { CCC_STRAND_MAX_LENGTH = 350, CCC_STRAND_WORDS = (2 * CCC_STRAND_MAX_LENGTH + 63) / 64 };

/* A strand's bits, then zeros. The extra word lets any 64 bits be read as two whole words. */
typedef struct {
    uint64_t word[CCC_STRAND_WORDS + 1];
} ccc_bits;

CCC_INLINE void ccc_bits_load(ccc_bits *bits, const uint8_t *bytes, size_t count) {
    CCC_ASSERT(count <= 8 * CCC_STRAND_WORDS);
    memset(bits, 0, sizeof *bits);
    memcpy(bits, bytes, count);
    for (size_t i = 0; 8 * i < count; i++) bits->word[i] = ccc_swap_bytes(bits->word[i]);
}

CCC_INLINE void ccc_bits_store(const ccc_bits *bits, uint8_t *bytes, size_t count) {
    CCC_ASSERT(count <= 8 * CCC_STRAND_WORDS);
    ccc_bits swapped;
    for (size_t i = 0; 8 * i < count; i++) swapped.word[i] = ccc_swap_bytes(bits->word[i]);
    memcpy(bytes, &swapped, count);
}

/* A hash of the first `count` bits. */
CCC_INLINE uint64_t ccc_bits_hash(const ccc_bits *bits, int count) {
    uint64_t hash = (uint64_t)count;
    for (int i = 0; 64 * i < count; i++) {
        int excess = CCC_MAX(0, 64 * (i + 1) - count);
        hash = ccc_splitmix(hash ^ (bits->word[i] >> excess << excess), 0);
    }
    return hash;
}

#endif
