#include "cluster/recount.h"

#include <math.h>

#include "cluster/majority.h"
#include "cluster/members.h"
#include "consensus/consensus.h"

typedef struct {
    const ccc_run *run;
    const ccc_cluster *cluster;
    ccc_recounting *scratch;
    int32_t limit, slack, read_length;
    uint32_t read_flags; /* in the cluster's orientation */
} recount;

/* An edit, and the reads that are nearer to the strand with it and without it. */
typedef struct {
    difference edit;
    double ayes, noes;
} rival;

static int growth_by(difference edit) {
    return (edit.event == INSERTION) - (edit.event == DELETION);
}

/* Take up a read if it is whole. Bases that would abstain from a vote match nothing. */
static int take_read(recount *state, uint32_t number) {
    const ccc_run *run = state->run;
    ccc_sequence read = ccc_record_view(run->records[number]);
    if (!ccc_covers_strand(run, &read)) return 0;
    int is_choosy = run->noise_level == CCC_CLEAN && read.flags & CCC_HAS_QUALITY;
    uint8_t unsure = (is_choosy ? CCC_QUALITY_LOW : CCC_QUALITY_NO_CALL) << 2;
    uint8_t *bases = state->scratch->read;
    ccc_unpack_symbols(run->records[number], ccc_is_revcomp(run, number), bases);
    for (int32_t at = 0; at < read.length; at++)
        bases[at] = bases[at] >= unsure ? 4 : bases[at] & 3;
    memset(bases + read.length, AFTER_READ, padding_for(state->limit));
    state->read_length = read.length;
    state->read_flags = ccc_is_revcomp(run, number) ? ccc_revcomp_flags(read.flags) : read.flags;
    return 1;
}

static int32_t align_read(const recount *state, const uint8_t *strand, int32_t length) {
    ccc_recounting *scratch = state->scratch;
    return ccc_find_differences(scratch->read, state->read_length, strand, length, state->limit,
                                state->slack, scratch->table, scratch->edits, state->run->fast);
}

/* An end that no primer marks may be frayed, or have been cut in the wrong place. */
static int is_ragged_end(const recount *state, difference edit) {
    return growth_by(edit) &&
           ((edit.at < RAGGED_END && !(state->read_flags & CCC_START_KNOWN)) ||
            (edit.at >= state->run->length - RAGGED_END && !(state->read_flags & CCC_END_KNOWN)));
}

/* Count the reads' edits until none can have a majority. Returns the reads that were counted, and
 * in `most` the largest count. */
static int32_t count_edits(recount *state, int32_t *most) {
    ccc_recounting *scratch = state->scratch;
    uint32_t size = state->cluster->size;
    ccc_members members = ccc_members_of(state->run, state->cluster);
    memset(scratch->calls, 0, ((size_t)state->run->length + 1) * sizeof *scratch->calls);
    int32_t votes = *most = 0;
    for (uint32_t asked = 1; asked <= CCC_MIN(size, MAX_RECOUNTED_READS); asked++) {
        if (!take_read(state, ccc_next_member(&members))) continue;
        int32_t count = align_read(state, scratch->strand, state->run->length);
        if (count < 0) continue;
        votes++;
        for (int32_t i = 0; i < count; i++) {
            difference edit = scratch->edits[i];
            int base = edit.event == DELETION ? scratch->strand[edit.at] : edit.base;
            if (base > 3 || is_ragged_end(state, edit) ||
                (i && !memcmp(&edit, &scratch->edits[i - 1], sizeof edit)))
                continue;
            uint8_t *calls = &scratch->calls[edit.at][4 * (edit.event == INSERTION) + base];
            *calls += *calls < votes;
            *most = CCC_MAX(*most, *calls);
        }
        if (votes >= FIRST_VOTERS && ccc_is_beyond_doubt(votes - 2 * *most, votes, asked, size))
            break;
    }
    return votes;
}

/* A noisy sequencer miscounts a homopolymer in most reads, and only the polisher knows by how much.
 */
static int is_miscount(const recount *state, difference edit) {
    if (state->run->noise_level == CCC_CLEAN || !growth_by(edit)) return 0;
    const uint8_t *strand = state->scratch->strand;
    int32_t start = edit.at, stop = edit.at;
    while (start > 0 && strand[start - 1] == edit.base) start--;
    while (strand[stop] == edit.base) stop++;
    return stop - start >= MIN_MISCOUNTED_RUN;
}

/* List the edits that are rivals, in order; at a position, an insertion comes first. */
static int32_t list_rivals(recount *state, rival *rivals) {
    const ccc_recounting *scratch = state->scratch;
    int32_t most, votes = count_edits(state, &most), count = 0;
    if (!ccc_is_rival(state->run, most, votes)) return 0;
    for (int32_t at = 0; at <= state->run->length; at++)
        for (int slot = 7; slot >= 0 && count < MAX_RIVAL_EDITS; slot--) {
            if (!ccc_is_rival(state->run, scratch->calls[at][slot], votes)) continue;
            int event = slot >= 4                     ? INSERTION
                        : slot == scratch->strand[at] ? DELETION
                                                      : SUBSTITUTION;
            difference edit = {(int16_t)at, (uint8_t)event, slot & 3};
            if (!is_miscount(state, edit)) rivals[count++] = (rival){edit, 0, 0};
        }
    return count;
}

/* Write the strand with these edits, which are in order. */
static void apply(const recount *state, const difference *edits, int32_t count, uint8_t *out) {
    const uint8_t *strand = state->scratch->strand;
    int32_t from = 0;
    for (const difference *edit = edits; edit < edits + count; edit++) {
        memcpy(out, strand + from, (size_t)(edit->at - from));
        out += edit->at - from;
        if (edit->event != DELETION) *out++ = edit->base;
        from = edit->at + (edit->event != INSERTION);
    }
    memcpy(out, strand + from, (size_t)(state->run->length - from));
}

/* Ask which of the two each read is nearer to, until the majority is beyond doubt. Counts of edits
 * would favour the strand that they were aligned to; distances favour neither. */
static void hold_runoff(recount *state, rival *challenger) {
    ccc_recounting *scratch = state->scratch;
    int32_t length = state->run->length, rival_length = length + growth_by(challenger->edit);
    apply(state, &challenger->edit, 1, scratch->rival);
    memset(scratch->rival + rival_length, AFTER_DRAFT, padding_for(state->limit));
    ccc_members members = ccc_members_of(state->run, state->cluster);
    for (uint32_t asked = 1; asked <= state->cluster->size; asked++) {
        if (!take_read(state, ccc_next_member(&members))) continue;
        int32_t without = align_read(state, scratch->strand, length);
        int32_t with = align_read(state, scratch->rival, rival_length);
        if (without < 0 || with < 0) continue;
        challenger->ayes += with < without;
        challenger->noes += with > without;
        if (asked >= MAX_RECOUNTED_READS &&
            ccc_is_beyond_doubt(fabs(challenger->ayes - challenger->noes),
                                challenger->ayes + challenger->noes, asked, state->cluster->size))
            break;
    }
}

/* The odds that the reading with `share` reads is the strand's, and not the one with `other`. */
static double odds_by_reads(double share, double other) {
    double ratio = (share + 0.5) / (other + 0.5), odds = 1;
    for (int i = 0; i < RIVAL_ODDS_EXPONENT; i++) odds *= ratio;
    return odds;
}

/* The odds that the few reads without a gap owe that to an error of their own, and so say nothing
 * of where the gap is, against their being of an intact molecule. */
static double odds_of_false_survivors(const ccc_run *run, const rival *gap) {
    double expected = (gap->ayes + gap->noes) * CCC_MAX(run->noise, MIN_VOTE_NOISE) * MENDING_SHARE;
    double odds = 4.0 * run->length;
    for (int32_t i = 1; i <= CCC_MIN(gap->noes, MAX_RECOUNTED_READS); i++) odds *= expected / i;
    return odds;
}

/* Among a few noisy reads the polisher knows better, as it weighs each by its context. */
static int wins(const ccc_run *run, const rival *challenger) {
    return challenger->ayes > challenger->noes &&
           (run->noise_level == CCC_CLEAN ||
            challenger->ayes + challenger->noes >= MIN_NOISY_RUNOFF);
}

/* Winners close together may be two spellings of one change, so only the best of them is taken. */
static int is_taken(const ccc_run *run, const rival *rivals, int32_t count, const rival *own) {
    for (const rival *other = rivals; other < rivals + count; other++)
        if (abs(other->edit.at - own->edit.at) < MIN_WINNER_SPACING && wins(run, other) &&
            (other->ayes > own->ayes || (other->ayes == own->ayes && other < own)))
            return 0;
    return wins(run, own);
}

/* Take the winning edits into the strand, the gaps only if they cancel. Returns how many. */
static int32_t amend_strand(const recount *state, const rival *rivals, int32_t count,
                            uint8_t *bases) {
    difference taken[MAX_RIVAL_EDITS];
    int32_t growth = 0, taken_count = 0;
    for (const rival *each = rivals; each < rivals + count; each++)
        if (is_taken(state->run, rivals, count, each)) growth += growth_by(each->edit);
    for (const rival *each = rivals; each < rivals + count; each++)
        if (is_taken(state->run, rivals, count, each) && !(growth && growth_by(each->edit)))
            taken[taken_count++] = each->edit;
    apply(state, taken, taken_count, bases);
    return taken_count;
}

static ccc_recount sum_up(const ccc_run *run, const rival *rivals, int32_t count) {
    ccc_recount result = {0, 0, 0};
    double odds[EVENTS] = {0};
    for (const rival *each = rivals; each < rivals + count; each++) {
        odds[each->edit.event] += odds_by_reads(each->ayes, each->noes);
        if (!growth_by(each->edit)) continue;
        int32_t noes = (int32_t)each->noes, votes = (int32_t)each->ayes + noes;
        if (2 * noes >= votes || ccc_is_rival(run, noes, votes)) {
            result.has_lesser_gap = 1;
            continue;
        }
        if (RIVAL_DIVISOR * noes < votes) result.surplus += growth_by(each->edit);
        result.odds += odds_of_false_survivors(run, each);
    }
    /* The length is known, so a gap is a rival only together with one of the other kind. */
    result.odds += odds[SUBSTITUTION] + CCC_MIN(odds[INSERTION], odds[DELETION]);
    return result;
}

static recount begin(const ccc_run *run, const ccc_cluster *cluster, ccc_recounting *scratch) {
    recount state = {run, cluster, scratch, 0, 0, 0, 0};
    state.limit =
        CCC_MIN(ccc_edits_by_noise(run, run->length, 2) + run->tolerance, MAX_RECOUNTED_EDITS);
    state.slack = 2 + (int32_t)sqrt(run->noise * run->length);
    memset(scratch->strand + run->length, AFTER_DRAFT, padding_for(state.limit));
    return state;
}

/* A gap in a homopolymer may be at any of its bases. One after the last base is at no position. */
static void count_edit(const recount *state, difference edit, int32_t edge, double *counts) {
    const uint8_t *strand = state->scratch->strand;
    int32_t first = edit.at, stop = CCC_MIN(edit.at + 1, state->run->length - edge);
    int base = edit.event == DELETION ? strand[edit.at] : edit.base;
    if (base > 3) return;
    while (growth_by(edit) && first > 0 && strand[first - 1] == base) first--;
    for (int32_t at = CCC_MAX(first, edge); at < stop; at++)
        counts[at * EVENTS + edit.event] += 1.0 / (edit.at + 1 - first);
}

int ccc_count_by_position(const ccc_run *run, const uint32_t *ids, size_t count, uint32_t max_reads,
                          double *counts) {
    ccc_recounting *scratch = calloc(1, sizeof *scratch);
    if (!scratch) return CCC_NO_MEMORY;
    double reads = 0, cleanly_cut = 0;
    for (size_t i = 0; i < count; i++) {
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        ccc_prefetch_members(run, ids + i, count - i);
        ccc_sequence strand = ccc_record_view(cluster->record);
        CCC_ASSERT(strand.length == run->length);
        ccc_unpack_bases(&strand, scratch->strand);
        recount state = begin(run, cluster, scratch);
        ccc_members members = ccc_members_of(run, cluster);
        for (uint32_t asked = 0; asked < CCC_MIN(cluster->size, max_reads); asked++) {
            if (!take_read(&state, ccc_next_member(&members))) continue;
            int32_t edits = align_read(&state, scratch->strand, run->length);
            if (edits < 0) continue;
            int32_t edge = state.read_flags & CCC_CUT_IN_DOUBT ? DOUBTFUL_EDGE : 0;
            reads++;
            cleanly_cut += !edge;
            /* What is left of a primer is one fault, however many bases it has. */
            for (int32_t j = 0; j < edits; j++)
                if (!j || scratch->edits[j].at) count_edit(&state, scratch->edits[j], edge, counts);
        }
    }
    for (int32_t at = 0; at < run->length; at++)
        counts[at * EVENTS + MATCH] +=
            at < DOUBTFUL_EDGE || at >= run->length - DOUBTFUL_EDGE ? cleanly_cut : reads;
    free(scratch);
    return CCC_OK;
}

ccc_recount ccc_recount_reads(const ccc_run *run, const ccc_cluster *cluster, int amend,
                              ccc_recounting *scratch, uint8_t *bases) {
    recount state = begin(run, cluster, scratch);
    for (int amendments = amend ? MAX_AMENDMENTS : 0;; amendments--) {
        memcpy(scratch->strand, bases, (size_t)run->length);
        rival rivals[MAX_RIVAL_EDITS];
        int32_t count = cluster->size > 1 ? list_rivals(&state, rivals) : 0;
        for (int32_t i = 0; i < count; i++) hold_runoff(&state, &rivals[i]);
        if (!count || !amendments || !amend_strand(&state, rivals, count, bases))
            return sum_up(run, rivals, count);
    }
}
