#include "common/bases.h"

#define EITHER_CASE(letter, value) [letter] = (value), [(letter) | 0x20] = (value)

const uint8_t ccc_letter_table[256] = {
    EITHER_CASE('A', CCC_IS_BASE + 0), EITHER_CASE('C', CCC_IS_BASE + 1),
    EITHER_CASE('G', CCC_IS_BASE + 2), EITHER_CASE('T', CCC_IS_BASE + 3),
    EITHER_CASE('U', CCC_IS_BASE + 3), EITHER_CASE('N', CCC_IS_N)};

CCC_INLINE unsigned revcomp_byte(unsigned byte) {
    byte = (byte & 0x33) << 2 | (byte >> 2 & 0x33);
    return ~(byte << 4 | byte >> 4) & 255;
}

void ccc_revcomp_rows(const uint8_t *rows, size_t count, int length, uint8_t *out) {
    CCC_ASSERT(!count || rows != out);
    size_t width = ccc_row_bytes(length);
    int padding = (int)(8 * width) - 2 * length;
    for (size_t i = 0; i < count; i++, rows += width, out += width) {
        unsigned next = 0;
        for (size_t j = 0; j < width; j++) {
            unsigned byte = revcomp_byte(rows[j]);
            out[width - 1 - j] = (uint8_t)((byte << 8 | next) >> (8 - padding));
            next = byte;
        }
    }
}
