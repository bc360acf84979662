#include "cluster/regroup.h"

#include "cluster/merges.h"

enum { EXACT_SIZES = 64, CLASSES = CCC_RANK_CLASSES, SIZE_CLASSES = CLASSES / 2, LOOK_AHEAD = 8 };

/* Lower is better. Large sizes share a class with those within a fifth of them. */
static int rank_class(uint32_t size, int whole) {
    int size_class = (int)size;
    if (size >= EXACT_SIZES) {
        int doublings = 0;
        for (; size >= 8; size /= 2) doublings++;
        size_class = EXACT_SIZES + 4 * (doublings - 4) + (int)size - 4;
    }
    CCC_ASSERT(size_class < SIZE_CLASSES);
    return (whole ? SIZE_CLASSES : CLASSES) - 1 - size_class;
}

static int is_expelled(const ccc_run *run, uint32_t read) {
    return run->states[read] & CCC_READ_EXPELLED;
}

void ccc_settle(const ccc_run *run, ccc_regrouping *state, uint32_t start, uint32_t stop) {
    CCC_ASSERT(start <= stop && stop <= run->cluster_count);
    uint32_t *parents = state->parents, *sizes = state->sizes;
    uint8_t *outcomes = state->outcomes;
    for (uint32_t id = start; id < stop; id++) {
        const ccc_cluster *cluster = &run->clusters[id];
        uint32_t staying = cluster->size, parent = parents[id];
        for (uint32_t i = 0; cluster->flags & CCC_HAS_EXPELLED && i < cluster->size; i++)
            staying -= is_expelled(run, run->order[cluster->first + i]) != 0;
        CCC_ASSERT(staying > 0);
        if (parent == CCC_NO_CLUSTER) {
            parents[id] = id;
            sizes[id] = staying;
        } else {
            /* A parent is ranked earlier, so it has been settled. */
            CCC_ASSERT(parent < id && parents[parents[parent]] == parents[parent]);
            parents[id] = parents[parent];
            outcomes[id] ^= outcomes[parent] & CCC_MERGE_REVCOMP;
            sizes[parents[id]] += staying;
        }
    }
}

/* The reads of one cluster, appended to those of its root, whose `size` counts them so far. */
static void move_reads(const ccc_run *run, const ccc_cluster *cluster, int revcomp,
                       ccc_cluster *root, uint32_t *order) {
    const uint32_t *reads = run->order + cluster->first;
    for (uint32_t i = 0; i < cluster->size; i++) {
        if (cluster->flags & CCC_HAS_EXPELLED && is_expelled(run, reads[i])) continue;
        if (revcomp) run->states[reads[i]] ^= CCC_READ_REVCOMP;
        order[root->first + root->size++] = reads[i];
    }
    if (!revcomp && cluster->key == root->key)
        root->support = (uint16_t)CCC_MIN(UINT16_MAX, root->support + cluster->support);
}

/* A sure consensus stays as it is when more reads join, each of which has matched it. */
static int needs_polish(const ccc_cluster *before, uint32_t size) {
    return before->error_probability > SURE_CONSENSUS &&
           (before->flags & (CCC_STALE | CCC_HAS_EXPELLED) || size != before->size);
}

/* The reads of clusters that lie one after another in the order, or UINT64_MAX if they do not. */
CCC_INLINE uint64_t reads_in(const ccc_cluster *clusters, uint32_t count) {
    uint64_t reads = 0;
    for (uint32_t id = 0; id < count; reads += clusters[id++].size)
        if (clusters[id].first != reads) return UINT64_MAX;
    return reads;
}

uint32_t ccc_rank(const ccc_run *run, ccc_regrouping *state) {
    const uint32_t *roots = state->parents, *sizes = state->sizes;
    uint32_t *next_id = state->next_id, *next_read = state->next_read, expelled = 0;
    for (uint32_t id = 0; id < run->cluster_count; id++) {
        expelled += run->clusters[id].size;
        if (roots[id] != id) continue;
        int class = rank_class(sizes[id], run->clusters[id].flags & CCC_WHOLE);
        next_id[class + 1]++;
        next_read[class + 1] += sizes[id];
        expelled -= sizes[id];
    }
    /* Only whole reads are expelled, and they go last among the whole clusters of one. */
    int last_whole = rank_class(0, 1);
    next_id[last_whole + 1] = next_read[last_whole + 1] = expelled;
    for (int class = 0; class < CLASSES; class++) {
        next_id[class + 1] += next_id[class];
        next_read[class + 1] += next_read[class];
    }
    CCC_ASSERT(next_read[CLASSES] == reads_in(run->clusters, run->cluster_count));
    return next_id[CLASSES];
}

void ccc_regroup(const ccc_run *run, ccc_regrouping *state, uint32_t start, uint32_t stop) {
    const uint32_t *roots = state->parents, *sizes = state->sizes;
    const uint8_t *outcomes = state->outcomes;
    uint32_t *next_id = state->next_id, *next_read = state->next_read, *order = state->order;
    uint32_t *new_ids = state->sizes; /* a root's size is not needed once it has its place */
    ccc_cluster *clusters = state->clusters;
    int last_whole = rank_class(0, 1);
    for (uint32_t id = start; id < stop; id++) {
        if (run->cluster_count - id > 2 * LOOK_AHEAD) {
            CCC_PREFETCH(&new_ids[roots[id + 2 * LOOK_AHEAD]]);
            if (roots[id + LOOK_AHEAD] < id)
                CCC_PREFETCH(&clusters[new_ids[roots[id + LOOK_AHEAD]]]);
            CCC_PREFETCH(&run->order[run->clusters[id + LOOK_AHEAD].first]);
        }
        const ccc_cluster *old = &run->clusters[id];
        if (roots[id] == id) {
            int class = rank_class(sizes[id], old->flags & CCC_WHOLE);
            ccc_cluster root = *old;
            root.first = next_read[class];
            root.size = root.support = 0;
            root.flags = (uint8_t)((old->flags & ~(CCC_STALE | CCC_HAS_EXPELLED | CCC_TORN)) |
                                   (needs_polish(old, sizes[id]) ? CCC_STALE : 0) |
                                   (outcomes[id] & CCC_MERGE_TORN ? CCC_TORN : 0));
            next_read[class] += sizes[id];
            new_ids[id] = next_id[class]++;
            clusters[new_ids[id]] = root;
        }
        move_reads(run, old, outcomes[id] & CCC_MERGE_REVCOMP, &clusters[new_ids[roots[id]]],
                   order);
        for (uint32_t i = 0; old->flags & CCC_HAS_EXPELLED && i < old->size; i++) {
            uint32_t read = run->order[old->first + i];
            if (!is_expelled(run, read)) continue;
            run->states[read] = 0;
            order[next_read[last_whole]] = read;
            clusters[next_id[last_whole]++] = ccc_lone_cluster(run, read, next_read[last_whole]++);
        }
    }
    CCC_ASSERT(stop < run->cluster_count ||
               reads_in(clusters, next_id[CLASSES]) == next_read[CLASSES]);
}
