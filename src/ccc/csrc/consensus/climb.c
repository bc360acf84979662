/* Climbing from a draft to the likeliest sequence of any length, with the pair HMM. */
#include "consensus/polisher.h"

enum {
    MAX_PASSES = 40,
    MAX_CELLS = 1 << 20, /* over all groups, beyond which no more are added */
    TALLIED_GROUPS = 8
};

/* Two reads that are this unsure leave a coin to toss at each place where they differ.
 */
static const double HOPELESS = 0.01;

/* Longer shared faults are not weighed, so the best guess at one is never taken for sure. */
static const double MAX_SHARE_IF_COPIED = 0.3;

static void drop_groups(ccc_polisher *polisher) {
    polisher->group_count = polisher->traces_used = polisher->has_placed_pieces = 0;
}

/* If molecules' deletion rates have a gamma distribution, the mean of this one's, given the bases
 * that it lacks, over the mean of all. */
static float frailty_of(const ccc_polisher *polisher, int32_t number) {
    const ccc_model *model = polisher->model;
    const ccc_trace *read = polisher->sought.is_excerpt ? polisher->view.reads[number].trace
                                                        : &polisher->sought.traces[number];
    double length = polisher->strand_length;
    double deleted = CCC_MAX(0, length * (1 + model->rates[INSERTION]) - read->length);
    return (float)((1 + model->unevenness * deleted) /
                   (1 + model->unevenness * length * model->rates[DELETION]));
}

/* Lay the next reads out in a group. Returns 1, or 0 if none are left, or CCC_NO_MEMORY. */
static int add_group(ccc_polisher *polisher) {
    int64_t cells = 0;
    for (int32_t i = 0; i < polisher->group_count; i++)
        cells += (int64_t)polisher->groups[i].width * polisher->draft_length;
    if (polisher->group_count == MAX_GROUPS || cells > MAX_CELLS) return 0;
    group *reads = &polisher->groups[polisher->group_count];
    reads->count = 0;
    reads->paired = polisher->model->hidden;
    while (reads->count < LANES && polisher->traces_used < polisher->sought.trace_count) {
        const ccc_trace *read = &polisher->sought.traces[polisher->traces_used];
        int whole = ccc_is_whole(read, polisher->draft_length, polisher->model);
        piece pieces[2];
        int count =
            ccc_place(read, polisher->draft, polisher->draft_length, polisher->model, pieces);
        if (reads->count + (count << reads->paired) > LANES) break;
        for (int i = 0; i < count << reads->paired; i++) {
            piece *placed = &reads->pieces[reads->count++];
            *placed = pieces[i >> reads->paired];
            if (whole) placed->frailty = frailty_of(polisher, polisher->traces_used);
            if (reads->paired && i % 2) placed->flags ^= CCC_TRACE_REVERSED;
        }
        polisher->has_placed_pieces |= !whole;
        polisher->traces_used++;
    }
    if (!reads->count) return 0;
    if (ccc_group_build(reads, polisher->model, polisher->draft_length)) return CCC_NO_MEMORY;
    polisher->group_count++;
    return 1;
}

static void score_outdated(ccc_polisher *polisher, group *reads) {
    int32_t length = polisher->draft_length;
    for (int32_t first = 0, stop; first <= length; first = stop + 1) {
        for (stop = first; stop <= length && polisher->is_outdated[stop];) stop++;
        if (stop > first)
            ccc_group_score(reads, polisher->draft, length, first, stop - 1, polisher->gains);
    }
}

/* Bring the outdated gains up to date with `wanted` groups, of which the first `done` are in them.
 */
static int score_edits(ccc_polisher *polisher, int32_t done, int32_t wanted) {
    int32_t length = polisher->draft_length;
    if (!done) {
        int stale = polisher->has_placed_pieces;
        for (int32_t i = 0; i < polisher->group_count; i++)
            stale |= abs(polisher->groups[i].built_for - length) > LENGTH_SLACK;
        if (stale) drop_groups(polisher);
        for (int32_t at = 0; at <= length; at++)
            if (polisher->is_outdated[at]) memset(polisher->gains[at], 0, sizeof(edit_gains));
        polisher->related = 0;
    }
    for (int32_t i = done; i < wanted; i++) {
        int added = i < polisher->group_count ? 1 : add_group(polisher);
        if (added <= 0) return added;
        group *reads = &polisher->groups[i];
        polisher->work += (int64_t)reads->width * length;
        ccc_group_align(reads, polisher->draft, length);
        score_outdated(polisher, reads);
        for (int lane = 0; lane < reads->count; lane++) polisher->related += reads->vote[lane];
    }
    return CCC_OK;
}

double ccc_draft_height(const ccc_polisher *polisher) {
    double sum = 0;
    for (const group *reads = polisher->groups; reads < polisher->groups + polisher->group_count;
         reads++)
        for (int lane = 0; lane < reads->count; lane++)
            sum += reads->vote[lane] * (reads->likelihood[lane] - reads->chance_level[lane]);
    return sum;
}

/* Weigh the sets of single edits. */
static int choose_edits(ccc_polisher *polisher) {
    int32_t growth = polisher->sought.length - polisher->draft_length;
    if (ccc_choose(&polisher->sets, &polisher->variants, growth)) return CCC_NO_MEMORY;
    if (ccc_choice_is_possible(&polisher->sets)) return CCC_OK;
    if (ccc_list_edits(polisher, 1)) return CCC_NO_MEMORY;
    return ccc_choose(&polisher->sets, &polisher->variants, growth);
}

/* Whether every read follows the draft so closely that a change moves its alignment only nearby. */
static int are_changes_local(const ccc_polisher *polisher) {
    return has_sparse_errors(polisher->model) && !polisher->has_placed_pieces &&
           !polisher->model->hidden && ccc_related_share(polisher) == 1;
}

/* At first, all gains are to be worked out, except in the margins of an excerpt. */
static void mark_outdated(ccc_polisher *polisher, int is_first) {
    size_t size = (size_t)polisher->draft_length + 1;
    memset(polisher->is_outdated, 1, size);
    if (!is_first || !polisher->sought.is_excerpt) return;
    memcpy(polisher->is_outdated, polisher->view.in_question, size);
    for (size_t at = 0; at < size; at++)
        for (int slot = 0; slot < SLOTS; slot++) polisher->gains[at][slot] = RULED_OUT;
}

/* Improve the draft until nothing near it is likelier, then weigh the ways to the right length. */
static int ascend(ccc_polisher *polisher, int32_t done, int32_t groups) {
    double highest = -1;
    int32_t spacing = 3, setbacks = 0;
    for (int pass = 0;; pass++, done = 0) {
        if (!pass || !are_changes_local(polisher)) mark_outdated(polisher, !pass && !done);
        if (score_edits(polisher, done, groups) || ccc_list_edits(polisher, 0))
            return CCC_NO_MEMORY;
        double height = ccc_draft_height(polisher);
        /* Edits made together can undo each other; ever fewer are, and in the end none. */
        if (height <= highest) spacing *= 3, setbacks++;
        highest = CCC_MAX(highest, height);
        int moving = pass < MAX_PASSES && setbacks < 5 && polisher->work < MAX_WORK;
        int32_t growth = polisher->sought.length - polisher->draft_length;
        if (polisher->related < 3 && polisher->crowded && !polisher->has_placed_pieces) {
            if (choose_edits(polisher)) return CCC_NO_MEMORY;
            if (polisher->sets.share < HOPELESS) return CCC_OK;
        }
        if (moving && ccc_take_gains(polisher, spacing)) continue;
        if (choose_edits(polisher)) return CCC_NO_MEMORY;
        if (polisher->related < 2) return CCC_OK;
        if (ccc_explore(polisher)) return CCC_NO_MEMORY;
        if (moving && ccc_take_gains(polisher, CCC_MAX(spacing, APART))) continue;
        return ccc_choose(&polisher->sets, &polisher->variants, growth);
    }
}

double ccc_related_share(const ccc_polisher *polisher) {
    int32_t pieces = 0;
    for (int32_t i = 0; i < polisher->group_count; i++)
        pieces += polisher->groups[i].count >> polisher->groups[i].paired;
    return pieces ? polisher->related / (double)pieces : 0;
}

static int ascend_with_more_reads(ccc_polisher *polisher) {
    double noise = error_rate(polisher->model);
    double max_error_probability = noise < 0.03 ? 1e-6 : 3e-4;
    int32_t done = 0, groups = has_sparse_errors(polisher->model) ? 1 : noise < 0.15 ? 2 : 4;
    groups <<= polisher->model->hidden;
    drop_groups(polisher);
    for (;; done = groups, groups *= 2) {
        if (ascend(polisher, done, groups)) return CCC_NO_MEMORY;
        if (polisher->traces_used == polisher->sought.trace_count ||
            polisher->group_count < groups || groups == MAX_GROUPS || polisher->work >= MAX_WORK)
            return CCC_OK;
        if (polisher->sets.share > 1 - max_error_probability && polisher->sets.gain > -1 &&
            is_owned(polisher))
            return CCC_OK;
    }
}

int ccc_climb(ccc_polisher *polisher) {
    if (ascend_with_more_reads(polisher)) return CCC_NO_MEMORY;
    int32_t growth = polisher->sought.length - polisher->draft_length;
    polisher->surplus = -growth;
    if (polisher->sought.is_excerpt || polisher->sets.gain >= -SHARED_FAULT * (float)abs(growth) ||
        !growth)
        return CCC_OK;
    if (abs(growth) > 1) {
        polisher->sets.share = CCC_MIN(polisher->sets.share, MAX_SHARE_IF_COPIED);
        return CCC_OK;
    }
    if (ccc_list_shared_faults(polisher)) return CCC_NO_MEMORY;
    return ccc_choose(&polisher->sets, &polisher->variants, growth);
}

int ccc_count_errors(ccc_polisher *polisher, ccc_totals *totals, ccc_tally *tally) {
    uint8_t *draft = polisher->draft;
    int32_t draft_length = polisher->draft_length;
    int status = CCC_OK;
    polisher->draft = polisher->strand;
    polisher->draft_length = polisher->sought.length;
    drop_groups(polisher);
    for (int i = 0; i < TALLIED_GROUPS << polisher->model->hidden && status == CCC_OK; i++) {
        polisher->group_count = 0;
        if ((status = add_group(polisher)) <= 0) break;
        ccc_group_align(polisher->groups, polisher->strand, polisher->sought.length);
        status = ccc_group_tally(polisher->groups, polisher->strand, polisher->sought.length,
                                 &polisher->space, totals, tally);
    }
    polisher->draft = draft;
    polisher->draft_length = draft_length;
    return status;
}
