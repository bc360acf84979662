#include "partition/routes.h"

enum { RANK_SHIFT = 56, PIECE_RANK = 128, EXACT_SIZES = 64, LOOK_AHEAD = 16 };

/* Whole clusters go first, and then the largest. Large sizes count only by their doublings. */
static uint64_t rank_of(const ccc_cluster *cluster) {
    uint32_t size_class = CCC_MIN(cluster->size, EXACT_SIZES);
    for (uint32_t size = cluster->size; size >= 2 * EXACT_SIZES; size /= 2) size_class++;
    return (cluster->flags & CCC_WHOLE ? 0 : PIECE_RANK) + PIECE_RANK - 1 - size_class;
}

static uint64_t least_size_of(uint64_t name) {
    uint64_t size_class = PIECE_RANK - 1 - (name >> RANK_SHIFT) % PIECE_RANK;
    return size_class <= EXACT_SIZES ? size_class
                                     : (uint64_t)EXACT_SIZES << (size_class - EXACT_SIZES);
}

/* One value for a k-mer and its reverse complement. Taking the lesser would cost a branch. */
static uint64_t either_way(uint64_t forward, uint64_t revcomp) {
    return (forward ^ CCC_GOLDEN_GAMMA) * (revcomp ^ CCC_GOLDEN_GAMMA) + forward + revcomp;
}

static size_t list_seeds(const ccc_sequence *sequence, ccc_route_seeds plan, uint64_t name,
                         ccc_note *seeds) {
    uint8_t bases[CCC_MAX_KEPT + 8];
    ccc_unpack_bases(sequence, bases);
    uint64_t mask = ccc_low_bits(2 * plan.k), forward = 0, revcomp = 0, complements[4];
    for (uint64_t base = 0; base < 4; base++) complements[base] = (3 - base) << (2 * plan.k - 2);
    /* Every k-mer is written, and only a chosen one kept, since a branch would be mispredicted. */
    uint64_t kmers[CCC_MAX_KEPT + 1];
    int32_t chosen = 0;
    for (int32_t end = 1; end <= sequence->length; end++) {
        forward = (forward << 2 | bases[end - 1]) & mask;
        revcomp = revcomp >> 2 | complements[bases[end - 1]];
        if (end < plan.k) continue;
        kmers[chosen] = either_way(forward, revcomp) ^ plan.salt;
        chosen += kmers[chosen] * CCC_GOLDEN_GAMMA <= plan.threshold;
        /* The two outermost are always chosen: a short piece may have no other. */
        if (end == plan.k) chosen = 1;
    }
    if (chosen) kmers[chosen++] = either_way(forward, revcomp) ^ plan.salt;
    size_t count = 0;
    for (int32_t i = 0; i < chosen && count < (size_t)plan.max_seeds; i++) {
        if (i && kmers[i] == kmers[i - 1]) continue;
        seeds[count].key = ccc_mix64(kmers[i]);
        seeds[count++].name = name;
    }
    return count;
}

size_t ccc_list_route_seeds(const ccc_run *run, ccc_route_seeds plan, uint32_t start, uint32_t stop,
                            ccc_note *seeds) {
    CCC_ASSERT(0 < plan.k && plan.k <= 32 && stop <= run->cluster_count);
    size_t count = 0;
    for (uint32_t id = start; id < stop; id++) {
        if (stop - id > 2) CCC_PREFETCH(run->clusters[id + 2].record);
        const ccc_cluster *cluster = &run->clusters[id];
        ccc_sequence sequence = ccc_record_view(cluster->record);
        uint64_t name = rank_of(cluster) << RANK_SHIFT | (uint64_t)id << CCC_SHARD_BITS;
        count += list_seeds(&sequence, plan, name | plan.shard, seeds + count);
    }
    return count;
}

/* A hash's upper half chose its table, so the lower bits choose its slot. */
static size_t first_slot(uint64_t key, size_t slot_count) {
    return (size_t)(((uint64_t)(uint32_t)key * slot_count) >> 32);
}

static ccc_seed_slot *slot_of(const ccc_note *notes, size_t left, ccc_seed_slot *slots,
                              size_t slot_count) {
    if (left > LOOK_AHEAD) CCC_PREFETCH(&slots[first_slot(notes[LOOK_AHEAD].key, slot_count)]);
    size_t slot = first_slot(notes->key, slot_count);
    while (slots[slot].count && slots[slot].key != notes->key)
        slot = slot + 1 == slot_count ? 0 : slot + 1;
    return &slots[slot];
}

/* More clusters have this seed than the best one's strays can explain. */
static int is_repeat(const ccc_seed_slot *slot) {
    return slot->count > SPARE_SHARERS + SHARERS_PER_READ * least_size_of(slot->name);
}

size_t ccc_match_seeds(ccc_note *notes, size_t count, ccc_seed_slot *slots, size_t slot_count) {
    CCC_ASSERT(count < slot_count && slot_count <= UINT32_MAX);
    for (size_t i = 0; i < count; i++) {
        ccc_seed_slot *slot = slot_of(notes + i, count - i, slots, slot_count);
        slot->key = notes[i].key;
        slot->name = slot->count++ ? CCC_MIN(slot->name, notes[i].name) : notes[i].name;
    }
    size_t votes = 0;
    for (size_t i = 0; i < count; i++) {
        const ccc_seed_slot *slot = slot_of(notes + i, count - i, slots, slot_count);
        ccc_note vote = {notes[i].name, slot->name};
        if (vote.key != vote.name && !is_repeat(slot)) notes[votes++] = vote;
    }
    return votes;
}

static int leads(const ccc_route_ballot *ballot, int a, int b) {
    return ballot->votes[a] != ballot->votes[b] ? ballot->votes[a] > ballot->votes[b]
                                                : ballot->names[a] < ballot->names[b];
}

static uint32_t place_of(uint64_t name) { return (uint32_t)(name >> CCC_SHARD_BITS); }

void ccc_count_votes(const ccc_note *votes, size_t count, ccc_route_ballot *ballots) {
    for (size_t i = 0; i < count; i++) {
        if (count - i > LOOK_AHEAD) CCC_PREFETCH(&ballots[place_of(votes[i + LOOK_AHEAD].key)]);
        ccc_route_ballot *ballot = &ballots[place_of(votes[i].key)];
        int slot = 0;
        while (slot < CCC_BALLOT_SLOTS && ballot->votes[slot] &&
               ballot->names[slot] != votes[i].name)
            slot++;
        if (slot == CCC_BALLOT_SLOTS) {
            /* A full ballot gives up its last choice. */
            for (int other = slot = 0; other < CCC_BALLOT_SLOTS; other++)
                if (leads(ballot, slot, other)) slot = other;
            ballot->votes[slot] = 0;
        }
        ballot->names[slot] = votes[i].name;
        ballot->votes[slot]++;
    }
}

void ccc_choose_routes(const ccc_route_ballot *ballots, size_t count, uint64_t *names,
                       uint16_t *votes) {
    for (size_t i = 0; i < count; i++) {
        int best = 0;
        for (int slot = 1; slot < CCC_BALLOT_SLOTS; slot++)
            if (leads(&ballots[i], slot, best)) best = slot;
        votes[i] = ballots[i].votes[best];
        names[i] = votes[i] ? ballots[i].names[best] : CCC_NO_NAME;
    }
}
