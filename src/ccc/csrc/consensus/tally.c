/* Counting the errors of a group's reads, each alignment weighted by its probability. */
#include "consensus/group.h"

typedef struct {
    lanes roughened[4][STATES], deleted[4][STATES]; /* by the base of the strand */
    lanes calmed[STATES], inserted[STATES];
    lanes called; /* 1 where the lane has a called base of a related read */
} column_counts;

/* A count that would round to nothing. */
static const float NEGLIGIBLE = 0.5f / TALLY_UNIT;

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

/* What turns the weight of some paths into their part of a read. */
typedef struct {
    lanes sliver; /* of the weight of all paths; it keeps a part from being subnormal */
    lanes factor;
} scaling;

CCC_INLINE scaling scaling_for(lanes total, lanes weights) {
    return (scaling){mul(total, all(0x1p-40f)), divide(weights, total)};
}

CCC_INLINE lanes part_of(lanes weight, scaling scale) {
    return mul(add(weight, scale.sliver), scale.factor);
}

/* Count the steps from a cell to the next row, which `below` is in. */
CCC_INLINE void count_descents(const column *at, const column_key *key, cell from,
                               const cell *below, int base, scaling scale, column_counts *into,
                               lanes *events) {
    lanes matched = mul(at->base[base].match, below->calm);
    for (int state = 0; state < STATES; state++) {
        lanes weight = state == CALM ? from.calm : from.rough;
        lanes calmed =
            part_of(mul(weight, state == CALM ? matched : mul(matched, at->recovery)), scale);
        lanes roughened =
            part_of(mul(weight, mul(at->base[base].roughen[state], below->rough)), scale);
        lanes deleted =
            part_of(mul(weight, mul(at->base[base].deletion[state], below[-1].rough)), scale);
        add_to(&into->calmed[state], calmed);
        add_to(&into->roughened[base][state], roughened);
        add_to(&into->deleted[base][state], deleted);
        lanes same = mul(bit_of(key->bases, base), roughened);
        add_to(&events[MATCH], mul(into->called, add(calmed, same)));
        add_to(&events[SUBSTITUTION], sub(roughened, same));
        add_to(&events[DELETION], deleted);
    }
}

/* Count the steps that leave the cells of a row. `base` is the strand's next, or -1 at its end. */
CCC_INLINE void count_row(const group *reads, int32_t at, int base, lanes weights,
                          column_counts *counts, lanes *events) {
    const column *columns = reads->columns + at;
    const cell *from = row_of(reads, reads->forward, at);
    const cell *onward = row_of(reads, reads->backward, at);
    /* Every path leaves a row once, by a step down or by ending, whatever it inserts on the way. */
    lanes visits = all(0x1p-60f), insertions = all(0);
    for (int32_t k = 0; k < reads->width; k++) {
        add_to(&visits, join(from[k], onward[k]));
        add_to(&insertions, mul(weigh(columns[k].insertion, from[k]), onward[k + 1].rough));
    }
    lanes total = add_product(sub(visits, insertions), visits, all(0x1p-16f));
    lanes rescaled = sub(reads->backward_scale[at], reads->backward_scale[at + (base >= 0)]);
    scaling along = scaling_for(total, weights);
    scaling down = scaling_for(mul(total, whole_power_of_two(rescaled)), weights);
    for (int32_t k = 0; k < reads->width; k++) {
        if (!any_above(part_of(join(from[k], onward[k]), along), NEGLIGIBLE)) continue;
        for (int state = 0; state < STATES; state++) {
            lanes weight =
                mul(state == CALM ? from[k].calm : from[k].rough, columns[k].insertion[state]);
            lanes inserted = part_of(mul(weight, onward[k + 1].rough), along);
            add_to(&counts[at + k].inserted[state], inserted);
            add_to(&events[INSERTION], inserted);
        }
        if (base >= 0)
            count_descents(columns + k, reads->keys + at + k, from[k],
                           row_of(reads, reads->backward, at + 1) + k, base, down, counts + at + k,
                           events);
    }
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
    lanes largest = slots[0];
    for (int slot = 1; slot < SLOTS; slot++) largest = larger(largest, slots[slot]);
    int has_errors = any_above(largest, NEGLIGIBLE);
    if (state == ROUGH && !has_errors && !any_above(matched, NEGLIGIBLE)) return;
    if (has_errors) transpose(slots);
    int32_t errors[SLOTS], matches[LANES];
    store_units(matches, matched);
    for (int lane = 0; lane < reads->count; lane++) {
        if (reads->vote[lane] == 0) continue;
        int32_t row = key->row[lane];
        step_counts *zone = &tally->by_zone[key->zone[lane]][state];
        if (row < OUTSIDE && LANE(largest, lane) <= NEGLIGIBLE) {
            zone->matches += matches[lane];
            tally->by_context[row][state].matches += matches[lane];
            tally->by_symbol[key->symbol[lane]][state].matches += matches[lane];
            continue;
        }
        store_units(errors, has_errors ? slots[lane] : all(0));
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
    int orientation = read->flags & CCC_TRACE_REVERSED ? 1 : 0;
    contrasts->reads[orientation]++;
    for (int i = 0; i < CONTRASTS; i++) {
        for (int half = 0; half < HALVES; half++)
            contrasts->sums[orientation][half][i] += halves[half][i];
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

/* 1 for each read whose ends are known to the base. */
CCC_INLINE lanes cleanly_cut(const group *reads) {
    lanes clean = all(0);
    for (int lane = 0; lane < reads->count; lane++)
        LANE(clean, lane) = !(reads->pieces[lane].flags & CCC_TRACE_CUT_IN_DOUBT);
    return clean;
}

CCC_INLINE void ccc_group_count_body(const group *reads, const uint8_t *strand, int32_t length,
                                     column_counts *counts, ccc_totals *totals, ccc_tally *tally) {
    lanes weights = lane_weights(reads), clean = cleanly_cut(reads);
    for (int32_t at = 0; at < length; at++) {
        lanes events[EVENTS] = {all(0), all(0), all(0), all(0)};
        count_row(reads, at, strand[at], weights, counts, events);
        lanes counted = at < EDGE || length - at <= EDGE ? clean : all(1);
        if (tally)
            for (int event = 0; event < EVENTS; event++)
                tally->by_position[at][event] += units(sum_of(mul(events[event], counted)));
    }
    /* What is inserted after the last base is at no position; there it would double the rate. */
    lanes after_last[EVENTS] = {all(0), all(0), all(0), all(0)};
    count_row(reads, length, -1, weights, counts, after_last);
    add_totals(reads, counts, totals);
    if (!tally) return;
    half_counts halves = {{{{0}}}};
    for (int32_t at = 0; at < reads->column_count; at++)
        for (int state = 0; state < STATES; state++)
            add_column(reads, at, &counts[at], state, halves, tally);
    if (reads->paired) tally->reads_weighed_twice += reads->count / 2;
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
