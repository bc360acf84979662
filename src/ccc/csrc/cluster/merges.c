#include "cluster/merges.h"

#include <stdlib.h>

#include "align/distance.h"
#include "cluster/overhangs.h"
#include "cluster/twins.h"

enum { LOOK_AHEAD = 4 };

/* A search is prepared in steps, one for each search before it, so that what the next step needs
 * arrives from memory meanwhile: its seeds' rows, its candidates, and their records. */
enum { QUERIES = 4, PREFETCHED_CANDIDATES = 2 };

typedef struct {
    uint32_t id;
    ccc_sequence orientations[2];
    ccc_seed_sample seeds[2];
    int orientation_count;
    ccc_candidates candidates;
    ccc_planes scratch;
} query;

/* One cluster's search. */
typedef struct {
    const ccc_run *run;
    const ccc_merging *merging;
    uint32_t id;
    ccc_sequence orientations[2]; /* its record, and the reverse complement */
    int orientation_count;
    double divergence;

    uint32_t best, rival; /* the rival is another cluster that matches as well as the best */
    int32_t cost;         /* edits between whole sequences, otherwise minus the overlap's score */
    int revcomp;

    int64_t comparisons; /* in this search and those before it */
    ccc_candidates *candidates;
    query queries[QUERIES];
    uint8_t bases[2][CCC_MAX_KEPT + 8], target_bases[CCC_MAX_KEPT + 8];
} search;

/* Keep the cheapest match, and of equal ones the better ranked. */
static void consider(search *state, uint32_t id, int revcomp, int32_t cost) {
    CCC_ASSERT(id < state->id);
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

static void check_whole(search *state, uint32_t id, int revcomp) {
    ccc_sequence target = ccc_record_view(state->run->clusters[id].record);
    if (id == state->best) return;
    int32_t limit = ccc_edits_if_related(state->run, state->divergence, target.length,
                                         state->orientations[0].length);
    if (state->best != CCC_NO_CLUSTER) limit = CCC_MIN(limit, state->cost);
    state->comparisons++;
    int32_t edits = ccc_edits(&target, &state->orientations[revcomp], limit, state->run->fast);
    if (edits <= limit) consider(state, id, revcomp, edits);
}

/* The score that chance gives an overlap with any of the clusters once in some hundreds. Each
 * further base that must match makes up for four times as many clusters. */
static int32_t score_beyond_chance(const ccc_run *run, int anchored) {
    int32_t score = (anchored ? ANCHORED_SCORE : UNANCHORED_SCORE) +
                    SCORE_PER_PENALTY * (EDIT_PENALTY - ccc_edit_penalty(run));
    for (uint32_t clusters = run->cluster_count; clusters; clusters /= 4) score++;
    return score;
}

/* Two reads that start or end together leave chance only one place to match. */
static int shares_an_end(const ccc_overhangs *ends) {
    return ends->max_before <= ends->slack || ends->max_after <= ends->slack;
}

/* So do the two ends of a strand, read from either side: they overlap by a known amount. */
static int spans_strand(const ccc_run *run, const ccc_overhangs *ends) {
    int32_t span = ends->max_before + ends->length + ends->max_after;
    return ccc_reaches_ends(ends) && abs(span - run->length) <= MATE_SPAN_SLACK;
}

/* A chimera, or a truncated molecule that runs on into something else, matches a strand in part
 * only. Many reads that do so are another strand. */
static int may_be_chimera(const ccc_cluster *piece, const ccc_cluster *target) {
    return (target->flags & CCC_WHOLE) && piece->size <= MAX_CHIMERA_READS;
}

static void check_piece(search *state, uint32_t id, int revcomp) {
    const ccc_run *run = state->run;
    ccc_sequence target = ccc_record_view(run->clusters[id].record);
    int32_t length = state->orientations[0].length;
    ccc_unpack_bases(&target, state->target_bases);
    state->comparisons++;
    ccc_overlap found = ccc_find_overlap(state->bases[revcomp], length, state->target_bases,
                                         target.length, ccc_edit_penalty(run));
    ccc_overhangs ends = ccc_overhangs_of(found, length, target.length, run->noise);
    int anchored = shares_an_end(&ends) || spans_strand(run, &ends);
    if (found.score < score_beyond_chance(run, anchored)) return;
    if (ccc_reaches_ends(&ends) || may_be_chimera(&run->clusters[state->id], &run->clusters[id]))
        consider(state, id, revcomp, -found.score);
}

/* Take the candidate with the most seeds out of those from `first` on. */
static ccc_candidate take_likeliest(ccc_candidates *candidates, int32_t first) {
    ccc_candidate *found = candidates->found;
    int32_t top = first;
    for (int32_t i = first + 1; i < candidates->count; i++)
        if (found[i].hits > found[top].hits ||
            (found[i].hits == found[top].hits && found[i].cluster < found[top].cluster))
            top = i;
    ccc_candidate likeliest = found[top];
    found[top] = found[first];
    return likeliest;
}

/* Check the candidates with the most seeds first, until the rest have far fewer than a match. */
static void check_candidates(search *state, int whole) {
    int32_t count = CCC_MIN(state->candidates->count, MAX_CHECKS), matched_hits = 0;
    int32_t after_match = state->run->twins ? CHECKS_AMONG_TWINS : CHECKS_AFTER_MATCH;
    for (int32_t i = 0; i < count && after_match; i++) {
        ccc_candidate next = take_likeliest(state->candidates, i);
        if (MIN_HITS_DIVISOR * next.hits < matched_hits) return;
        (whole ? check_whole : check_piece)(state, next.cluster, next.revcomp);
        if (matched_hits) after_match--;
        if (!matched_hits && state->best != CCC_NO_CLUSTER) matched_hits = next.hits;
    }
}

/* Check the owners of the cluster's index and of those one edit from it. */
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
    uint32_t best_size = run->clusters[state->best].size;
    for (int32_t i = 0; i < state->candidates->count && kin != CCC_STRAY; i++) {
        uint32_t id = state->candidates->found[i].cluster;
        int revcomp = state->candidates->found[i].revcomp;
        if (run->clusters[id].size / MIN_SOURCE_SIZE_RATIO < best_size) continue;
        ccc_sequence target = ccc_record_view(run->clusters[id].record);
        int32_t limit = ccc_edits_if_related(run, state->divergence, target.length,
                                             state->orientations[0].length);
        state->comparisons++;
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

/* Seeds cannot tell twins apart, and an error in the index is one edit more often than not. */
static int needs_neighbours(const search *state, int owns_index) {
    const ccc_run *run = state->run;
    if (owns_index && run->clusters[state->id].support >= SEVERAL_READS) return 0;
    if (run->twins) return !ccc_is_error_free(run);
    return state->best == CCC_NO_CLUSTER && state->merging->try_neighbours;
}

/* A stray that is as close to two twins, and shows the index of neither, may be of either. */
static int is_torn_between_twins(const search *state) {
    const ccc_run *run = state->run;
    if (!run->twins || state->rival == CCC_NO_CLUSTER) return 0;
    const ccc_cluster *best = &run->clusters[state->best], *rival = &run->clusters[state->rival];
    return ccc_key(run, &state->orientations[state->revcomp]) != best->key &&
           rival->size >= SEVERAL_READS && rival->key != best->key;
}

/* So may a piece that holds only what two strands share. */
static int is_torn_piece(const search *state) {
    const ccc_cluster *clusters = state->run->clusters;
    return state->rival != CCC_NO_CLUSTER && clusters[state->rival].flags & CCC_WHOLE &&
           clusters[state->rival].key != clusters[state->best].key;
}

/* Finish the search of a whole cluster, and return its outcome. */
static uint8_t judge_whole(search *state) {
    const ccc_run *run = state->run;
    uint32_t owner = ccc_owner_of(&state->merging->owners, run, run->clusters[state->id].key);
    if (owner < state->id) check_whole(state, owner, 0);
    if (needs_neighbours(state, owner == state->id))
        for (int revcomp = 0; revcomp < state->orientation_count; revcomp++)
            check_neighbours(state, revcomp);
    if (state->best == CCC_NO_CLUSTER) return 0;

    /* Only the owner of an index can be a strand of its own. */
    int kin = CCC_STRAY;
    if (owner == state->id)
        kin = kinship_to_source(state, kinship(state, state->best, state->revcomp, state->cost));
    if (kin >= CCC_TWIN) return kin == CCC_TWIN ? CCC_MERGE_TWIN : CCC_MERGE_OTHER;
    if (is_torn_between_twins(state)) return CCC_MERGE_TORN;
    return kin == CCC_ODD_STRAY ? CCC_MERGE_ODD : 0;
}

static void make_query(const search *state, uint32_t id, query *made) {
    const ccc_run *run = state->run;
    ccc_sequence *orientations = made->orientations;
    made->id = id;
    orientations[0] = ccc_record_view(run->clusters[id].record);
    CCC_ASSERT(orientations[0].length > 0 && orientations[0].length <= CCC_MAX_KEPT);
    int is_oriented = orientations[0].flags & CCC_ORIENTED && run->primers_expected;
    made->orientation_count = is_oriented || state->merging->forward_only ? 1 : 2;
    if (made->orientation_count == 2)
        orientations[1] = ccc_reverse_complement(&orientations[0], &made->scratch);
    for (int revcomp = 0; revcomp < made->orientation_count; revcomp++)
        ccc_seeds_sample(&state->merging->seeds, &orientations[revcomp],
                         run->clusters[id].flags & CCC_WHOLE, &made->seeds[revcomp]);
}

static void find_candidates(const search *state, query *sought) {
    ccc_candidates *candidates = &sought->candidates;
    candidates->count = 0;
    for (int revcomp = 0; revcomp < sought->orientation_count; revcomp++)
        ccc_seeds_find(&state->merging->seeds, &sought->seeds[revcomp], revcomp, sought->id,
                       candidates);
    for (int32_t i = 0; i < CCC_MIN(candidates->count, PREFETCHED_CANDIDATES); i++)
        CCC_PREFETCH(&state->run->clusters[candidates->found[i].cluster]);
}

static void prefetch_targets(const search *state, const query *sought) {
    const ccc_run *run = state->run;
    for (int32_t i = 0; i < CCC_MIN(sought->candidates.count, PREFETCHED_CANDIDATES); i++)
        ccc_prefetch_record(run, run->clusters[sought->candidates.found[i].cluster].record);
    uint32_t owner = ccc_owner_of(&state->merging->owners, run, run->clusters[sought->id].key);
    if (owner < sought->id) ccc_prefetch_record(run, run->clusters[owner].record);
}

static void begin_search(search *state, query *sought, int whole) {
    state->id = sought->id;
    state->orientation_count = sought->orientation_count;
    state->divergence = ccc_divergence_near(state->run, &sought->orientations[0]);
    state->best = state->rival = CCC_NO_CLUSTER;
    state->candidates = &sought->candidates;
    for (int revcomp = 0; revcomp < state->orientation_count; revcomp++) {
        state->orientations[revcomp] = sought->orientations[revcomp];
        if (!whole) ccc_unpack_bases(&state->orientations[revcomp], state->bases[revcomp]);
    }
}

static void find_merge(search *state, query *sought) {
    int whole = state->run->clusters[sought->id].flags & CCC_WHOLE;
    begin_search(state, sought, whole);
    check_candidates(state, whole);
    uint8_t outcome = whole ? judge_whole(state) : is_torn_piece(state) ? CCC_MERGE_TORN : 0;
    if (!(outcome & ~CCC_MERGE_ODD) && state->best != CCC_NO_CLUSTER) {
        CCC_ASSERT(state->best < state->id);
        state->merging->parents[state->id] = state->best;
        outcome |= state->revcomp ? CCC_MERGE_REVCOMP : 0;
    }
    state->merging->outcomes[state->id] = outcome;
}

/* Take the next step of each query before number `turn`, of the `made` that there are. */
static void advance_queries(search *state, uint64_t turn, uint64_t made) {
    if (turn - 1 < made) find_candidates(state, &state->queries[(turn - 1) % QUERIES]);
    if (turn - 2 < made) prefetch_targets(state, &state->queries[(turn - 2) % QUERIES]);
    if (turn - 3 < made) find_merge(state, &state->queries[(turn - 3) % QUERIES]);
}

int64_t ccc_find_merges(const ccc_run *run, const ccc_merging *merging, uint32_t start,
                        uint32_t stop, uint32_t step) {
    CCC_ASSERT(stop <= run->cluster_count && step > 0);
    search *state = calloc(1, sizeof *state);
    if (!state) return CCC_NO_MEMORY;
    state->run = run;
    state->merging = merging;
    uint64_t made = 0;
    for (uint64_t id = start; id < stop; id += step) {
        if (stop - id > LOOK_AHEAD) ccc_prefetch_record(run, run->clusters[id + LOOK_AHEAD].record);
        if (merging->parents[id] != CCC_NO_CLUSTER || merging->outcomes[id]) continue;
        if (stop - id > 2)
            ccc_prefetch_owner(&merging->owners, run, run->clusters[id + 2].key,
                               run->clusters[id + 1].key);
        const ccc_cluster *cluster = &run->clusters[id];
        if (cluster->flags & CCC_PROVEN) continue;
        if (cluster->support >= merging->settled_support &&
            ccc_owner_of(&merging->owners, run, cluster->key) == id)
            continue;
        make_query(state, (uint32_t)id, &state->queries[made % QUERIES]);
        advance_queries(state, made, made);
        made++;
    }
    for (uint64_t turn = made; turn < made + QUERIES - 1; turn++)
        advance_queries(state, turn, made);
    int64_t comparisons = state->comparisons;
    free(state);
    return comparisons;
}
