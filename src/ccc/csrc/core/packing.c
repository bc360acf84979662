/* Between a message, whose data fields stand end to end, and packed rows. */
#if defined(__linux__)
#define _DEFAULT_SOURCE
#include <sys/mman.h>
#endif

#include "core/fields.h"

#if defined(__GNUC__)
typedef uint64_t chunk __attribute__((vector_size(16)));
#else
typedef uint64_t chunk;
#endif

enum { PREFETCH_ROWS = 32, PREFETCH_BYTES = 4096, CHUNK = sizeof(chunk) };
/* Whitening goes through a buffer that stays in the first-level cache and holds 8 of any field. */
enum { WHITENED_BYTES = 16 * 8 * CCC_FIELD_WORDS };

/* How many bytes `copy_shifted` must write for so many bits; it reads one more. */
static int copied_bytes(int bits) { return CCC_MAX(CHUNK, (bits + 7) / 8); }

/* Each byte is made from two on its own, so the order of a word's bytes does not matter. */
CCC_INLINE void copy_chunk(uint8_t *to, const uint8_t *from, int shift) {
    const uint64_t kept = 0x0101010101010101u * (0xffu << shift & 0xff);
    chunk own, next;
    memcpy(&own, from, CHUNK);
    memcpy(&next, from + 1, CHUNK);
    own = (own << shift & kept) | (next >> (8 - shift) & ~kept);
    memcpy(to, &own, CHUNK);
}

/* Copy from bit `position` of a buffer to a byte boundary. */
CCC_INLINE void copy_shifted(uint8_t *to, const uint8_t *from, int64_t position, int64_t bytes) {
    const int shift = (int)(position & 7);
    from += position >> 3;
    for (int64_t at = 0; at < bytes - CHUNK; at += CHUNK) copy_chunk(to + at, from + at, shift);
    copy_chunk(to + bytes - CHUNK, from + bytes - CHUNK, shift);
}

/* In both directions a copy may spill into the next strand's place, which is written after it.
 * Strands too near the end of a buffer or of the span for that are moved a field at a time.
 * Here `message` begins with the data of strand `first`. */
CCC_INLINE void pack(const ccc_code *code, const uint8_t *message, int64_t size, int64_t first,
                     int64_t start, int64_t stop, uint8_t *rows) {
    const int index_bits = code->index_bits, data_bits = code->data_bits, width = code->row_bytes;
    const int64_t end = stop * width, copied = copied_bytes(index_bits + data_bits);
    const uint8_t last_byte = (uint8_t)(0xffu << (8 * width - index_bits - data_bits));
    for (int64_t strand = start; strand < stop; strand++) {
        int64_t position = (strand - first) * data_bits - index_bits, offset = strand * width;
        int64_t ahead = position / 8 + PREFETCH_BYTES;
        if (ahead < size) CCC_PREFETCH(message + ahead);
        if (position >= 0 && (position >> 3) + copied < size && offset + copied <= end) {
            copy_shifted(rows + offset, message, position, copied);
        } else if (position >= 8 * size) {
            memset(rows + offset, 0, (size_t)width);
        } else {
            uint64_t field[CCC_FIELD_WORDS];
            ccc_read_field(code, message, size, position + index_bits, field);
            ccc_write_field(code, rows, end, 8 * offset + index_bits, field);
        }
        uint64_t data = ccc_read_bytes(rows, end, offset) & ~ccc_leading_ones(index_bits);
        ccc_write_bytes(rows, end, offset, (uint64_t)strand << (64 - index_bits) | data);
        rows[offset + width - 1] &= last_byte;
    }
}

CCC_FAST static void pack_fast(const ccc_code *code, const uint8_t *message, int64_t size,
                               int64_t first, int64_t start, int64_t stop, uint8_t *rows) {
    pack(code, message, size, first, start, stop, rows);
}

static void pack_portable(const ccc_code *code, const uint8_t *message, int64_t size, int64_t first,
                          int64_t start, int64_t stop, uint8_t *rows) {
    pack(code, message, size, first, start, stop, rows);
}

static void pack_whitened(const ccc_code *code, const uint8_t *message, int64_t size, int64_t start,
                          int64_t stop, uint8_t *rows, int fast) {
    uint8_t whitened[WHITENED_BYTES];
    const int64_t step = 8 * (WHITENED_BYTES / code->data_bits);
    for (; start < stop; start += step) {
        const int64_t end = CCC_MIN(stop, start + step), offset = start / 8 * code->data_bits;
        const int64_t count = ((end - start) * code->data_bits + 7) / 8;
        const int64_t given = CCC_MAX(0, CCC_MIN(count, size - offset));
        if (given) ccc_whiten(whitened, message + offset, given, offset, fast);
        memset(whitened + given, 0, (size_t)(count - given));
        ccc_whiten(whitened + given, whitened + given, count - given, offset + given, fast);
        if (end == code->p.strands) {
            /* The head's flag is no part of the message. */
            const int64_t flag = (end - start) * code->data_bits - 1;
            whitened[flag / 8] &= (uint8_t)(0xff00 >> flag % 8);
        }
        (fast ? pack_fast : pack_portable)(code, whitened, count, start, start, end, rows);
    }
}

void ccc_pack(const ccc_code *code, const uint8_t *message, int64_t size, int64_t start,
              int64_t stop, uint8_t *rows, int fast) {
    CCC_ASSERT(start % 8 == 0);
    if (code->p.whiten)
        pack_whitened(code, message, size, start, stop, rows, fast);
    else
        (fast ? pack_fast : pack_portable)(code, message, size, 0, start, stop, rows);
}

CCC_INLINE void unpack(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                       uint8_t *message, int64_t size) {
    const uint8_t *rows = pool->bytes;
    const uint32_t *places = pool->places;
    const int64_t width = code->row_bytes, pool_size = pool->size;
    const int index_bits = code->index_bits, data_bits = code->data_bits;
    const int64_t end = CCC_MIN(size, (stop * data_bits + 7) / 8);
    const int64_t copied = copied_bytes(7 + data_bits);
    for (int64_t strand = start; strand < stop; strand++) {
        if (strand + PREFETCH_ROWS < stop && places[strand + PREFETCH_ROWS]) {
            const uint8_t *row_end = rows + places[strand + PREFETCH_ROWS] * width;
            CCC_PREFETCH(row_end - width);
            CCC_PREFETCH(row_end - 1);
        }
        int64_t offset = strand * data_bits >> 3;
        int taken =
            (int)(strand * data_bits & 7); /* bits of the first byte, by the strand before */
        int64_t position = 8 * ((int64_t)places[strand] - 1) * width + index_bits - taken;
        if (places[strand] > 1 && (position >> 3) + copied < pool_size && offset + copied <= end) {
            int before = message[offset] & ~(0xff >> taken);
            copy_shifted(message + offset, rows, position, copied);
            message[offset] = (uint8_t)(before | (message[offset] & 0xff >> taken));
        } else {
            uint64_t field[CCC_FIELD_WORDS];
            if (places[strand])
                ccc_read_strand(code, pool, strand, field);
            else
                memset(field, 0, (size_t)code->words * sizeof *field);
            ccc_write_field(code, message, end, strand * data_bits, field);
        }
    }
}

CCC_FAST static void unpack_fast(const ccc_code *code, const ccc_pool *pool, int64_t start,
                                 int64_t stop, uint8_t *message, int64_t size) {
    unpack(code, pool, start, stop, message, size);
}

void ccc_unpack(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                uint8_t *message, int64_t size, int fast) {
    CCC_ASSERT(start % 8 == 0);
    if (fast)
        unpack_fast(code, pool, start, stop, message, size);
    else
        unpack(code, pool, start, stop, message, size);
}

ccc_row_fault ccc_locate(const ccc_code *code, const ccc_pool *pool, int64_t *row, int64_t stop,
                         uint32_t *places, uint8_t *disputed, int64_t *index) {
    const int64_t width = code->row_bytes, strands = code->p.strands;
    const int shift = 64 - code->index_bits;
    const int padding = (1 << (8 * width - code->index_bits - code->data_bits)) - 1;
    const uint8_t *rows = pool->bytes;
    const int64_t size = pool->size;
    for (int64_t i = *row; i < stop; i++) {
        if (i * width + PREFETCH_BYTES < size) CCC_PREFETCH(rows + i * width + PREFETCH_BYTES);
        int64_t ahead = (int64_t)(ccc_read_bytes(rows, size, (i + PREFETCH_ROWS) * width) >> shift);
        if (ahead < strands) CCC_PREFETCH(places + ahead);
        int64_t strand = (int64_t)(ccc_read_bytes(rows, size, i * width) >> shift);
        ccc_row_fault fault = rows[(i + 1) * width - 1] & padding ? CCC_ROW_PADDING
                              : strand >= strands                 ? CCC_ROW_INDEX
                              : places[strand]                    ? CCC_ROW_REPEAT
                                                                  : CCC_ROW_OK;
        if (fault == CCC_ROW_OK) {
            places[strand] = (uint32_t)(i + 1);
        } else if (!disputed) {
            *row = i;
            *index = strand;
            return fault;
        } else if (fault == CCC_ROW_REPEAT) {
            const uint8_t *earlier = rows + (places[strand] - 1) * width;
            disputed[strand] |= memcmp(earlier, rows + i * width, (size_t)width) != 0;
        }
    }
    *row = stop;
    return CCC_ROW_OK;
}

void ccc_read_field(const ccc_code *code, const uint8_t *bytes, int64_t size, int64_t position,
                    uint64_t *field) {
    const int words = code->words;
    for (int w = 0; w < words; w++) field[w] = ccc_read_word(bytes, size, position + 64 * w);
    field[words - 1] &= code->last_word;
}

void ccc_read_strand(const ccc_code *code, const ccc_pool *pool, int64_t strand, uint64_t *field) {
    ccc_read_field(code, pool->bytes, pool->size, data_position(code, pool, strand), field);
}

void ccc_write_field(const ccc_code *code, uint8_t *bytes, int64_t size, int64_t position,
                     const uint64_t *field) {
    const int shift = (int)(position & 7), bits = shift + code->data_bits, words = code->words;
    const int last = (bits - 1) / 64;
    const int64_t offset = position >> 3;
    uint64_t carried = (uint64_t)(offset < size ? bytes[offset] & ~(0xff >> shift) : 0) << 56;
    for (int w = 0; w < last; w++) {
        ccc_write_bytes(bytes, size, offset + 8 * w, carried | field[w] >> shift);
        carried = field[w] << 1 << (63 - shift);
    }
    if (last < words) carried |= field[last] >> shift;
    uint64_t after =
        ccc_read_bytes(bytes, size, offset + 8 * last) & ~ccc_leading_ones(bits - 64 * last);
    ccc_write_bytes(bytes, size, offset + 8 * last, carried | after);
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
