/* Counting the reads' votes on a draft, and judging where they leave it uncertain. */
#include "consensus/screen.h"

#include "consensus/lanes.h"

/* A change that loses more bits than this is not worth the HMM's time. */
static const float BAR = 10;
/* So few noisy reads leave far more doubt than the changes that lose over the lower bar add. */
enum { FEW_READS = 4 };
static const float BAR_FOR_FEW_READS = 6, MIN_RATE_FOR_LOWER_BAR = 0.04f;
/* A read with some other edit at a place might, aligned otherwise, call for any change there. */
static const float SWAY = 0.25f;
/* Each further base of a run makes it this many bits easier to misread, down to a floor. */
static const float BITS_PER_REPEAT = 0.8f;
static const float MIN_BITS = 1.5f, FAR = 1000;
enum { MAX_DIFFERENCES = 400, FLOAT_ARRAYS = 8 };

int ccc_screen_open(screen *view, const ccc_model *model, const uint8_t *draft, int32_t length) {
    double indels = length * (model->rates[INSERTION] + model->rates[DELETION]);
    double errors = indels + length * model->rates[SUBSTITUTION];
    view->model = model;
    view->length = length;
    view->count = view->most_calls = 0;
    view->limit = (int32_t)CCC_MIN(8 + 2 * errors, CCC_MIN(MAX_DIFFERENCES, 1 + length / 4));
    for (view->slack = 2; view->slack * view->slack < 2 * indels;) view->slack++;

    size_t places = ((size_t)length / LANES + 2) * LANES, padding = padding_for(view->limit);
    size_t counts = places * (FLOAT_ARRAYS * sizeof(float) + SLOTS);
    size_t differences = (MAX_SCREENED + 1) * (size_t)view->limit;
    size_t entries = table_entries_for(view->limit);
    float *floats = scratch_reserve(&view->space, counts + differences * sizeof(difference) +
                                                      entries * sizeof(int16_t) +
                                                      2 * (size_t)length + 3 * padding);
    if (!floats) return CCC_NO_MEMORY;
    view->uncertainty = floats;
    view->odds = floats + places;
    view->run = floats + 2 * places + 1;
    view->dissent = floats + 3 * places;
    view->weakness = floats + 4 * places;
    for (int event = SUBSTITUTION; event < EVENTS; event++)
        view->support[event] = floats + (4 + event) * places;
    view->calls = (uint8_t (*)[SLOTS])(floats + FLOAT_ARRAYS * places);
    view->unused = (difference *)(view->calls + places);
    view->table = (int16_t *)(view->unused + differences);
    view->draft = (uint8_t *)(view->table + entries);
    view->read = view->draft + length + padding;

    memset(view->run - 1, 0, counts - 2 * places * sizeof(float));
    memcpy(view->draft, draft, (size_t)length);
    memset(view->draft + length, AFTER_DRAFT, padding);
    for (int32_t at = 0, run = 0; at < length; at++) {
        run = (run & -(at > 0 && draft[at] == draft[at - 1])) + 1;
        view->run[at] = (float)run;
    }
    return CCC_OK;
}

static float bits_of(double chance) { return -LANE(log2_of(all((float)chance)), 0); }

static double substitution_factor(const ccc_model *model, int quality) {
    return model->by_symbol[quality << 2][CALM][1];
}

static void count_weakness(screen *view, const aligned_read *read) {
    float lost[QUALITIES + 1] = {0};
    for (int quality = 1; quality < QUALITIES; quality++)
        lost[quality] = bits_of(substitution_factor(view->model, CCC_QUALITY_HIGH) /
                                substitution_factor(view->model, quality));
    const uint8_t *symbol = read->trace->symbols;
    for (int32_t i = 0, at = 0; i <= read->count; i++) {
        int32_t stop = i < read->count ? read->differences[i].at : view->length;
        for (; at < stop; at++) view->weakness[at] += lost[*symbol++ >> 2 & 3];
        if (i == read->count) break;
        at += read->differences[i].event != INSERTION;
        symbol += read->differences[i].event != DELETION;
    }
}

static void count_votes(screen *view, const aligned_read *read) {
    int32_t counted = 0;
    for (int32_t i = 0; i < read->count; i++) {
        difference edit = read->differences[i];
        int inserts = edit.event == INSERTION;
        int base = edit.event == DELETION ? view->draft[edit.at] : edit.base;
        int32_t first = edit.at - 1, last = CCC_MIN(edit.at + 1, view->length);
        if (edit.event != SUBSTITUTION && first >= 0 && view->draft[first] == base)
            first -= (int32_t)view->run[first] - inserts;
        for (counted = CCC_MAX(counted, first); counted <= last; counted++)
            view->dissent[counted]++;
        if (base > 3) continue;
        float calls = ++view->calls[edit.at][4 * inserts + base];
        view->most_calls = CCC_MAX(view->most_calls, (int32_t)calls);
        view->support[edit.event][edit.at] = CCC_MAX(view->support[edit.event][edit.at], calls);
    }
}

int ccc_screen_add(screen *view, const ccc_trace *read) {
    CCC_ASSERT(view->count < MAX_SCREENED);
    if (abs(read->length - view->length) > view->limit) return 0;
    const uint8_t *symbols = read->symbols;
    uint8_t *bases = view->read, seen = 0;
    for (int32_t at = 0, length = read->length; at < length; at++) {
        uint8_t symbol = symbols[at];
        seen |= symbol;
        bases[at] = (symbol & 12) == CCC_QUALITY_NO_CALL << 2 ? 4 : symbol & 3;
    }
    memset(bases + read->length, AFTER_READ, padding_for(view->limit));
    int32_t count =
        ccc_find_differences(bases, read->length, view->draft, view->length, view->limit,
                             view->slack, view->table, view->unused, view->fast);
    if (count < 0) return 0;
    aligned_read *aligned = &view->reads[view->count++];
    *aligned = (aligned_read){read, view->unused, count};
    view->unused += count;
    count_votes(view, aligned);
    if (seen >> 2) count_weakness(view, aligned);
    return 1;
}

/* What a read pays, in bits, for an error of each kind outside a run. */
typedef struct {
    float bits[EVENTS];
} prices;

/* The bits lost by an edit that the reads show as `event`; the clean reads then have `opposite`. */
CCC_INLINE lanes loss_of(const screen *view, const prices *price, int32_t at, int event,
                         int opposite, lanes repeats) {
    lanes dissent = load(view->dissent + at), support = load(view->support[event] + at);
    lanes clean = sub(all((float)view->count), dissent);
    lanes paid =
        larger(all(MIN_BITS), sub(all(price->bits[opposite]), mul(repeats, all(BITS_PER_REPEAT))));
    lanes saved = sub(all(price->bits[event]), log2_of(add(repeats, all(1))));
    return sub(mul(clean, paid),
               mul(saved, add_product(support, sub(dissent, support), all(SWAY))));
}

/* FAR in the lanes that lie after position `last`. */
CCC_INLINE lanes far_beyond(int32_t at, int32_t last) {
    static const float STEPS[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return mul(larger(add(load(STEPS), all((float)(at - last))), all(0)), all(FAR));
}

CCC_INLINE void ccc_screen_judge_body(screen *view, int32_t growth) {
    const double *rates = view->model->rates;
    prices price = {{0, bits_of(rates[SUBSTITUTION] * substitution_factor(view->model, 0) / 3),
                     bits_of(rates[INSERTION] / 4), bits_of(rates[DELETION])}};
    lanes insertions = all(FAR), deletions = all(FAR);
    for (int32_t at = 0; at <= view->length; at += LANES) {
        lanes repeats = larger(sub(load(view->run + at), all(1)), all(0));
        lanes deleted = add(far_beyond(at, view->length - 1),
                            loss_of(view, &price, at, DELETION, INSERTION, repeats));
        lanes inserted =
            add(far_beyond(at, view->length),
                loss_of(view, &price, at, INSERTION, DELETION, load(view->run + at - 1)));
        /* They wait for the second pass in the arrays that it will fill. */
        memcpy(view->uncertainty + at, &inserted, sizeof inserted);
        memcpy(view->odds + at, &deleted, sizeof deleted);
        insertions = smaller(insertions, inserted);
        deletions = smaller(deletions, deleted);
    }
    /* An insertion needs a deletion to keep the length, unless it is what mends the length. */
    float insertion = CCC_MAX(min_lane(insertions), 0), deletion = CCC_MAX(min_lane(deletions), 0);
    view->mending = growth > 0 ? insertion : growth < 0 ? deletion : 0;
    lanes with_insertion = all(growth > 0 ? -view->mending : deletion);
    lanes with_deletion = all(growth < 0 ? -view->mending : insertion);
    int is_doubtful = view->count <= FEW_READS && has_lone_errors(view->model) &&
                      error_rate(view->model) > MIN_RATE_FOR_LOWER_BAR;
    lanes bar = all(is_doubtful ? BAR_FOR_FEW_READS : BAR);
    lanes odds_sum = all(0), worst = all(0), count = all((float)view->count);
    for (int32_t at = 0; at <= view->length; at += LANES) {
        lanes substituted = add(sub(far_beyond(at, view->length - 1), load(view->weakness + at)),
                                loss_of(view, &price, at, SUBSTITUTION, SUBSTITUTION, all(0)));
        lanes indel = smaller(add(load(view->uncertainty + at), with_insertion),
                              add(load(view->odds + at), with_deletion));
        lanes dissent = load(view->dissent + at);
        lanes uncertainty = sub(bar, smaller(indel, substituted));
        /* Where all reads agree and the length is right, the HMM would change nothing. */
        if (!growth) uncertainty = smaller(uncertainty, mul(dissent, all(FAR)));
        uncertainty = larger(uncertainty, sub(add(dissent, dissent), count));
        lanes alternatives = sub(all(3), mul(all(2), smaller(dissent, all(1))));
        lanes odds = add_product(rough_chance(indel), alternatives, rough_chance(substituted));
        memcpy(view->uncertainty + at, &uncertainty, sizeof uncertainty);
        memcpy(view->odds + at, &odds, sizeof odds);
        odds_sum = add(odds_sum, odds);
        worst = larger(worst, uncertainty);
    }
    view->uncertain = growth || min_lane(sub(all(0), worst)) < 0;
    view->odds_outside = sum_of(odds_sum);
}

DISPATCHED(ccc_screen_judge, view->fast, (screen * view, int32_t growth), (view, growth))
