#include "channel/channel.h"

#define GOLDEN 0x9e3779b97f4a7c15u

enum { FOR_SHUFFLE = 1, FOR_ORIGIN, FOR_ORIENTATION, FOR_ERRORS };
enum { READS_AHEAD = 8 };

CCC_INLINE uint64_t stream(uint64_t seed, uint64_t purpose, int64_t item) {
    return ccc_mix64(ccc_mix64(seed + purpose * GOLDEN) + (uint64_t)item * GOLDEN);
}

CCC_INLINE uint64_t next(uint64_t *state) { return ccc_mix64(*state += GOLDEN); }

CCC_INLINE double fraction(uint64_t random) { return (double)(int64_t)(random >> 11) * 0x1p-53; }

CCC_INLINE int64_t below(uint64_t random, int64_t count) {
    return (int64_t)(fraction(random) * (double)count);
}

/* Bits 1 and 2 of these letters tell them apart, and flipping bit 2 complements them. */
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
}

int64_t ccc_copy_bases(const uint8_t *letters, int64_t length, uint8_t *out) {
    static const uint8_t bases[256] = {['A'] = 'A', ['C'] = 'C', ['G'] = 'G', ['T'] = 'T',
                                       ['U'] = 'T', ['a'] = 'A', ['c'] = 'C', ['g'] = 'G',
                                       ['t'] = 'T', ['u'] = 'T'};
    int64_t i = 0;
    while (i < length && (out[i] = bases[letters[i]]) != 0) i++;
    return i;
}

void ccc_reverse_complement(const uint8_t *bases, int64_t length, uint8_t *out) {
    for (int64_t i = 0; i < length; i++) out[length - 1 - i] = letter((bases[i] >> 1) ^ 2u);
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
    int64_t run = 0;
    random >>= 1;
    for (int64_t step = CCC_CHANNEL_RUN / 2; step; step /= 2)
        run += step * (random < channel->intact[run + step - 1]);
    return run + (random < channel->intact[run]);
}

static int64_t make_read(const ccc_channel *channel, uint64_t state, const uint8_t *strand,
                         int64_t length, uint8_t *out) {
    int64_t made = 0;
    for (int64_t at = 0; at < length;) {
        int64_t run = intact_run(channel, next(&state)), copied = CCC_MIN(run, length - at);
        memcpy(out + made, strand + at, (size_t)copied);
        made += copied;
        at += copied;
        if (at == length || run == CCC_CHANNEL_RUN) continue;
        uint64_t random = next(&state), kind = random >> 32, pick = random & 0xffffffffu;
        uint8_t base = strand[at++];
        if (kind < channel->substituted) {
            out[made++] = letter((base >> 1) + 1u + (pick * 3 >> 32));
        } else if (kind < channel->inserted) {
            out[made++] = letter(pick);
            out[made++] = base;
        }
    }
    return made;
}

CCC_INLINE const uint8_t *template_of(const ccc_channel *channel, const ccc_strands *strands,
                                      int32_t origin, int64_t read) {
    int64_t shift = ccc_read_is_reversed(channel, read) * strands->bounds[strands->count];
    return strands->text + strands->bounds[origin] + shift;
}

void ccc_make_reads(const ccc_channel *channel, const ccc_strands *strands, const int32_t *origins,
                    int64_t start, int64_t stop, uint8_t *out, int64_t *lengths) {
    for (int64_t read = start; read < stop; read++) {
        int64_t soon = CCC_MIN(read + READS_AHEAD, stop - 1);
        CCC_PREFETCH(strands->bounds + origins[CCC_MIN(soon + READS_AHEAD, stop - 1)]);
        const uint8_t *coming = template_of(channel, strands, origins[soon], soon);
        const int64_t *bounds = strands->bounds + origins[soon];
        for (int64_t at = 0; at < CCC_MIN(bounds[1] - bounds[0], 256); at += 64)
            CCC_PREFETCH(coming + at);
        bounds = strands->bounds + origins[read];
        out += lengths[read - start] =
            make_read(channel, stream(channel->seed, FOR_ERRORS, read),
                      template_of(channel, strands, origins[read], read), bounds[1] - bounds[0],
                      out);
    }
}
