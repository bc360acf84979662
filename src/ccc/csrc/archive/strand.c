#include "archive/strand.h"

static void put_symbols(const ccc_shape *shape, const uint16_t *symbols, ccc_bits *bits, int at) {
    for (int column = 0; column < shape->columns; column++) {
        int width = shape->symbol_bits + (column < shape->wide_columns);
        ccc_xor_bits(bits->word, at, width, symbols[column]);
        at += width;
    }
}

static void get_symbols(const ccc_shape *shape, const ccc_bits *bits, int at, uint16_t *symbols) {
    for (int column = 0; column < shape->columns; column++) {
        int width = shape->symbol_bits + (column < shape->wide_columns);
        symbols[column] = (uint16_t)ccc_get_bits(bits->word, at, width);
        at += width;
    }
}

/* The bytes of a stream that hold one payload, and the payload's first bit in them. */
typedef struct {
    size_t start, bytes;
    int bit;
} stream_span;

static stream_span span_of(const ccc_shape *shape, size_t payload, size_t size) {
    uint64_t first = (uint64_t)payload * (uint64_t)shape->payload_bits;
    size_t start = (size_t)CCC_MIN(first / 8, size);
    size_t stop = (size_t)CCC_MIN((first + (uint64_t)shape->payload_bits + 7) / 8, size);
    return (stream_span){start, stop - start, (int)(first % 8)};
}

void ccc_split(const ccc_shape *shape, const uint8_t *stream, size_t size, size_t count,
               uint16_t *symbols) {
    for (size_t i = 0; i < count; i++) {
        stream_span span = span_of(shape, i, size);
        ccc_bits bits;
        ccc_bits_load(&bits, stream + span.start, span.bytes);
        get_symbols(shape, &bits, span.bit, symbols + i * shape->columns);
    }
}

void ccc_join(const ccc_shape *shape, const uint16_t *symbols, size_t count, uint8_t *stream,
              size_t size) {
    for (size_t i = 0; i < count; i++) {
        stream_span span = span_of(shape, i, size);
        ccc_bits bits;
        ccc_bits_load(&bits, stream + span.start, span.bytes);
        put_symbols(shape, symbols + i * shape->columns, &bits, span.bit);
        ccc_bits_store(&bits, stream + span.start, span.bytes);
    }
}

static uint64_t strand_key(const ccc_shape *shape, uint32_t index) {
    return ccc_splitmix((uint64_t)shape->seed << 32 | index, 0);
}

void ccc_whiten_columns(const ccc_shape *shape, const int64_t *indices, size_t count,
                        uint16_t *symbols) {
    for (size_t i = 0; i < count; i++) {
        uint64_t key = strand_key(shape, (uint32_t)indices[i]);
        for (int column = 0; column < shape->columns; column++) {
            unsigned mask = (1u << (shape->symbol_bits + (column < shape->wide_columns))) - 1;
            *symbols++ ^= (uint16_t)(ccc_splitmix(key, (uint64_t)column) & mask);
        }
    }
}

/* Its own inverse. */
static void whiten(const ccc_shape *shape, ccc_bits *strand, uint32_t index, uint32_t salt) {
    uint64_t key = ccc_splitmix(strand_key(shape, index), salt);
    for (int done = 0; done < shape->payload_bits; done += 32) {
        int width = CCC_MIN(32, shape->payload_bits - done);
        uint64_t word = ccc_splitmix(key, (uint64_t)done / 64) << done % 64;
        ccc_xor_bits(strand->word, shape->index_bits + done, width,
                     (uint32_t)(word >> (64 - width)));
    }
}

static void build(const ccc_shape *shape, const uint16_t *symbols, uint32_t index, uint32_t salt,
                  ccc_bits *strand) {
    int share_start = ccc_share_start(shape->length, shape->share_bits);
    memset(strand, 0, sizeof *strand);
    ccc_xor_bits(strand->word, 0, shape->index_bits, index);
    put_symbols(shape, symbols, strand, shape->index_bits);
    whiten(shape, strand, index, salt);
    ccc_xor_bits(strand->word, share_start - shape->salt_bits, shape->salt_bits, salt);
    ccc_xor_bits(
        strand->word, share_start, shape->share_bits,
        ccc_share(shape->description, ccc_bits_hash(strand, share_start), shape->share_bits));
    ccc_xor_bits(strand->word, share_start + shape->share_bits, CCC_TAG_BITS,
                 ccc_tag(strand, shape->length) ^ (shape->seed & 255));
}

/* Tries the 32 starts in a word at once; nearly always a few bases rule them all out. */
static int holds_motif(const ccc_bits *strand, int length, ccc_motif motif) {
    const uint64_t each_base = 0x5555555555555555u;
    int bases = (int)motif.length, starts = length - bases + 1;
    for (int i = 0; 32 * i < starts; i++) {
        uint64_t matching = each_base << 2 * CCC_MAX(0, 32 * (i + 1) - starts);
        for (int j = 0; j < bases && matching; j++) {
            uint64_t shifted = strand->word[i] << 2 * j | strand->word[i + 1] >> 1 >> (63 - 2 * j);
            uint64_t difference = shifted ^ (motif.bases >> 2 * (bases - 1 - j) & 3) * each_base;
            matching &= ~(difference | difference >> 1);
        }
        if (matching) return 1;
    }
    return 0;
}

static int holds_any(const ccc_bits *strand, int length, const ccc_motif *motifs, int count) {
    for (int m = 0; m < count; m++)
        if (holds_motif(strand, length, motifs[m])) return 1;
    return 0;
}

int ccc_seal(const ccc_shape *shape, const uint16_t *symbols, uint32_t first, size_t count,
             const ccc_motif *motifs, int motif_count, uint8_t *rows) {
    size_t width = ccc_row_bytes(shape->length);
    uint32_t salts = 1u << shape->salt_bits;
    for (size_t i = 0; i < count; i++) {
        uint32_t index = first + (uint32_t)i, tries = 0;
        /* The salt is not whitened, so a random first choice keeps its bases balanced. */
        uint32_t salt = (uint32_t)strand_key(shape, index);
        ccc_bits strand;
        do {
            if (tries++ == salts) return 0;
            build(shape, symbols + i * shape->columns, index, salt++ & (salts - 1), &strand);
        } while (holds_any(&strand, shape->length, motifs, motif_count));
        ccc_bits_store(&strand, rows + i * width, width);
    }
    return 1;
}

CCC_INLINE int passes(const ccc_shape *shape, const ccc_bits *strand) {
    int start = ccc_share_start(shape->length, shape->share_bits);
    return ccc_tag(strand, shape->length) == (shape->seed & 255) &&
           ccc_get_bits(strand->word, start, shape->share_bits) ==
               ccc_share(shape->description, ccc_bits_hash(strand, start), shape->share_bits);
}

int64_t ccc_index_if_passing(const ccc_shape *shape, const ccc_bits *strand) {
    uint32_t index = ccc_get_bits(strand->word, 0, shape->index_bits);
    return index < shape->strands && passes(shape, strand) ? (int64_t)index : -1;
}

void ccc_verify(const ccc_shape *shape, const uint8_t *rows, size_t count, int64_t *indices) {
    size_t width = ccc_row_bytes(shape->length);
    for (size_t i = 0; i < count; i++) {
        ccc_bits strand;
        ccc_bits_load(&strand, rows + i * width, width);
        indices[i] = ccc_index_if_passing(shape, &strand);
    }
}

void ccc_unseal(const ccc_shape *shape, const uint8_t *rows, size_t count, uint16_t *symbols) {
    size_t width = ccc_row_bytes(shape->length);
    for (size_t i = 0; i < count; i++) {
        ccc_bits strand;
        ccc_bits_load(&strand, rows + i * width, width);
        whiten(
            shape, &strand, ccc_get_bits(strand.word, 0, shape->index_bits),
            ccc_get_bits(strand.word, shape->index_bits + shape->payload_bits, shape->salt_bits));
        get_symbols(shape, &strand, shape->index_bits, symbols + i * shape->columns);
    }
}

/* Try each base at each position. A short strand has a gap there, which moves along. */
static int64_t mend_one(const ccc_shape *shape, const uint8_t *row, int length,
                        const uint8_t *is_free, uint8_t *mended) {
    int gap = shape->length - length;
    ccc_bits given, strand = {{0}};
    ccc_bits_load(&given, row, ccc_row_bytes(length));
    for (int at = 0; at < 2 * length; at += 2)
        ccc_xor_bits(strand.word, at + 2 * gap, 2, ccc_get_bits(given.word, at, 2));
    for (int at = 0; at < 2 * shape->length; at += 2) {
        for (uint32_t change = !gap; change < 4; change++) {
            ccc_xor_bits(strand.word, at, 2, change);
            uint32_t index = ccc_get_bits(strand.word, 0, shape->index_bits);
            if (index < shape->strands && is_free[index] && passes(shape, &strand)) {
                ccc_bits_store(&strand, mended, ccc_row_bytes(shape->length));
                return index;
            }
            ccc_xor_bits(strand.word, at, 2, change);
        }
        ccc_xor_bits(strand.word, at, 2,
                     ccc_get_bits(strand.word, at, 2) ^ ccc_get_bits(given.word, at, 2));
    }
    return -1;
}

void ccc_mend(const ccc_shape *shape, const uint8_t *rows, size_t count, int length,
              const uint8_t *is_free, uint8_t *mended, int64_t *indices) {
    CCC_ASSERT(length == shape->length || length == shape->length - 1);
    size_t width = ccc_row_bytes(length);
    for (size_t i = 0; i < count; i++, rows += width, mended += ccc_row_bytes(shape->length)) {
        uint8_t revcomp[8 * CCC_STRAND_WORDS];
        ccc_revcomp_rows(rows, 1, length, revcomp);
        indices[i] = mend_one(shape, rows, length, is_free, mended);
        if (indices[i] < 0) indices[i] = mend_one(shape, revcomp, length, is_free, mended);
    }
}
