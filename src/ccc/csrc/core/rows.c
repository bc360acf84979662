/* Between a message, whose data fields stand end to end, and packed rows. */
#if defined(__linux__)
#define _DEFAULT_SOURCE
#include <sys/mman.h>
#endif

#include "core/fields.h"

enum { PREFETCH_ROWS = 24 };

CCC_INLINE void pack(const ccc_code *code, const uint8_t *message, int64_t size, int64_t start,
                     int64_t stop, uint8_t *rows) {
    const int index_bits = code->index_bits, data_bits = code->data_bits, width = code->row_bytes;
    const int last = (index_bits + data_bits - 1) / 64;
    const uint64_t last_word = leading_ones(index_bits + data_bits - 64 * last);
    /* A row's last word spills into the next row, which is written after it, but not past stop. */
    const int64_t end = stop * width;
    for (int64_t strand = start; strand < stop; strand++) {
        int64_t position = strand * data_bits, offset = strand * width;
        uint64_t word =
            (uint64_t)strand << (64 - index_bits) | read_word(message, size, position) >> index_bits;
        for (int w = 1; w <= last; w++, offset += 8) {
            write_bytes(rows, end, offset, word);
            word = read_word(message, size, position + 64 * w - index_bits);
        }
        write_bytes(rows, end, offset, word & last_word);
    }
}

CCC_FAST static void pack_fast(const ccc_code *code, const uint8_t *message, int64_t size,
                               int64_t start, int64_t stop, uint8_t *rows) {
    pack(code, message, size, start, stop, rows);
}

void ccc_pack(const ccc_code *code, const uint8_t *message, int64_t size, int64_t start,
              int64_t stop, uint8_t *rows, int fast) {
    if (fast) pack_fast(code, message, size, start, stop, rows);
    else pack(code, message, size, start, stop, rows);
}

CCC_INLINE void unpack(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                       uint8_t *message, int64_t size) {
    const uint8_t *bytes = pool->bytes;
    const uint32_t *places = pool->places;
    const int64_t width = code->row_bytes, pool_size = pool->size;
    const int index_bits = code->index_bits, last = code->words - 1;
    const int last_bits = code->data_bits - 64 * last;
    const uint64_t last_word = code->last_word;
    const int64_t end = CCC_MIN(size, (stop * code->data_bits + 7) / 8);
    int64_t offset = start * code->data_bits / 8;
    uint64_t held = 0; /* the `count` bits that do not yet make a word */
    int count = 0;
    for (int64_t strand = start; strand < stop; strand++) {
        if (strand + PREFETCH_ROWS < stop && places[strand + PREFETCH_ROWS]) {
            const uint8_t *row_end = bytes + places[strand + PREFETCH_ROWS] * width;
            CCC_PREFETCH(row_end - width);
            CCC_PREFETCH(row_end - 1);
        }
        /* An absent strand is read from past the end of the pool, as zeros. */
        int64_t position = 8 * (places[strand] ? (places[strand] - 1) * width : pool_size);
        position += index_bits;
        for (int w = 0; w < last; w++, position += 64, offset += 8) {
            uint64_t word = read_word(bytes, pool_size, position);
            write_bytes(message, end, offset, held | word >> count);
            held = word << 1 << (63 - count);
        }
        uint64_t word = read_word(bytes, pool_size, position) & last_word;
        held |= word >> count;
        if (count + last_bits >= 64) {
            write_bytes(message, end, offset, held);
            offset += 8;
            held = word << 1 << (63 - count);
        }
        count = (count + last_bits) & 63;
    }
    write_bytes(message, end, offset, held);
}

CCC_FAST static void unpack_fast(const ccc_code *code, const ccc_pool *pool, int64_t start,
                                 int64_t stop, uint8_t *message, int64_t size) {
    unpack(code, pool, start, stop, message, size);
}

void ccc_unpack(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                uint8_t *message, int64_t size, int fast) {
    if (fast) unpack_fast(code, pool, start, stop, message, size);
    else unpack(code, pool, start, stop, message, size);
}

ccc_row_fault ccc_locate(const ccc_code *code, const ccc_pool *pool, int64_t *row, int64_t stop,
                         uint32_t *places, int64_t *index) {
    const int64_t width = code->row_bytes, strands = code->p.strands;
    const int shift = 64 - code->index_bits;
    const int padding = (1 << (8 * width - code->index_bits - code->data_bits)) - 1;
    for (int64_t i = *row; i < stop; i++) {
        int64_t strand = (int64_t)(read_bytes(pool->bytes, pool->size, i * width) >> shift);
        ccc_row_fault fault = pool->bytes[(i + 1) * width - 1] & padding ? CCC_ROW_PADDING
                              : strand >= strands                        ? CCC_ROW_INDEX
                              : places[strand]                           ? CCC_ROW_REPEAT
                                                                         : CCC_ROW_OK;
        if (fault != CCC_ROW_OK) {
            *row = i;
            *index = strand;
            return fault;
        }
        places[strand] = (uint32_t)(i + 1);
    }
    *row = stop;
    return CCC_ROW_OK;
}

void ccc_read_field(const ccc_code *code, const uint8_t *bytes, int64_t size, int64_t position,
                    uint64_t *field) {
    ccc_pool buffer = {bytes, size, NULL};
    for (int w = 0; w < code->words; w++) field[w] = field_word(code, &buffer, position, w);
}

void ccc_read_strand(const ccc_code *code, const ccc_pool *pool, int64_t strand, uint64_t *field) {
    ccc_read_field(code, pool->bytes, pool->size, data_position(code, pool, strand), field);
}

void ccc_write_field(const ccc_code *code, uint8_t *bytes, int64_t size, int64_t position,
                     const uint64_t *field) {
    int shift = (int)(position & 7), bits = shift + code->data_bits;
    for (int w = 0; 64 * w < bits; w++) {
        int64_t offset = (position >> 3) + 8 * w;
        uint64_t word = w < code->words ? field[w] >> shift : 0;
        uint64_t mask = leading_ones(CCC_MIN(64, bits - 64 * w));
        if (w == 0) mask &= ~(uint64_t)0 >> shift;
        else word |= field[w - 1] << 1 << (63 - shift);
        write_bytes(bytes, size, offset, (read_bytes(bytes, size, offset) & ~mask) | word);
    }
}

void ccc_expect_writes(void *bytes, int64_t size) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    /* Faulting in small pages takes longer than decoding. NumPy does the same for its arrays. */
    size_t skip = (size_t)(-(uintptr_t)bytes & 4095);
    if (size >= 1 << 22) madvise((char *)bytes + skip, (size_t)size - skip, MADV_HUGEPAGE);
#else
    (void)bytes;
    (void)size;
#endif
}
