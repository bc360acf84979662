/* The check that ends every strand: a share of the archive's description, then its tag.
 * docs/format.md defines both. */
#ifndef CCC_ARCHIVE_CHECK_H
#define CCC_ARCHIVE_CHECK_H

#include "archive/strand_bits.h"

enum { CCC_TAG_BITS = 8, CCC_DESCRIPTION_BITS = 96, CCC_MAX_SHARE_BITS = 32 };

/* 96 bits: a description, or the mask that picks which of its bits a bit of a share adds up. */
typedef struct {
    uint64_t high; /* 32 bits */
    uint64_t low;
} ccc_description;

CCC_INLINE int ccc_share_start(int length, int share_bits) {
    return 2 * length - CCC_TAG_BITS - share_bits;
}

CCC_INLINE ccc_description ccc_share_mask(uint64_t hash, int bit) {
    ccc_description mask = {ccc_splitmix(hash, 2 * (uint64_t)bit) & 0xffffffffu,
                            ccc_splitmix(hash, 2 * (uint64_t)bit + 1)};
    return mask;
}

CCC_INLINE uint32_t ccc_masked_parity(ccc_description description, ccc_description mask) {
    uint64_t word = (description.high & mask.high) ^ (description.low & mask.low);
    word ^= word >> 1;
    word ^= word >> 2;
    return (uint32_t)((word & 0x1111111111111111u) * 0x1111111111111111u >> 60 & 1);
}

/* `hash` is that of all the bits before the share. */
CCC_INLINE uint32_t ccc_share(ccc_description description, uint64_t hash, int share_bits) {
    uint32_t share = 0;
    for (int bit = 0; bit < share_bits; bit++)
        share = share << 1 | ccc_masked_parity(description, ccc_share_mask(hash, bit));
    return share;
}

/* The tag that a strand shows. */
CCC_INLINE uint8_t ccc_tag(const ccc_bits *strand, int length) {
    int start = 2 * length - CCC_TAG_BITS;
    return (uint8_t)(ccc_bits_hash(strand, start) ^
                     ccc_get_bits(strand->word, start, CCC_TAG_BITS));
}

void ccc_read_tags(const uint8_t *rows, size_t count, int length, uint8_t *tags);

/* Look for a description that far more rows share than chance allows, in at most `trials` samples.
 * Give the most trusted rows first. Returns 1 if there is one, 0 if not, or CCC_NO_MEMORY. */
int ccc_find_description(const uint8_t *rows, size_t count, int length, int share_bits, int trials,
                         ccc_description *description);

#endif
