/* The fixed stream that a whitened code XORs onto its message. */
#include "core/core.h"

#define STREAM_SEED UINT64_C(0x77686974656e6564) /* "whitened" */

CCC_INLINE void whiten(uint8_t *bytes, int64_t count, int64_t offset) {
    uint64_t number = (uint64_t)offset / 8;
    int64_t i = 0;
    for (int place = (int)(offset % 8); place && i < count; place = (place + 1) % 8) {
        bytes[i++] ^= (uint8_t)(ccc_splitmix(STREAM_SEED, number) >> 8 * place);
        number += place == 7;
    }
    uint64_t state = STREAM_SEED + (number + 1) * CCC_GOLDEN_GAMMA;
    for (; i + 8 <= count; i += 8, state += CCC_GOLDEN_GAMMA)
        ccc_store64(bytes + i, ccc_load64(bytes + i) ^ ccc_mix64(state));
    for (uint64_t word = ccc_mix64(state); i < count; word >>= 8) bytes[i++] ^= (uint8_t)word;
}

CCC_FAST static void whiten_fast(uint8_t *bytes, int64_t count, int64_t offset) {
    whiten(bytes, count, offset);
}

void ccc_whiten(uint8_t *bytes, int64_t count, int64_t offset, int fast) {
    if (fast)
        whiten_fast(bytes, count, offset);
    else
        whiten(bytes, count, offset);
}
