#include "cluster/twins.h"

#include "cluster/distance.h"

/* How unlikely it must be that errors made a cluster for it to count as a strand. */
#define SURPRISE_AMONG_TWINS 1e-2
#define SURPRISE_OTHERWISE 1e-6
#define ODD 2e-2

/* An index from the end of the strand that it is cut from inwards, so edits shift its tail. */
static void unpack_key(const ccc_pool *pool, uint64_t key, uint8_t *bases) {
    for (int32_t i = 0, k = pool->index_length; i < k; i++) {
        int32_t bit = ccc_index_leads(pool) ? i : k - 1 - i;
        bases[i] = (uint8_t)(((key >> (32 + bit)) & 1) << 1 | ((key >> bit) & 1));
    }
}

/* Both planes of a key have the same bits moved. */
static uint64_t both(uint64_t mask) { return mask << 32 | mask; }

static uint64_t base_at(int base, int32_t position) {
    return ((uint64_t)(base >> 1) << 32 | (uint64_t)(base & 1)) << position;
}

int32_t ccc_neighbour_keys(const ccc_pool *pool, uint64_t key, uint64_t *keys) {
    int32_t count = 0, k = pool->index_length, leads = ccc_index_leads(pool);
    uint64_t all = ccc_low_bits(k);
    for (int32_t i = 0; i < k; i++) {
        uint64_t here = both((uint64_t)1 << i);
        uint64_t outer = both(leads ? ccc_low_bits(i) : all & ~ccc_low_bits(i + 1));
        uint64_t inner = both(all) & ~outer & ~here;
        uint64_t opened = (key & outer) | ((leads ? key << 1 : key >> 1) & inner);
        uint64_t closed = (key & outer) | (leads ? (key & inner) >> 1 : (key & inner) << 1);
        for (int base = 0; base < 4; base++) {
            if (base) keys[count++] = key ^ base_at(base, i);
            keys[count++] = opened | base_at(base, i);
            keys[count++] = closed | base_at(base, leads ? k - 1 : 0);
        }
    }
    return count;
}

/* Edits between two indices, where bases shifted in or out at the inner end are free. */
static int32_t index_edits(const ccc_pool *pool, uint64_t first, uint64_t second) {
    uint8_t a[32], b[32];
    int32_t row[33], k = pool->index_length, least = k;
    unpack_key(pool, first, a);
    unpack_key(pool, second, b);
    for (int32_t j = 0; j <= k; j++) row[j] = j;
    for (int32_t i = 1; i <= k; i++) {
        int32_t diagonal = row[0]++;
        for (int32_t j = 1; j <= k; j++) {
            int32_t gap = CCC_MIN(row[j], row[j - 1]) + 1, match = diagonal + (a[i - 1] != b[j - 1]);
            diagonal = row[j];
            row[j] = CCC_MIN(gap, match);
            if (i == k || j == k) least = CCC_MIN(least, row[j]);
        }
    }
    return least;
}

/* Roughly the chance that one read of the other strand has this many edits in its index, and that
 * the rest of the cluster's reads repeat just those. */
static double chance_of_strays(const ccc_pool *pool, const ccc_cluster *cluster,
                               const ccc_cluster *other, double noise, int32_t edits, int shifted) {
    int32_t k = pool->index_length;
    int32_t margin = CCC_MIN(pool->index_start, pool->length - pool->index_start - k);
    double reads = (double)cluster->support + other->support;
    for (int32_t i = 0; i < k; i++) reads /= 1 - noise;
    double first = reads, repeats = reads;
    for (int32_t i = 0; i < edits; i++) {
        first *= noise * (k + shifted * margin - i) / (i + 1);
        repeats *= noise * (1.5 + shifted * margin);
    }
    double chance = CCC_MIN(first, 1);
    for (int32_t i = 1; i < cluster->support && chance > 1e-30 && chance < 1e300; i++)
        chance *= repeats / i;
    return chance;
}

int ccc_kinship(const ccc_pool *pool, const ccc_cluster *cluster, uint64_t key,
                const ccc_cluster *other, int32_t edits, double occupancy) {
    if (key == other->key || key == CCC_NO_KEY || other->key == CCC_NO_KEY) return CCC_STRAY;
    int raw = !(ccc_record_view(cluster->record).flags & CCC_CONSENSUS) +
              !(ccc_record_view(other->record).flags & CCC_CONSENSUS);
    int several = cluster->support >= 3, comparable = 4 * cluster->support >= other->support;
    int beyond_noise = edits > ccc_edits_by_noise(pool, pool->length, raw) + 2 * !pool->twins;
    if (beyond_noise && (pool->twins || (several && comparable))) return CCC_OTHER;
    if (pool->twins && ((several && comparable) || pool->noise == 0)) return CCC_TWIN;

    uint64_t differ = key ^ other->key;
    int32_t in_index = index_edits(pool, key, other->key);
    int shifted = in_index < ccc_popcount((uint32_t)(differ | differ >> 32));
    /* A read whose data is bad is as likely to have a bad index. */
    double own_noise = (double)(edits - in_index) / pool->length / CCC_MAX(raw, 1);
    double noise = CCC_MAX(CCC_MAX(pool->noise, 1e-3), several ? 0 : CCC_MIN(own_noise, 0.3));
    double chance = chance_of_strays(pool, cluster, other, noise, in_index, shifted);
    if (pool->twins) {
        /* Strays seldom land on an index that has no strand when nearly all have one. */
        if (in_index >= 3) chance *= CCC_MAX(1 - occupancy, 0.02);
        int unlikely = chance < SURPRISE_AMONG_TWINS && (cluster->support > 1 || in_index > 1);
        return unlikely ? CCC_TWIN : CCC_STRAY;
    }
    /* A sequencer's systematic errors can fill a bucket, but they are few a read, and mostly gaps. */
    if (chance < SURPRISE_OTHERWISE && (cluster->support > 1 || occupancy >= 0.2) &&
        (in_index >= 3 + !several || (comparable && !shifted)))
        return beyond_noise ? CCC_OTHER : CCC_TWIN;
    return chance < ODD && !beyond_noise ? CCC_ODD_STRAY : CCC_STRAY;
}
