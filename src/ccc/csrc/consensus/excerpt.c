/* Cutting the uncertain places out of a draft and its reads, and putting the result back. */
#include "consensus/screen.h"

#include "consensus/lanes.h"

/* A margin is kept on each side of a uncertain place. So are the strand's ends, whose odds are
 * their own. */
enum { MARGIN = 4, MIN_CUT = 4 };
static const double MAX_KEPT = 0.9;

typedef struct {
    int32_t start, stop;
} span;

static int32_t keep(span *kept, int32_t count, int32_t start, int32_t stop) {
    for (; count && start < kept[count - 1].stop + MIN_CUT; count--) {
        start = CCC_MIN(start, kept[count - 1].start);
        stop = CCC_MAX(stop, kept[count - 1].stop);
    }
    kept[count] = (span){start, stop};
    return count + 1;
}

static int32_t find_spans(const screen *view, span *kept) {
    int32_t length = view->length, count = keep(kept, 0, 0, CCC_MIN(EDGE, length));
    for (int32_t at = 0; at <= length; at++) {
        if (view->uncertainty[at] <= 0) continue;
        int32_t start = CCC_MAX(0, at - (int32_t)view->run[at - 1] - MARGIN + 1),
                stop = at + MARGIN;
        while (stop < length && view->draft[stop] == view->draft[stop - 1]) stop++;
        count = keep(kept, count, start - CCC_MAX((int32_t)view->run[start] - 1, 0),
                     CCC_MIN(stop, length));
    }
    return keep(kept, count, CCC_MAX(length - EDGE, 0), length);
}

/* Copy the parts of a read that lie in the spans; returns how many symbols that is. */
static int32_t cut_read(const aligned_read *read, const span *kept, int32_t count, uint8_t *into) {
    int32_t passed = 0, diagonal = 0, written = 0, ends[2];
    for (int32_t i = 0; i < count; i++) {
        for (int side = 0; side < 2; side++) {
            int32_t at = side ? kept[i].stop : kept[i].start;
            for (; passed < read->count && read->differences[passed].at < at; passed++) {
                int event = read->differences[passed].event;
                diagonal += (event == INSERTION) - (event == DELETION);
            }
            ends[side] = side && i == count - 1 ? read->trace->length : at + diagonal;
        }
        memcpy(into + written, read->trace->symbols + ends[0], (size_t)(ends[1] - ends[0]));
        written += ends[1] - ends[0];
    }
    return written;
}

/* A gap is listed at the start of its run, though the screen may doubt only the run's end. */
static int is_in_question(const screen *view, int32_t at) {
    for (;; at++) {
        if (view->uncertainty[at] > 0 || view->dissent[at] > 0) return 1;
        if (at == view->length) return 0;
        if (view->draft[at + 1] != view->draft[at]) return view->uncertainty[at + 1] > 0;
    }
}

int ccc_screen_cut(screen *view) {
    size_t length = (size_t)view->length, spans = length / MIN_CUT + 2;
    size_t read_capacity = length + padding_for(view->limit);
    span *kept = scratch_reserve(&view->excerpt_space,
                                 spans * sizeof(span) + (length + 1) * (sizeof(int16_t) + 1) +
                                     ((size_t)view->count + 1) * read_capacity);
    if (!kept) return CCC_NO_MEMORY;
    view->origin = (int16_t *)(kept + spans);
    view->in_question = (uint8_t *)(view->origin + length + 1);
    view->excerpt = view->in_question + length + 1;
    int32_t count = find_spans(view, kept), size = 0;
    int weighs_margins = !has_lone_errors(view->model) || view->count > LANES;
    view->odds_outside = 0;
    for (int32_t i = 0, at = 0; i < count; i++) {
        for (; at < kept[i].start; at++) view->odds_outside += view->odds[at];
        for (; at < kept[i].stop; at++, size++) {
            view->excerpt[size] = view->draft[at];
            view->origin[size] = (int16_t)at;
            view->in_question[size] = weighs_margins || is_in_question(view, at);
            if (!view->in_question[size]) view->odds_outside += view->odds[at];
        }
    }
    if (size > MAX_KEPT * view->length) return 0;
    view->excerpt_length = size;
    view->origin[size] = (int16_t)length;
    view->in_question[size] = 1;
    memset(view->excerpt + size, AFTER_DRAFT, padding_for(view->limit));
    for (int32_t i = 0; i < view->count; i++) {
        uint8_t *symbols = view->excerpt + (size_t)(i + 1) * read_capacity;
        view->traces[i] = (ccc_trace){symbols, cut_read(&view->reads[i], kept, count, symbols), 0,
                                      view->reads[i].trace->flags};
    }
    return 1;
}

static int is_at_seam(const screen *view, int32_t at) {
    int32_t before = CCC_MAX(at - 1, 0), after = CCC_MIN(at + 1, view->excerpt_length);
    return view->origin[after] - view->origin[before] != after - before;
}

int ccc_screen_splice(screen *view, const uint8_t *polished, int32_t length, uint8_t *strand) {
    if (abs(length - view->excerpt_length) > view->limit) return 0;
    memcpy(view->read, polished, (size_t)length);
    memset(view->read + length, AFTER_READ, padding_for(view->limit));
    int32_t count =
        ccc_find_differences(view->read, length, view->excerpt, view->excerpt_length, view->limit,
                             view->slack, view->table, view->unused, view->fast);
    for (int32_t i = 0; i < count; i++)
        if (is_at_seam(view, view->unused[i].at)) return 0;
    if (count < 0) return 0;
    int32_t from = 0;
    for (const difference *edit = view->unused; edit < view->unused + count; edit++) {
        int32_t at = view->origin[edit->at];
        memcpy(strand, view->draft + from, (size_t)(at - from));
        strand += at - from;
        if (edit->event != DELETION) *strand++ = edit->base;
        from = at + (edit->event != INSERTION);
    }
    memcpy(strand, view->draft + from, (size_t)(view->length - from));
    return 1;
}
