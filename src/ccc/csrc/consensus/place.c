/* Where a read lies on the draft. A whole read runs from end to end. Any other is found by local
 * alignment, and cut in two where it skips a long stretch of the strand. */
#include "align/overlap.h"
#include "consensus/draft.h"

enum {
    EDIT_COST = 3,  /* lets an alignment run through the noisiest reads */
    MIN_SCORE = 12, /* beyond chance for one given draft */
    MAX_GAP = 6,    /* in diagonals, between an alignment and the end that it is stretched to */
    LOOSE_END = 10, /* bases beyond an alignment that are taken to belong to it */
    MAX_REACH = 250
};

/* A stretch of a read that follows the draft. A diagonal is a position in the read less that in
 * the draft. */
typedef struct {
    int32_t start, stop;
    int32_t first_diagonal, last_diagonal;
} match;

static int32_t root_above(double square) {
    int32_t root = 0;
    while (root < MAX_REACH && (double)root * root < square) root++;
    return root;
}

/* The variance of a read's length; bursts make it larger than the count of its indels. */
static double length_variance(const ccc_model *model, int32_t length) {
    return 1.3 * length * (model->rates[INSERTION] + model->rates[DELETION]);
}

/* A random walk whose ends lie `span` diagonals apart seldom strays further from their middle. */
static int32_t reach_for(int32_t span, double variance) {
    int32_t walk = root_above(0.25 * span * span + 2.5 * variance);
    return CCC_MIN(CCC_MAX(walk, (span + 1) / 2 + 3), MAX_REACH);
}

int ccc_is_whole(const ccc_trace *read, int32_t length, const ccc_model *model) {
    if (is_open(read->flags) || read->length < 1) return 0;
    double drift = length * (model->rates[INSERTION] - model->rates[DELETION]);
    double surplus = (double)read->length - length;
    double beyond = CCC_MAX(surplus - CCC_MAX(drift, 0), CCC_MIN(drift, 0) - surplus) - 6;
    return beyond <= 0 || beyond * beyond <= 9 * length_variance(model, length);
}

/* The best match within start..stop of the read. Returns its score, or 0 if none is good. */
static int32_t best_match(const ccc_trace *read, int32_t start, int32_t stop, const uint8_t *draft,
                          int32_t length, match *found) {
    ccc_overlap best =
        ccc_find_overlap(read->symbols + start, stop - start, draft, length, EDIT_COST);
    *found = (match){start + best.start, start + best.stop, start + best.start - best.target_start,
                     start + best.stop - best.target_stop};
    return best.score < MIN_SCORE ? 0 : best.score;
}

/* Stretch a match over the read's ends where they are near, or are known to belong to it. */
static int make_piece(const ccc_trace *read, match found, int trusted, int32_t length,
                      const ccc_model *model, piece *made) {
    uint32_t flags = read->flags | CCC_TRACE_OPEN_START | CCC_TRACE_OPEN_END;
    int32_t start = found.start, stop = found.stop, surplus = read->length - length;
    int32_t low = CCC_MIN(found.first_diagonal, found.last_diagonal);
    int32_t high = CCC_MAX(found.first_diagonal, found.last_diagonal);
    if (trusted || start <= LOOSE_END) {
        if (!(read->flags & CCC_TRACE_OPEN_START) && abs(found.first_diagonal) <= MAX_GAP) {
            flags &= ~(uint32_t)CCC_TRACE_OPEN_START;
            low = CCC_MIN(low, 0);
            high = CCC_MAX(high, 0);
            start = 0;
        } else if (trusted) {
            start = CCC_MAX(0, found.first_diagonal);
        }
    }
    if (trusted || read->length - stop <= LOOSE_END) {
        if (!(read->flags & CCC_TRACE_OPEN_END) && abs(found.last_diagonal - surplus) <= MAX_GAP) {
            flags &= ~(uint32_t)CCC_TRACE_OPEN_END;
            low = CCC_MIN(low, surplus);
            high = CCC_MAX(high, surplus);
            stop = read->length;
        } else if (trusted) {
            stop = CCC_MIN(read->length, length + found.last_diagonal);
        }
    }
    if (stop <= start) return 0;
    int32_t loose = CCC_MAX(found.start - start, stop - found.stop) + LOOSE_END;
    *made =
        (piece){read->symbols + start,
                stop - start,
                (low + high) / 2 - start,
                reach_for(high - low + 2, length_variance(model, CCC_MAX(2 * loose, stop - start))),
                flags,
                1};
    return 1;
}

int32_t ccc_extend_draft(const ccc_trace *read, uint8_t *draft, int32_t length, int32_t capacity) {
    match found;
    if (read->length > capacity) return length;
    if (!best_match(read, 0, read->length, draft, length, &found)) return length;
    int32_t start = found.start - found.first_diagonal, stop = found.stop - found.last_diagonal;
    int32_t more = read->length - found.last_diagonal - length;
    if (more > 0 && length - stop <= LOOSE_END && length + more <= capacity) {
        for (length = stop; found.stop < read->length;)
            draft[length++] = read->symbols[found.stop++] & 3;
    }
    more = found.first_diagonal;
    if (more > 0 && start <= LOOSE_END && length + more <= capacity) {
        memmove(draft + found.start, draft + start, (size_t)(length - start));
        for (int32_t at = 0; at < found.start; at++) draft[at] = read->symbols[at] & 3;
        length += more;
    }
    return length;
}

int ccc_place(const ccc_trace *read, const uint8_t *draft, int32_t length, const ccc_model *model,
              piece *pieces) {
    if (read->length < 1) return 0;
    if (ccc_is_whole(read, length, model)) {
        int32_t surplus = read->length - length;
        *pieces = (piece){read->symbols, read->length,
                          surplus / 2,   reach_for(abs(surplus), length_variance(model, length)),
                          read->flags,   1};
        return 1;
    }
    int32_t used = CCC_MIN(read->length, 4 * length + 256);
    int open = is_open(read->flags);
    match main, before, after;
    if (!best_match(read, 0, used, draft, length, &main)) {
        if (!open) return 0;
        int32_t diagonal = 0;
        if (read->flags & CCC_TRACE_OPEN_START)
            diagonal = read->flags & CCC_TRACE_OPEN_END
                           ? -CCC_MAX(-length, CCC_MIN(read->offset, length))
                           : read->length - length;
        int32_t middle = CCC_MIN(read->length, length) / 2;
        main = (match){middle, middle, diagonal, diagonal};
        return make_piece(read, main, 1, length, model, pieces);
    }
    int32_t before_score = best_match(read, 0, main.start, draft, length, &before);
    int32_t after_score = best_match(read, main.stop, used, draft, length, &after);
    if (!before_score && !after_score) return make_piece(read, main, open, length, model, pieces);
    int made = make_piece(read, main, 0, length, model, pieces);
    match other = before_score > after_score ? before : after;
    return made + make_piece(read, other, 0, length, model, pieces + made);
}
