#include "align/overlap.h"

enum {
    REACH = 15,     /* diagonals on each side of the best one so far */
    GIVE_UP = 14,   /* how far the score may fall below its best */
    SEED = 8,       /* bases that must be equal for an extension to be tried */
    SLOT_BITS = 10, /* several slots per seed of a usual strand, and still quick to clear */
    SEED_SLOTS = 1 << SLOT_BITS,
    MAX_SEEDS = 12,            /* extensions tried, so that a repeat costs bounded time */
    BASES_PER_EXTRA_SEED = 64, /* a longer read meets more seeds by chance */
    UNREACHED = -(1 << 20)
};

typedef struct {
    int32_t bases, target_bases, score;
} extension;

/* Walk away from a point in the direction `step`, one more edit at a time, keeping the furthest
 * point of each diagonal. It starts afresh from the best point whenever the edits fill the band. */
static extension extend(const uint8_t *read, int32_t length, const uint8_t *target,
                        int32_t target_length, ptrdiff_t step, int32_t penalty) {
    extension best = {0, 0, 0};
    for (int moved = 1; moved;) {
        extension from = best;
        int32_t furthest[2][2 * REACH + 3];
        for (int i = 0; i < 2 * REACH + 3; i++) furthest[0][i] = furthest[1][i] = UNREACHED;
        furthest[1][REACH + 1] = from.bases - 1;
        moved = 0;
        for (int edits = 0; edits <= REACH; edits++) {
            int32_t *now = furthest[edits & 1] + REACH + 1, top = UNREACHED;
            const int32_t *before = furthest[!(edits & 1)] + REACH + 1;
            for (int diagonal = -edits; diagonal <= edits; diagonal++) {
                int32_t shift = from.target_bases - from.bases + diagonal;
                int32_t end = CCC_MIN(length, target_length - shift);
                int32_t i = CCC_MAX(before[diagonal], before[diagonal + 1]) + 1;
                i = CCC_MIN(CCC_MAX(i, before[diagonal - 1]), end);
                if (i < 0 || i + shift < 0) {
                    now[diagonal] = UNREACHED;
                    continue;
                }
                while (i < end && !((read[i * step] ^ target[(i + shift) * step]) & 3)) i++;
                now[diagonal] = i;
                int32_t gained = CCC_MIN(i - from.bases, i + shift - from.target_bases);
                int32_t score = from.score + gained - penalty * edits;
                top = CCC_MAX(top, score);
                if (score > best.score) {
                    extension better = {i, i + shift, score};
                    best = better;
                    moved = 1;
                }
            }
            int32_t left = CCC_MIN(length - best.bases, target_length - best.target_bases);
            if (!left || top < best.score - GIVE_UP) return best;
        }
    }
    return best;
}

ccc_overlap ccc_overlap_through(const uint8_t *read, int32_t length, int32_t at,
                                const uint8_t *target, int32_t target_length, int32_t target_at,
                                int32_t penalty) {
    extension left = {0, 0, 0};
    extension right =
        extend(read + at, length - at, target + target_at, target_length - target_at, 1, penalty);
    if (at && target_at)
        left = extend(read + at - 1, at, target + target_at - 1, target_at, -1, penalty);
    ccc_overlap found = {at - left.bases, at + right.bases, target_at - left.target_bases,
                         target_at + right.target_bases, left.score + right.score};
    CCC_ASSERT(0 <= found.start && found.stop <= length);
    CCC_ASSERT(0 <= found.target_start && found.target_stop <= target_length);
    return found;
}

/* Fibonacci hashing, with a prime near 2^32 over the golden ratio. */
static uint32_t slot_of(uint32_t seed) { return (seed * 0x9e3779b1u) >> (32 - SLOT_BITS); }

ccc_overlap ccc_find_overlap(const uint8_t *read, int32_t length, const uint8_t *target,
                             int32_t target_length, int32_t penalty) {
    CCC_ASSERT(target_length <= UINT16_MAX && penalty > 0);
    ccc_overlap best = {0, 0, 0, 0, 0};
    struct {
        uint16_t seed, stop;
    } seen[SEED_SLOTS];
    memset(seen, 0, sizeof seen);
    uint16_t seed = 0;
    for (int32_t i = 0; i < target_length; i++) {
        seed = (uint16_t)(seed << 2 | (target[i] & 3));
        if (i + 1 < SEED) continue;
        seen[slot_of(seed)].seed = seed;
        seen[slot_of(seed)].stop = (uint16_t)(i + 1);
    }
    int32_t covered = 0, tries = MAX_SEEDS + length / BASES_PER_EXTRA_SEED;
    for (int32_t i = 0; i < length && tries; i++) {
        seed = (uint16_t)(seed << 2 | (read[i] & 3));
        int32_t stop = seen[slot_of(seed)].stop;
        if (i + 1 < covered + SEED || !stop || seen[slot_of(seed)].seed != seed) continue;
        ccc_overlap found = ccc_overlap_through(read, length, i + 1 - SEED, target, target_length,
                                                stop - SEED, penalty);
        if (found.score > best.score) best = found;
        covered = found.stop - SEED / 2;
        tries--;
    }
    return best;
}
