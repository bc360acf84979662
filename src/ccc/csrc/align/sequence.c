#include "align/sequence.h"

#define EACH_BYTE 0x0101010101010101u

#define SPREAD_2(bits) (bits), (bits) | 1, (bits) | 1 << 8, (bits) | 1 << 8 | 1
#define SPREAD_4(bits)                                                                             \
    SPREAD_2(bits), SPREAD_2((bits) | 1 << 16), SPREAD_2((bits) | 1 << 24),                        \
        SPREAD_2((bits) | 1 << 24 | 1 << 16)
#define SPREAD_6(bits)                                                                             \
    SPREAD_4(bits), SPREAD_4((bits) | 0x100000000u), SPREAD_4((bits) | 0x10000000000u),            \
        SPREAD_4((bits) | 0x10100000000u)
const uint64_t CCC_SPREAD_BITS[256] = {SPREAD_6(UINT64_C(0)), SPREAD_6(UINT64_C(1) << 48),
                                       SPREAD_6(UINT64_C(1) << 56),
                                       SPREAD_6(UINT64_C(0x101) << 48)};

void ccc_reverse_plane(uint8_t *out, const uint8_t *plane, int32_t count, uint64_t invert) {
    for (int32_t done = 0; done < count; done += CCC_WINDOW_BITS) {
        int32_t take = CCC_MIN(CCC_WINDOW_BITS, count - done);
        uint64_t bits = ccc_window(plane, count - done - take) ^ invert;
        ccc_store64(out + done / 8, ccc_reverse_bits(bits) >> (64 - take));
    }
}

ccc_sequence ccc_reverse_complement(const ccc_sequence *sequence, ccc_planes *scratch) {
    CCC_ASSERT(sequence->length <= CCC_MAX_READ && sequence->high != scratch->bytes[0] + CCC_PAD);
    ccc_reverse_plane(scratch->bytes[0] + CCC_PAD, sequence->high, sequence->length, ~(uint64_t)0);
    ccc_reverse_plane(scratch->bytes[1] + CCC_PAD, sequence->low, sequence->length, ~(uint64_t)0);
    return ccc_planes_view(scratch, sequence->length, ccc_revcomp_flags(sequence->flags));
}

static uint8_t gather(uint64_t bytes) {
    return (uint8_t)(((bytes & EACH_BYTE) * 0x0102040810204080u) >> CCC_WINDOW_BITS);
}

void ccc_unpack_bases(const ccc_sequence *sequence, uint8_t *bases) {
    for (size_t i = 0; i < ccc_plane_size(sequence->length); i++)
        ccc_store64(bases + 8 * i,
                    ccc_spread_bits(sequence->high[i]) << 1 | ccc_spread_bits(sequence->low[i]));
}

void ccc_pack_bases(const uint8_t *bases, int32_t length, uint8_t *high, uint8_t *low) {
    for (size_t i = 0; i < ccc_plane_size(length); i++) {
        uint64_t eight = ccc_load64(bases + 8 * i);
        high[i] = gather(eight >> 1);
        low[i] = gather(eight);
    }
}

void ccc_unpack_symbols(const uint8_t *record, int revcomp, uint8_t *symbols) {
    ccc_sequence read = ccc_record_view(record);
    size_t size = ccc_plane_size(read.length);
    uint64_t classes = ((read.flags >> CCC_CLASS_SHIFT) & 3) * EACH_BYTE;
    for (size_t i = 0; i < size; i++) {
        if (read.flags & CCC_HAS_QUALITY)
            classes =
                ccc_spread_bits(read.low[size + i]) << 1 | ccc_spread_bits(read.low[2 * size + i]);
        uint64_t bases = ccc_spread_bits(read.high[i]) << 1 | ccc_spread_bits(read.low[i]);
        ccc_store64(symbols + 8 * i, classes << 2 | bases);
    }
    if (!revcomp) return;
    int32_t i = 0, j = read.length - 1;
    for (; i + 8 <= j - 7; i += 8, j -= 8) {
        uint64_t first = ccc_load64(symbols + i), last = ccc_load64(symbols + j - 7);
        ccc_store64(symbols + i, ccc_swap_bytes(last) ^ 3 * EACH_BYTE);
        ccc_store64(symbols + j - 7, ccc_swap_bytes(first) ^ 3 * EACH_BYTE);
    }
    for (; i <= j; i++, j--) {
        uint8_t first = symbols[i], last = symbols[j];
        symbols[i] = last ^ 3;
        symbols[j] = first ^ 3;
    }
}
