#include "cluster/links.h"

#include <stdlib.h>

#include "cluster/distance.h"
#include "cluster/overlap.h"
#include "cluster/twins.h"

enum { MAX_CHECKS = 24, LOOK_AHEAD = 4, SMALL_CLUSTER = 3 };

typedef struct {
    const ccc_run *pool;
    const ccc_linking *linking;
    uint32_t id;
    ccc_sequence ways[2];
    int way_count;
    double variety;

    uint32_t best, rival; /* the rival is another cluster that matches as well as the best */
    int32_t cost;         /* edits between whole sequences, otherwise minus the overlap's score */
    int turned;

    ccc_candidates candidates;
    ccc_planes room;
    uint8_t bases[3][CCC_MAX_KEPT + 8];
} search;

static void consider(search *state, uint32_t id, int turned, int32_t cost) {
    if (id == state->best || (state->best != CCC_NO_CLUSTER && cost > state->cost)) return;
    if (state->best == CCC_NO_CLUSTER || cost < state->cost) {
        state->rival = CCC_NO_CLUSTER;
    } else {
        state->rival = CCC_MIN(state->rival, CCC_MAX(id, state->best));
        if (id > state->best) return;
    }
    state->best = id;
    state->turned = turned;
    state->cost = cost;
}

static int may_turn(const search *state, const ccc_sequence *target, int turned) {
    return !turned || !(state->ways[0].flags & target->flags & CCC_ORIENTED);
}

static void check_whole(search *state, uint32_t id, int turned) {
    ccc_sequence target = ccc_record_view(state->pool->clusters[id].record);
    if (id == state->best || !may_turn(state, &target, turned)) return;
    int32_t limit =
        ccc_edits_if_related(state->pool, state->variety, target.length, state->ways[0].length);
    if (state->best != CCC_NO_CLUSTER) limit = CCC_MIN(limit, state->cost);
    int32_t edits = ccc_edits(&target, &state->ways[turned], limit, state->pool->fast);
    if (edits <= limit) consider(state, id, turned, edits);
}

/* The score that chance gives an overlap with one of the pool's clusters once in some hundreds. */
static int32_t score_beyond_chance(const ccc_run *pool, int anchored) {
    int32_t score = (anchored ? 6 : 12) + 2 * (4 - ccc_edit_penalty(pool));
    for (uint32_t clusters = pool->cluster_count; clusters; clusters /= 4) score++;
    return score;
}

static void check_piece(search *state, uint32_t id, int turned) {
    const ccc_run *pool = state->pool;
    const ccc_cluster *other = &pool->clusters[id];
    ccc_sequence target = ccc_record_view(other->record);
    if (!may_turn(state, &target, turned)) return;
    int32_t length = state->ways[0].length, slack = 3 + (int32_t)(60 * pool->noise);
    ccc_unpack_bases(&target, state->bases[2]);
    ccc_overlap found = ccc_find_overlap(state->bases[turned], length, state->bases[2],
                                         target.length, ccc_edit_penalty(pool));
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
    anchored |= reaches_ends && abs(span - pool->length) <= 2;
    /* A chimera matches in part only; many reads that do so are another strand. */
    int chimera = (other->flags & CCC_WHOLE) && pool->clusters[state->id].size <= SMALL_CLUSTER;
    if (found.score >= score_beyond_chance(pool, anchored) && (reaches_ends || chimera))
        consider(state, id, turned, -found.score);
}

/* Check the candidates with the most seeds first, until the rest have far fewer than a match. */
static void check_candidates(search *state, int whole) {
    ccc_candidate *found = state->candidates.found;
    int32_t count = state->candidates.count, matched_hits = 0;
    int32_t after_match = state->pool->twins ? 6 : 2;
    for (int32_t i = 0; i < CCC_MIN(count, MAX_CHECKS) && after_match; i++) {
        int32_t top = i;
        for (int32_t j = i + 1; j < count; j++)
            if (found[j].hits > found[top].hits ||
                (found[j].hits == found[top].hits && found[j].cluster < found[top].cluster))
                top = j;
        ccc_candidate next = found[top];
        found[top] = found[i];
        if (2 * next.hits < matched_hits) return;
        (whole ? check_whole : check_piece)(state, next.cluster, next.turned);
        if (matched_hits) after_match--;
        if (!matched_hits && state->best != CCC_NO_CLUSTER) matched_hits = next.hits;
    }
}

static void check_neighbours(search *state, int turned) {
    const ccc_run *pool = state->pool;
    uint64_t keys[CCC_MAX_NEIGHBOURS], key = ccc_key(pool, &state->ways[turned]);
    if (key == CCC_NO_KEY) return;
    int32_t count = ccc_neighbour_keys(pool, key, keys);
    keys[count++] = key;
    for (int32_t i = 0; i < count; i++) {
        uint32_t owner = ccc_owner_of(&state->linking->owners, pool, keys[i]);
        if (owner < state->id) check_whole(state, owner, turned);
    }
}

static int kinship(const search *state, uint32_t other, int turned, int32_t edits) {
    const ccc_run *pool = state->pool;
    return ccc_kinship(pool, &pool->clusters[state->id], &state->ways[turned],
                       &pool->clusters[other], edits, state->linking->occupancy);
}

/* The strays of a deeply read strand form clusters too, which look like twins of each other. If
 * the errors of a much larger cluster explain this one better, that becomes the best match. */
static int kinship_to_source(search *state, int kin) {
    const ccc_run *pool = state->pool;
    uint32_t least_size = pool->clusters[state->best].size;
    for (int32_t i = 0; i < state->candidates.count && kin != CCC_STRAY; i++) {
        uint32_t id = state->candidates.found[i].cluster;
        int turned = state->candidates.found[i].turned;
        if (pool->clusters[id].size / 2 < least_size) continue;
        ccc_sequence target = ccc_record_view(pool->clusters[id].record);
        if (!may_turn(state, &target, turned)) continue;
        int32_t limit =
            ccc_edits_if_related(pool, state->variety, target.length, state->ways[0].length);
        int32_t edits = ccc_edits(&target, &state->ways[turned], limit, pool->fast);
        int closer = edits <= limit ? kinship(state, id, turned, edits) : CCC_OTHER;
        if (closer >= CCC_MIN(kin, CCC_TWIN)) continue;
        kin = closer;
        state->best = id;
        state->rival = CCC_NO_CLUSTER;
        state->turned = turned;
    }
    return kin;
}

static uint8_t judge_whole(search *state) {
    const ccc_run *pool = state->pool;
    const ccc_cluster *cluster = &pool->clusters[state->id];
    uint32_t owner = ccc_owner_of(&state->linking->owners, pool, cluster->key);
    if (owner < state->id) check_whole(state, owner, 0);
    /* Seeds cannot tell twins apart, and an error in the index is one edit more often than not. */
    int may_stray = owner != state->id || cluster->support < SMALL_CLUSTER;
    int unmatched = state->best == CCC_NO_CLUSTER;
    if (pool->twins ? may_stray && pool->noise > 0
                    : unmatched && may_stray && state->linking->try_neighbours)
        for (int way = 0; way < state->way_count; way++) check_neighbours(state, way);
    if (state->best == CCC_NO_CLUSTER) return 0;

    int kin = CCC_STRAY;
    if (owner == state->id)
        kin = kinship_to_source(state, kinship(state, state->best, state->turned, state->cost));
    if (kin >= CCC_TWIN) return kin == CCC_TWIN ? CCC_LINK_TWIN : CCC_LINK_OTHER;
    const ccc_cluster *best = &pool->clusters[state->best];
    uint64_t key = ccc_key(pool, &state->ways[state->turned]);
    if (pool->twins && state->rival != CCC_NO_CLUSTER && key != best->key) {
        const ccc_cluster *rival = &pool->clusters[state->rival];
        if (rival->size >= SMALL_CLUSTER && rival->key != best->key) return CCC_LINK_TORN;
    }
    return kin == CCC_ODD_STRAY ? CCC_LINK_ODD : 0;
}

static void link_one(search *state) {
    const ccc_run *pool = state->pool;
    const ccc_cluster *cluster = &pool->clusters[state->id];
    int whole = cluster->flags & CCC_WHOLE;
    state->ways[0] = ccc_record_view(cluster->record);
    state->variety = ccc_variety_near(pool, &state->ways[0]);
    int is_oriented = state->ways[0].flags & CCC_ORIENTED && pool->primers_expected;
    state->way_count = is_oriented || state->linking->one_way ? 1 : 2;
    if (state->way_count == 2) state->ways[1] = ccc_reverse_complement(&state->ways[0], &state->room);
    state->best = state->rival = CCC_NO_CLUSTER;
    state->candidates.count = 0;
    for (int way = 0; way < state->way_count; way++) {
        ccc_seeds_find(&state->linking->seeds, &state->ways[way], whole, way, state->id,
                       &state->candidates);
        if (!whole) ccc_unpack_bases(&state->ways[way], state->bases[way]);
    }
    check_candidates(state, whole);

    uint8_t outcome = 0;
    if (whole)
        outcome = judge_whole(state);
    else if (state->rival != CCC_NO_CLUSTER && pool->clusters[state->rival].flags & CCC_WHOLE &&
             pool->clusters[state->rival].key != pool->clusters[state->best].key)
        outcome = CCC_LINK_TORN;
    if (!(outcome & ~CCC_LINK_ODD) && state->best != CCC_NO_CLUSTER) {
        state->linking->parents[state->id] = state->best;
        outcome |= state->turned ? CCC_LINK_TURNED : 0;
    }
    state->linking->outcomes[state->id] = outcome;
}

int ccc_find_merges(const ccc_run *pool, const ccc_linking *linking, uint32_t start, uint32_t stop,
             uint32_t step) {
    search *state = calloc(1, sizeof *state);
    if (!state) return CCC_NO_MEMORY;
    state->pool = pool;
    state->linking = linking;
    for (uint64_t id = start; id < stop; id += step) {
        if (stop - id > LOOK_AHEAD) CCC_PREFETCH(pool->clusters[id + LOOK_AHEAD].record);
        if (linking->parents[id] != CCC_NO_CLUSTER || linking->outcomes[id]) continue;
        const ccc_cluster *cluster = &pool->clusters[id];
        if (cluster->support >= linking->settled_support &&
            ccc_owner_of(&linking->owners, pool, cluster->key) == id)
            continue;
        state->id = (uint32_t)id;
        link_one(state);
    }
    free(state);
    return CCC_OK;
}
