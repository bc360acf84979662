#include "cluster/tails.h"

typedef struct {
    int32_t length; /* the likeliest */
    double odds;    /* against the same letters in a strand, over all lengths */
} tail;

/* The base `depth` letters in from one end, as it would read in a tail at the 3' end. */
static int inward(const ccc_sequence *read, int from_start, int32_t depth) {
    int32_t at = from_start ? depth : read->length - 1 - depth;
    int base = (int)((ccc_window(read->high, at) & 1) << 1 | (ccc_window(read->low, at) & 1));
    return from_start ? 3 - base : base;
}

/* The tail at one end, of which `removed` letters are gone already. */
static tail measure(const ccc_tails *tails, const ccc_sequence *read, int from_start,
                    int32_t removed) {
    double letters = 1, top = 1, best = ccc_tail_chance(tails, removed);
    tail found = {0, best};
    int32_t deepest = CCC_MIN(read->length, CCC_MAX_TAIL);
    for (int32_t depth = 1; depth <= deepest && letters > top * MIN_TAIL_CHANCE; depth++) {
        letters *= ccc_tail_odds(tails, inward(read, from_start, depth - 1));
        top = CCC_MAX(top, letters);
        double odds = letters * ccc_tail_chance(tails, removed + depth);
        found.odds += odds;
        if (odds > best) best = odds, found.length = depth;
    }
    return found;
}

void ccc_trim_tail(const ccc_tails *tails, const ccc_sequence *read, int32_t length,
                   ccc_insert *insert) {
    if (!tails->letters) return;
    int revcomp = (insert->flags & CCC_REVCOMP) != 0;
    double start_share = revcomp ? 1 - tails->at_start : tails->at_start;
    tail first = {0, 0}, last = {0, 0};
    if (start_share > 0) first = measure(tails, read, 1, 0);
    if (start_share < 1) last = measure(tails, read, 0, 0);
    int at_start = start_share * first.odds > (1 - start_share) * last.odds;
    int32_t longest = at_start ? first.length : last.length;
    int32_t outside = at_start ? insert->start : read->length - insert->stop;
    if (longest <= outside || insert->flags & (at_start ? CCC_START_KNOWN : CCC_END_KNOWN)) return;

    int32_t shortest = CCC_MAX(CCC_MIN(tails->shortest, longest), longest - MAX_OWN_TAIL_LETTERS);
    int32_t size = insert->stop - insert->start;
    int32_t cut = CCC_MIN(CCC_MAX(size - length, shortest - outside), longest - outside);
    cut = CCC_MIN(CCC_MAX(cut, 0), size);
    if (at_start)
        insert->start += cut;
    else
        insert->stop -= cut;
    insert->flags |= CCC_TAILED | (at_start != revcomp ? CCC_TAIL_FIRST : 0);
}

void ccc_untailed_span(const ccc_tails *tails, const ccc_sequence *record, int32_t *start,
                       int32_t *stop) {
    *start = 0;
    *stop = record->length;
    if (!(record->flags & CCC_TAILED)) return;
    int at_start = ccc_tail_at_start(record->flags);
    int32_t doubtful = measure(tails, record, at_start, tails->shortest).length;
    doubtful = CCC_MIN(doubtful, CCC_MIN(MAX_OWN_TAIL_LETTERS, record->length - 1));
    if (at_start)
        *start += doubtful;
    else
        *stop -= doubtful;
}
