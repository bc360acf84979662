/* A cluster on its own, with no run to learn a model from: its reads supply the rates. */
#include "consensus/polisher.h"

enum { MAX_ROUNDS = 4 };

/* Whether the errors counted are further from these rates than chance explains. */
static int contradicts(const ccc_totals *totals, const double *rates) {
    static const double CHI_SQUARED = 8, TOLERANCE = 0.15;
    double counts[EVENTS], misfit = 0;
    for (int event = 0; event < EVENTS; event++)
        counts[event] =
            (double)(totals->events[CALM][event] + totals->events[ROUGH][event]) / TALLY_UNIT;
    double bases = counts[MATCH] + counts[SUBSTITUTION] + counts[DELETION];
    for (int event = SUBSTITUTION; event < EVENTS; event++) {
        double expected = bases * rates[event], gap = counts[event] - expected;
        double mean = (counts[event] + expected) / 2;
        misfit += gap * gap / (1 + mean + TOLERANCE * TOLERANCE * mean * mean / 2);
    }
    return misfit > CHI_SQUARED;
}

/* Start from middling noise, or from more if the reads' lengths show it. */
static void guess_model(ccc_model *model, const ccc_trace *traces, int32_t count, int32_t length) {
    const ccc_trace *middle = &traces[count / 2];
    double drift = ((double)middle->length - length) / length;
    if (count < 4 || middle->flags || drift < -0.3 || drift > 0.3) drift = 0;
    double spread = CCC_MAX(0.02, CCC_MAX(drift, -drift));
    ccc_model_plain(model, spread, CCC_MAX(0.02, drift), CCC_MAX(0.02, -drift));
}

int ccc_polish_alone(ccc_polisher *polisher, ccc_model *model, const ccc_trace *traces,
                     int32_t count, uint8_t *strand, double *confidence) {
    CCC_ASSERT(count > 0);
    guess_model(model, traces, count, polisher->sought.length);
    for (int round = 0;; round++) {
        const uint8_t *draft = round && *confidence > 0.01 ? strand : NULL;
        if (ccc_polish(polisher, model, traces, count, draft, polisher->sought.length, strand,
                       confidence))
            return CCC_NO_MEMORY;
        if (round == MAX_ROUNDS || count < 3 || polisher->work >= MAX_WORK / MAX_ROUNDS)
            return CCC_OK;
        if (*confidence > 0.99 && polisher->group_count <= 2) return CCC_OK;
        ccc_totals totals = {{{0}}, 0};
        if (ccc_count_errors(polisher, &totals, NULL)) return CCC_NO_MEMORY;
        if (!contradicts(&totals, model->rates)) return CCC_OK;
        ccc_model_from_totals(model, &totals);
    }
}
