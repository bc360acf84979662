/* Fitting the odds by context, quality and zone to a tally.
 *
 * Each table starts from the overall odds and is refined by ever finer groupings of its entries.
 * A group moves towards its own count only as far as the groups really differ, judged by how much
 * more they scatter than chance would have them, so a channel without context stays without. */
#include "consensus/model.h"

#include <stdlib.h>

/* An entry of the odds: orientation, context, state and slot, from the highest bit down. */
enum {
    SLOT_BITS = SLOTS - 1,
    STATE_BIT = SLOTS,
    CONTEXT_SHIFT = 4,
    ORIENTATION_BIT = CONTEXTS << CONTEXT_SHIFT,
    ENTRIES = ORIENTATIONS * ORIENTATION_BIT
};

/* No group is trusted as if it had fewer events than this behind the coarser estimate. */
static const double MIN_PRIOR_EVENTS = 1;
/* Expected counts are fractions, so by chance alone they scatter less than whole ones. */
static const double CHANCE_SCATTER = 0.7;
/* How many times as often as by chance two contexts may be equal. */
static const double MAX_REPETITION = 8;
static const float MIN_ODDS = 1e-6f, MAX_ODDS = 2;

typedef struct {
    float errors[ENTRIES];
    float exposure[ENTRIES]; /* the matches that the entry's errors are set against */
    int32_t as_given[ENTRIES], as_sequenced[ENTRIES]; /* two names for each entry, to group by */
    double seen[ENTRIES], expected[ENTRIES];
} workspace;

static int centre_of(int context) { return context >> 2 * FLANK & 3; }
static int entry_event(int entry) {
    return slot_event(entry & SLOT_BITS, centre_of(entry >> CONTEXT_SHIFT));
}

/* How often each context occurs with its centre read right, over how often the average one does. */
static void find_abundances(const ccc_tally *tally, double *abundance) {
    double total = 0;
    for (int context = 0; context < CONTEXTS; context++) {
        abundance[context] = TALLY_UNIT;
        for (int row = context; row < OUTSIDE; row += CONTEXTS)
            for (int state = 0; state < STATES; state++)
                abundance[context] += (double)tally->by_context[row][state].matches;
        total += abundance[context];
    }
    for (int context = 0; context < CONTEXTS; context++) abundance[context] *= CONTEXTS / total;
}

/* The same for a word that is a base shorter. */
static double shorter_abundance(const double *abundance, int word) {
    const double *longer = abundance + 4 * word;
    return (longer[0] + longer[1] + longer[2] + longer[3]) / 4;
}

/* How common the stretch of strand is that this slot takes the context to have come from. Setting
 * errors against it keeps the make-up of the pool out of the odds. */
static double origin_abundance(const double *abundance, int context, int slot) {
    int left = context >> (2 * FLANK + 2), centre = centre_of(context);
    int right = context & ((1 << 2 * FLANK) - 1);
    if (slot == centre) return shorter_abundance(abundance, left << 2 * FLANK | right);
    if (slot < 4) return abundance[(left << 2 | slot) << 2 * FLANK | right];
    int word = ((left << 2 | (slot - 4)) << 2 | centre) << 2 * FLANK | right;
    return abundance[word >> 2] * abundance[word & (CONTEXTS - 1)] /
           shorter_abundance(abundance, word >> 2 & (CONTEXTS / 4 - 1));
}

/* In a pool of repeats, what a context does to errors cannot be told from what it says of them. */
static int is_repetitive(const double *abundance) {
    double squares = 0;
    for (int context = 0; context < CONTEXTS; context++)
        squares += abundance[context] * abundance[context];
    return squares > MAX_REPETITION * CONTEXTS;
}

static void find_exposures(workspace *work, const ccc_tally *tally, const double *abundance) {
    static const double PRIOR_MATCHES = 20.0 * TALLY_UNIT;
    for (int first = 0; first < OUTSIDE; first += CONTEXTS) {
        const step_counts(*counts)[STATES] = tally->by_context + first;
        double matches[STATES] = {1, 1};
        for (int context = 0; context < CONTEXTS; context++)
            for (int state = 0; state < STATES; state++)
                matches[state] += (double)counts[context][state].matches;
        double total = matches[CALM] + matches[ROUGH];
        for (int context = 0; context < CONTEXTS; context++)
            for (int state = 0; state < STATES; state++) {
                double own =
                    (double)(counts[context][CALM].matches + counts[context][ROUGH].matches);
                double share = ((double)counts[context][state].matches +
                                PRIOR_MATCHES * matches[state] / total) /
                               (own + PRIOR_MATCHES);
                double even = share * total / CONTEXTS / TALLY_UNIT;
                float *exposure =
                    work->exposure + ((first + context) << CONTEXT_SHIFT | state * STATE_BIT);
                for (int slot = 0; slot < SLOTS; slot++)
                    exposure[slot] = (float)(even * origin_abundance(abundance, context, slot));
            }
    }
}

/* The same error as the sequencer met it, which for a reverse-complemented read is the reverse
 * complement. A deletion lies before the context's centre, so the last base has no counterpart and
 * is left out.
 */
static int32_t as_sequenced(int32_t entry) {
    int32_t slot = entry & SLOT_BITS, context = entry >> CONTEXT_SHIFT & (CONTEXTS - 1);
    if (entry & ORIENTATION_BIT) {
        int32_t mirrored = 0;
        for (int i = 0; i <= 2 * FLANK; i++, context >>= 2)
            mirrored = mirrored << 2 | (~context & 3);
        context = slot < 4 ? mirrored : mirrored << 2 & (CONTEXTS - 1);
        slot ^= 3;
    }
    return (slot < 4 ? context : context & ~3) << CONTEXT_SHIFT | (entry & STATE_BIT) | slot;
}

/* Refine the odds by the groups of entries whose names agree in the bits of `mask`. */
static void refine(float *odds, workspace *work, const int32_t *names, int mask) {
    double *seen = work->seen, *expected = work->expected;
    double excess[EVENTS] = {0}, scale[EVENTS] = {0};
    int group = 0;
    do seen[group] = expected[group] = 0;
    while ((group = (group - mask) & mask));
    for (int entry = 0; entry < ENTRIES; entry++) {
        seen[names[entry] & mask] += work->errors[entry];
        expected[names[entry] & mask] += odds[entry] * work->exposure[entry];
    }
    do {
        double gap = seen[group] - expected[group], weight = 1 / (expected[group] + 5);
        excess[entry_event(group)] += (gap * gap - CHANCE_SCATTER * seen[group]) * weight;
        scale[entry_event(group)] += expected[group] * expected[group] * weight;
    } while ((group = (group - mask) & mask));
    do {
        int event = entry_event(group);
        double prior = excess[event] > 0 ? scale[event] / excess[event] : 1e12;
        prior = CCC_MAX(prior, MIN_PRIOR_EVENTS);
        seen[group] = (seen[group] + prior) / (expected[group] + prior);
    } while ((group = (group - mask) & mask));
    for (int entry = 0; entry < ENTRIES; entry++) odds[entry] *= (float)seen[names[entry] & mask];
}

/* The bits of an entry that hold its slot, its base, and so many bases before and after. */
static int window(int before, int after) {
    int bases = (1 << 2 * (before + 1 + after)) - 1;
    return bases << (2 * (FLANK - after) + CONTEXT_SHIFT) | SLOT_BITS;
}

static void fit_contexts(ccc_model *model, const ccc_tally *tally, workspace *work) {
    double *abundance = work->seen;
    find_abundances(tally, abundance);
    if (is_repetitive(abundance)) return;
    find_exposures(work, tally, abundance);
    float *odds = (float *)model->odds;
    for (int row = 0; row < OUTSIDE; row++)
        memmove(model->odds[row], model->odds[row & model->context_mask], sizeof model->odds[0]);
    model->context_mask = OUTSIDE - 1;
    for (int32_t entry = 0; entry < ENTRIES; entry++) {
        const step_counts *counts =
            &tally->by_context[entry >> CONTEXT_SHIFT][entry / STATE_BIT & 1];
        work->errors[entry] = (float)counts->errors[entry & SLOT_BITS] / TALLY_UNIT;
        work->as_given[entry] = entry;
        work->as_sequenced[entry] = as_sequenced(entry);
    }
    for (int reach = 0; reach <= FLANK; reach++) {
        int both = window(reach, reach);
        if (reach > 0) {
            refine(odds, work, work->as_sequenced, window(reach, reach - 1));
            refine(odds, work, work->as_sequenced, window(reach - 1, reach));
        }
        refine(odds, work, work->as_sequenced, both);
        refine(odds, work, work->as_given, both);
        refine(odds, work, work->as_sequenced, both | STATE_BIT);
        refine(odds, work, work->as_given, both | STATE_BIT | ORIENTATION_BIT);
    }
    for (int entry = 0; entry < ENTRIES; entry++)
        odds[entry] = CCC_MAX(MIN_ODDS, CCC_MIN(odds[entry], MAX_ODDS));
}

/* The odds of an event in part of the tally over its odds in the whole, drawn towards `assumed`. */
static float factor(const int64_t *part, const int64_t *whole, int event, double assumed) {
    static const double PRIOR_EVENTS = 10.0 * TALLY_UNIT;
    double expected = (double)part[MATCH] * (double)whole[event] / ((double)whole[MATCH] + 1);
    double ratio = ((double)part[event] + PRIOR_EVENTS) / (expected + PRIOR_EVENTS / assumed);
    return (float)CCC_MAX(0.02, CCC_MIN(ratio, 500));
}

/* Fit the factors of four rows that differ only in the read's base, from their counts together. */
static void fit_factors(float (*factors)[STATES][SLOTS], const step_counts (*counts)[STATES],
                        const ccc_totals *totals) {
    for (int state = 0; state < STATES; state++) {
        int64_t events[EVENTS] = {0};
        for (int base = 0; base < 4; base++) {
            events[MATCH] += counts[base][state].matches;
            for (int slot = 0; slot < SLOTS; slot++)
                events[slot_event(slot, base)] += counts[base][state].errors[slot];
        }
        for (int base = 0; base < 4; base++)
            for (int slot = 0; slot < SLOTS; slot++) {
                float *entry = &factors[base][state][slot];
                *entry = factor(events, totals->events[state], slot_event(slot, base), *entry);
            }
    }
}

/* A first guess at the two orientations' odds, which the next tally will sharpen. */
static void tilt_apart(ccc_model *model, const double *tilts) {
    for (int context = 0; context < CONTEXTS; context++)
        for (int slot = 0; slot < SLOTS; slot++) {
            int sign, contrast = slot_contrast(slot, centre_of(context), &sign);
            float *forward = &model->odds[context][CALM][slot];
            float *reversed = &model->odds[CONTEXTS + context][CALM][slot];
            float mean = (*forward + *reversed) / 2, tilt = (float)(sign * tilts[contrast]);
            *forward = mean * (1 + tilt);
            *reversed = mean * (1 - tilt);
        }
}

/* The excess of reads with deletions in both halves, over what even molecules would give. */
static float find_unevenness(const ccc_deletions *deletions) {
    static const double PRIOR_PAIRS = 30, MAX_EXCESS = 3;
    double expected = (double)deletions->sums[0] / TALLY_UNIT * (double)deletions->sums[1] /
                      TALLY_UNIT / (double)(deletions->reads + 1);
    double excess =
        ((double)deletions->products / TALLY_UNIT - expected) / (expected + PRIOR_PAIRS);
    return (float)CCC_MAX(0, CCC_MIN(excess, MAX_EXCESS));
}

int ccc_model_fit(ccc_model *model, const ccc_tally *tally) {
    memset(model, 0, sizeof *model);
    ccc_model_from_totals(model, &tally->totals);
    for (int symbol = 0; symbol < 4 * QUALITIES; symbol += 4)
        fit_factors(model->by_symbol + symbol, tally->by_symbol + symbol, &tally->totals);
    for (int zone = 0; zone < ORIENTATIONS * ZONES * 4; zone += 4)
        fit_factors(model->by_zone + zone, tally->by_zone + zone, &tally->totals);
    workspace *work = malloc(sizeof *work);
    if (!work) return CCC_NO_MEMORY;
    fit_contexts(model, tally, work);
    free(work);
    model->unevenness = find_unevenness(&tally->deletions);
    if (model->context_mask != OUTSIDE - 1) return CCC_OK;
    double tilts[CONTRASTS];
    if (tally->reads_weighed_twice) {
        model->hidden = 1;
    } else if (ccc_find_hidden_orientation(&tally->contrasts, tilts)) {
        model->hidden = 1;
        tilt_apart(model, tilts);
    }
    return CCC_OK;
}

void ccc_tally_rates(const ccc_tally *tally, int32_t length, double *rates) {
    int64_t whole[EVENTS] = {0};
    for (int32_t position = 0; position <= length; position++) {
        const int64_t *counts = position < length ? tally->by_position[position] : whole;
        double bases = (double)(counts[MATCH] + counts[SUBSTITUTION] + counts[DELETION]);
        for (int event = SUBSTITUTION; event < EVENTS; event++)
            *rates++ = bases > 0 ? (double)counts[event] / bases : 0;
        if (position < length)
            for (int event = 0; event < EVENTS; event++) whole[event] += counts[event];
    }
}
