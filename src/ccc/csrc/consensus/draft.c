/* First guesses at a strand. */
#include "consensus/draft.h"

/* A voter's bases are bytes with one bit set, so placed that sums keep each base in a nibble. */
static const uint8_t BASE_BIT[SYMBOLS] = {1, 2, 16, 32, 1, 2, 16, 32, 1, 2, 16, 32, 0, 0, 0, 0};
static const uint64_t EACH_BYTE = 0x0101010101010101u;
enum { PADDING = 16 };

/* All ones in each byte where a's count is at least b's. */
static uint64_t at_least(uint64_t a, uint64_t b) {
    return (((a | 0x10 * EACH_BYTE) - b) >> 4 & EACH_BYTE) * 0xff;
}

static uint64_t pick(uint64_t where, uint64_t yes, uint64_t no) {
    return (yes & where) | (no & ~where);
}

/* The commonest base at each of eight positions, from the sums of the even and the odd bits. */
static uint64_t majority(uint64_t even, uint64_t odd) {
    uint64_t nibble = 0x0f * EACH_BYTE;
    uint64_t a = even & nibble, c = odd & nibble, g = even >> 4 & nibble, t = odd >> 4 & nibble;
    uint64_t a_leads = at_least(a, c), g_leads = at_least(g, t);
    uint64_t low_leads = at_least(pick(a_leads, a, c), pick(g_leads, g, t));
    return pick(low_leads, pick(a_leads, EACH_BYTE, 2 * EACH_BYTE),
                pick(g_leads, 16 * EACH_BYTE, 32 * EACH_BYTE));
}

static uint8_t base_of(uint64_t bit) {
    return (uint8_t)((bit & 0x22 ? 1 : 0) | (bit & 0x30 ? 2 : 0));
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

int32_t ccc_draft_by_vote(const ccc_trace *const *voters, int32_t count, uint8_t *draft,
                          int32_t capacity, scratch *space, double *dissent) {
    CCC_ASSERT(0 < count && count <= MAX_DRAFT_VOTERS);
    const uint8_t *next[MAX_DRAFT_VOTERS], *end[MAX_DRAFT_VOTERS];
    size_t size = 0;
    for (int32_t i = 0; i < count; i++) size += (size_t)voters[i]->length + PADDING;
    uint8_t *bits = scratch_reserve(space, size);
    if (!bits) return CCC_NO_MEMORY;
    for (int32_t i = 0; i < count; i++) {
        const uint8_t *symbols = voters[i]->symbols;
        int32_t length = voters[i]->length;
        for (int32_t at = 0; at < length; at++) bits[at] = BASE_BIT[symbols[at] & (SYMBOLS - 1)];
        memset(bits + length, 0, PADDING);
        next[i] = bits;
        end[i] = bits + length;
        bits += length + PADDING;
    }
    int32_t written = 0, lost = 0;
    while (written < capacity) {
        uint64_t words[MAX_DRAFT_VOTERS], shared = ~(uint64_t)0, even = 0, odd = 0;
        for (int32_t i = 0; i < count; i++) shared &= ccc_load64(next[i]);
        int32_t agreed = ccc_lowest_bit((occupied(shared) ^ EACH_BYTE) | (uint64_t)1 << 63) >> 3;
        agreed = CCC_MIN(agreed, capacity - written);
        for (int32_t i = 0; i < agreed; i++) draft[written++] = base_of(shared >> 8 * i);
        int32_t finished = 0;
        for (int32_t i = 0; i < count; i++) {
            next[i] += agreed;
            finished += next[i] >= end[i];
            words[i] = ccc_load64(next[i]);
            even += words[i] & 0x11 * EACH_BYTE;
            odd += words[i] >> 1 & 0x11 * EACH_BYTE;
        }
        if (2 * finished > count || written == capacity) break;
        uint64_t winner = majority(even, odd) & 0xff;
        draft[written++] = base_of(winner);
        uint32_t losers = 0;
        for (int32_t i = 0; i < count; i++) {
            losers |= (uint32_t)!(words[i] & winner) << i;
            next[i] += (words[i] & winner) != 0;
        }
        for (uint32_t rest = losers; rest; rest &= rest - 1, lost++) {
            even -= words[ccc_lowest_bit(rest)] & 0x11 * EACH_BYTE;
            odd -= words[ccc_lowest_bit(rest)] >> 1 & 0x11 * EACH_BYTE;
        }
        uint64_t ahead = majority(even, odd);
        for (; losers; losers &= losers - 1) {
            int i = ccc_lowest_bit(losers), step = catch_up(words[i], ahead);
            next[i] += CCC_MIN(step, end[i] - next[i]);
        }
    }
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
