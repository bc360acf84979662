/* Bases as two bit planes, and the records in which reads and strands are kept. */
#ifndef CCC_ALIGN_SEQUENCE_H
#define CCC_ALIGN_SEQUENCE_H

#include "common/common.h"

enum {
    CCC_MAX_STRAND = 4096,
    CCC_MAX_KEPT = 6144,  /* the longest sequence in a record */
    CCC_MAX_READ = 16384, /* a longer read is only taken in parts */
    CCC_PAD = 16          /* bytes that can be loaded before and after any plane */
};

enum {
    CCC_START_KNOWN = 1,  /* a primer marks where the strand starts */
    CCC_END_KNOWN = 2,    /* or where it ends */
    CCC_ORIENTED = 4,     /* the primers tell its orientation */
    CCC_REVCOMP = 8,      /* kept as the reverse complement of what was sequenced */
    CCC_WEAK = 16,        /* its primers are so damaged that they may be chance */
    CCC_CONSENSUS = 32,   /* a strand made from reads, not a read */
    CCC_HAS_QUALITY = 64, /* two planes of quality classes follow the bases */
    CCC_SAME_READ = 128,  /* cut from the same read as the record before it */
    CCC_CLASS_SHIFT = 8,  /* without those planes, these two bits hold the class of every base */
    CCC_ENDS_WITH_STRAND = 1024, /* it has one primer, and the read ends where the strand should */
    CCC_TAILED = 2048,           /* a tail was cut off, at a place that is only about right; */
    CCC_TAIL_FIRST = 4096,       /* it was sequenced first, not last */
    CCC_DOUBTED_PRIMER = 8192,   /* in one primer's place it has a faint likeness, or none */
    CCC_SHARED_PRIMER = 16384,   /* its one primer is also another pool's */
    CCC_CUT_IN_DOUBT = 32768, /* an edit in a primer leaves open where the strand starts or ends */
    CCC_BOTH_ENDS_KNOWN = CCC_START_KNOWN | CCC_END_KNOWN,
    CCC_REASON_SHIFT = 12 /* a record of no bases says here why the read was refused */
};

/* Base i is bit i of `high` and of `low`; A, C, G, T = 0..3. Bits past the ends are arbitrary. */
typedef struct {
    const uint8_t *high, *low;
    int32_t length;
    uint32_t flags;
} ccc_sequence;

/* Scratch for the two planes of a sequence that is not in a record. */
typedef struct {
    uint8_t bytes[2][CCC_MAX_READ / 8 + 2 * CCC_PAD];
} ccc_planes;

CCC_INLINE ccc_sequence ccc_planes_view(const ccc_planes *planes, int32_t length, uint32_t flags) {
    ccc_sequence view = {planes->bytes[0] + CCC_PAD, planes->bytes[1] + CCC_PAD, length, flags};
    return view;
}

/* A record is a 16-bit length, 16 bits of flags, then its planes, each of whole bytes. */
enum { CCC_RECORD_HEADER = 4 };

CCC_INLINE size_t ccc_plane_size(int32_t length) { return ((size_t)length + 7) / 8; }

CCC_INLINE size_t ccc_record_size(int32_t length, uint32_t flags) {
    return CCC_RECORD_HEADER + ccc_plane_size(length) * (flags & CCC_HAS_QUALITY ? 4 : 2);
}

CCC_INLINE ccc_sequence ccc_record_view(const uint8_t *record) {
    uint16_t header[2];
    memcpy(header, record, sizeof header);
    const uint8_t *high = record + CCC_RECORD_HEADER;
    ccc_sequence view = {high, high + ccc_plane_size(header[0]), header[0], header[1]};
    return view;
}

CCC_INLINE void ccc_record_begin(uint8_t *record, int32_t length, uint32_t flags) {
    CCC_ASSERT(0 <= length && length <= CCC_MAX_KEPT && flags <= UINT16_MAX);
    uint16_t header[2] = {(uint16_t)length, (uint16_t)flags};
    memcpy(record, header, sizeof header);
}

CCC_INLINE uint64_t ccc_low_bits(int count) {
    return count >= 64 ? ~(uint64_t)0 : ((uint64_t)1 << count) - 1;
}

/* The whole bytes that a window is sure to hold: a word, less a shift of up to 7 bits. */
enum { CCC_WINDOW_BITS = 56 };

/* At least 57 bits of a plane. */
CCC_INLINE uint64_t ccc_window(const uint8_t *plane, int32_t position) {
    CCC_ASSERT(position >= 0);
    return ccc_load64(plane + (position >> 3)) >> (position & 7);
}

/* All 64 bits. */
CCC_INLINE uint64_t ccc_full_window(const uint8_t *plane, int32_t position) {
    const uint8_t *word = plane + (position >> 6) * 8;
    return ccc_load64(word) >> (position & 63) | ccc_load64(word + 8) << 1 << (~position & 63);
}

CCC_INLINE uint64_t ccc_reverse_bits(uint64_t word) {
    word = (word & 0x5555555555555555u) << 1 | ((word >> 1) & 0x5555555555555555u);
    word = (word & 0x3333333333333333u) << 2 | ((word >> 2) & 0x3333333333333333u);
    word = (word & 0x0f0f0f0f0f0f0f0fu) << 4 | ((word >> 4) & 0x0f0f0f0f0f0f0f0fu);
    return ccc_swap_bytes(word);
}

/* Bit i of a byte to the lowest bit of byte i. */
extern const uint64_t CCC_SPREAD_BITS[256];
CCC_INLINE uint64_t ccc_spread_bits(uint8_t bits) { return CCC_SPREAD_BITS[bits]; }

/* Up to 32 bases as one word: the high plane's bits above the low plane's. */
CCC_INLINE uint64_t ccc_word_at(const ccc_sequence *sequence, int32_t start, int count) {
    CCC_ASSERT(0 <= count && count <= 32);
    uint64_t mask = ((uint64_t)1 << count) - 1;
    return (ccc_window(sequence->high, start) & mask) << 32 |
           (ccc_window(sequence->low, start) & mask);
}

/* These two write whole words, so up to 7 bytes past the plane. */
CCC_INLINE void ccc_copy_plane(uint8_t *out, const uint8_t *plane, int32_t start, int32_t count) {
    for (int32_t done = 0; done < count; done += 64)
        ccc_store64(out + done / 8, ccc_full_window(plane, start + done));
}
void ccc_reverse_plane(uint8_t *out, const uint8_t *plane, int32_t count, uint64_t invert);

CCC_INLINE int ccc_primers_found(uint32_t flags) {
    return (int)(((flags & CCC_BOTH_ENDS_KNOWN) + 1) / 2);
}

CCC_INLINE uint32_t ccc_revcomp_flags(uint32_t flags) {
    int one_end = !(flags & CCC_START_KNOWN) != !(flags & CCC_END_KNOWN);
    return flags ^ CCC_REVCOMP ^ (one_end ? CCC_START_KNOWN | CCC_END_KNOWN : 0);
}

ccc_sequence ccc_reverse_complement(const ccc_sequence *sequence, ccc_planes *scratch);

/* One byte per base, to and from planes. Both touch up to 7 bytes past `length`. */
void ccc_unpack_bases(const ccc_sequence *sequence, uint8_t *bases);
void ccc_pack_bases(const uint8_t *bases, int32_t length, uint8_t *high, uint8_t *low);

/* A record's bases with their quality classes, as the polisher takes them; 7 bytes more again. */
void ccc_unpack_symbols(const uint8_t *record, int revcomp, uint8_t *symbols);

#endif
