/* The forward and backward passes over a group, and the gain of every single edit from them. */
#include "consensus/group.h"

/* Rows are scaled to sum to about CENTRE, and no rough cell falls below FLOOR, so that the product
 * of two cells neither overflows nor becomes a subnormal number, which would be slow. */
static const float CENTRE = 0x1p40f, LOG2_CENTRE = 40, FLOOR = 0x1p-35f;
enum { RESCALE_EVERY = 4 };
enum { STRAY_IN_TAIL = 7 }; /* the bits that another letter costs in a tail */

/* Returns log2 of what the row was divided by. */
CCC_INLINE lanes rescale(cell *row, int32_t width) {
    lanes calm = all(FLOOR), rough = all(0);
    for (int32_t k = 0; k < width; k++) {
        calm = add(calm, row[k].calm);
        rough = add(rough, row[k].rough);
    }
    lanes sum = add(calm, rough), factor = mul(inverse_power_of(sum), all(CENTRE));
    for (int32_t k = 0; k < width; k++) {
        row[k].calm = mul(row[k].calm, factor);
        row[k].rough = mul(row[k].rough, factor);
    }
    return sub(exponent_of(sum), all(LOG2_CENTRE));
}

CCC_INLINE lanes join_rows(const cell *forward, const cell *backward, int32_t width) {
    lanes sum = all(0);
    for (int32_t k = 0; k < width; k++) sum = add(sum, join(forward[k], backward[k]));
    return sum;
}

/* The cell below `from` after one more base of the draft, before any insertion. */
CCC_INLINE cell descend(const column *at, const cell *from, int base) {
    cell next;
    next.calm = mul(at->base[base].match, add_product(from->calm, at->recovery, from->rough));
    next.rough =
        add(weigh(at->base[base].roughen, from[0]), weigh(at[1].base[base].deletion, from[1]));
    return next;
}

CCC_INLINE void step_forward(const column *at, const cell *from, int base, cell *to,
                             int32_t width) {
    cell left = {all(0), all(0)};
    for (int32_t k = 0; k < width; k++) {
        cell next = descend(at + k, from + k, base);
        next.rough = add(next.rough, add_product(all(FLOOR), at[k].insertion[CALM], left.calm));
        next.rough = add_product(next.rough, at[k].insertion[ROUGH], left.rough);
        to[k] = left = next;
    }
    to[width].calm = to[width].rough = all(0);
}

CCC_INLINE void step_backward(const column *at, const cell *below, int base, cell *to,
                              int32_t width) {
    lanes right = all(0);
    to[width].calm = to[width].rough = all(0);
    for (int32_t k = width - 1; k >= 0; k--) {
        const lanes *roughen = at[k].base[base].roughen, *deletion = at[k].base[base].deletion;
        lanes matched = mul(at[k].base[base].match, below[k].calm);
        lanes onward = below[k].rough, skipped = below[k - 1].rough;
        lanes calm = add(matched, two_products(roughen[CALM], onward, deletion[CALM], skipped));
        lanes rough = add(add_product(all(FLOOR), matched, at[k].recovery),
                          two_products(roughen[ROUGH], onward, deletion[ROUGH], skipped));
        to[k].calm = add_product(calm, at[k].insertion[CALM], right);
        to[k].rough = right = add_product(rough, at[k].insertion[ROUGH], right);
    }
}

/* The weight of a read that runs `over` bases past an end of the draft, or stops short of it. */
static float overhang_weight(int32_t over, int open) {
    if (over == 0 || (open && over < 0)) return CENTRE;
    int32_t halvings = open ? 2 * over : over > 0 ? 12 + 3 * over : 12 - over;
    return CENTRE / (float)((uint64_t)1 << CCC_MIN(halvings, 60));
}

/* The same where a tail was cut off: what runs over is likely as far as it looks like the tail. */
static float tail_weight(const piece *read, int at_start, int32_t over) {
    uint32_t letters = read->flags >> CCC_TRACE_TAIL_SHIFT & 15;
    int32_t halvings = over < 0 ? -over : over > read->length ? 60 : 0;
    for (int32_t i = 0; i < over && halvings < 60; i++) {
        int base = read->symbols[at_start ? i : read->length - 1 - i] & 3;
        halvings += letters >> base & 1 ? ccc_popcount(letters) - 1 : STRAY_IN_TAIL;
    }
    return CENTRE / (float)((uint64_t)1 << CCC_MIN(halvings, 60));
}

static void set_ends(group *reads, int32_t length) {
    for (int32_t k = 0; k < reads->width; k++) {
        lanes start = all(CENTRE), end = start;
        for (int lane = 0; lane < reads->count; lane++) {
            const piece *read = &reads->pieces[lane];
            int32_t at = k - reads->shift[lane];
            LANE(start, lane) = overhang_weight(at, read->flags & CCC_TRACE_OPEN_START);
            LANE(end, lane) =
                overhang_weight(read->length - (length + at), read->flags & CCC_TRACE_OPEN_END);
            if (read->flags & CCC_TRACE_TAILED_START && !(read->flags & CCC_TRACE_OPEN_START))
                LANE(start, lane) = tail_weight(read, 1, at);
            if (read->flags & CCC_TRACE_TAILED_END && !(read->flags & CCC_TRACE_OPEN_END))
                LANE(end, lane) = tail_weight(read, 0, read->length - (length + at));
        }
        for (int lane = reads->period; lane < LANES; lane++) {
            LANE(start, lane) = LANE(start, lane - reads->period);
            LANE(end, lane) = LANE(end, lane - reads->period);
        }
        reads->start[k].calm = start;
        reads->end[k].calm = reads->end[k].rough = end;
    }
}

CCC_INLINE void run_backward(group *reads, const uint8_t *draft, int32_t length) {
    int32_t width = reads->width;
    cell *row = row_of(reads, reads->backward, length);
    lanes right = all(0), scale = all(0);
    row[width].calm = row[width].rough = all(0);
    for (int32_t k = width - 1; k >= 0; k--) {
        const lanes *insertion = reads->columns[length + k].insertion;
        row[k].calm = add_product(reads->end[k].calm, insertion[CALM], right);
        row[k].rough = right = add_product(reads->end[k].rough, insertion[ROUGH], right);
    }
    reads->backward_scale[length] = scale;
    for (int32_t i = length - 1; i >= 0; i--, row -= width + 1) {
        step_backward(reads->columns + i, row, draft[i], row - (width + 1), width);
        if (i % RESCALE_EVERY == 0) scale = add(scale, rescale(row - (width + 1), width));
        reads->backward_scale[i] = scale;
    }
    lanes own = add(log2_of(join_rows(reads->start, row, width)), sub(scale, all(2 * LOG2_CENTRE)));
    lanes total = reads->paired ? log2_pair_sums(own) : own;
    for (int lane = 0; lane < LANES; lane++) {
        reads->log_share[lane] = LANE(own, lane) - LANE(total, lane);
        reads->likelihood[lane] = LANE(total, lane) - (float)reads->paired;
        int related = lane < reads->count && reads->likelihood[lane] > reads->chance_level[lane];
        reads->vote[lane] = !related ? 0 : reads->paired ? 0.5f : 1;
    }
}

CCC_INLINE void run_forward(group *reads, const uint8_t *draft, int32_t length) {
    int32_t width = reads->width;
    cell *row = reads->forward;
    for (int32_t k = 0; k < width; k++) {
        row[k].calm = reads->start[k].calm;
        row[k].rough = all(FLOOR);
        if (k) row[k].rough = add(row[k].rough, weigh(reads->columns[k - 1].insertion, row[k - 1]));
    }
    row[width].calm = row[width].rough = all(0);
    for (int32_t i = 0; i < length; i++, row += width + 1) {
        step_forward(reads->columns + i, row, draft[i], row + width + 1, width);
        if (i % RESCALE_EVERY == RESCALE_EVERY - 1) rescale(row + width + 1, width);
    }
}

CCC_INLINE void ccc_group_align_body(group *reads, const uint8_t *draft, int32_t length) {
    set_ends(reads, length);
    run_backward(reads, draft, length);
    run_forward(reads, draft, length);
}

DISPATCHED(ccc_group_align, reads->fast, (group * reads, const uint8_t *draft, int32_t length),
           (reads, draft, length))

/* The log2 likelihood of each read with base `at` deleted, given the forward row before it. */
CCC_INLINE lanes without_base(const group *reads, const uint8_t *draft, int32_t length, int32_t at,
                              const cell *from) {
    if (at + 1 == length) return log2_of(join_rows(from, reads->end - 1, reads->width));
    const cell *beyond = row_of(reads, reads->backward, at + 2);
    lanes sum = all(0);
    for (int32_t k = 1; k < reads->width; k++)
        sum = add(sum,
                  join(descend(reads->columns + at + k, from + k, draft[at + 1]), beyond[k - 1]));
    return add(log2_of(sum), reads->backward_scale[at + 2]);
}

/* The gain for a read that, nine times in ten, comes from a molecule that is like the draft. */
CCC_INLINE lanes among_copies(lanes gain) {
    lanes top = larger(gain, all(0));
    lanes mixed =
        two_products(all(0.9f), rough_chance(top), all(0.1f), rough_chance(sub(top, gain)));
    return add(top, log2_of(mixed));
}

/* Bring each copy's scores to the first lanes, which are those that vote. */
CCC_INLINE void unmix(lanes mixed, int32_t period, lanes *scores) {
    scores[0] = mixed;
    if (period == 4) scores[1] = swap_halves(mixed);
    if (period != 2) return;
    scores[1] = swap_quarters(mixed);
    scores[2] = swap_halves(mixed);
    scores[3] = swap_halves(scores[1]);
}

CCC_INLINE void score_position(const group *reads, const uint8_t *draft, int32_t length, int32_t at,
                               const cell *from, float *gains, int32_t period) {
    int32_t next = CCC_MIN(at + 1, length);
    const column *columns = reads->columns + at;
    const cell *here = row_of(reads, reads->backward, at);
    const cell *below = row_of(reads, reads->backward, next);
    lanes scores[SLOTS], unchanged;
    for (int turn = 0; turn < period / 2; turn++) {
        int entry = period < LANES ? MIXED + turn : turn, base = turn * LANES / period;
        lanes replaced = all(0), inserted = all(0);
        for (int32_t k = 0; k < reads->width; k++) {
            cell reached = descend(columns + k, from + k, entry);
            replaced = add(replaced, join(reached, below[k]));
            inserted = add(inserted, join(reached, here[k + 1]));
        }
        unmix(add(log2_of(replaced), reads->backward_scale[next]), period, scores + base);
        unmix(add(log2_of(inserted), reads->backward_scale[at]), period, scores + 4 + base);
    }
    if (at < length) {
        unchanged = scores[draft[at]];
        scores[draft[at]] = without_base(reads, draft, length, at, from);
    } else {
        unchanged = log2_of(join_rows(from, reads->end, reads->width));
    }
    for (int slot = 0; slot < SLOTS; slot++) {
        lanes gain = sub(scores[slot], unchanged);
        if (reads->paired) gain = log2_pair_sums(add(gain, load(reads->log_share)));
        if (reads->copied) gain = among_copies(gain);
        scores[slot] = mul(gain, load(reads->vote));
    }
    transpose(scores);
    lanes sum = load(gains);
    for (int lane = 0; lane < period; lane++) sum = add(sum, scores[lane]);
    memcpy(gains, &sum, sizeof sum);
}

CCC_INLINE void ccc_group_score_body(group *reads, const uint8_t *draft, int32_t length,
                                     int32_t first, int32_t last, edit_gains *gains) {
    for (int32_t at = first; at <= last; at++)
        WITH_CONSTANT_PERIOD(score_position, reads, draft, length, at,
                             row_of(reads, reads->forward, at), gains[at]);
}

DISPATCHED(ccc_group_score, reads->fast,
           (group * reads, const uint8_t *draft, int32_t length, int32_t first, int32_t last,
            edit_gains *gains),
           (reads, draft, length, first, last, gains))

/* A forward row of a changed draft, and the row of the draft itself that it stands in for. */
typedef struct {
    const cell *cells;
    int32_t row, steps;
} trial_row;

CCC_INLINE cell *spare_row(const group *reads, const trial_row *trial) {
    return row_of(reads, reads->trial, trial->cells == reads->trial);
}

CCC_INLINE void append_base(const group *reads, trial_row *trial, int base) {
    cell *next = spare_row(reads, trial);
    step_forward(reads->columns + trial->row, trial->cells, base, next, reads->width);
    if (trial->steps++ % RESCALE_EVERY == 0) rescale(next, reads->width);
    trial->cells = next;
    trial->row++;
}

/* Let the trial stand in for the row above or below; its cells keep their columns. */
CCC_INLINE void move_row(const group *reads, trial_row *trial, int32_t by) {
    cell *moved = spare_row(reads, trial);
    for (int32_t k = 0; k < reads->width; k++) moved[k] = trial->cells[k + by];
    trial->cells = moved;
    trial->row += by;
}

CCC_INLINE void ccc_group_score_after_body(group *reads, const uint8_t *draft, int32_t length,
                                           const variant *change, int32_t last, edit_gains *gains) {
    trial_row trial = {row_of(reads, reads->forward, change->start), change->start, 0};
    for (int32_t i = 0; i < change->size; i++) {
        append_base(reads, &trial, change->text >> 2 * i & 3);
        if (trial.row > change->end) move_row(reads, &trial, -1);
    }
    while (trial.row < change->end) move_row(reads, &trial, 1);
    for (int32_t at = change->end; at <= last; at++) {
        WITH_CONSTANT_PERIOD(score_position, reads, draft, length, at, trial.cells,
                             gains[at - change->end]);
        if (at < last) append_base(reads, &trial, draft[at]);
    }
}

DISPATCHED(ccc_group_score_after, reads->fast,
           (group * reads, const uint8_t *draft, int32_t length, const variant *change,
            int32_t last, edit_gains *gains),
           (reads, draft, length, change, last, gains))
