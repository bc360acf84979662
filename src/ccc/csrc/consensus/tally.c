/* Counting the errors of a group's reads, each alignment weighted by its probability. */
#include "group.h"

typedef struct {
    lanes roughened[4][STATES], deleted[4][STATES]; /* by the base of the strand */
    lanes calmed[STATES], inserted[STATES];
    lanes called; /* 1 where the lane has a called base of a related read */
} column_counts;

CCC_INLINE void add_to(lanes *sum, lanes more) { *sum = add(*sum, more); }

static int64_t units(float count) { return (int64_t)(CCC_MIN(count, 1e6f) * TALLY_UNIT + 0.5f); }

/* The same for a column's counts, which are small. */
CCC_INLINE void store_units(int32_t *into, lanes counts) {
    lanes bits = from_bits(add_product(all(0.5f), smaller(counts, all(64)), all(TALLY_UNIT)));
    memcpy(into, &bits, sizeof bits);
}

/* How much each lane counts: the chance that its read is related and has this orientation. */
CCC_INLINE lanes lane_weights(const group *reads) {
    lanes weights = all(0);
    for (int lane = 0; lane < reads->count; lane++)
        if (reads->vote[lane] > 0)
            LANE(weights, lane) = (float)power_of_two(CCC_MAX(reads->log_share[lane], -16));
    return weights;
}

/* Count the steps from row `at` to the next: once to find their total weight, then by share. */
CCC_INLINE void count_descents(const group *reads, int32_t at, int base, lanes weights,
                               column_counts *counts, lanes *events) {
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
                lanes calmed =
                    mul(weight, state == CALM ? matched : mul(matched, columns[k].recovery));
                lanes roughened =
                    mul(weight, mul(columns[k].base[base].roughen[state], below[k].rough));
                lanes deleted =
                    mul(weight, mul(columns[k].base[base].deletion[state], below[k - 1].rough));
                if (!counting) {
                    add_to(&total, add(add(calmed, roughened), deleted));
                    continue;
                }
                /* A sliver of the total keeps each from being subnormal once scaled. */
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
CCC_INLINE void count_insertions(const group *reads, int32_t at, lanes weights,
                                 column_counts *counts, lanes *events) {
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
            lanes weight =
                mul(state == CALM ? from[k].calm : from[k].rough, columns[k].insertion[state]);
            weight = two_products(weight, onward[k + 1].rough, total, all(0x1p-40f));
            add_to(&counts[at + k].inserted[state], mul(weight, share));
        }
    add_to(&events[INSERTION], mul(insertions, share));
}

CCC_INLINE void add_step(step_counts *into, const int32_t *errors, int32_t matches) {
    for (int slot = 0; slot < SLOTS; slot++) into->errors[slot] += errors[slot];
    into->matches += matches;
}

/* The errors of each half of each read, by its own base and slot. */
typedef int32_t half_counts[LANES][HALVES][4][SLOTS];

CCC_INLINE void add_column(const group *reads, int32_t at, const column_counts *counts, int state,
                           half_counts halves, ccc_tally *tally) {
    const column_key *key = &reads->keys[at];
    lanes slots[SLOTS], matched = counts->calmed[state];
    for (int base = 0; base < 4; base++) {
        lanes own = bit_of(key->bases, base), stayed = mul(own, counts->roughened[base][state]);
        add_to(&matched, stayed);
        slots[base] =
            add_product(sub(counts->roughened[base][state], stayed), own, counts->inserted[state]);
        slots[4 + base] = counts->deleted[base][state];
    }
    transpose(slots);
    int32_t errors[SLOTS], matches[LANES];
    store_units(matches, matched);
    for (int lane = 0; lane < reads->count; lane++) {
        if (reads->vote[lane] == 0) continue;
        int32_t row = key->row[lane];
        step_counts *zone = &tally->by_zone[key->zone[lane]][state];
        store_units(errors, slots[lane]);
        if (row < OUTSIDE) {
            add_step(zone, errors, matches[lane]);
            add_step(&tally->by_context[row][state], errors, matches[lane]);
            add_step(&tally->by_symbol[key->symbol[lane]][state], errors, matches[lane]);
            if (state == ROUGH) continue;
            int half = 2 * (at - reads->shift[lane]) >= reads->pieces[lane].length;
            int32_t *sums = halves[lane][half][key->symbol[lane] & 3];
            for (int slot = 0; slot < SLOTS; slot++) sums[slot] += errors[slot];
        } else if (row == READ_END) {
            /* Ending is the step that a deletion here competes with. */
            memset(errors, 0, 4 * sizeof *errors);
            int32_t deleted = errors[4] + errors[5] + errors[6] + errors[7];
            add_step(zone, errors, state == CALM ? TALLY_UNIT >> reads->paired : 4 * deleted);
        }
    }
}

CCC_INLINE void add_totals(const group *reads, const column_counts *counts, ccc_totals *totals) {
    for (int state = 0; state < STATES; state++) {
        lanes events[EVENTS] = {all(0), all(0), all(0), all(0)}, stays = all(0);
        for (int32_t at = 0; at < reads->column_count; at++) {
            const column_counts *here = &counts[at];
            add_to(&events[MATCH], mul(here->called, here->calmed[state]));
            add_to(&events[INSERTION], mul(here->called, here->inserted[state]));
            for (int base = 0; base < 4; base++) {
                lanes roughened = mul(here->called, here->roughened[base][state]);
                lanes stayed = mul(roughened, bit_of(reads->keys[at].bases, base));
                add_to(&stays, stayed);
                add_to(&events[SUBSTITUTION], sub(roughened, stayed));
                add_to(&events[DELETION], mul(here->called, here->deleted[base][state]));
            }
        }
        add_to(&events[MATCH], stays);
        totals->stays += units(sum_of(stays));
        for (int event = 0; event < EVENTS; event++)
            totals->events[state][event] += units(sum_of(events[event]));
    }
}

static void add_contrasts(const piece *read, int32_t counts[HALVES][4][SLOTS],
                          ccc_contrasts *contrasts) {
    int64_t halves[HALVES][CONTRASTS] = {{0}};
    for (int half = 0; half < HALVES; half++)
        for (int own = 0; own < 4; own++)
            for (int slot = 0, sign; slot < SLOTS; slot++) {
                int contrast = slot_contrast(slot, own, &sign);
                halves[half][contrast] += sign * counts[half][own][slot];
                contrasts->errors[contrast] += counts[half][own][slot];
            }
    int way = read->flags & CCC_TRACE_REVERSED ? 1 : 0;
    contrasts->reads[way]++;
    for (int i = 0; i < CONTRASTS; i++) {
        for (int half = 0; half < HALVES; half++) contrasts->sums[way][half][i] += halves[half][i];
        for (int j = 0; j < CONTRASTS; j++)
            contrasts->products[i][j] += halves[0][i] * halves[1][j] / TALLY_UNIT;
    }
}

static void add_deletions(int32_t counts[HALVES][4][SLOTS], ccc_deletions *deletions) {
    int64_t halves[HALVES] = {0};
    for (int half = 0; half < HALVES; half++) {
        for (int own = 0; own < 4; own++)
            for (int slot = 4; slot < SLOTS; slot++) halves[half] += counts[half][own][slot];
        deletions->sums[half] += halves[half];
    }
    deletions->reads++;
    deletions->products += halves[0] * halves[1] / TALLY_UNIT;
}

CCC_INLINE void ccc_group_count_body(const group *reads, const uint8_t *strand, int32_t length,
                                     column_counts *counts, ccc_totals *totals, ccc_tally *tally) {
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
    add_totals(reads, counts, totals);
    if (!tally) return;
    half_counts halves = {{{{0}}}};
    for (int32_t at = 0; at < reads->column_count; at++)
        for (int state = 0; state < STATES; state++)
            add_column(reads, at, &counts[at], state, halves, tally);
    if (reads->paired) tally->reads_both_ways += reads->count / 2;
    for (int lane = 0; lane < reads->count && !reads->paired; lane++) {
        if (reads->vote[lane] == 0) continue;
        add_contrasts(&reads->pieces[lane], halves[lane], &tally->contrasts);
        if (!is_open(reads->pieces[lane].flags)) add_deletions(halves[lane], &tally->deletions);
    }
}

DISPATCHED(ccc_group_count, reads->fast,
           (const group *reads, const uint8_t *strand, int32_t length, column_counts *counts,
            ccc_totals *totals, ccc_tally *tally),
           (reads, strand, length, counts, totals, tally))

int ccc_group_tally(group *reads, const uint8_t *strand, int32_t length, scratch *space,
                    ccc_totals *totals, ccc_tally *tally) {
    size_t size = (size_t)reads->column_count * sizeof(column_counts);
    column_counts *counts = scratch_reserve(space, size);
    if (!counts) return CCC_NO_MEMORY;
    memset(counts, 0, size);
    for (int32_t at = 0; at < reads->column_count; at++)
        for (int lane = 0; lane < reads->count; lane++)
            LANE(counts[at].called, lane) =
                reads->keys[at].row[lane] < OUTSIDE && reads->vote[lane] > 0;
    ccc_group_count(reads, strand, length, counts, totals, tally);
    return CCC_OK;
}
