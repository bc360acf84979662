#include "channel/channel.h"

#include "common/bases.h"

enum { FOR_SHUFFLE = 1, FOR_ORIGIN, FOR_ORIENTATION, FOR_ERRORS };
enum { READS_AHEAD = 8 };

CCC_INLINE uint64_t stream(uint64_t seed, uint64_t purpose, int64_t item) {
    return ccc_mix64(ccc_mix64(seed + purpose * CCC_GOLDEN_GAMMA) +
                     (uint64_t)item * CCC_GOLDEN_GAMMA);
}

CCC_INLINE uint64_t next(uint64_t *state) { return ccc_mix64(*state += CCC_GOLDEN_GAMMA); }

CCC_INLINE double fraction(uint64_t random) { return (double)(int64_t)(random >> 11) * 0x1p-53; }

CCC_INLINE int64_t below(uint64_t random, int64_t count) {
    return (int64_t)(fraction(random) * (double)count);
}

/* Bits 1 and 2 of these letters tell them apart. */
CCC_INLINE uint8_t letter(uint64_t code) { return (uint8_t)"ACTG"[code & 3]; }

void ccc_channel_init(ccc_channel *channel, uint64_t seed, double substitution, double insertion,
                      double deletion, int forward_only) {
    double errors = substitution + insertion + deletion, intact = 1;
    channel->seed = seed;
    channel->forward_only = forward_only;
    channel->substituted = errors > 0 ? (uint64_t)(substitution / errors * 0x1p32) : 0;
    channel->inserted = errors > 0 ? (uint64_t)((substitution + insertion) / errors * 0x1p32) : 0;
    for (int i = 0; i < CCC_CHANNEL_RUN; i++) {
        intact *= CCC_MAX(1 - errors, 0);
        channel->intact[i] = (uint64_t)(intact * 0x1p63);
    }
    channel->intact[CCC_CHANNEL_RUN] = 0;
    uint8_t run = 0;
    for (uint64_t top = 1u << CCC_CHANNEL_GUIDE_BITS; top > 0; top--) {
        while (top << (63 - CCC_CHANNEL_GUIDE_BITS) <= channel->intact[run]) run++;
        channel->shortest_run[top - 1] = run;
    }
}

int64_t ccc_copy_bases(const uint8_t *letters, int64_t length, uint8_t *out) {
    int64_t i = 0;
    for (uint8_t entry; i < length && (entry = ccc_letter_table[letters[i]]) & CCC_IS_BASE; i++)
        out[i] = (uint8_t)CCC_BASE_LETTERS[entry & 3];
    return i;
}

void ccc_shuffle(uint64_t seed, int32_t *items, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        int64_t other = below(stream(seed, FOR_SHUFFLE, i), i + 1);
        int32_t item = items[i];
        items[i] = items[other];
        items[other] = item;
    }
}

void ccc_draw_origins(uint64_t seed, const int32_t *strands, int64_t count, double weight,
                      int32_t *origins, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        uint64_t state = stream(seed, FOR_ORIGIN, i);
        double ball = fraction(next(&state)) * (weight * (double)count + (double)i);
        int drawn_before = weight > 0 && ball < (double)i;
        origins[i] = drawn_before ? origins[(int64_t)ball] : strands[below(next(&state), count)];
    }
}

int ccc_read_is_reversed(const ccc_channel *channel, int64_t read) {
    return !channel->forward_only && stream(channel->seed, FOR_ORIENTATION, read) >> 63;
}

/* How many bases pass before the next error; CCC_CHANNEL_RUN means at least that many. */
CCC_INLINE int64_t intact_run(const ccc_channel *channel, uint64_t random) {
    int64_t run = channel->shortest_run[random >> (64 - CCC_CHANNEL_GUIDE_BITS)];
    while (random >> 1 < channel->intact[run]) run++;
    return run;
}

static int64_t make_read(const ccc_channel *channel, uint64_t state, const uint8_t *strand,
                         int64_t length, uint8_t *out) {
    int64_t made = 0;
    for (int64_t at = 0; at < length;) {
        int64_t run = intact_run(channel, next(&state)), copied = CCC_MIN(run, length - at);
        for (int64_t i = 0; i < copied; i += CCC_CHANNEL_SLACK)
            memcpy(out + made + i, strand + at + i, CCC_CHANNEL_SLACK);
        made += copied;
        at += copied;
        if (at == length || run == CCC_CHANNEL_RUN) continue;
        /* Without branches: a substitution keeps one of the two bases, an insertion both. */
        uint64_t random = next(&state), kind = random >> 32, pick = random & 0xffffffffu;
        int substituted = kind < channel->substituted;
        uint8_t base = strand[at++];
        uint64_t other = (base >> 1) + 1u + (pick * 3 >> 32);
        out[made] = letter(pick + (other - pick) * (uint64_t)substituted);
        out[made + 1] = base;
        made += 2 * (kind < channel->inserted) - substituted;
    }
    return made;
}

/* C and G have bit 1 set and differ by 0x04; A and T differ by 0x15. */
static void reverse_complement(const uint8_t *bases, int64_t length, uint8_t *out) {
    for (int64_t i = 0; i < length; i += 8) {
        uint64_t word = ccc_swap_bytes(ccc_load64(bases + length - i - 8));
        ccc_store64(out + i, word ^ 0x1515151515151515u ^ (word >> 1 & 0x0101010101010101u) * 0x11);
    }
}

void ccc_make_reads(const ccc_channel *channel, const uint8_t *text, const int64_t *bounds,
                    const int32_t *origins, int64_t start, int64_t stop, uint8_t *scratch,
                    uint8_t *out, int64_t *lengths) {
    for (int64_t read = start; read < stop; read++) {
        const int64_t *soon = bounds + origins[CCC_MIN(read + READS_AHEAD, stop - 1)];
        for (int64_t at = soon[0]; at < CCC_MIN(soon[1], soon[0] + 256); at += 64)
            CCC_PREFETCH(text + at);
        CCC_PREFETCH(text + soon[1]);
        const uint8_t *strand = text + bounds[origins[read]];
        int64_t length = bounds[origins[read] + 1] - bounds[origins[read]];
        if (ccc_read_is_reversed(channel, read)) {
            reverse_complement(strand, length, scratch);
            strand = scratch;
        }
        lengths[read - start] =
            make_read(channel, stream(channel->seed, FOR_ERRORS, read), strand, length, out);
        CCC_ASSERT(lengths[read - start] <= 2 * length);
        out += lengths[read - start];
    }
}
