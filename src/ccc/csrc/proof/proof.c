#include "proof/proof.h"

#include "align/likeness.h"
#include "cluster/members.h"
#include "cluster/merges.h"

/* An end is half a slot. Four in five clean reads share it with another of their strand. */
enum { END_BASES = 16, LOOK_AHEAD = 16 };

/* Where so many reads are wrong, the rest hardly hold an exact one. */
enum { MAX_TRIED = 8, USUALLY_TRIED = 5 };

/* A wrong read passes the shortest check about twice in a thousand times. */
#define ERROR_IF_ALONE 2e-3f
#define ERROR_IF_BORNE_OUT 1e-6f

static void prefetch_record(const ccc_run *run, const uint8_t *record) {
    CCC_PREFETCH(record);
    CCC_PREFETCH((const void *)((uintptr_t)record + ccc_record_size(run->length, 0)));
}

/* The first bases of a record, and those of its reverse complement. */
static void read_ends(const uint8_t *record, uint32_t *words) {
    ccc_sequence read = ccc_record_view(record);
    uint64_t head = ccc_word_at(&read, 0, END_BASES);
    uint64_t tail = ccc_word_at(&read, read.length - END_BASES, END_BASES);
    tail = ccc_reverse_bits(tail) >> END_BASES;
    words[0] = (uint32_t)(head >> END_BASES | head);
    words[1] = ~(uint32_t)(tail << END_BASES | tail >> 32);
}

static uint32_t first_slot(ccc_ends ends, uint32_t word) {
    return (uint32_t)((word * CCC_GOLDEN_GAMMA >> 32) * ends.slot_count >> 32);
}

/* A slot holds an end, and below it 1 more than twice the cluster and which of its ends that is. */
static void enter_end(ccc_ends ends, uint32_t id, uint32_t end, uint32_t word) {
    uint32_t at = first_slot(ends, word);
    while (ends.slots[at] && ends.slots[at] >> 32 != word)
        at = at + 1 == ends.slot_count ? 0 : at + 1;
    if (!ends.slots[at]) ends.slots[at] = (uint64_t)word << 32 | (2 * id + end + 1);
    uint32_t holder = (uint32_t)ends.slots[at] - 1;
    if (holder / 2 >= CCC_MIN(id, ends.parents[id])) return;
    ends.parents[id] = holder / 2;
    ends.outcomes[id] = holder % 2 != end ? CCC_MERGE_REVCOMP : 0;
}

void ccc_match_ends(const ccc_run *run, ccc_ends ends, uint32_t start, uint32_t stop) {
    uint32_t words[LOOK_AHEAD][2];
    for (uint32_t id = start; id < stop + LOOK_AHEAD; id++) {
        uint32_t *waiting = words[id % LOOK_AHEAD];
        for (uint32_t end = 0; end < 2 && id >= start + LOOK_AHEAD; end++)
            enter_end(ends, id - LOOK_AHEAD, end, waiting[end]);
        if (id >= stop) continue;
        if (stop - id > LOOK_AHEAD) prefetch_record(run, run->clusters[id + LOOK_AHEAD].record);
        read_ends(run->clusters[id].record, waiting);
        for (int end = 0; end < 2; end++) CCC_PREFETCH(&ends.slots[first_slot(ends, waiting[end])]);
    }
}

void ccc_check_parents(const ccc_run *run, uint32_t *parents, uint8_t *outcomes, uint32_t start,
                       uint32_t stop) {
    const ccc_cluster *clusters = run->clusters;
    int32_t limit = ccc_edits_by_noise(run, run->length, 2);
    ccc_planes scratch = {{{0}}};
    for (uint32_t id = start; id < stop; id++) {
        uint32_t near = CCC_MIN(id + LOOK_AHEAD / 2, stop - 1);
        uint32_t far = CCC_MIN(id + LOOK_AHEAD, stop - 1);
        if (parents[far] != CCC_NO_CLUSTER) CCC_PREFETCH(&clusters[parents[far]]);
        if (parents[near] != CCC_NO_CLUSTER) {
            prefetch_record(run, clusters[near].record);
            prefetch_record(run, clusters[parents[near]].record);
        }
        if (parents[id] == CCC_NO_CLUSTER) continue;
        ccc_sequence own = ccc_record_view(clusters[id].record);
        ccc_sequence parent = ccc_record_view(clusters[parents[id]].record);
        if (outcomes[id]) own = ccc_reverse_complement(&own, &scratch);
        if (ccc_are_alike(&parent, &own, limit, run->fast)) continue;
        parents[id] = CCC_NO_CLUSTER;
        outcomes[id] = 0;
    }
}

/* The lowest 32 bits, with bit i at 2i. */
static uint64_t spaced(uint64_t bits) {
    bits = (uint32_t)bits;
    bits = (bits | bits << 16) & 0x0000ffff0000ffffu;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffu;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fu;
    bits = (bits | bits << 2) & 0x3333333333333333u;
    return (bits | bits << 1) & 0x5555555555555555u;
}

/* A read as a strand's bits, and its reverse complement. */
static void read_bits(const ccc_sequence *read, ccc_bits *both) {
    int words = (read->length + 31) / 32, excess = 2 * (32 * words - read->length);
    uint64_t *forward = both[0].word, *revcomp = both[1].word;
    for (int i = 0; i < words; i++) {
        uint64_t high = spaced(ccc_load64(read->high + 4 * i));
        uint64_t low = spaced(ccc_load64(read->low + 4 * i));
        forward[i] = ccc_reverse_bits(low << 1 | high);
        revcomp[words - 1 - i] = ~(high << 1 | low);
    }
    forward[words - 1] = forward[words - 1] >> excess << excess;
    forward[words] = revcomp[words] = 0;
    for (int i = 0; i < words; i++)
        revcomp[i] = revcomp[i] << excess | revcomp[i + 1] >> 1 >> (63 - excess);
}

/* Whether at each position some other read agrees with the one that passed. */
static int is_borne_out(const ccc_bits *const *reads, int count, int passed, int length) {
    for (int i = 0; 32 * i < length; i++) {
        uint64_t disputed = 0x5555555555555555u;
        for (int other = 0; other < count; other++) {
            uint64_t difference = reads[other]->word[i] ^ reads[passed]->word[i];
            if (other != passed) disputed &= difference | difference >> 1;
        }
        if (disputed) return 0;
    }
    return 1;
}

/* The number of a read that is the cluster's strand, or CCC_NO_CLUSTER. */
static uint32_t exact_read(const ccc_run *run, const ccc_shape *shape, ccc_cluster *cluster) {
    ccc_bits bits[MAX_TRIED][2];
    const ccc_bits *oriented[MAX_TRIED];
    uint32_t exact = CCC_NO_CLUSTER;
    int count = 0, passed = -1;
    for (uint32_t i = 0; i < cluster->size && count < MAX_TRIED; i++) {
        uint32_t number = run->order[cluster->first + i];
        ccc_sequence read = ccc_record_view(run->records[number]);
        if (read.length != run->length) continue;
        ccc_bits *both = bits[count];
        read_bits(&read, both);
        oriented[count++] = &both[ccc_is_revcomp(run, number)];
        if (passed < 0 && (ccc_index_if_passing(shape, &both[0]) >= 0 ||
                           ccc_index_if_passing(shape, &both[1]) >= 0)) {
            passed = count - 1;
            exact = number;
        }
        if (passed >= 0 && is_borne_out(oriented, count, passed, run->length)) {
            cluster->error_probability = ERROR_IF_BORNE_OUT;
            return exact;
        }
    }
    /* Of three reads, a consensus knows more than the check does. */
    if (passed < 0 || cluster->size > 2) return CCC_NO_CLUSTER;
    cluster->error_probability = ERROR_IF_ALONE;
    return exact;
}

/* A read lies behind two loads: start the first for a far cluster, the second for a nearer one. */
static void prefetch_reads(const ccc_run *run, const ccc_cluster *far, const ccc_cluster *near) {
    for (uint32_t i = 0; i < CCC_MIN(far->size, USUALLY_TRIED); i++) {
        CCC_PREFETCH(&run->records[run->order[far->first + i]]);
        CCC_PREFETCH(&run->states[run->order[far->first + i]]);
    }
    for (uint32_t i = 0; i < CCC_MIN(near->size, USUALLY_TRIED); i++)
        prefetch_record(run, run->records[run->order[near->first + i]]);
}

void ccc_prove_clusters(const ccc_run *run, const ccc_shape *shape, uint32_t start, uint32_t stop,
                        uint8_t *records) {
    CCC_ASSERT(start < stop && stop <= run->cluster_count && shape->length == run->length);
    size_t plane = ccc_plane_size(run->length);
    ccc_planes scratch = {{{0}}};
    for (ccc_cluster *cluster = run->clusters + start; cluster < run->clusters + stop; cluster++) {
        if (run->clusters + stop - cluster > 4) prefetch_reads(run, cluster + 4, cluster + 2);
        uint32_t number = exact_read(run, shape, cluster);
        if (number == CCC_NO_CLUSTER) continue;
        ccc_sequence strand = ccc_member_view(run, number, &scratch);
        uint32_t inherited = ccc_record_view(cluster->record).flags & CCC_INHERITED;
        ccc_record_begin(records, run->length, CCC_CONSENSUS | inherited);
        memcpy(records + CCC_RECORD_HEADER, strand.high, plane);
        memcpy(records + CCC_RECORD_HEADER + plane, strand.low, plane);
        strand = ccc_record_view(records);
        cluster->record = records;
        cluster->key = ccc_key(run, &strand);
        cluster->flags = CCC_WHOLE | CCC_PROVEN;
        cluster->surplus = 0;
        records += ccc_record_size(run->length, 0);
    }
}
