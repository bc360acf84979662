/* A cluster on its own, with no run to learn a model from: its reads supply the rates. */
#include "polisher.h"

enum { MOST_ROUNDS = 4 };

static double indel_and_substitution_gap(const double *a, const double *b) {
    double gap = 0;
    for (int event = SUBSTITUTION; event < EVENTS; event++) {
        double high = CCC_MAX(a[event], b[event]), low = CCC_MIN(a[event], b[event]);
        gap = CCC_MAX(gap, (high + 0.003) / (low + 0.003));
    }
    return gap;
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
    guess_model(model, traces, count, polisher->length);
    for (int round = 0;; round++) {
        const uint8_t *draft = round && *confidence > 0.01 ? strand : NULL;
        if (ccc_polish(polisher, model, traces, count, draft, polisher->length, strand, confidence))
            return CCC_NO_MEMORY;
        if (round == MOST_ROUNDS || count < 3) return CCC_OK;
        if (*confidence > 0.99 && polisher->group_count <= 2) return CCC_OK;
        ccc_totals totals = {{{0}}, 0};
        double rates[EVENTS];
        if (ccc_count_errors(polisher, &totals, NULL)) return CCC_NO_MEMORY;
        memcpy(rates, model->rates, sizeof rates);
        ccc_model_from_totals(model, &totals);
        if (indel_and_substitution_gap(rates, model->rates) < KNOB(9, 1.3)) return CCC_OK;
    }
}
