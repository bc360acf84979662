/* The groups of like reads in each bucket. */
#include "hamming/hamming.h"

/* Bounds the work on a bucket of unrelated reads. */
enum { MAX_SEEDS = 16, LARGE_BUCKET = 1 << 14, PROBES = 1 << 10 };

typedef struct {
    const ccc_metric *metric;
    const uint8_t *rows;
    const int64_t *members;
    uint8_t *tags;
    int64_t size;
    int radius;
} bucket;

CCC_INLINE int near(const bucket *b, int64_t i, int64_t j) {
    const uint8_t *first = b->rows + b->members[i] * b->metric->width;
    const uint8_t *second = b->rows + b->members[j] * b->metric->width;
    return ccc_row_distance(b->metric, first, second, b->radius) <= b->radius;
}

/* Boyer-Moore: if more than half of the reads are near each other and near no other read, the
 * survivor is one of them. */
CCC_INLINE int64_t majority_candidate(const bucket *b) {
    int64_t candidate = 0, lead = 0;
    for (int64_t i = 0; i < b->size; i++) {
        if (lead == 0) candidate = i;
        lead += candidate == i || near(b, candidate, i) ? 1 : -1;
    }
    return candidate;
}

/* Tag the reads near the first one, and count them. `remaining` members, of this bucket and later
 * ones, may be fetched. */
CCC_INLINE int64_t follow_first(const bucket *b, int64_t remaining) {
    int64_t size = 0;
    for (int64_t i = 0; i < b->size; i++) {
        if (i + CCC_ROWS_AHEAD < remaining)
            ccc_prefetch_row(b->metric, b->rows, b->members[i + CCC_ROWS_AHEAD]);
        int follows = near(b, 0, i);
        b->tags[i] = follows ? 0 : CCC_NO_GROUP;
        size += follows;
    }
    return size;
}

CCC_INLINE void gather(const bucket *b, int64_t seed, int alone, ccc_row_group *group) {
    for (int64_t i = alone ? seed : 0; i < (alone ? seed + 1 : b->size); i++) {
        if (b->tags[i] != CCC_NO_GROUP || (i != seed && !near(b, seed, i))) continue;
        b->tags[i] = (uint8_t)group->tag;
        if (group->size++ == 0) group->leader = b->members[i];
    }
}

/* In a large bucket, a seed that matches none of a sample is not worth a pass over all of it. */
CCC_INLINE int is_lonely(const bucket *b, int64_t seed) {
    if (b->size < LARGE_BUCKET) return 0;
    for (int probe = 0; probe < PROBES; probe++)
        if (near(b, seed, (int64_t)(ccc_mix64(~(uint64_t)probe) % (uint64_t)b->size))) return 0;
    return 1;
}

/* A scattered choice, because reads that arrive in order of origin put the strays first. */
static int64_t ungrouped_read(const bucket *b, int tag) {
    int64_t i = (int64_t)(ccc_mix64((uint64_t)tag) % (uint64_t)b->size);
    while (b->tags[i] != CCC_NO_GROUP) i = i + 1 == b->size ? 0 : i + 1;
    return i;
}

CCC_INLINE int group_bucket(const bucket *b, int64_t number, int64_t remaining,
                            ccc_row_group *out) {
    CCC_ASSERT(b->size > 0);
    /* The first read is nearly always one of a majority, and then one pass is enough. */
    out[0] = (ccc_row_group){number, 0, b->members[0], follow_first(b, remaining)};
    if (2 * out[0].size > b->size) return 1;

    memset(b->tags, CCC_NO_GROUP, (size_t)b->size);
    ccc_row_group groups[MAX_SEEDS];
    int count = 0;
    int64_t ungrouped = b->size;
    do {
        int64_t seed = count == 0 ? majority_candidate(b) : ungrouped_read(b, count);
        ccc_row_group group = {number, count, 0, 0};
        /* The first seed is exempt, so that a majority is found for certain. */
        gather(b, seed, count > 0 && is_lonely(b, seed), &group);
        if (2 * group.size > b->size) {
            out[0] = group;
            return 1;
        }
        int place = count++;
        for (; place > 0 && groups[place - 1].size < group.size; place--)
            groups[place] = groups[place - 1];
        groups[place] = group;
        ungrouped -= group.size;
    } while (ungrouped > 0 && count < MAX_SEEDS);

    /* A group no larger than one that is left out has no better claim than that one. */
    int64_t left_out = count > CCC_MAX_GROUPS ? groups[CCC_MAX_GROUPS].size : 0;
    int kept = 0;
    for (; kept < count && groups[kept].size > left_out; kept++) out[kept] = groups[kept];
    CCC_ASSERT(kept <= CCC_MAX_GROUPS);
    return kept;
}

CCC_INLINE int64_t find_groups(ccc_metric metric, const ccc_buckets *buckets, int radius,
                               uint8_t *tags, ccc_row_group *groups) {
    const int64_t *starts = buckets->starts;
    int64_t found = 0, end = starts[buckets->count];
    for (int64_t i = 0; i < buckets->count; i++) {
        bucket b = {&metric,
                    buckets->rows,
                    buckets->members + starts[i],
                    tags + starts[i],
                    starts[i + 1] - starts[i],
                    radius};
        found += group_bucket(&b, i, end - starts[i], groups + found);
    }
    return found;
}

CCC_FAST static int64_t find_groups_fast(const ccc_metric *metric, const ccc_buckets *buckets,
                                         int radius, uint8_t *tags, ccc_row_group *groups) {
    return find_groups(*metric, buckets, radius, tags, groups);
}

int64_t ccc_find_groups(const ccc_metric *metric, const ccc_buckets *buckets, int radius,
                        uint8_t *tags, ccc_row_group *groups) {
    if (metric->fast) return find_groups_fast(metric, buckets, radius, tags, groups);
    return find_groups(*metric, buckets, radius, tags, groups);
}
