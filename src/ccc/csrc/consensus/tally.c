/* Counting the errors of a group's reads, each alignment weighted by its probability. */
#include "group.h"

typedef struct {
    lanes roughened[4][STATES], deleted[4][STATES]; /* by the base of the strand */
    lanes calmed[STATES], inserted[STATES];
    lanes called; /* 1 where the lane has a called base of a related read */
} column_counts;

CCC_INLINE void add_to(lanes *sum, lanes more) { *sum = add(*sum, more); }

static int64_t units(float count) { return (int64_t)(CCC_MIN(count, 1e6f) * TALLY_UNIT + 0.5f); }

/* How much each lane counts: the chance that its read is related and has this orientation. */
CCC_INLINE lanes lane_weights(const group *reads) {
    lanes weights = all(0);
    for (int lane = 0; lane < reads->count; lane++)
        if (reads->vote[lane] > 0)
            LANE(weights, lane) = (float)power_of_two(CCC_MAX(reads->log_share[lane], -16));
    return weights;
}

/* Count the steps from row `at` to the next: once to find their total weight, then by share. */
CCC_INLINE void count_descents(const group *reads, int32_t at, int base, lanes weights, column_counts *counts,
                               lanes *events) {
    const column *columns = reads->columns + at;
    const cell *from = row_of(reads, reads->forward, at);
    const cell *below = row_of(reads, reads->backward, at + 1);
    lanes total = all(0x1p-60f), share = all(0);
    for (int counting = 0; counting < 2; counting++) {
        for (int32_t k = 0; k < reads->width; k++) {
            column_counts *into = counts + at + k;
            lanes matched = mul(columns[k].base[base].match, below[k].calm);
            for (int state = 0; state < STATES; state++) {
                lanes weight = state == CALM ? from[k].calm : from[k].rough;
                lanes calmed = mul(weight, state == CALM ? matched : mul(matched, columns[k].recovery));
                lanes roughened = mul(weight, mul(columns[k].base[base].roughen[state], below[k].rough));
                lanes deleted = mul(weight, mul(columns[k].base[base].deletion[state], below[k - 1].rough));
                if (!counting) {
                    add_to(&total, add(add(calmed, roughened), deleted));
                    continue;
                }
                /* Adding and taking away 1 rounds off what would be subnormal once scaled. */
                calmed = mul(add_product(calmed, total, all(0x1p-40f)), share);
                roughened = mul(add_product(roughened, total, all(0x1p-40f)), share);
                deleted = mul(add_product(deleted, total, all(0x1p-40f)), share);
                add_to(&into->calmed[state], calmed);
                add_to(&into->roughened[base][state], roughened);
                add_to(&into->deleted[base][state], deleted);
                lanes same = mul(bit_of(reads->keys[at + k].bases, base), roughened);
                add_to(&events[MATCH], mul(into->called, add(calmed, same)));
                add_to(&events[SUBSTITUTION], sub(roughened, same));
                add_to(&events[DELETION], deleted);
            }
        }
        share = divide(weights, total);
    }
}

/* Every path leaves a row once, by a step down or by ending, whatever it inserts on the way. */
CCC_INLINE void count_insertions(const group *reads, int32_t at, lanes weights, column_counts *counts,
                                 lanes *events) {
    const column *columns = reads->columns + at;
    const cell *from = row_of(reads, reads->forward, at);
    const cell *onward = row_of(reads, reads->backward, at);
    lanes visits = all(0x1p-60f), insertions = all(0);
    for (int32_t k = 0; k < reads->width; k++) {
        const lanes *insertion = columns[k].insertion;
        add_to(&visits, two_products(from[k].calm, onward[k].calm, from[k].rough, onward[k].rough));
        lanes weight = two_products(from[k].calm, insertion[CALM], from[k].rough, insertion[ROUGH]);
        add_to(&insertions, mul(weight, onward[k + 1].rough));
    }
    lanes total = add_product(sub(visits, insertions), visits, all(0x1p-16f));
    lanes share = divide(weights, total);
    for (int32_t k = 0; k < reads->width; k++)
        for (int state = 0; state < STATES; state++) {
            lanes weight = mul(state == CALM ? from[k].calm : from[k].rough, columns[k].insertion[state]);
            weight = two_products(weight, onward[k + 1].rough, total, all(0x1p-40f));
            add_to(&counts[at + k].inserted[state], mul(weight, share));
        }
    add_to(&events[INSERTION], mul(insertions, share));
}

CCC_INLINE void ccc_group_count_body(const group *reads, const uint8_t *strand, int32_t length,
                                     column_counts *counts, ccc_tally *tally) {
    lanes weights = lane_weights(reads);
    for (int32_t at = 0; at < length; at++) {
        lanes events[EVENTS] = {all(0), all(0), all(0), all(0)};
        count_descents(reads, at, strand[at], weights, counts, events);
        count_insertions(reads, at, weights, counts, events);
        if (at == length - 1) count_insertions(reads, length, weights, counts, events);
        if (tally)
            for (int event = 0; event < EVENTS; event++)
                tally->by_position[at][event] += units(sum_of(events[event]));
    }
}

DISPATCHED(ccc_group_count, reads->fast,
           (const group *reads, const uint8_t *strand, int32_t length, column_counts *counts,
            ccc_tally *tally),
           (reads, strand, length, counts, tally))

static void add_column(const column_counts *counts, const column_key *key, int lane, int paired,
                       ccc_totals *totals, ccc_tally *tally) {
    int32_t row = key->row[lane], own = key->symbol[lane] & 3;
    for (int state = 0; state < STATES; state++) {
        int64_t slots[SLOTS], events[EVENTS] = {0};
        for (int base = 0; base < 4; base++) {
            slots[base] = units(LANE(counts->roughened[base][state], lane));
            slots[4 + base] = units(LANE(counts->deleted[base][state], lane));
        }
        int64_t stays = slots[own];
        slots[own] = units(LANE(counts->inserted[state], lane));
        for (int slot = 0; slot < SLOTS; slot++) events[slot_event(slot, own)] += slots[slot];
        if (row == READ_END) {
            /* Ending is the step that a deletion here competes with. */
            int64_t *zone = tally->by_zone[key->zone[lane] >> 2][state];
            zone[DELETION] += events[DELETION];
            zone[MATCH] += state == CALM ? TALLY_UNIT >> paired : events[DELETION] * 4;
            continue;
        }
        events[MATCH] = stays + units(LANE(counts->calmed[state], lane));
        totals->stays += stays;
        for (int event = 0; event < EVENTS; event++) totals->events[state][event] += events[event];
        if (!tally) continue;
        for (int slot = 0; slot < SLOTS; slot++) tally->errors[row][state][slot] += slots[slot];
        for (int event = 0; event < EVENTS; event++) {
            tally->steps[row][state] += events[event];
            tally->by_quality[key->symbol[lane] >> 2][state][event] += events[event];
            tally->by_zone[key->zone[lane] >> 2][state][event] += events[event];
        }
    }
}

static void add_words(const group *reads, const uint8_t *strand, int32_t length,
                      const column_counts *counts, ccc_tally *tally) {
    int32_t word = 0;
    for (int32_t at = 0; at < length; at++) {
        word = (word << 2 | strand[at]) & (WORDS - 1);
        if (at > 2 * FLANK)
            tally->words[word] += (int64_t)sum_of(counts[at - FLANK + reads->width / 2].called) >> reads->paired;
    }
}

static void add_contrasts(const group *reads, int lane, const column_counts *counts,
                          ccc_contrasts *contrasts) {
    const piece *read = &reads->pieces[lane];
    int64_t halves[HALVES][CONTRASTS] = {{0}};
    for (int32_t at = 0; at < reads->column_count; at++) {
        if (reads->keys[at].row[lane] >= OUTSIDE) continue;
        int own = reads->keys[at].symbol[lane] & 3, sign;
        int half = 2 * (at - reads->shift[lane]) >= read->length;
        for (int slot = 0; slot < SLOTS; slot++) {
            const lanes *count = slot >= 4    ? counts[at].deleted[slot - 4]
                                 : slot == own ? counts[at].inserted
                                               : counts[at].roughened[slot];
            int contrast = slot_contrast(slot, own, &sign);
            int64_t errors = units(LANE(count[CALM], lane));
            halves[half][contrast] += sign * errors;
            contrasts->errors[contrast] += errors;
        }
    }
    int way = read->flags & CCC_TRACE_REVERSED ? 1 : 0;
    contrasts->reads[way]++;
    for (int i = 0; i < CONTRASTS; i++) {
        for (int half = 0; half < HALVES; half++) contrasts->sums[way][half][i] += halves[half][i];
        for (int j = 0; j < CONTRASTS; j++)
            contrasts->products[i][j] += halves[0][i] * halves[1][j] / TALLY_UNIT;
    }
}

int ccc_group_tally(group *reads, const uint8_t *strand, int32_t length, scratch *space,
                    ccc_totals *totals, ccc_tally *tally) {
    size_t size = (size_t)reads->column_count * sizeof(column_counts);
    column_counts *counts = scratch_reserve(space, size);
    if (!counts) return CCC_NO_MEMORY;
    memset(counts, 0, size);
    for (int32_t at = 0; at < reads->column_count; at++)
        for (int lane = 0; lane < reads->count; lane++)
            if (reads->keys[at].row[lane] < OUTSIDE)
                LANE(counts[at].called, lane) = reads->vote[lane] > 0 ? 1.f : 0.f;
    ccc_group_count(reads, strand, length, counts, tally);
    for (int32_t at = 0; at < reads->column_count; at++)
        for (int lane = 0; lane < reads->count; lane++) {
            int32_t row = reads->keys[at].row[lane];
            if (reads->vote[lane] > 0 && (row < OUTSIDE || (row == READ_END && tally)))
                add_column(&counts[at], &reads->keys[at], lane, reads->paired, totals, tally);
        }
    if (!tally) return CCC_OK;
    add_words(reads, strand, length, counts, tally);
    if (reads->paired) tally->reads_both_ways += reads->count / 2;
    else
        for (int lane = 0; lane < reads->count; lane++)
            if (reads->vote[lane] > 0) add_contrasts(reads, lane, counts, &tally->contrasts);
    return CCC_OK;
}
