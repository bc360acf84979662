#include "partition/routes.h"

#include "cluster/buckets.h"

enum { RANK_SHIFT = 56, PIECE_RANK = 128, EXACT_SIZES = 64, LOOK_AHEAD = 16, RECORDS_AHEAD = 4 };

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

/* Where a sequence lies: on a strand whose last k-mer is at `last`, from `offset` on. */
typedef struct {
    int32_t offset, last;
} placing;

/* A piece is taken to start with the strand, unless only its end is known. */
static placing placing_of(const ccc_run *run, const ccc_sequence *sequence, int whole, int32_t k) {
    int32_t length = whole ? sequence->length : CCC_MAX(run->length, sequence->length);
    int is_at_end = (sequence->flags & (CCC_START_KNOWN | CCC_END_KNOWN)) == CCC_END_KNOWN;
    return (placing){is_at_end ? length - sequence->length : 0, length - k};
}

/* One hash for a k-mer and its reverse complement, and another in each zone. */
static uint64_t hash_at(const ccc_sequence *sequence, placing on, int32_t start,
                        ccc_route_seeds plan) {
    uint64_t forward = ccc_word_at(sequence, start, plan.k), mask = ccc_low_bits(plan.k);
    uint64_t turned = ccc_reverse_bits(forward ^ (mask << 32 | mask)) >> (32 - plan.k);
    uint64_t least = CCC_MIN(forward, turned << 32 | turned >> 32), salt = plan.salt;
    if (plan.zones > 1) {
        int32_t place = least == forward ? on.offset + start : on.last - on.offset - start;
        salt += (uint64_t)(place * plan.zones / (on.last + 1)) * CCC_GOLDEN_GAMMA;
    }
    return ccc_mix64(least ^ salt);
}

/* Which of the k-mers from `start` on pass the tests. Each is the parity of bits at mirrored
 * places, which reversing and complementing leave as it is. */
static uint64_t passing(const ccc_sequence *sequence, int32_t start, ccc_route_seeds plan) {
    uint64_t passed = ccc_low_bits(CCC_MIN(CCC_WINDOW_BITS, sequence->length - plan.k - start));
    int32_t last = start + plan.k - 1;
    for (int32_t outer = 0, inner = plan.k / 2 - 1; outer < plan.tests; outer++, inner--)
        passed &= ccc_window(sequence->high, start + outer) ^
                  ccc_window(sequence->high, last - outer) ^
                  ccc_window(sequence->low, start + inner) ^
                  ccc_window(sequence->low, last - inner) ^ (0 - (plan.salt >> (63 - outer) & 1));
    return passed;
}

static size_t list_seeds(const ccc_sequence *sequence, placing on, ccc_route_seeds plan,
                         uint64_t name, ccc_note *seeds) {
    int32_t last = sequence->length - plan.k, count = 1;
    if (last < 0) return 0;
    /* The two outermost are always chosen: a short piece may have no other. */
    seeds[0] = (ccc_note){hash_at(sequence, on, 0, plan), name};
    for (int32_t start = 1; start < last; start += CCC_WINDOW_BITS) {
        uint64_t passed = passing(sequence, start, plan);
        for (; passed && count + 1 < plan.max_seeds; passed &= passed - 1) {
            uint64_t key = hash_at(sequence, on, start + ccc_lowest_bit(passed), plan);
            seeds[count] = (ccc_note){key, name};
            count += (key * CCC_GOLDEN_GAMMA <= plan.threshold) & (key != seeds[count - 1].key);
        }
    }
    seeds[count] = (ccc_note){hash_at(sequence, on, last, plan), name};
    return (size_t)count + (seeds[count].key != seeds[count - 1].key);
}

size_t ccc_list_route_seeds(const ccc_run *run, ccc_route_seeds plan, uint32_t start, uint32_t stop,
                            ccc_note *seeds, uint32_t *hashes) {
    CCC_ASSERT(0 < plan.k && plan.k <= 32 && 2 * plan.tests <= plan.k && plan.max_seeds >= 2);
    size_t count = 0;
    for (uint32_t id = start; id < stop; id++) {
        if (stop - id > RECORDS_AHEAD) {
            uintptr_t ahead = (uintptr_t)run->clusters[id + RECORDS_AHEAD].record;
            CCC_PREFETCH((const void *)ahead);
            CCC_PREFETCH((const void *)(ahead + ccc_record_size(run->length, 0)));
        }
        const ccc_cluster *cluster = &run->clusters[id];
        ccc_sequence sequence = ccc_record_view(cluster->record);
        uint64_t name = rank_of(cluster) << RANK_SHIFT | (uint64_t)id << CCC_SHARD_BITS;
        placing on = placing_of(run, &sequence, cluster->flags & CCC_WHOLE, plan.k);
        count += list_seeds(&sequence, on, plan, name | plan.shard, seeds + count);
        hashes[id] = ccc_bucket_hash(run, &sequence);
    }
    return count;
}

/* A hash's upper half chose its table, so the lower bits choose its slot. */
static size_t first_slot(uint64_t key, size_t slot_count) {
    return (size_t)(((uint64_t)(uint32_t)key * slot_count) >> 32);
}

/* More clusters have this seed than the best one's strays can explain. */
static int is_repeat(const ccc_seed_slot *slot) {
    return slot->count > SPARE_SHARERS + SHARERS_PER_READ * least_size_of(slot->name);
}

size_t ccc_match_seeds(ccc_note *notes, size_t count, ccc_seed_slot *slots, size_t slot_count) {
    CCC_ASSERT(count < slot_count && slot_count <= UINT32_MAX);
    for (size_t i = 0; i < count; i++) {
        if (count - i > LOOK_AHEAD)
            CCC_PREFETCH(&slots[first_slot(notes[i + LOOK_AHEAD].key, slot_count)]);
        size_t at = first_slot(notes[i].key, slot_count);
        while ((slots[at].count != 0) & (slots[at].key != notes[i].key))
            at = at + 1 == slot_count ? 0 : at + 1;
        ccc_seed_slot *slot = &slots[at];
        uint64_t best = slot->name | (0 - (uint64_t)!slot->count);
        *slot = (ccc_seed_slot){notes[i].key, CCC_MIN(best, notes[i].name), slot->count + 1};
        notes[i].key = at;
    }
    size_t votes = 0;
    for (size_t i = 0; i < count; i++) {
        const ccc_seed_slot *slot = &slots[notes[i].key];
        ccc_note vote = notes[votes] = (ccc_note){notes[i].name, slot->name};
        votes += (vote.key != vote.name) & !is_repeat(slot);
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
