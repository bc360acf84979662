#include "cluster/traces.h"

#include <stdlib.h>

#include "cluster/members.h"

size_t ccc_traces_capacity(void) { return (size_t)CCC_MAX_TRACES * CCC_MAX_KEPT + 8; }

static uint32_t tail_flags(const ccc_tails *tails, uint32_t flags) {
    if (ccc_tail_at_end(flags))
        return CCC_TRACE_TAILED_END | tails->letters << CCC_TRACE_TAIL_SHIFT;
    if (!ccc_tail_at_start(flags)) return 0;
    uint32_t complements = (uint32_t)(ccc_reverse_bits(tails->letters) >> 60);
    return CCC_TRACE_TAILED_START | complements << CCC_TRACE_TAIL_SHIFT;
}

void ccc_gather_traces(const ccc_run *run, const ccc_cluster *cluster, ccc_traces *set) {
    uint8_t *symbols = set->symbols;
    set->count = 0;
    for (int whole = 1; whole >= 0; whole--) {
        ccc_members members = ccc_members_of(run, cluster);
        for (uint32_t i = 0; i < CCC_MIN(cluster->size, CCC_MAX_TRACES); i++) {
            uint32_t number = ccc_next_member(&members);
            ccc_sequence read = ccc_record_view(run->records[number]);
            if (ccc_covers_strand(run, &read) != whole) continue;
            int revcomp = ccc_is_revcomp(run, number);
            uint32_t flags = revcomp ? ccc_revcomp_flags(read.flags) : read.flags;
            CCC_ASSERT(set->count < CCC_MAX_TRACES && read.length <= CCC_MAX_KEPT);
            ccc_unpack_symbols(run->records[number], revcomp, symbols);
            ccc_trace trace = {symbols, read.length, 0,
                               flags & CCC_REVCOMP ? CCC_TRACE_REVERSED : 0};
            trace.flags |= tail_flags(&run->tails, flags);
            if (flags & CCC_CUT_IN_DOUBT) trace.flags |= CCC_TRACE_CUT_IN_DOUBT;
            set->flags[set->count] = flags;
            set->traces[set->count++] = trace;
            symbols += read.length;
        }
        if (whole) set->whole = set->count;
    }
}

ccc_overlap ccc_on_draft(const ccc_run *run, const ccc_traces *set, const ccc_trace *piece) {
    return ccc_find_overlap(piece->symbols, piece->length, set->draft, set->draft_length,
                            ccc_edit_penalty(run));
}

void ccc_splice(ccc_traces *set, int32_t start, int32_t stop, const uint8_t *symbols,
                int32_t count) {
    CCC_ASSERT(0 <= start && start <= stop && stop <= set->draft_length);
    int32_t after = set->draft_length - stop;
    if (start + count + after > 2 * CCC_MAX_KEPT) return;
    memmove(set->draft + start + count, set->draft + stop, (size_t)after);
    for (int32_t i = 0; i < count; i++) set->draft[start + i] = symbols[i] & 3;
    set->draft_length = start + count + after;
}

/* A piece takes over one end of the draft if it has that end's primer, or carries on from it. */
static int takes_over(uint32_t end, uint32_t draft_flags, uint32_t flags, int32_t draft_rest,
                      int32_t rest) {
    if (draft_flags & end) return 0;
    return flags & end ||
           (draft_rest <= MAX_REPLACED_END && rest > MIN_EXTENSION_RATIO * draft_rest + 1);
}

/* A molecule may lack a primer; then its reads end with the strand. Where no read has both primers,
 * take those for whole. In a clean run, one that is any shorter is truncated. */
static int promote_reads_with_one_primer(const ccc_run *run, ccc_traces *set) {
    int32_t before = set->whole;
    for (int32_t i = before; run->primers_expected == 2 && i < set->count; i++) {
        ccc_trace trace = set->traces[i];
        uint32_t flags = set->flags[i];
        if ((flags & (CCC_ENDS_WITH_STRAND | CCC_SHARED_PRIMER)) != CCC_ENDS_WITH_STRAND ||
            (run->noise_level == CCC_CLEAN && trace.length != run->length))
            continue;
        set->traces[i] = set->traces[set->whole];
        set->flags[i] = set->flags[set->whole];
        set->traces[set->whole] = trace;
        set->flags[set->whole++] = flags;
    }
    return set->whole > before;
}

int ccc_join_pieces(const ccc_run *run, uint32_t draft_flags, ccc_traces *set) {
    for (int32_t visit = 0; visit < JOIN_PASSES * set->count; visit++) {
        int needs_primers = run->primers_expected && ccc_primers_found(draft_flags) < 2;
        if (!needs_primers && set->draft_length >= run->length) break;
        const ccc_trace *piece = &set->traces[visit % set->count];
        uint32_t flags = set->flags[visit % set->count];
        ccc_overlap found = ccc_on_draft(run, set, piece);
        if (found.score < MIN_PIECE_SCORE) continue;
        int32_t rest = piece->length - found.stop,
                draft_rest = set->draft_length - found.target_stop;
        if (takes_over(CCC_END_KNOWN, draft_flags, flags, draft_rest, rest)) {
            ccc_splice(set, found.target_stop, set->draft_length, piece->symbols + found.stop,
                       rest);
            draft_flags |= flags & CCC_END_KNOWN;
        }
        if (takes_over(CCC_START_KNOWN, draft_flags, flags, found.target_start, found.start)) {
            ccc_splice(set, 0, found.target_start, piece->symbols, found.start);
            draft_flags |= flags & CCC_START_KNOWN;
        }
    }
    ccc_sequence joined = {NULL, NULL, set->draft_length, draft_flags};
    return ccc_covers_strand(run, &joined) || promote_reads_with_one_primer(run, set);
}

static int32_t end_slack(uint32_t flags, uint32_t end) {
    return flags & end ? PRIMED_END_SLACK : PIECE_END_SLACK;
}

void ccc_place_pieces(const ccc_run *run, ccc_traces *set) {
    int32_t kept = set->whole;
    for (int32_t i = set->whole; i < set->count; i++) {
        ccc_trace piece = set->traces[i];
        ccc_overlap found = ccc_on_draft(run, set, &piece);
        if (found.score < MIN_PIECE_SCORE) continue;
        int32_t rest = piece.length - found.stop,
                draft_rest = set->draft_length - found.target_stop;
        /* Near an end of the strand the draft may be what is wrong, so the piece keeps its say. */
        int opens =
            CCC_MAX(found.start, found.target_start) > end_slack(set->flags[i], CCC_START_KNOWN) ||
            (!(set->flags[i] & CCC_START_KNOWN) && found.start != found.target_start);
        int stops = CCC_MAX(rest, draft_rest) > end_slack(set->flags[i], CCC_END_KNOWN) ||
                    (!(set->flags[i] & CCC_END_KNOWN) && rest != draft_rest);
        int32_t start = opens ? found.start : 0, stop = stops ? found.stop : piece.length;
        piece.symbols += start;
        piece.length = stop - start;
        piece.offset = opens ? found.target_start * run->length / set->draft_length : 0;
        piece.flags = (piece.flags & CCC_TRACE_REVERSED) | (opens ? CCC_TRACE_OPEN_START : 0) |
                      (stops ? CCC_TRACE_OPEN_END : 0);
        set->traces[kept++] = piece;
    }
    set->count = kept;
}
