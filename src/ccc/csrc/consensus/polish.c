/* From a cluster's reads to its strand: draft, screen the draft for uncertain places, and search
 * with the pair HMM, in those alone if that will do and else over the whole strand. */
#include "consensus/polisher.h"

enum {
    MAX_TRACES = 1024, /* looked at, whether or not they can be used */
    MAX_PARTS = 64,    /* that a draft is made from */
    MAX_RESTARTS = 2,
    FEW_VOTERS = 9,    /* outvote lone errors as well as any more would */
    READS_PER_STEP = 4 /* that the screen takes between judgements */
};

/* With more errors per base than this, the screen would find every place uncertain. */
static const double MAX_SCREENED_RATE = 0.13;
/* A vote that more than this share lost has gone out of step. */
static const double MAX_DISSENT = 0.25;
/* Reads are left unused only when the strand is at least this sure. */
static const double SURE = 0.999;
/* A set that gains this many bits shows that the climb was cut short. */
static const float UNFINISHED = 100;
static const double LOG2_E = 1.4427;
/* The right length may cost an excerpt this many more bits than the screen expected. */
static const float MENDING_SLACK = 6;

ccc_polisher *ccc_polisher_new(int32_t length, int fast) {
    ccc_polisher *polisher = calloc(1, sizeof *polisher);
    if (!polisher) return NULL;
    polisher->strand_length = polisher->sought.length = length;
    polisher->capacity = length + length / 2 + 16;
    size_t size = (size_t)polisher->capacity + 1;
    polisher->gains = polisher->block = malloc(size * (2 * sizeof(edit_gains) + 4));
    if (!polisher->block) {
        free(polisher);
        return NULL;
    }
    polisher->spare_gains = polisher->gains + size;
    polisher->is_outdated = (uint8_t *)(polisher->spare_gains + size);
    polisher->draft = polisher->is_outdated + size;
    polisher->spare = polisher->draft + size;
    polisher->strand = polisher->spare + size;
    for (int i = 0; i < MAX_GROUPS; i++) polisher->groups[i].fast = fast;
    polisher->view.fast = fast;
    return polisher;
}

void ccc_polisher_free(ccc_polisher *polisher) {
    if (!polisher) return;
    for (int i = 0; i < MAX_GROUPS; i++) free(polisher->groups[i].space.block);
    free(polisher->view.space.block);
    free(polisher->view.excerpt_space.block);
    free(polisher->molecules.space.block);
    free(polisher->block);
    free(polisher->variants.items);
    free(polisher->sets.space.block);
    free(polisher->space.block);
    free(polisher);
}

static void set_draft(ccc_polisher *polisher, const uint8_t *symbols, int32_t length) {
    polisher->draft_length = length = CCC_MIN(length, polisher->capacity);
    for (int32_t at = 0; at < length; at++) polisher->draft[at] = symbols[at] & 3;
}

/* Parts whose places are known are laid out; otherwise they are joined where they overlap. */
static void draft_from_parts(ccc_polisher *polisher) {
    const ccc_trace *parts = polisher->sought.traces;
    int32_t count = CCC_MIN(polisher->sought.trace_count, MAX_PARTS);
    if (!count || is_open(parts->flags) || parts->length < 1 ||
        parts->length > polisher->strand_length) {
        polisher->draft_length = polisher->strand_length;
        ccc_draft_by_layout(parts, count, polisher->draft, polisher->strand_length);
        return;
    }
    set_draft(polisher, parts->symbols, parts->length);
    for (int32_t i = 1, idle = 0; idle < count && polisher->draft_length < polisher->strand_length;
         i++) {
        int32_t length = ccc_extend_draft(&parts[i % count], polisher->draft,
                                          polisher->draft_length, polisher->capacity);
        CCC_ASSERT(length <= polisher->capacity);
        idle = length > polisher->draft_length ? 0 : idle + 1;
        polisher->draft_length = length;
    }
}

/* Attempt 0 lets the whole reads vote. Each later one starts from another of them alone. */
static int draft_from_reads(ccc_polisher *polisher, int attempt) {
    const ccc_trace *whole[MAX_DRAFT_VOTERS];
    int32_t count = 0, wanted = has_lone_errors(polisher->model) ? FEW_VOTERS : MAX_DRAFT_VOTERS;
    for (int32_t i = 0; i < polisher->sought.trace_count && count < wanted; i++)
        if (ccc_is_whole(&polisher->sought.traces[i], polisher->strand_length, polisher->model))
            whole[count++] = &polisher->sought.traces[i];
    if (!count) {
        draft_from_parts(polisher);
        return CCC_OK;
    }
    if (attempt == 0 && count > 2) {
        double dissent;
        int32_t length = ccc_draft_by_vote(whole, count, polisher->draft, polisher->capacity,
                                           &polisher->space, &dissent);
        if (length < 0) return length;
        CCC_ASSERT(length <= polisher->capacity);
        polisher->draft_length = length;
        if (length > 0 && dissent < MAX_DISSENT) return CCC_OK;
    }
    const ccc_trace *chosen = whole[attempt % count];
    if (attempt == 0 && count == 2 && whole[1]->length == polisher->strand_length &&
        chosen->length != polisher->strand_length)
        chosen = whole[1];
    set_draft(polisher, chosen->symbols, chosen->length);
    return CCC_OK;
}

/* Screen reads until the draft is certain. Returns 0 if too few of them run along it. */
static int screen_reads(ccc_polisher *polisher) {
    screen *view = &polisher->view;
    int32_t growth = polisher->strand_length - polisher->draft_length, others = 0;
    int32_t count = CCC_MIN(polisher->sought.trace_count, MAX_SCREENED);
    int32_t due = error_rate(polisher->model) < 0.02 ? READS_PER_STEP : 2 * READS_PER_STEP;
    for (int32_t i = 0; i < count; i++) {
        const ccc_trace *read = &polisher->sought.traces[i];
        others += !ccc_is_whole(read, view->length, polisher->model) || !ccc_screen_add(view, read);
        if (others > view->count + 2) return 0;
        if (view->count < due && i < count - 1) continue;
        if (others && view->count <= CCC_MAX(others, 2)) return 0;
        ccc_screen_judge(view, growth);
        if (!view->uncertain && view->odds_outside < (1 - SURE) / 10) break;
        due += READS_PER_STEP;
    }
    return 1;
}

/* The excerpt is a shorter problem of the same kind, so the same climb solves it. This replaces
 * the draft, the groups and the sets; the screen keeps the whole draft. */
static int climb_excerpt(ccc_polisher *polisher, int32_t length) {
    const screen *view = &polisher->view;
    const search_target whole = polisher->sought;
    CCC_ASSERT(!whole.is_excerpt && 0 < length && length <= whole.length);
    polisher->sought = (search_target){length, view->traces, view->count, 1};
    set_draft(polisher, view->excerpt, view->excerpt_length);
    int status = ccc_climb(polisher);
    polisher->sought = whole;
    return status;
}

/* Whether the reads own the excerpt's draft, and its right length cost about what was expected. */
static int excerpt_is_solved(const ccc_polisher *polisher) {
    float max_loss = CCC_MIN(polisher->view.mending + MENDING_SLACK, SHARED_FAULT);
    return is_owned(polisher) && !(polisher->sets.gain < -max_loss);
}

/* Settle the uncertain places alone. Returns 1 if that gave the strand, 0, or CCC_NO_MEMORY. */
static int search_excerpt(ccc_polisher *polisher) {
    screen *view = &polisher->view;
    int is_cut = ccc_screen_cut(view);
    if (is_cut <= 0) return is_cut;
    int32_t length = polisher->strand_length - (view->length - view->excerpt_length);
    if (length < 1) return 0;
    if (climb_excerpt(polisher, length)) return CCC_NO_MEMORY;
    if (!excerpt_is_solved(polisher)) return 0;
    ccc_choice_best(&polisher->sets, polisher->draft, polisher->draft_length, polisher->spare);
    return ccc_screen_splice(view, polisher->spare, length, polisher->strand);
}

/* Returns 1 if the strand was found without a search of all of it; else leaves a draft for one. */
static int take_shortcut(ccc_polisher *polisher, double *confidence) {
    screen *view = &polisher->view;
    const search_target *sought = &polisher->sought;
    if (ccc_is_lone_misfit(polisher->model, sought->traces, sought->trace_count, sought->length)) {
        *confidence =
            ccc_mend_lone_read(polisher->model, sought->traces, sought->length, polisher->strand);
        polisher->surplus = sought->traces->length - sought->length;
        return 1;
    }
    if (error_rate(polisher->model) > MAX_SCREENED_RATE) return 0;
    if (ccc_screen_open(view, polisher->model, polisher->draft, polisher->draft_length))
        return CCC_NO_MEMORY;
    if (!screen_reads(polisher)) return 0;
    *confidence = 1;
    polisher->by_columns = view->count == polisher->sought.trace_count &&
                           view->length == polisher->strand_length &&
                           ccc_columns_are_independent(view);
    if (view->uncertain && polisher->by_columns) {
        *confidence = ccc_settle_columns(view, polisher->strand);
    } else if (view->uncertain) {
        int found = search_excerpt(polisher);
        set_draft(polisher, view->draft, view->length);
        if (found <= 0) return found;
        *confidence = polisher->sets.share;
    } else {
        CCC_ASSERT(polisher->draft_length == polisher->strand_length);
        memcpy(polisher->strand, polisher->draft, (size_t)polisher->strand_length);
    }
    *confidence *= power_of_two(-LOG2_E * view->odds_outside);
    polisher->by_screen = view->count == polisher->sought.trace_count || *confidence > SURE;
    if (polisher->by_screen) return 1;
    set_draft(polisher, polisher->strand, polisher->strand_length);
    return 0;
}

/* A draft that most reads disown may have come from a foreign one: start again elsewhere. */
static int search_strand(ccc_polisher *polisher, const uint8_t *draft, int32_t draft_length) {
    int attempt = draft ? -1 : 0, best = attempt;
    double highest = -1;
    for (int last = 0;;) {
        if (ccc_climb(polisher)) return CCC_NO_MEMORY;
        if (last || polisher->work >= MAX_WORK || is_owned(polisher)) break;
        if (ccc_draft_height(polisher) > highest)
            highest = ccc_draft_height(polisher), best = attempt;
        if (++attempt > CCC_MIN(polisher->sought.trace_count - 1, MAX_RESTARTS)) {
            if (best == attempt - 1) break;
            attempt = best, last = 1;
        }
        if (attempt < 0)
            set_draft(polisher, draft, draft_length);
        else if (draft_from_reads(polisher, attempt))
            return CCC_NO_MEMORY;
    }
    ccc_choice_best(&polisher->sets, polisher->draft, polisher->draft_length, polisher->strand);
    return CCC_OK;
}

int ccc_polish(ccc_polisher *polisher, const ccc_model *model, const ccc_trace *traces,
               int32_t count, const uint8_t *draft, int32_t draft_length, uint8_t *strand,
               double *confidence) {
    CCC_ASSERT(count >= 0 && !polisher->sought.is_excerpt);
    polisher->model = model;
    molecule_list *molecules = &polisher->molecules;
    if (ccc_find_molecules(molecules, traces, CCC_MIN(count, MAX_TRACES), polisher->strand_length))
        return CCC_NO_MEMORY;
    polisher->sought.traces = molecules->traces;
    polisher->sought.trace_count = molecules->count;
    polisher->group_count = polisher->surplus = polisher->by_screen = polisher->by_columns = 0;
    polisher->work = 0;
    if (draft_length < 1) draft = NULL;
    if (draft)
        set_draft(polisher, draft, draft_length);
    else if (draft_from_reads(polisher, 0))
        return CCC_NO_MEMORY;
    int found = count > 0 ? take_shortcut(polisher, confidence) : 0;
    if (found < 0) return found;
    polisher->searched = !found;
    if (!found) {
        if (search_strand(polisher, draft, draft_length)) return CCC_NO_MEMORY;
        int finished = polisher->work < MAX_WORK && polisher->sets.gain < UNFINISHED;
        *confidence = finished ? polisher->sets.share : 0;
        if (!is_owned(polisher)) *confidence *= ccc_related_share(polisher);
    }
    memcpy(strand, polisher->strand, (size_t)polisher->strand_length);
    return CCC_OK;
}

int32_t ccc_polisher_surplus(const ccc_polisher *polisher) { return polisher->surplus; }

int32_t ccc_polisher_screened(const ccc_polisher *polisher, int32_t *most) {
    const screen *view = &polisher->view;
    *most = view->most_calls;
    return polisher->by_screen && view->length == polisher->strand_length && !polisher->surplus &&
                   !polisher->molecules.are_merged
               ? view->count
               : 0;
}

int ccc_polisher_met_faulty_copies(const ccc_polisher *polisher) {
    return polisher->molecules.mostly_faulty;
}

int ccc_polisher_alternatives(ccc_polisher *polisher, int32_t max_count, uint8_t *strands) {
    if (polisher->by_columns) {
        ccc_score_columns(&polisher->view, polisher->gains);
        if (ccc_list_edits(polisher, 0) || ccc_choose(&polisher->sets, &polisher->variants, 0))
            return CCC_NO_MEMORY;
    } else if (!polisher->searched) {
        polisher->work = 0;
        set_draft(polisher, polisher->strand, polisher->strand_length);
        if (ccc_climb(polisher)) return CCC_NO_MEMORY;
        polisher->searched = 1;
    }
    return ccc_choice_others(&polisher->sets, polisher->draft, polisher->draft_length,
                             polisher->strand, max_count, strands);
}

int ccc_polisher_tally(ccc_polisher *polisher, ccc_tally *tally) {
    return ccc_count_errors(polisher, &tally->totals, tally);
}
