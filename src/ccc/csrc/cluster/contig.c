#include "cluster/contig.h"

#include "align/differences.h"
#include "align/overlap.h"

enum { MAX_CONTIG = 2 * CCC_MAX_KEPT, MAX_EDITS = 100 };

typedef struct {
    uint8_t cover, bases[4], deleted, inserted[4];
} column;

typedef struct {
    uint8_t read[CCC_MAX_KEPT + MAX_EDITS + PADDING_PAST_LIMIT];
    uint8_t draft[MAX_CONTIG + MAX_EDITS + PADDING_PAST_LIMIT];
    int16_t table[(MAX_EDITS + 2) * (2 * MAX_EDITS + 5)];
    difference edits[MAX_EDITS];
    column columns[MAX_CONTIG + 1];
} pileup;

/* Pieces that broke at the same two places are copies of one molecule. */
static int are_copies(const ccc_trace *a, const ccc_trace *b) {
    if (a->length != b->length || a->flags != b->flags) return 0;
    int32_t spare = a->length / COPY_EDITS_DIVISOR;
    for (int32_t at = 0; at < a->length && spare >= 0; at++)
        spare -= ((a->symbols[at] ^ b->symbols[at]) & 3) != 0;
    return spare >= 0;
}

/* The commonest base of the copies; a tie is no call. */
static uint8_t common_symbol(const uint8_t *const *copies, int32_t count, int32_t at) {
    int32_t votes[4] = {0}, best = 0;
    uint8_t symbols[4] = {UINT8_MAX, UINT8_MAX, UINT8_MAX, UINT8_MAX};
    for (int32_t i = 0; i < count; i++) {
        uint8_t symbol = copies[i][at];
        votes[symbol & 3] += 1 + 2 * (CCC_QUALITY_NO_CALL - (symbol >> 2));
        symbols[symbol & 3] = CCC_MIN(symbols[symbol & 3], symbol);
    }
    for (int base = 1; base < 4; base++)
        if (votes[base] > votes[best]) best = base;
    for (int base = best + 1; base < 4; base++)
        if (votes[base] == votes[best]) return (uint8_t)(CCC_QUALITY_NO_CALL << 2 | best);
    return symbols[best];
}

static void move_piece(ccc_traces *set, ccc_contig *contig, int32_t from, int32_t to) {
    set->traces[to] = set->traces[from];
    set->flags[to] = set->flags[from];
    contig->reads[to] = contig->reads[from];
    memmove(contig->ends[to], contig->ends[from], sizeof contig->ends[to]);
}

/* Merge up to `most` of its copies into trace `i`, and return how many reads it then stands for. */
static int32_t merge_copies_of(ccc_traces *set, ccc_contig *contig, int32_t i, int32_t most) {
    const ccc_trace *piece = &set->traces[i];
    const uint8_t *copies[CCC_MAX_TRACES] = {piece->symbols};
    int32_t count = 1, kept = i + 1;
    for (int32_t j = i + 1; j < set->count; j++) {
        if (count < most && are_copies(piece, &set->traces[j])) {
            copies[count++] = set->traces[j].symbols;
        } else {
            move_piece(set, contig, j, kept++);
        }
    }
    set->count = kept;
    uint8_t *symbols = set->symbols + (piece->symbols - set->symbols);
    for (int32_t at = 0; count > 1 && at < piece->length; at++)
        symbols[at] = common_symbol(copies, count, at);
    return contig->reads[i] = count;
}

/* Whether reads like this one may be of several molecules, all of them unbroken. */
static int is_commonly_whole(const ccc_run *run, const ccc_trace *read) {
    return read->length >= run->length && !run->seldom_whole;
}

/* Whole molecules are alike without being copies, so they get as many as a piece may have. */
static void merge_copies(const ccc_run *run, ccc_traces *set, ccc_contig *contig) {
    int32_t reads = 0, pieces = 0;
    for (int32_t i = 0; i < set->count; i++)
        if (!is_commonly_whole(run, &set->traces[i]))
            reads += merge_copies_of(set, contig, i, CCC_MAX_TRACES), pieces++;
    int32_t most = 1 + COPY_SPREAD * (reads - pieces + 1) / (pieces + COPY_SPREAD / 2);
    for (int32_t i = 0; i < set->count; i++)
        if (is_commonly_whole(run, &set->traces[i])) merge_copies_of(set, contig, i, most);
}

/* A piece without the bases that may be its tail's. */
static ccc_trace core_of(const ccc_traces *set, const ccc_contig *contig, int32_t i) {
    ccc_trace core = set->traces[i];
    core.symbols += contig->ends[i][0].doubtful;
    core.length -= contig->ends[i][0].doubtful + contig->ends[i][1].doubtful;
    return core;
}

static void find_cores(const ccc_run *run, const ccc_traces *set, ccc_contig *contig) {
    ccc_planes planes = {{{0}}};
    for (int32_t i = 0; i < set->count; i++) {
        const ccc_trace *piece = &set->traces[i];
        ccc_pack_bases(piece->symbols, piece->length, planes.bytes[0] + CCC_PAD,
                       planes.bytes[1] + CCC_PAD);
        ccc_sequence view = ccc_planes_view(&planes, piece->length, set->flags[i]);
        int32_t start, stop;
        ccc_untailed_span(&run->tails, &view, &start, &stop);
        contig->ends[i][0].doubtful = start;
        contig->ends[i][1].doubtful = piece->length - stop;
    }
}

/* Each piece gets one turn, once it overlaps the draft. */
static void lengthen(const ccc_run *run, ccc_traces *set, const ccc_contig *contig) {
    uint8_t is_done[CCC_MAX_TRACES] = {0};
    for (int32_t i = 0, idle = 0; idle < set->count; i = (i + 1) % set->count, idle++) {
        if (is_done[i]) continue;
        ccc_trace core = core_of(set, contig, i);
        ccc_overlap found = ccc_on_draft(run, set, &core);
        int32_t rest = core.length - found.stop, draft_rest = set->draft_length - found.target_stop;
        if (found.score < MIN_PIECE_SCORE || CCC_MIN(rest, draft_rest) > MAX_REPLACED_END ||
            CCC_MIN(found.start, found.target_start) > MAX_REPLACED_END)
            continue;
        is_done[i] = 1;
        if (rest > draft_rest)
            ccc_splice(set, found.target_stop, set->draft_length, core.symbols + found.stop, rest);
        if (found.start > found.target_start)
            ccc_splice(set, 0, found.target_start, core.symbols, found.start);
        if (rest > draft_rest || found.start > found.target_start) idle = -1;
    }
}

/* Carry an overlap on along its diagonals, over ends that an error or two have left ragged. */
static ccc_overlap stretched(ccc_overlap found, int32_t length, int32_t draft_length) {
    int32_t before = CCC_MIN(found.start, found.target_start);
    int32_t after = CCC_MIN(length - found.stop, draft_length - found.target_stop);
    if (before <= MAX_REPLACED_END) found.start -= before, found.target_start -= before;
    if (after <= MAX_REPLACED_END) found.stop += after, found.target_stop += after;
    return found;
}

static void pile_up(const ccc_run *run, const ccc_traces *set, const ccc_trace *core,
                    pileup *pile) {
    ccc_overlap found = ccc_on_draft(run, set, core);
    if (found.score < MIN_PIECE_SCORE) return;
    int32_t length = found.stop - found.start, span = found.target_stop - found.target_start;
    for (int32_t at = 0; at < length; at++) pile->read[at] = core->symbols[found.start + at] & 3;
    memcpy(pile->draft, set->draft + found.target_start, (size_t)span);
    memset(pile->read + length, AFTER_READ, padding_for(MAX_EDITS));
    memset(pile->draft + span, AFTER_DRAFT, padding_for(MAX_EDITS));
    int32_t count = ccc_find_differences(pile->read, length, pile->draft, span, MAX_EDITS,
                                         run->tolerance, pile->table, pile->edits, run->fast);
    if (count < 0) return;
    for (const difference *edit = pile->edits; edit < pile->edits + count; edit++) {
        column *votes = &pile->columns[found.target_start + edit->at];
        if (edit->event == DELETION) votes->deleted++;
        if (edit->event == SUBSTITUTION) votes->bases[edit->base & 3]++;
        if (edit->event == INSERTION) votes->inserted[edit->base & 3]++;
    }
    ccc_overlap all = stretched(found, core->length, set->draft_length);
    for (int32_t at = all.target_start; at < all.target_stop; at++) {
        pile->columns[at].cover++;
        if (at >= found.target_start && at < found.target_stop) continue;
        int32_t shift = at < found.target_start ? found.start - found.target_start
                                                : found.stop - found.target_stop;
        int base = core->symbols[at + shift] & 3;
        pile->columns[at].bases[base] += base != set->draft[at];
    }
}

static int commonest(const uint8_t *votes) {
    int best = 0;
    for (int base = 1; base < 4; base++)
        if (votes[base] > votes[best]) best = base;
    return best;
}

/* Take the errors of the pieces that made the draft out of it, since a gap would move its ends.
 * Deletions are the commoner gap, so a tie goes to the longer reading. */
static void correct(const ccc_run *run, ccc_traces *set, const ccc_contig *contig, pileup *pile) {
    memset(pile->columns, 0, ((size_t)set->draft_length + 1) * sizeof(column));
    for (int32_t i = 0; i < set->count; i++) {
        ccc_trace core = core_of(set, contig, i);
        pile_up(run, set, &core, pile);
    }
    int32_t length = 0;
    for (int32_t at = 0; at < set->draft_length && length + 2 <= MAX_CONTIG; at++) {
        const column *votes = &pile->columns[at];
        int extra = commonest(votes->inserted), other = commonest(votes->bases);
        if (votes->inserted[extra] && 2 * votes->inserted[extra] >= votes->cover)
            pile->draft[length++] = (uint8_t)extra;
        if (2 * votes->deleted > votes->cover) continue;
        int is_outvoted = 2 * votes->bases[other] > votes->cover - votes->deleted;
        pile->draft[length++] = is_outvoted ? (uint8_t)other : set->draft[at];
    }
    memcpy(set->draft, pile->draft, (size_t)length);
    set->draft_length = length;
}

static void place(const ccc_run *run, ccc_traces *set, ccc_contig *contig) {
    int32_t kept = 0;
    contig->misfits = 0;
    for (int32_t i = 0; i < set->count; i++) {
        ccc_trace core = core_of(set, contig, i);
        ccc_overlap found = ccc_on_draft(run, set, &core);
        found = stretched(found, core.length, set->draft_length);
        int32_t rest = core.length - found.stop;
        contig->misfits +=
            found.score < MIN_PIECE_SCORE || CCC_MAX(found.start, rest) > MAX_REPLACED_END;
        if (found.score < MIN_PIECE_SCORE) continue;
        ccc_piece_end *ends = contig->ends[i];
        ends[0] = (ccc_piece_end){found.target_start, ends[0].doubtful, found.start};
        ends[1] = (ccc_piece_end){found.target_stop, ends[1].doubtful, rest};
        move_piece(set, contig, i, kept++);
    }
    set->count = kept;
}

/* Whether piece `i` is a copy of the molecule that `of` stands for, but with a gap of its own. */
static int is_lesser_copy(const ccc_run *run, const ccc_traces *set, const ccc_contig *contig,
                          int32_t i, int32_t of) {
    const ccc_piece_end *own = contig->ends[i], *other = contig->ends[of];
    if (set->traces[i].flags != set->traces[of].flags ||
        contig->reads[i] + (i < of) > contig->reads[of])
        return 0;
    /* A gap in the tail moves the place where that was cut off. */
    if (abs(own[0].at - other[0].at) > ccc_tail_at_start(set->flags[i]) ||
        abs(own[1].at - other[1].at) > ccc_tail_at_end(set->flags[i]))
        return 0;
    int is_whole = is_commonly_whole(run, &set->traces[of]);
    return !is_whole || (contig->reads[i] == 1 && contig->reads[of] >= SEVERAL_READS);
}

static void drop_lesser_copies(const ccc_run *run, ccc_traces *set, ccc_contig *contig) {
    uint8_t is_lesser[CCC_MAX_TRACES] = {0};
    for (int32_t i = 0; i < set->count; i++)
        for (int32_t of = 0; of < set->count && !is_lesser[i]; of++)
            is_lesser[i] = of != i && is_lesser_copy(run, set, contig, i, of);
    int32_t kept = 0;
    for (int32_t i = 0; i < set->count; i++)
        if (!is_lesser[i]) move_piece(set, contig, i, kept++);
    set->count = kept;
}

int ccc_build_contig(const ccc_run *run, ccc_traces *set, ccc_contig *contig) {
    pileup *pile = malloc(sizeof *pile);
    if (!pile) return CCC_NO_MEMORY;
    memset(contig, 0, sizeof *contig);
    merge_copies(run, set, contig);
    find_cores(run, set, contig);
    ccc_trace longest = core_of(set, contig, 0);
    for (int32_t i = 1; i < set->count; i++)
        if (core_of(set, contig, i).length > longest.length) longest = core_of(set, contig, i);
    ccc_splice(set, 0, set->draft_length, longest.symbols, longest.length);
    /* In a noisy run, pieces that missed the first draft reach the corrected one. */
    for (int pass = 0; pass <= (int)run->noise_level; pass++) {
        lengthen(run, set, contig);
        /* Noisy copies are worth more for outvoting each other's errors than they mislead. */
        if (run->noise_level == CCC_CLEAN) {
            place(run, set, contig);
            drop_lesser_copies(run, set, contig);
        }
        correct(run, set, contig, pile);
    }
    place(run, set, contig);
    free(pile);
    return CCC_OK;
}
