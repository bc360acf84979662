/* Bit strings, most significant bit first, in byte buffers and in arrays of 64-bit words. */
#ifndef CCC_COMMON_BITS_H
#define CCC_COMMON_BITS_H

#include "common/common.h"

/* A word whose first `count` bits are set, for count from 1 to 64. */
CCC_INLINE uint64_t ccc_leading_ones(int count) { return ~(uint64_t)0 << (64 - count); }

/* The eight bytes from `offset`; those past the end of the buffer read as zero. */
CCC_INLINE uint64_t ccc_read_bytes(const uint8_t *bytes, int64_t size, int64_t offset) {
    if (offset + 8 <= size) return ccc_swap_bytes(ccc_load64(bytes + offset));
    uint64_t word = 0;
    for (int i = 0; offset + i < size; i++) word |= (uint64_t)bytes[offset + i] << (56 - 8 * i);
    return word;
}

/* The inverse; bytes past the end of the buffer are dropped. */
CCC_INLINE void ccc_write_bytes(uint8_t *bytes, int64_t size, int64_t offset, uint64_t word) {
    if (offset + 8 <= size) {
        ccc_store64(bytes + offset, ccc_swap_bytes(word));
        return;
    }
    for (int i = 0; offset + i < size; i++) bytes[offset + i] = (uint8_t)(word >> (56 - 8 * i));
}

/* The 64 bits from bit `position` of a buffer. */
CCC_INLINE uint64_t ccc_read_word(const uint8_t *bytes, int64_t size, int64_t position) {
    int64_t offset = position >> 3;
    int shift = (int)(position & 7);
    if (offset + 9 > size) return ccc_read_bytes(bytes, size, offset) << shift;
    return ccc_swap_bytes(ccc_load64(bytes + offset)) << shift |
           (uint64_t)(bytes[offset + 8] >> (8 - shift));
}

/* The number in `width` bits, from 0 to 32, at bit `position` of an array of words. */
CCC_INLINE uint32_t ccc_get_bits(const uint64_t *words, int position, int width) {
    CCC_ASSERT(position >= 0 && 0 <= width && width <= 32);
    int shift = position & 63;
    uint64_t bits = words[position >> 6] << shift;
    if (shift + width > 64) bits |= words[(position >> 6) + 1] >> (64 - shift);
    return (uint32_t)(bits >> 1 >> (63 - width));
}

/* XOR a number into such a place. */
CCC_INLINE void ccc_xor_bits(uint64_t *words, int position, int width, uint32_t value) {
    CCC_ASSERT(position >= 0 && 0 <= width && width <= 32);
    int shift = position & 63;
    uint64_t bits = (uint64_t)value << 1 << (63 - width);
    words[position >> 6] ^= bits >> shift;
    if (shift + width > 64) words[(position >> 6) + 1] ^= bits << (64 - shift);
}

/* One set bit for each nonzero symbol of a word: the symbol's last. */
CCC_INLINE uint64_t ccc_nonzero_symbols(uint64_t word, int symbol_bits) {
    return symbol_bits == 1 ? word : (word | word >> 1) & 0x5555555555555555u;
}

#endif
