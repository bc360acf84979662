#include "cluster/buckets.h"

#include <stdlib.h>

#include "align/distance.h"
#include "align/likeness.h"

enum { LOOK_AHEAD = 12 };

CCC_INLINE uint32_t bucket_hash(const ccc_run *run, const ccc_sequence *read) {
    if (!read->length) return 0;
    uint64_t key = ccc_key(run, read);
    if (key == CCC_NO_KEY) {
        /* Pieces that do not reach the index are sorted by the end that they do have. */
        int count = CCC_MIN(PIECE_KEY_BASES, read->length);
        key = ~ccc_word_at(read, read->flags & CCC_END_KNOWN ? read->length - count : 0, count);
    }
    uint32_t hash = (uint32_t)(ccc_splitmix(key, 0) >> 32);
    return hash ? hash : 1;
}

uint32_t ccc_bucket_hash(const ccc_run *run, const ccc_sequence *read) {
    return bucket_hash(run, read);
}

void ccc_enter_records(const ccc_run *shared, const uint8_t *records, uint32_t first,
                       uint32_t count, uint32_t *hashes) {
    const ccc_run copy = *shared, *run = &copy; /* which the stores below cannot alias */
    CCC_ASSERT(first <= run->read_count && count <= run->read_count - first);
    const uint8_t *record = records + CCC_PAD;
    for (uint32_t number = first; number - first < count; number++) {
        ccc_sequence read = ccc_record_view(record);
        CCC_ASSERT(read.length <= CCC_MAX_KEPT);
        run->records[number] = record;
        hashes[number] = bucket_hash(run, &read);
        CCC_PREFETCH((const void *)((uintptr_t)record + CCC_TEXT_AHEAD));
        record += ccc_record_size(read.length, read.flags);
    }
}

/* The bases that two reads of one length have in common at their two ends. */
static int32_t common_ends(const ccc_sequence *a, const ccc_sequence *b) {
    int32_t start = 0, stop = a->length;
    while (start < stop && ccc_word_at(a, start, 1) == ccc_word_at(b, start, 1)) start++;
    while (start < stop && ccc_word_at(a, stop - 1, 1) == ccc_word_at(b, stop - 1, 1)) stop--;
    return a->length - (stop - start);
}

/* Strands may share their ends by design, so it is the rest that must be closer than by chance. */
static int are_related(const ccc_run *run, const ccc_sequence *a, const ccc_sequence *b,
                       int32_t edits) {
    if (edits <= a->length / RELATED_DIVISOR) return 1;
    int32_t rest = a->length - CCC_MAX(common_ends(a, b) - run->index_length, 0);
    return edits <= ccc_edits_beyond_chance(rest, rest);
}

/* The rate between two reads, or -1 if they do not tell. A read may have been cut short, so their
 * common starts are compared too. */
static double pair_rate(const ccc_run *run, uint64_t first, uint64_t second, int together,
                        int32_t *shared_surplus) {
    ccc_sequence a = ccc_record_view(run->records[(uint32_t)first]);
    ccc_sequence b = ccc_record_view(run->records[(uint32_t)second]);
    int32_t shorter = CCC_MIN(a.length, b.length), longer = CCC_MAX(a.length, b.length);
    if (MIN_SAMPLED_LENGTH_DIVISOR * shorter < run->length) return -1;
    int32_t edits = ccc_edits(&a, &b, longer, run->fast);
    int shares_gaps = shorter == longer && edits <= abs(shorter - run->length);
    *shared_surplus = shares_gaps ? shorter - run->length : 0;
    a.length = b.length = shorter;
    edits = CCC_MIN(edits, ccc_edits(&a, &b, edits, run->fast));
    if (together && !are_related(run, &a, &b, edits)) return -1;
    return together ? (double)edits / shorter : edits / ccc_edits_by_chance(shorter);
}

int32_t ccc_sample_pairs(const ccc_run *run, const uint64_t *entries, size_t count, int together,
                         int32_t max_pairs, ccc_read_pair *pairs) {
    int32_t found = 0, tries = TRIES_PER_PAIR * max_pairs;
    for (size_t i = 1, in_bucket = 0; i < count && found < max_pairs && tries; i++) {
        in_bucket = entries[i] >> 32 == entries[i - 1] >> 32 ? in_bucket + 1 : 0;
        if (together && (!in_bucket || in_bucket > MAX_PAIRS_PER_BUCKET)) continue;
        size_t first = together ? i - 1 : (size_t)(ccc_mix64(i) % count);
        size_t second = together ? i : (size_t)(ccc_mix64(~(uint64_t)i) % count);
        ccc_read_pair *pair = &pairs[found];
        pair->rate =
            pair_rate(run, entries[first], entries[second], together, &pair->shared_surplus);
        found += pair->rate >= 0;
        tries--;
    }
    /* One pair in very many passes by chance. */
    return MAX_TRIES_PER_RELATED_PAIR * found >= TRIES_PER_PAIR * max_pairs - tries ? found : 0;
}

typedef struct {
    const ccc_run *run;
    ccc_cluster *groups;
    uint32_t group_count, leaders[MAX_LEADERS], leader_count;
    int32_t limit;
    uint64_t comparisons;
} grouping;

/* Put a read into the first group whose leader it matches, largest first, or into a new one. */
static uint32_t join_or_lead(grouping *state, uint32_t number) {
    const ccc_run *run = state->run;
    ccc_sequence read = ccc_record_view(run->records[number]);
    uint64_t key = ccc_key(run, &read);
    int whole = ccc_covers_strand(run, &read) ? CCC_WHOLE : 0;
    int32_t limit = state->limit;
    if (!whole) limit = limit * CCC_MIN(read.length, run->length) / run->length;
    for (uint32_t rank = 0; rank < state->leader_count; rank++) {
        uint32_t id = state->leaders[rank];
        ccc_cluster *group = &state->groups[id];
        if (group->key != key || (group->flags & CCC_WHOLE) != whole) continue;
        ccc_sequence leader = ccc_record_view(group->record);
        state->comparisons++;
        if (!ccc_are_alike(&leader, &read, limit, run->fast)) continue;
        group->size++;
        for (; rank && state->groups[state->leaders[rank - 1]].size <= group->size; rank--)
            state->leaders[rank] = state->leaders[rank - 1];
        return state->leaders[rank] = id;
    }
    /* The newcomer goes ahead of the other lone reads; if the list is full, its last leaves. */
    uint32_t rank = CCC_MIN(state->leader_count, MAX_LEADERS - 1);
    state->leader_count = rank + 1;
    for (; rank && state->groups[state->leaders[rank - 1]].size == 1; rank--)
        state->leaders[rank] = state->leaders[rank - 1];
    state->groups[state->group_count] = ccc_lone_cluster(run, number, 0);
    return state->leaders[rank] = state->group_count++;
}

int64_t ccc_group_buckets(const ccc_run *run, const uint64_t *entries, uint32_t start,
                          uint32_t stop, ccc_cluster *groups, uint64_t *comparisons) {
    CCC_ASSERT(start <= stop && stop <= run->read_count);
    uint32_t count = stop - start, *homes = malloc(((size_t)count + 1) * sizeof *homes);
    if (!homes) return CCC_NO_MEMORY;
    entries += start;
    int32_t limit = CCC_MIN(ccc_edits_by_noise(run, run->length, 2),
                            ccc_edits_if_related(run, run->divergence, run->length, run->length));
    grouping state = {run, groups, 0, {0}, 0, limit, 0};
    for (uint32_t first = 0, last = 0; first < count; first = last) {
        state.leader_count = 0;
        /* Reads of the right length go first, because they make the best leaders. */
        for (; last < count && entries[last] >> 32 == entries[first] >> 32; last++) {
            if (count - last > 2 * LOOK_AHEAD) {
                CCC_PREFETCH(&run->records[(uint32_t)entries[last + 2 * LOOK_AHEAD]]);
                ccc_prefetch_record(run, run->records[(uint32_t)entries[last + LOOK_AHEAD]]);
            }
            uint32_t number = (uint32_t)entries[last];
            int right_length = ccc_record_view(run->records[number]).length == run->length;
            homes[last] = right_length ? join_or_lead(&state, number) : CCC_NO_CLUSTER;
        }
        for (uint32_t i = first; i < last; i++)
            if (homes[i] == CCC_NO_CLUSTER) homes[i] = join_or_lead(&state, (uint32_t)entries[i]);
    }
    for (uint32_t id = 0, end = start; id < state.group_count; id++) {
        groups[id].first = end += groups[id].size;
        groups[id].support = (uint16_t)CCC_MIN(groups[id].size, UINT16_MAX);
    }
    for (uint32_t i = count; i--;) run->order[--groups[homes[i]].first] = (uint32_t)entries[i];
    CCC_ASSERT(!count || groups[0].first == start);
    free(homes);
    *comparisons = state.comparisons;
    return state.group_count;
}
