#include "cluster/merges.h"

#include <stdlib.h>

#include "align/distance.h"
#include "align/overlap.h"
#include "cluster/twins.h"

enum { MAX_CHECKS = 24, LOOK_AHEAD = 4, SMALL_CLUSTER = 3 };

typedef struct {
    const ccc_run *run;
    const ccc_merging *merging;
    uint32_t id;
    ccc_sequence orientations[2];
    int orientation_count;
    double divergence;

    uint32_t best, rival; /* the rival is another cluster that matches as well as the best */
    int32_t cost;         /* edits between whole sequences, otherwise minus the overlap's score */
    int revcomp;

    ccc_candidates candidates;
    ccc_planes scratch;
    uint8_t bases[3][CCC_MAX_KEPT + 8];
} search;

static void consider(search *state, uint32_t id, int revcomp, int32_t cost) {
    if (id == state->best || (state->best != CCC_NO_CLUSTER && cost > state->cost)) return;
    if (state->best == CCC_NO_CLUSTER || cost < state->cost) {
        state->rival = CCC_NO_CLUSTER;
    } else {
        state->rival = CCC_MIN(state->rival, CCC_MAX(id, state->best));
        if (id > state->best) return;
    }
    state->best = id;
    state->revcomp = revcomp;
    state->cost = cost;
}

static int may_revcomp(const search *state, const ccc_sequence *target, int revcomp) {
    return !revcomp || !(state->orientations[0].flags & target->flags & CCC_ORIENTED);
}

static void check_whole(search *state, uint32_t id, int revcomp) {
    ccc_sequence target = ccc_record_view(state->run->clusters[id].record);
    if (id == state->best || !may_revcomp(state, &target, revcomp)) return;
    int32_t limit = ccc_edits_if_related(state->run, state->divergence, target.length,
                                         state->orientations[0].length);
    if (state->best != CCC_NO_CLUSTER) limit = CCC_MIN(limit, state->cost);
    int32_t edits = ccc_edits(&target, &state->orientations[revcomp], limit, state->run->fast);
    if (edits <= limit) consider(state, id, revcomp, edits);
}

/* The score that chance gives an overlap with one of the pool's clusters once in some hundreds. */
static int32_t score_beyond_chance(const ccc_run *run, int anchored) {
    int32_t score = (anchored ? 6 : 12) + 2 * (4 - ccc_edit_penalty(run));
    for (uint32_t clusters = run->cluster_count; clusters; clusters /= 4) score++;
    return score;
}

static void check_piece(search *state, uint32_t id, int revcomp) {
    const ccc_run *run = state->run;
    const ccc_cluster *other = &run->clusters[id];
    ccc_sequence target = ccc_record_view(other->record);
    if (!may_revcomp(state, &target, revcomp)) return;
    int32_t length = state->orientations[0].length, slack = 3 + (int32_t)(60 * run->noise);
    ccc_unpack_bases(&target, state->bases[2]);
    ccc_overlap found = ccc_find_overlap(state->bases[revcomp], length, state->bases[2],
                                         target.length, ccc_edit_penalty(run));
    int32_t tail = length - found.stop, target_tail = target.length - found.target_stop;
    /* An alignment stops short of errors that lie near the end. */
    int32_t unaligned = slack + CCC_MIN(found.score / 4, 8);
    int reaches_ends = CCC_MIN(found.start, found.target_start) <= unaligned &&
                       CCC_MIN(tail, target_tail) <= unaligned;
    int anchored =
        CCC_MAX(found.start, found.target_start) <= slack || CCC_MAX(tail, target_tail) <= slack;
    /* The two ends of a strand, read from either side, overlap by a known amount. */
    int32_t span = CCC_MAX(found.start, found.target_start) + (found.stop - found.start) +
                   CCC_MAX(tail, target_tail);
    anchored |= reaches_ends && abs(span - run->length) <= 2;
    /* A chimera matches in part only; many reads that do so are another strand. */
    int chimera = (other->flags & CCC_WHOLE) && run->clusters[state->id].size <= SMALL_CLUSTER;
    if (found.score >= score_beyond_chance(run, anchored) && (reaches_ends || chimera))
        consider(state, id, revcomp, -found.score);
}

/* Check the candidates with the most seeds first, until the rest have far fewer than a match. */
static void check_candidates(search *state, int whole) {
    ccc_candidate *found = state->candidates.found;
    int32_t count = state->candidates.count, matched_hits = 0;
    int32_t after_match = state->run->twins ? 6 : 2;
    for (int32_t i = 0; i < CCC_MIN(count, MAX_CHECKS) && after_match; i++) {
        int32_t top = i;
        for (int32_t j = i + 1; j < count; j++)
            if (found[j].hits > found[top].hits ||
                (found[j].hits == found[top].hits && found[j].cluster < found[top].cluster))
                top = j;
        ccc_candidate next = found[top];
        found[top] = found[i];
        if (2 * next.hits < matched_hits) return;
        (whole ? check_whole : check_piece)(state, next.cluster, next.revcomp);
        if (matched_hits) after_match--;
        if (!matched_hits && state->best != CCC_NO_CLUSTER) matched_hits = next.hits;
    }
}

static void check_neighbours(search *state, int revcomp) {
    const ccc_run *run = state->run;
    uint64_t keys[CCC_MAX_NEIGHBOURS], key = ccc_key(run, &state->orientations[revcomp]);
    if (key == CCC_NO_KEY) return;
    int32_t count = ccc_neighbour_keys(run, key, keys);
    keys[count++] = key;
    for (int32_t i = 0; i < count; i++) {
        uint32_t owner = ccc_owner_of(&state->merging->owners, run, keys[i]);
        if (owner < state->id) check_whole(state, owner, revcomp);
    }
}

static int kinship(const search *state, uint32_t other, int revcomp, int32_t edits) {
    const ccc_run *run = state->run;
    return ccc_kinship(run, &run->clusters[state->id], &state->orientations[revcomp],
                       &run->clusters[other], edits, state->merging->occupancy);
}

/* The strays of a deeply read strand form clusters too, which look like twins of each other. If
 * the errors of a much larger cluster explain this one better, that becomes the best match. */
static int kinship_to_source(search *state, int kin) {
    const ccc_run *run = state->run;
    uint32_t least_size = run->clusters[state->best].size;
    for (int32_t i = 0; i < state->candidates.count && kin != CCC_STRAY; i++) {
        uint32_t id = state->candidates.found[i].cluster;
        int revcomp = state->candidates.found[i].revcomp;
        if (run->clusters[id].size / 2 < least_size) continue;
        ccc_sequence target = ccc_record_view(run->clusters[id].record);
        if (!may_revcomp(state, &target, revcomp)) continue;
        int32_t limit = ccc_edits_if_related(run, state->divergence, target.length,
                                             state->orientations[0].length);
        int32_t edits = ccc_edits(&target, &state->orientations[revcomp], limit, run->fast);
        int closer = edits <= limit ? kinship(state, id, revcomp, edits) : CCC_OTHER;
        if (closer >= CCC_MIN(kin, CCC_TWIN)) continue;
        kin = closer;
        state->best = id;
        state->rival = CCC_NO_CLUSTER;
        state->revcomp = revcomp;
    }
    return kin;
}

static uint8_t judge_whole(search *state) {
    const ccc_run *run = state->run;
    const ccc_cluster *cluster = &run->clusters[state->id];
    uint32_t owner = ccc_owner_of(&state->merging->owners, run, cluster->key);
    if (owner < state->id) check_whole(state, owner, 0);
    /* Seeds cannot tell twins apart, and an error in the index is one edit more often than not. */
    int may_stray = owner != state->id || cluster->support < SMALL_CLUSTER;
    int unmatched = state->best == CCC_NO_CLUSTER;
    if (run->twins ? may_stray && run->noise > 0
                   : unmatched && may_stray && state->merging->try_neighbours)
        for (int orientation = 0; orientation < state->orientation_count; orientation++)
            check_neighbours(state, orientation);
    if (state->best == CCC_NO_CLUSTER) return 0;

    int kin = CCC_STRAY;
    if (owner == state->id)
        kin = kinship_to_source(state, kinship(state, state->best, state->revcomp, state->cost));
    if (kin >= CCC_TWIN) return kin == CCC_TWIN ? CCC_MERGE_TWIN : CCC_MERGE_OTHER;
    const ccc_cluster *best = &run->clusters[state->best];
    uint64_t key = ccc_key(run, &state->orientations[state->revcomp]);
    if (run->twins && state->rival != CCC_NO_CLUSTER && key != best->key) {
        const ccc_cluster *rival = &run->clusters[state->rival];
        if (rival->size >= SMALL_CLUSTER && rival->key != best->key) return CCC_MERGE_TORN;
    }
    return kin == CCC_ODD_STRAY ? CCC_MERGE_ODD : 0;
}

static void find_merge(search *state) {
    const ccc_run *run = state->run;
    const ccc_cluster *cluster = &run->clusters[state->id];
    int whole = cluster->flags & CCC_WHOLE;
    state->orientations[0] = ccc_record_view(cluster->record);
    state->divergence = ccc_divergence_near(run, &state->orientations[0]);
    int is_oriented = state->orientations[0].flags & CCC_ORIENTED && run->primers_expected;
    state->orientation_count = is_oriented || state->merging->forward_only ? 1 : 2;
    if (state->orientation_count == 2)
        state->orientations[1] = ccc_reverse_complement(&state->orientations[0], &state->scratch);
    state->best = state->rival = CCC_NO_CLUSTER;
    state->candidates.count = 0;
    for (int orientation = 0; orientation < state->orientation_count; orientation++) {
        ccc_seeds_find(&state->merging->seeds, &state->orientations[orientation], whole,
                       orientation, state->id, &state->candidates);
        if (!whole) ccc_unpack_bases(&state->orientations[orientation], state->bases[orientation]);
    }
    check_candidates(state, whole);

    uint8_t outcome = 0;
    if (whole)
        outcome = judge_whole(state);
    else if (state->rival != CCC_NO_CLUSTER && run->clusters[state->rival].flags & CCC_WHOLE &&
             run->clusters[state->rival].key != run->clusters[state->best].key)
        outcome = CCC_MERGE_TORN;
    if (!(outcome & ~CCC_MERGE_ODD) && state->best != CCC_NO_CLUSTER) {
        state->merging->parents[state->id] = state->best;
        outcome |= state->revcomp ? CCC_MERGE_REVCOMP : 0;
    }
    state->merging->outcomes[state->id] = outcome;
}

int ccc_find_merges(const ccc_run *run, const ccc_merging *merging, uint32_t start, uint32_t stop,
                    uint32_t step) {
    search *state = calloc(1, sizeof *state);
    if (!state) return CCC_NO_MEMORY;
    state->run = run;
    state->merging = merging;
    for (uint64_t id = start; id < stop; id += step) {
        if (stop - id > LOOK_AHEAD) CCC_PREFETCH(run->clusters[id + LOOK_AHEAD].record);
        if (merging->parents[id] != CCC_NO_CLUSTER || merging->outcomes[id]) continue;
        const ccc_cluster *cluster = &run->clusters[id];
        if (cluster->support >= merging->settled_support &&
            ccc_owner_of(&merging->owners, run, cluster->key) == id)
            continue;
        state->id = (uint32_t)id;
        find_merge(state);
    }
    free(state);
    return CCC_OK;
}
