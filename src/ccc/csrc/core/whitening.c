/* The fixed stream that a whitened code XORs onto its message. */
#include "core/core.h"

#define STREAM_SEED UINT64_C(0x77686974656e6564) /* "whitened" */

enum { LINE_WORDS = 8, LINE_BYTES = 8 * LINE_WORDS, PREFETCH_BYTES = 2048 };

CCC_INLINE uint8_t stream_byte(int64_t offset) {
    return (uint8_t)(ccc_splitmix(STREAM_SEED, (uint64_t)offset / 8) >> offset % 8 * 8);
}

/* A cache line at a time, so that the arithmetic hides the wait for the lines ahead. */
CCC_INLINE void whiten(uint8_t *to, const uint8_t *from, int64_t count, int64_t offset) {
    int64_t i = 0;
    for (; i < count && (offset + i) % 8; i++) to[i] = from[i] ^ stream_byte(offset + i);
    uint64_t state = STREAM_SEED + (uint64_t)(offset + i) / 8 * CCC_GOLDEN_GAMMA;
    for (; i + LINE_BYTES <= count; i += LINE_BYTES, state += LINE_WORDS * CCC_GOLDEN_GAMMA) {
        /* The address may lie past the buffer, which a prefetch allows and a pointer does not. */
        CCC_PREFETCH((const void *)((uintptr_t)(from + i) + PREFETCH_BYTES));
        uint64_t line[LINE_WORDS];
        for (int w = 0; w < LINE_WORDS; w++)
            line[w] = ccc_load64(from + i + 8 * w) ^ ccc_splitmix(state, (uint64_t)w);
        for (int w = 0; w < LINE_WORDS; w++) ccc_store64(to + i + 8 * w, line[w]);
    }
    for (; i < count; i++) to[i] = from[i] ^ stream_byte(offset + i);
}

CCC_FAST static void whiten_fast(uint8_t *to, const uint8_t *from, int64_t count, int64_t offset) {
    whiten(to, from, count, offset);
}

void ccc_whiten(uint8_t *to, const uint8_t *from, int64_t count, int64_t offset, int fast) {
    if (fast)
        whiten_fast(to, from, count, offset);
    else
        whiten(to, from, count, offset);
}
