#include "cluster/seeds.h"

#if CCC_HAS_FAST
#include <emmintrin.h> /* SSE2, which every such processor has */
#endif

/* An entry holds, from the top: some bits of the seed's hash, its place along the strand, and its
 * cluster, counted from 1. A piece of a strand does not know its place. */
enum { PLACE_BITS = 4, ANYWHERE = 15, LOOK_AHEAD = 8 };

static int cluster_bits(const ccc_seeds *seeds) {
    return 64 - ccc_lowest_bit(ccc_reverse_bits((seeds->stop - seeds->first) | 1));
}

/* A bit for each position: whether the k-mer there is chosen. Each test is the parity of a
 * few of its first 8 bases, and passes half of the positions. */
CCC_INLINE void choose(uint64_t planes[2][CCC_WORDS], int32_t thinning, uint32_t salt,
                       uint64_t *chosen) {
    ccc_words high, low;
    memcpy(&high, planes[0], sizeof high);
    memcpy(&low, planes[1], sizeof low);
    const ccc_words tests[6] = {high ^ low >> 2 ^ high >> 5 ^ low >> 7,
                                low ^ high >> 1 ^ low >> 4 ^ high >> 7,
                                high >> 2 ^ low >> 3 ^ high >> 6 ^ low >> 1,
                                high >> 3 ^ low >> 5 ^ low ^ high >> 2 ^ low >> 7,
                                high >> 4 ^ low >> 6 ^ high ^ low >> 1 ^ high >> 7,
                                low >> 2 ^ low >> 3 ^ high >> 4 ^ high >> 1};
    ccc_words passed = high | ~high;
    for (int32_t i = 0; i < thinning; i++) passed &= tests[i] ^ (0 - (uint64_t)((salt >> i) & 1));
    memcpy(chosen, &passed, sizeof passed);
}

/* Write the positions of a word's bits, and return how many. Their number cannot be predicted, so
 * they are written four at a time. */
CCC_INLINE int32_t list_bits(uint64_t bits, int32_t offset, int32_t *out) {
    int32_t count = ccc_popcount(bits);
    do {
        for (int i = 0; i < 4; i++, bits &= bits - 1)
            *out++ = offset + ccc_lowest_bit(bits | (uint64_t)1 << 63);
    } while (bits);
    return count;
}

CCC_INLINE int32_t sample_body(ccc_seeds seeds, ccc_sequence sequence, int whole, ccc_seed *out) {
    enum { STRIDE = 56 }; /* whole bytes, and the tests look at 8 bases */
    int32_t picked[CCC_MAX_KEPT + 4];
    int32_t picks = 0, count = 0, positions = sequence.length - seeds.k + 1;
    if (positions <= 0) return 0;
    for (int32_t first = 0; first < positions; first += CCC_WORDS * STRIDE) {
        uint64_t planes[2][CCC_WORDS], chosen[CCC_WORDS];
        for (int32_t i = 0; i < CCC_WORDS; i++) {
            uint32_t start = (uint32_t)(first + i * STRIDE < positions ? first + i * STRIDE : 0);
            planes[0][i] = ccc_load64(sequence.high + start / 8);
            planes[1][i] = ccc_load64(sequence.low + start / 8);
        }
        choose(planes, seeds.thinning, seeds.salt, chosen);
        /* The two outermost are always chosen: a short piece may have no other. */
        chosen[0] |= first == 0;
        for (int32_t i = 0, start = first; i < CCC_WORDS && start < positions; i++, start += STRIDE)
            picks += list_bits(chosen[i] & ccc_low_bits(CCC_MIN(STRIDE, positions - 1 - start)),
                               start, picked + picks);
    }
    picked[picks++] = positions - 1;
    uint32_t place_step = ((uint32_t)ANYWHERE << 16) / (uint32_t)positions;
    uint64_t previous = CCC_NO_KEY;
    for (int32_t i = 0; i < picks && count < CCC_MAX_SEEDS; i++) {
        uint64_t kmer = ccc_word_at(&sequence, picked[i], seeds.k), hash = ccc_mix64(kmer + 1);
        out[count] =
            (ccc_seed){(uint32_t)(((hash >> 32) * seeds.row_count) >> 32), (uint32_t)hash,
                       whole ? (uint32_t)picked[i] * place_step >> 16 : (uint32_t)ANYWHERE};
        count += kmer != previous;
        previous = kmer;
    }
    return count;
}

CCC_FAST static int32_t fast_sample(const ccc_seeds *seeds, const ccc_sequence *sequence, int whole,
                                    ccc_seed *out) {
    return sample_body(*seeds, *sequence, whole, out);
}

static int32_t sample(const ccc_seeds *seeds, const ccc_sequence *sequence, int whole,
                      ccc_seed *out) {
    CCC_ASSERT(sequence->length <= CCC_MAX_KEPT);
    return seeds->fast ? fast_sample(seeds, sequence, whole, out)
                       : sample_body(*seeds, *sequence, whole, out);
}

size_t ccc_seeds_list(const ccc_seeds *seeds, const ccc_run *run, const uint32_t *parents,
                      uint32_t start, uint32_t stop, int32_t max_seeds, ccc_seed_entry *entries) {
    int bits = cluster_bits(seeds);
    ccc_seed sampled[CCC_MAX_SEEDS];
    size_t listed = 0;
    CCC_ASSERT(seeds->first <= start && stop <= seeds->stop && stop <= run->cluster_count);
    CCC_ASSERT(8 <= seeds->k && seeds->k <= 24 && seeds->thinning <= 6);
    for (uint32_t id = start; id < stop; id++) {
        if (stop - id > LOOK_AHEAD) ccc_prefetch_record(run, run->clusters[id + LOOK_AHEAD].record);
        if (parents[id] != CCC_NO_CLUSTER) continue;
        ccc_sequence sequence = ccc_record_view(run->clusters[id].record);
        int32_t count = sample(seeds, &sequence, run->clusters[id].flags & CCC_WHOLE, sampled);
        for (int32_t i = 0; i < CCC_MIN(count, max_seeds); i++) {
            uint64_t tag = (uint64_t)sampled[i].check << PLACE_BITS | sampled[i].place;
            entries[listed].row = sampled[i].row;
            entries[listed++].value = (uint32_t)(tag << bits) | (id - seeds->first + 1);
        }
    }
    return listed;
}

static uint32_t *row_at(const ccc_seeds *seeds, uint32_t row) {
    CCC_ASSERT(row < seeds->row_count);
    return seeds->rows + (size_t)row * CCC_SEEDS_PER_ROW;
}

void ccc_seeds_add(const ccc_seeds *seeds, const ccc_seed_entry *entries, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (count - i > 4 * LOOK_AHEAD)
            CCC_PREFETCH(row_at(seeds, entries[i + 4 * LOOK_AHEAD].row));
        uint32_t *row = row_at(seeds, entries[i].row), used = 0;
        for (int slot = 0; slot < CCC_SEEDS_PER_ROW; slot++) used += row[slot] != 0;
        if (used < CCC_SEEDS_PER_ROW) row[used] = entries[i].value;
    }
}

static void count_hit(ccc_candidates *candidates, uint32_t cluster, int revcomp) {
    for (int32_t i = candidates->count; i--;) {
        if (candidates->found[i].cluster == cluster && candidates->found[i].revcomp == revcomp) {
            candidates->found[i].hits++;
            return;
        }
    }
    ccc_candidate fresh = {cluster, 1, (uint16_t)revcomp};
    if (candidates->count < CCC_MAX_CANDIDATES) candidates->found[candidates->count++] = fresh;
}

/* A bit for each slot of a row whose entry has these bits. */
static uint32_t slots_with(const uint32_t *row, uint32_t mask, uint32_t check) {
    uint32_t slots = 0;
#if CCC_HAS_FAST
    for (int slot = 0; slot < CCC_SEEDS_PER_ROW; slot += 4) {
        __m128i bits = _mm_and_si128(_mm_loadu_si128((const __m128i *)(row + slot)),
                                     _mm_set1_epi32((int)mask));
        __m128i equal = _mm_cmpeq_epi32(bits, _mm_set1_epi32((int)check));
        slots |= (uint32_t)_mm_movemask_ps(_mm_castsi128_ps(equal)) << slot;
    }
#else
    for (int slot = 0; slot < CCC_SEEDS_PER_ROW; slot++)
        slots |= (uint32_t)((row[slot] & mask) == check) << slot;
#endif
    return slots;
}

void ccc_seeds_sample(const ccc_seeds *seeds, const ccc_sequence *sequence, int whole,
                      ccc_seed_sample *out) {
    out->count = sample(seeds, sequence, whole, out->seeds);
    for (int32_t i = 0; i < out->count; i++) CCC_PREFETCH(row_at(seeds, out->seeds[i].row));
}

void ccc_seeds_find(const ccc_seeds *seeds, const ccc_seed_sample *sought, int revcomp,
                    uint32_t before, ccc_candidates *candidates) {
    int bits = cluster_bits(seeds);
    uint32_t check_mask = (uint32_t)(~(uint64_t)0 << (bits + PLACE_BITS));
    const ccc_seed *sampled = sought->seeds;
    int32_t count = sought->count;
    /* Whether a seed is in the table cannot be predicted, so those that are are listed first. */
    struct {
        uint16_t seed, slots;
    } met[CCC_MAX_SEEDS];
    int32_t met_count = 0;
    for (int32_t i = 0; i < count; i++) {
        uint32_t check = (uint32_t)((uint64_t)sampled[i].check << (bits + PLACE_BITS));
        uint32_t slots = slots_with(row_at(seeds, sampled[i].row), check_mask, check);
        met[met_count].seed = (uint16_t)i;
        met[met_count].slots = (uint16_t)slots;
        met_count += slots != 0;
    }
    for (int32_t i = 0; i < met_count; i++) {
        ccc_seed own = sampled[met[i].seed];
        for (uint32_t slots = met[i].slots; slots; slots &= slots - 1) {
            uint32_t entry = row_at(seeds, own.row)[ccc_lowest_bit(slots)];
            uint32_t cluster = (entry & (uint32_t)ccc_low_bits(bits)) - 1 + seeds->first;
            uint32_t place = (uint32_t)((uint64_t)entry >> bits) & ANYWHERE;
            int placed = place != ANYWHERE && own.place != ANYWHERE && bits + PLACE_BITS <= 32;
            if (entry && cluster < before &&
                (!placed || place + MAX_PLACE_DRIFT - own.place <= 2 * MAX_PLACE_DRIFT))
                count_hit(candidates, cluster, revcomp);
        }
    }
}

static uint32_t first_slot(const ccc_owners *owners, uint64_t key) {
    return (uint32_t)(((ccc_mix64(key + 1) >> 32) * owners->slot_count) >> 32);
}

static uint32_t *owner_slot(const ccc_owners *owners, const ccc_run *run, uint64_t key) {
    uint32_t slot = first_slot(owners, key);
    while (owners->slots[slot] && run->clusters[owners->slots[slot] - 1].key != key)
        slot = slot + 1 == owners->slot_count ? 0 : slot + 1;
    return &owners->slots[slot];
}

void ccc_owners_add(const ccc_owners *owners, const ccc_run *run, uint32_t start, uint32_t stop) {
    CCC_ASSERT(stop < owners->slot_count);
    for (uint32_t id = start; id < stop; id++) {
        CCC_ASSERT(run->clusters[id].flags & CCC_WHOLE);
        if (stop - id > LOOK_AHEAD)
            CCC_PREFETCH(&owners->slots[first_slot(owners, run->clusters[id + LOOK_AHEAD].key)]);
        uint32_t *slot = owner_slot(owners, run, run->clusters[id].key);
        if (!*slot && run->clusters[id].key != CCC_NO_KEY) *slot = id + 1;
    }
}

void ccc_prefetch_owner(const ccc_owners *owners, const ccc_run *run, uint64_t far_key,
                        uint64_t near_key) {
    CCC_PREFETCH(&owners->slots[first_slot(owners, far_key)]);
    uint32_t owner = owners->slots[first_slot(owners, near_key)];
    if (owner) CCC_PREFETCH(&run->clusters[owner - 1]);
}

uint32_t ccc_owner_of(const ccc_owners *owners, const ccc_run *run, uint64_t key) {
    return *owner_slot(owners, run, key) - 1;
}
