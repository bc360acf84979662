#include "consensus/direct.h"

#include "consensus/draft.h"
#include "consensus/odds.h"

/* With more errors per base, two gaps that cancel rival a substitution too often. */
static const double MAX_RATE_FOR_COLUMNS = 0.02;
/* Products of odds stay above this, so that none is subnormal or zero. */
static const float LEAST_ODDS = 0x1p-90f;
enum { READS_PER_SCALING = 3 };
/* A read that lacks more has lost a whole stretch, and mending takes a pass for each base. */
enum { MAX_MENDED_BASES = 8 };

static int has_tail(const ccc_trace *read) {
    return (read->flags & (CCC_TRACE_TAILED_START | CCC_TRACE_TAILED_END)) != 0;
}

/* Whether an edit could be aligned otherwise, by trading with the one before it. A gap lies at the
 * far end of its run, and may lie anywhere in it. */
static int is_entangled(const screen *view, difference before, difference edit) {
    if (edit.event != SUBSTITUTION && edit.event == before.event) return 0;
    return edit.at - (int32_t)view->run[edit.at - 1] - before.at < APART;
}

int ccc_columns_are_independent(const screen *view) {
    if (error_rate(view->model) > MAX_RATE_FOR_COLUMNS || view->model->hidden) return 0;
    int gap = MATCH, has_gapless_read = 0;
    for (const aligned_read *read = view->reads; read < view->reads + view->count; read++) {
        if (has_tail(read->trace)) return 0;
        for (int32_t i = 0; i < read->count; i++) {
            difference edit = read->differences[i];
            if (i && is_entangled(view, read->differences[i - 1], edit)) return 0;
            if (edit.event == SUBSTITUTION) continue;
            /* A gap that reads share may be the strand's, and so may two that keep its length. */
            if (view->support[edit.event][edit.at] > 1 || (gap != MATCH && gap != edit.event))
                return 0;
            gap = edit.event;
        }
        has_gapless_read |= read->trace->length == view->length;
    }
    return has_gapless_read;
}

/* The position of the read that is aligned to one of the draft, or -1 if it lacks that base. */
static int32_t aligned_to(const aligned_read *read, int32_t at) {
    int32_t position = at;
    for (int32_t i = 0; i < read->count && read->differences[i].at <= at; i++) {
        difference edit = read->differences[i];
        if (edit.event == DELETION && edit.at == at) return -1;
        position += (edit.event == INSERTION) - (edit.event == DELETION);
    }
    return position;
}

/* In the first four lanes, the likelihood of each base in a column, up to a factor. */
static lanes weigh_column(const screen *view, int32_t at) {
    lanes product = all(1);
    int32_t count = 0;
    for (const aligned_read *read = view->reads; read < view->reads + view->count; read++) {
        int32_t position = aligned_to(read, at);
        if (position < 0 || read->trace->symbols[position] >> 2 == CCC_QUALITY_NO_CALL) continue;
        lanes odds = calm_odds(view->model, read->trace, position);
        LANE(odds, read->trace->symbols[position] & 3) = 1;
        product = larger(mul(product, odds), all(LEAST_ODDS));
        if (++count % READS_PER_SCALING) continue;
        float most = CCC_MAX(CCC_MAX(LANE(product, 0), LANE(product, 1)),
                             CCC_MAX(LANE(product, 2), LANE(product, 3)));
        product = smaller(divide(product, all(most)), all(1));
    }
    return product;
}

double ccc_settle_columns(screen *view, uint8_t *strand) {
    double share = 1;
    float outside = 0;
    memcpy(strand, view->draft, (size_t)view->length);
    for (int32_t at = 0; at < view->length; at++) {
        if (view->dissent[at] == 0) {
            outside += view->odds[at];
            continue;
        }
        lanes weights = weigh_column(view, at);
        double sum = 0;
        for (int base = 0; base < 4; base++) {
            sum += LANE(weights, base);
            if (LANE(weights, base) > LANE(weights, strand[at])) strand[at] = (uint8_t)base;
        }
        share *= LANE(weights, strand[at]) / sum;
    }
    view->odds_outside = outside;
    return share;
}

void ccc_score_columns(const screen *view, edit_gains *gains) {
    for (int32_t at = 0; at <= view->length; at++) {
        for (int slot = 0; slot < SLOTS; slot++) gains[at][slot] = RULED_OUT;
        if (at == view->length) break;
        lanes bits = log2_of(weigh_column(view, at));
        for (int base = 0; base < 4; base++)
            if (base != view->draft[at])
                gains[at][base] = LANE(bits, base) - LANE(bits, view->draft[at]);
    }
}

int ccc_is_lone_misfit(const ccc_model *model, const ccc_trace *reads, int32_t count,
                       int32_t length) {
    return count == 1 && reads->length != length &&
           abs(reads->length - length) <= MAX_MENDED_BASES && !model->hidden && !has_tail(reads) &&
           ccc_is_whole(reads, length, model);
}

/* The likeliest edit of one kind. Those along a run give one strand, so their odds add up. */
typedef struct {
    int32_t at, base;
    float odds, total;
    double unchanged; /* the chance that the read has no substitution */
} mending;

static mending find_mending(const ccc_model *model, const ccc_trace *read, int grows) {
    mending best = {0, 0, 0, 0, 1};
    float in_run[4] = {0};
    for (int32_t at = 0; at < read->length + grows; at++) {
        lanes odds = calm_odds(model, read, at);
        int symbol = at < read->length ? read->symbols[at] : 0, own = symbol & 3;
        int last = at ? read->symbols[at - 1] & 3 : -1;
        float substituted = 0;
        for (int base = 0; base < 4; base++) {
            float here = grows ? LANE(odds, 4 + base) : base == own ? LANE(odds, base) : 0;
            in_run[base] = here + (base == last ? in_run[base] : 0);
            best.total += here;
            if (in_run[base] > best.odds) best.at = at, best.base = base, best.odds = in_run[base];
            if (base != own) substituted += LANE(odds, base);
        }
        best.unchanged /= symbol >> 2 == CCC_QUALITY_NO_CALL ? 4 : 1 + substituted;
    }
    return best;
}

double ccc_mend_lone_read(const ccc_model *model, const ccc_trace *read, int32_t length,
                          uint8_t *symbols) {
    ccc_trace mended = {memcpy(symbols, read->symbols, (size_t)read->length), read->length, 0,
                        read->flags};
    double share = 1, unchanged = 1;
    while (mended.length != length) {
        int grows = mended.length < length;
        mending edit = find_mending(model, &mended, grows);
        memmove(symbols + edit.at + grows, symbols + edit.at + !grows,
                (size_t)(mended.length - edit.at - !grows));
        if (grows) symbols[edit.at] = (uint8_t)edit.base;
        mended.length += grows ? 1 : -1;
        share *= edit.total > 0 ? edit.odds / edit.total : 0;
        unchanged = edit.unchanged;
    }
    for (int32_t at = 0; at < length; at++) symbols[at] &= 3;
    return share * unchanged;
}
