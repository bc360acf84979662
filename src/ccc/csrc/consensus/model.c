/* Models without context: from stated rates, or from a few totals. */
#include "consensus/model.h"

static const double MIN_RATE = 2e-5, MAX_RATE = 0.3;
/* What is assumed of bursts until a tally says otherwise. */
static const double ROUGH_RATE = 0.25, MAX_BOOST = 20, STAY = 0.5;
/* A model that a tally is to start from assumes less, or it would find bursts where none are. */
static const double MILD_BOOST = 2;
/* Totals are blended with this many steps of the model that has their overall rates. */
static const double PRIOR_STEPS = 200;
/* Until measured, a base of lower quality is taken to be this much more often wrong. */
static const double QUALITY_FACTOR[QUALITIES] = {1, 4, 20}, MAX_ODDS = 0.2;

size_t ccc_model_size(void) { return sizeof(ccc_model); }

size_t ccc_tally_size(int32_t length) {
    return sizeof(ccc_tally) + (size_t)length * sizeof(int64_t[EVENTS]);
}

static double clamp_rate(double rate) {
    return rate > MIN_RATE ? CCC_MIN(rate, MAX_RATE) : MIN_RATE;
}

static void set_rates(ccc_model *model, double substitution, double insertion, double deletion) {
    model->rates[SUBSTITUTION] = clamp_rate(substitution);
    model->rates[INSERTION] = clamp_rate(insertion);
    model->rates[DELETION] = clamp_rate(deletion);
    model->rates[MATCH] = 1 - model->rates[SUBSTITUTION] - model->rates[DELETION];
}

/* The chance of each event in each state, such that errors are as frequent as `rates` say. */
static void assume_bursts(const double *rates, double boost, double chances[STATES][EVENTS]) {
    double steps = 1 + rates[INSERTION];
    double overall = 1 - rates[MATCH] / steps;
    double rough = CCC_MAX(overall, CCC_MIN(ROUGH_RATE, boost * overall));
    double rough_share = overall / (1 - (1 - rough) * STAY);
    double calm = (overall - rough_share * rough) / (1 - rough_share);
    for (int state = 0; state < STATES; state++) {
        double errors = state == CALM ? calm : rough;
        chances[state][MATCH] = 1 - errors;
        for (int event = SUBSTITUTION; event < EVENTS; event++)
            chances[state][event] = rates[event] / steps * errors / overall;
    }
}

static void fill_state(ccc_model *model, int state, const double *chances) {
    static const double OUTCOMES[EVENTS] = {1, 3, 1, 4};
    float odds[EVENTS];
    for (int event = 0; event < EVENTS; event++)
        odds[event] =
            (float)(clamp_rate(chances[event]) / CCC_MAX(chances[MATCH], 0.25) / OUTCOMES[event]);
    for (int slot = 0; slot < SLOTS; slot++) {
        model->odds[OUTSIDE][state][slot] = 0;
        model->odds[NO_CALL][state][slot] = odds[slot < 4 ? INSERTION : DELETION];
        model->odds[READ_END][state][slot] = slot < 4 ? 0 : odds[DELETION];
        for (int base = 0; base < 4; base++)
            model->odds[base << 2 * FLANK][state][slot] = odds[slot_event(slot, base)];
    }
    for (int symbol = 0; symbol < SYMBOLS; symbol++) {
        double factor = symbol >> 2 < QUALITIES ? QUALITY_FACTOR[symbol >> 2] : 1;
        factor = CCC_MAX(1, CCC_MIN(factor, MAX_ODDS / odds[SUBSTITUTION]));
        for (int slot = 0; slot < SLOTS; slot++)
            model->by_symbol[symbol][state][slot] =
                slot_event(slot, symbol & 3) == SUBSTITUTION ? (float)factor : 1;
    }
}

static void fill(ccc_model *model, double chances[STATES][EVENTS], double stay) {
    model->stay = (float)stay;
    model->hidden = 0;
    model->unevenness = 0;
    model->burstiness = (float)((1 - chances[ROUGH][MATCH]) / (1 - chances[CALM][MATCH]));
    model->context_mask = 3 << 2 * FLANK;
    for (int state = 0; state < STATES; state++) fill_state(model, state, chances[state]);
    for (int zone = 0; zone < ORIENTATIONS * ZONES * 4; zone++)
        for (int state = 0; state < STATES; state++)
            for (int slot = 0; slot < SLOTS; slot++) model->by_zone[zone][state][slot] = 1;
}

static void fill_from_rates(ccc_model *model, double substitution, double insertion,
                            double deletion, double boost) {
    double chances[STATES][EVENTS];
    set_rates(model, substitution, insertion, deletion);
    assume_bursts(model->rates, boost, chances);
    fill(model, chances, STAY);
}

void ccc_model_plain(ccc_model *model, double substitution, double insertion, double deletion) {
    fill_from_rates(model, substitution, insertion, deletion, MAX_BOOST);
}

void ccc_model_default(ccc_model *model, double substitution, double insertion, double deletion) {
    memset(model, 0, sizeof *model);
    fill_from_rates(model, substitution, insertion, deletion, MILD_BOOST);
}

void ccc_model_from_totals(ccc_model *model, const ccc_totals *totals) {
    double counts[EVENTS], chances[STATES][EVENTS];
    for (int event = 0; event < EVENTS; event++)
        counts[event] =
            (double)(totals->events[CALM][event] + totals->events[ROUGH][event]) / TALLY_UNIT + 1;
    double bases = counts[MATCH] + counts[SUBSTITUTION] + counts[DELETION] + 50;
    set_rates(model, counts[SUBSTITUTION] / bases, counts[INSERTION] / bases,
              counts[DELETION] / bases);
    assume_bursts(model->rates, MAX_BOOST, chances);
    for (int state = 0; state < STATES; state++) {
        double steps = 0;
        for (int event = 0; event < EVENTS; event++) {
            counts[event] = (double)totals->events[state][event] / TALLY_UNIT +
                            PRIOR_STEPS * chances[state][event];
            steps += counts[event];
        }
        for (int event = 0; event < EVENTS; event++) chances[state][event] = counts[event] / steps;
    }
    double stay = ((double)totals->stays / TALLY_UNIT + PRIOR_STEPS * STAY) /
                  ((double)totals->events[ROUGH][MATCH] / TALLY_UNIT + PRIOR_STEPS);
    fill(model, chances, CCC_MAX(0.01, CCC_MIN(stay, 0.95)));
}
