#include "cluster/frame.h"

/* Both ends are weighed by the same code, which counts outward from the contig's last base on that
 * side: the strand's end is at 0 if it is the contig's, and below 0 if it is inside. */
enum { START, END };
enum { INSIDE = 160, OUTSIDE = 32, PLACES = INSIDE + 1 + OUTSIDE };

typedef struct {
    const ccc_run *run;
    const ccc_traces *set;
    const ccc_contig *contig;
    int side, has_primers;
    uint8_t beyond[OUTSIDE]; /* the likeliest bases past the contig, from the tailed pieces */
    /* For each place, the likelihood that the strand ends there, and the part of it in which
     * `beyond` is right that far. */
    double any[PLACES], known[PLACES];
} flank;

static int32_t reach_of(const flank *end, int32_t i) {
    int32_t at = end->contig->ends[i][end->side].at;
    return end->side == END ? at - end->set->draft_length : -at;
}

/* A piece's base `past` places beyond its core, or within the core if that is negative. */
static int base_of_piece(const flank *end, int32_t i, int32_t past) {
    const ccc_trace *piece = &end->set->traces[i];
    int32_t depth = end->contig->ends[i][end->side].doubtful - 1 - past;
    CCC_ASSERT(0 <= depth && depth < piece->length);
    return piece->symbols[end->side == END ? piece->length - 1 - depth : depth] & 3;
}

static int base_at(const flank *end, int32_t place) {
    if (place >= 0) return end->beyond[place];
    return end->set->draft[end->side == END ? end->set->draft_length + place : -1 - place];
}

static int is_tailed(const flank *end, int32_t i) {
    uint32_t flags = end->set->flags[i];
    return !end->contig->ends[i][end->side].clipped &&
           (end->side == END ? ccc_tail_at_end(flags) : ccc_tail_at_start(flags));
}

static void guess_beyond(flank *end) {
    for (int32_t place = 0; place < OUTSIDE; place++) {
        int32_t votes[4] = {0}, best = place & 3;
        for (int32_t i = 0; i < end->set->count; i++) {
            int32_t past = place - reach_of(end, i);
            /* The less of its doubtful bases a piece needs to get here, the likelier it does. */
            if (is_tailed(end, i) && past < end->contig->ends[i][end->side].doubtful)
                votes[base_of_piece(end, i, past)] += OUTSIDE - CCC_MIN(past - place, OUTSIDE - 1);
        }
        for (int base = 0; base < 4; base++)
            if (votes[base] > votes[best]) best = base;
        end->beyond[place] = (uint8_t)best;
    }
}

/* The weight of a molecule that ends at `reach`, in a strand that ends at `place`. */
static double end_weight(const flank *end, int32_t reach, int32_t place) {
    /* An oligo goes on into its primer, of which a few bases are not recognised. */
    if (end->has_primers) return reach <= place + CCC_PRIMER_WINDOW ? 1 : OVERRUN_WEIGHT;
    return reach < place ? 1 : reach == place ? UNBROKEN_WEIGHT : 0;
}

/* The same over every place where its tail may begin, if the strand's bases are known to `known`.
 */
static double tailed_weight(const flank *end, int32_t i, int32_t place, int32_t known) {
    const ccc_tails *tails = &end->run->tails;
    int32_t reach = reach_of(end, i), doubtful = end->contig->ends[i][end->side].doubtful;
    int32_t deepest = CCC_MIN(MAX_OWN_TAIL_LETTERS, end->set->traces[i].length - doubtful);
    int complement = end->side == START ? 3 : 0;
    double sum = 0, all = 0, odds = 1;
    for (int32_t past = 0; past >= -deepest; past--) {
        if (past < 0) odds *= ccc_tail_odds(tails, base_of_piece(end, i, past) ^ complement);
        double weight = odds * ccc_tail_chance(tails, tails->shortest + doubtful - past);
        all += weight;
        sum += weight * end_weight(end, reach + past, place);
    }
    odds = 1;
    for (int32_t past = 0; past < doubtful; past++) {
        int base = base_of_piece(end, i, past);
        odds *= base == base_at(end, reach + past) ? 4 : 4 * TAIL_ERRORS / 3;
        odds /= ccc_tail_odds(tails, base ^ complement);
        double weight = odds * ccc_tail_chance(tails, tails->shortest + doubtful - past - 1);
        all += weight;
        if (reach + past < known) sum += weight * end_weight(end, reach + past + 1, place);
    }
    return sum / all;
}

static double piece_weight(const flank *end, int32_t i, int32_t place, int32_t known) {
    int32_t reach = reach_of(end, i);
    if (end->contig->ends[i][end->side].clipped) return reach <= place ? 1 : OVERRUN_WEIGHT;
    if (end->set->flags[i] & (end->side == END ? CCC_END_KNOWN : CCC_START_KNOWN))
        return reach == place ? UNBROKEN_WEIGHT : abs(reach - place) == 1 ? 1 : OVERRUN_WEIGHT;
    int is_near = abs(CCC_MIN(place, 0) - reach) <= MAX_OWN_TAIL_LETTERS;
    double weight = is_near && is_tailed(end, i) ? tailed_weight(end, i, place, known)
                                                 : end_weight(end, reach, place);
    return CCC_MAX(weight, OVERRUN_WEIGHT);
}

static void weigh_places(flank *end) {
    int32_t farthest = 0;
    for (int32_t i = 0; i < end->set->count; i++)
        if (is_tailed(end, i))
            farthest =
                CCC_MAX(farthest, reach_of(end, i) + end->contig->ends[i][end->side].doubtful);
    double top = 0;
    for (int32_t place = OUTSIDE; place >= -INSIDE; place--) {
        double any = 0, last = 0, prior = 1;
        /* Sum over how many of the bases past the contig were guessed right. */
        for (int32_t known = 0; known <= CCC_MAX(place, 0); known++, prior /= 4) {
            if (known <= farthest) {
                last = 1;
                for (int32_t i = 0; i < end->set->count; i++)
                    last *= piece_weight(end, i, place, known);
            }
            any += prior * last * (known < place ? 0.75 : 1);
            end->known[INSIDE + place] = prior * last;
        }
        top = CCC_MAX(top, end->any[INSIDE + place] = any);
        if (place < 0 && any < NEGLIGIBLE_WEIGHT * top) break;
    }
    for (int32_t i = 0; i < PLACES; i++) end->any[i] /= top, end->known[i] /= top;
}

static double length_prior(int32_t surplus) {
    return !surplus ? 1 : abs(surplus) == 1 ? UNSEEN_GAP_CHANCE : OTHER_LENGTH_CHANCE;
}

/* Choose the two places that are a strand apart. Returns the chance that it lies there. */
static double choose_places(const flank ends[2], int32_t places[2], double *chance) {
    int32_t missing = ends->run->length - ends->set->draft_length;
    double total = 0, best = 0, framed = 0;
    for (int32_t start = 0; start < PLACES; start++) {
        if (ends[START].any[start] < NEGLIGIBLE_WEIGHT) continue;
        for (int32_t stop = 0; stop < PLACES; stop++) {
            int32_t surplus = start + stop - 2 * INSIDE - missing;
            double any = ends[START].any[start] * ends[END].any[stop];
            total += any * length_prior(surplus);
            if (surplus) continue;
            framed += any;
            double known = ends[START].known[start] * ends[END].known[stop];
            if (known > best)
                best = known, places[START] = start - INSIDE, places[END] = stop - INSIDE;
        }
    }
    *chance = best / total;
    return best > 0 ? framed / total : 0;
}

/* How many of a piece's symbols to leave out on one side, and whether it then ends inside. */
static int32_t cut_at(const flank *end, int32_t i, int32_t place, int *is_open) {
    const ccc_piece_end *own = &end->contig->ends[i][end->side];
    int32_t reach = reach_of(end, i), past = 0;
    while (is_tailed(end, i) && past < own->doubtful && reach + past < place &&
           (base_of_piece(end, i, past) == base_at(end, reach + past) || reach + past >= 0))
        past++;
    /* Inside the strand, a tail that happens to match would count as evidence. */
    if (reach + past < CCC_MIN(place, 0)) past = 0;
    *is_open = reach + past < place;
    return own->doubtful - past + own->clipped + CCC_MAX(reach - place, 0);
}

static void cut_to_frame(const flank ends[2], const int32_t places[2], ccc_traces *set) {
    int32_t kept = 0, length = ends->run->length;
    for (int32_t i = 0; i < set->count; i++) {
        int opens, stops;
        ccc_trace piece = set->traces[i];
        int32_t before = cut_at(&ends[START], i, places[START], &opens);
        piece.length -= before + cut_at(&ends[END], i, places[END], &stops);
        if (piece.length < 1) continue;
        piece.symbols += before;
        piece.offset = opens ? CCC_MAX(places[START] - reach_of(&ends[START], i), 0) : 0;
        piece.flags = (piece.flags & CCC_TRACE_REVERSED) | (opens ? CCC_TRACE_OPEN_START : 0) |
                      (stops ? CCC_TRACE_OPEN_END : 0);
        set->traces[kept++] = piece;
    }
    set->count = kept;
    uint8_t strand[CCC_MAX_STRAND];
    for (int32_t at = 0; at < length; at++)
        strand[at] = (uint8_t)(at < places[START] ? base_at(&ends[START], places[START] - 1 - at)
                                                  : base_at(&ends[END], places[END] - length + at));
    ccc_splice(set, 0, set->draft_length, strand, length);
}

int ccc_assemble(const ccc_run *run, ccc_traces *set, double *chance) {
    ccc_contig contig;
    if (ccc_build_contig(run, set, &contig)) return CCC_NO_MEMORY;
    if (!set->count || set->draft_length < run->length - CCC_MIN(run->tolerance, OUTSIDE)) return 0;
    int has_primers = 0;
    for (int32_t i = 0; i < set->count; i++) has_primers |= ccc_primers_found(set->flags[i]);
    flank ends[2];
    for (int side = START; side <= END; side++) {
        ends[side] = (flank){run, set, &contig, side, has_primers, {0}, {0}, {0}};
        guess_beyond(&ends[side]);
        weigh_places(&ends[side]);
    }
    int32_t places[2] = {0, 0};
    if (choose_places(ends, places, chance) < MIN_FRAMED_CHANCE) return 0;
    /* A chimera or two is usual. More pieces that part from the contig are of another strand. */
    if (contig.misfits > 1 && MISFIT_DIVISOR * contig.misfits > set->count) *chance /= 2;
    cut_to_frame(ends, places, set);
    return set->count > 0;
}
