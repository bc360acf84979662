/* First guesses at a strand. */
#include "consensus/draft.h"

static const uint64_t EACH_BYTE = 0x0101010101010101u;
enum { PADDING = 16 };

/* A voter's bases are bytes with one bit set, so placed that sums keep each base in a nibble. */
static void to_bits(const uint8_t *restrict symbols, int32_t length, uint8_t *restrict bits) {
    for (int32_t at = 0; at < length; at++) {
        uint8_t bit = (symbols[at] & 1 ? 0x22 : 0x11) & (symbols[at] & 2 ? 0xf0 : 0x0f);
        bits[at] = (symbols[at] & 12) == CCC_QUALITY_NO_CALL << 2 ? 0 : bit;
    }
}

/* All ones in each byte where a's count is at least b's. */
static uint64_t at_least(uint64_t a, uint64_t b) {
    return (((a | 0x10 * EACH_BYTE) - b) >> 4 & EACH_BYTE) * 0xff;
}

static uint64_t pick(uint64_t where, uint64_t yes, uint64_t no) {
    return (yes & where) | (no & ~where);
}

/* The commonest base at each of eight positions, from the sums of the even and the odd bits. */
CCC_INLINE uint64_t majority(uint64_t even, uint64_t odd) {
    uint64_t nibble = 0x0f * EACH_BYTE;
    uint64_t a = even & nibble, c = odd & nibble, g = even >> 4 & nibble, t = odd >> 4 & nibble;
    uint64_t a_leads = at_least(a, c), g_leads = at_least(g, t);
    uint64_t low_leads = at_least(pick(a_leads, a, c), pick(g_leads, g, t));
    return pick(low_leads, pick(a_leads, EACH_BYTE, 2 * EACH_BYTE),
                pick(g_leads, 16 * EACH_BYTE, 32 * EACH_BYTE));
}

/* The same for the first position alone. Below each count stands the negative of its base's bit. */
CCC_INLINE uint64_t leader(uint64_t even, uint64_t odd) {
    uint32_t a = (even & 15) << 8 | 0xff, c = (odd & 15) << 8 | 0xfe;
    uint32_t g = (even & 0xf0) << 4 | 0xf0, t = (odd & 0xf0) << 4 | 0xe0;
    return (uint8_t)(0 - CCC_MAX(CCC_MAX(a, c), CCC_MAX(g, t)));
}

/* The base of each byte's bit. */
static uint64_t bases_of(uint64_t bits) {
    return ((bits >> 1 | bits >> 5) & EACH_BYTE) | ((bits >> 3 | bits >> 4) & 2 * EACH_BYTE);
}

/* A 1 in each byte that holds a base. */
static uint64_t occupied(uint64_t word) { return (word + 0x3f * EACH_BYTE) >> 6 & EACH_BYTE; }

/* Agreement over six positions, of which the nearer count for more. */
static int agreement(uint64_t a, uint64_t b) {
    return (int)(occupied(a & b) * 0x0404030302020000u >> 56);
}

/* How far an outvoted read should move on to fall in step with the others' next bases. */
static int catch_up(uint64_t own, uint64_t ahead) {
    int substituted = 4 * (agreement(own >> 8, ahead >> 8) + 1) + 1;
    int deleted = 4 * (agreement(own, ahead >> 8) + 1);
    int inserted = 4 * (agreement(own >> 8, ahead) - 1) + 2;
    int two_deleted = 4 * (agreement(own, ahead >> 16) - 3);
    int two_inserted = 4 * (agreement(own >> 16, ahead) - 5) + 3;
    int best = CCC_MAX(CCC_MAX(substituted, deleted), inserted);
    return CCC_MAX(best, CCC_MAX(two_deleted, two_inserted)) & 3;
}

/* The voters, each at its next base. */
typedef struct {
    const uint8_t *next[MAX_DRAFT_VOTERS], *end[MAX_DRAFT_VOTERS];
    int32_t count;
} procession;

/* Take the bases on which all agree, and then one by majority; each loser catches up as best it
 * can. Returns the bases written, of at most `room`, or their complement once most reads end. */
CCC_INLINE int32_t step_together(procession *voters, uint8_t *draft, int32_t room, int32_t *lost) {
    uint64_t words[MAX_DRAFT_VOTERS], shared = ~(uint64_t)0, sum = 0, odd = 0;
    for (int32_t i = 0; i < voters->count; i++) shared &= ccc_load64(voters->next[i]);
    int32_t agreed = ccc_lowest_bit((occupied(shared) ^ EACH_BYTE) | (uint64_t)1 << 63) >> 3;
    agreed = CCC_MIN(agreed, room);
    ccc_store64(draft, bases_of(shared));
    int32_t finished = 0;
    for (int32_t i = 0; i < voters->count; i++) {
        const uint8_t *next = voters->next[i] + agreed;
        finished += next >= voters->end[i];
        sum += words[i] = ccc_load64(next);
        odd += words[i] & 0x22 * EACH_BYTE;
        voters->next[i] = next + 1;
    }
    if (2 * finished > voters->count || agreed == room) return ~agreed;
    uint64_t even = sum - odd, winner = leader(even, odd >> 1);
    draft[agreed] = (uint8_t)bases_of(winner);
    uint32_t losers = 0;
    for (int32_t i = voters->count; i--;) losers = 2 * losers + !(words[i] & winner);
    for (uint32_t rest = losers; rest; rest &= rest - 1, ++*lost) {
        even -= words[ccc_lowest_bit(rest)] & 0x11 * EACH_BYTE;
        odd -= words[ccc_lowest_bit(rest)] & 0x22 * EACH_BYTE;
    }
    uint64_t ahead = majority(even, odd >> 1);
    for (; losers; losers &= losers - 1) {
        int i = ccc_lowest_bit(losers), step = catch_up(words[i], ahead);
        const uint8_t *next = voters->next[i] - 1;
        voters->next[i] = next + CCC_MIN(step, voters->end[i] - next);
    }
    return agreed + 1;
}

int32_t ccc_draft_by_vote(const ccc_trace *const *voters, int32_t count, uint8_t *draft,
                          int32_t capacity, scratch *space, double *dissent) {
    CCC_ASSERT(0 < count && count <= MAX_DRAFT_VOTERS);
    size_t size = (size_t)capacity + PADDING;
    for (int32_t i = 0; i < count; i++) size += (size_t)voters[i]->length + PADDING;
    uint8_t *padded = scratch_reserve(space, size);
    if (!padded) return CCC_NO_MEMORY;
    procession walk = {.count = count};
    uint8_t *bits = padded + capacity + PADDING;
    for (int32_t i = 0; i < count; i++) {
        int32_t length = voters[i]->length;
        to_bits(voters[i]->symbols, length, bits);
        memset(bits + length, 0, PADDING);
        walk.next[i] = bits;
        walk.end[i] = bits + length;
        bits += length + PADDING;
    }
    int32_t written = 0, lost = 0;
    for (int32_t step = 0; step >= 0; written += step < 0 ? ~step : step)
        step = step_together(&walk, padded + written, capacity - written, &lost);
    memcpy(draft, padded, (size_t)written);
    *dissent = (double)lost / ((double)count * CCC_MAX(written, 1));
    return written;
}

void ccc_draft_by_layout(const ccc_trace *traces, int32_t count, uint8_t *draft, int32_t length) {
    /* What no read covers gets a pattern that has no runs to mislead the reads beside it. */
    for (int32_t at = 0; at < length; at++) draft[at] = at & 3;
    for (const ccc_trace *read = traces + count; read-- > traces;) {
        int64_t first = 0;
        if (read->flags & CCC_TRACE_OPEN_START)
            first = read->flags & CCC_TRACE_OPEN_END ? read->offset : length - read->length;
        for (int64_t at = CCC_MAX(first, 0); at < CCC_MIN(first + read->length, length); at++)
            draft[at] = read->symbols[at - first] & 3;
    }
}
