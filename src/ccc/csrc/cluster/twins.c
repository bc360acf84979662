#include "cluster/twins.h"

#include <math.h>

#include "align/distance.h"
#include "cluster/members.h"

/* How unlikely it must be that errors made a cluster for it to count as a strand. */
#define SURPRISE_AMONG_TWINS 1e-2
#define SURPRISE_OTHERWISE 1e-6
#define INDEX_TELLS_LITTLE 0.08 /* errors per base */
#define FULL 0.2                /* the occupancy from which few indices are free for strays */
#define ODD 2e-2
#define LANDING 5e-2

/* Data after the index that is compared too, so that a shift has to carry on into it. */
enum { FLANK = 4, WINDOW = 32 + FLANK };

/* The index and its flank, from the end of the strand that it is cut from inwards. */
static void unpack_window(const ccc_run *run, const ccc_sequence *sequence, uint8_t *bases) {
    int leads = ccc_index_leads(run);
    int32_t margin = CCC_MIN(run->index_start, run->length - run->index_start - run->index_length);
    for (int32_t i = 0; i < run->index_length + FLANK; i++) {
        int32_t inward = CCC_MIN(margin + i, sequence->length - 1);
        uint64_t base = ccc_word_at(sequence, leads ? inward : sequence->length - 1 - inward, 1);
        bases[i] = (uint8_t)(base >> 31 | (base & 1));
    }
}

/* Both planes of a key have the same bits moved. */
static uint64_t both(uint64_t mask) { return mask << 32 | mask; }

static uint64_t base_at(int base, int32_t position) {
    return ((uint64_t)(base >> 1) << 32 | (uint64_t)(base & 1)) << position;
}

int32_t ccc_neighbour_keys(const ccc_run *run, uint64_t key, uint64_t *keys) {
    int32_t count = 0, k = run->index_length, leads = ccc_index_leads(run);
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

/* Edits between two windows, where bases shifted in or out at the inner end are free. */
static int32_t index_edits(const ccc_run *run, const uint8_t *a, const uint8_t *b) {
    int32_t row[WINDOW + 1], k = run->index_length + FLANK, least = k;
    for (int32_t j = 0; j <= k; j++) row[j] = j;
    for (int32_t i = 1; i <= k; i++) {
        int32_t diagonal = row[0]++;
        for (int32_t j = 1; j <= k; j++) {
            int32_t gap = CCC_MIN(row[j], row[j - 1]) + 1,
                    match = diagonal + (a[i - 1] != b[j - 1]);
            diagonal = row[j];
            row[j] = CCC_MIN(gap, match);
            if (i == k || j == k) least = CCC_MIN(least, row[j]);
        }
    }
    return least;
}

/* Roughly the chance that one read of the other strand has this many edits in its index, and that
 * the rest of the cluster's reads repeat just those. */
static double chance_of_strays(const ccc_run *run, const ccc_cluster *cluster,
                               const ccc_cluster *other, double noise, int32_t edits, int shifted) {
    int32_t k = run->index_length;
    int32_t margin = CCC_MIN(run->index_start, run->length - run->index_start - k);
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

/* How much rarer than the usual count this many edits are; a Poisson tail, a little widened. */
static double chance_of_edits(double mean, int32_t edits) {
    double chance = 1;
    for (int32_t count = (int32_t)mean + 1; count <= edits; count++)
        chance *= CCC_MIN((mean + 0.5) / count, 1);
    return chance;
}

/* The mean length of some of a cluster's whole reads. */
static double mean_length(const ccc_run *run, const ccc_cluster *cluster) {
    ccc_members members = ccc_members_of(run, cluster);
    int32_t total = 0, count = 0;
    for (uint32_t i = 0; i < CCC_MIN(cluster->size, 32); i++) {
        ccc_sequence read = ccc_record_view(run->records[ccc_next_member(&members)]);
        if (ccc_covers_strand(run, &read)) total += read.length, count++;
    }
    return count ? (double)total / count : run->length;
}

/* Periodic data makes strands that are shifted copies of each other. Strays that share a gap look
 * the same but for their length, and are seldom as many as half of the rest. */
static int is_shifted_copy(const ccc_run *run, const ccc_cluster *cluster,
                           const ccc_cluster *other) {
    double leeway = 0.5 + 1.5 * sqrt(run->noise * run->length / cluster->size);
    return 2 * cluster->support >= other->support &&
           fabs(mean_length(run, cluster) - mean_length(run, other)) < leeway;
}

int ccc_kinship(const ccc_run *run, const ccc_cluster *cluster, const ccc_sequence *own,
                const ccc_cluster *other, int32_t edits, double occupancy) {
    uint64_t key = ccc_key(run, own);
    ccc_sequence theirs = ccc_record_view(other->record);
    if (key == other->key || key == CCC_NO_KEY || other->key == CCC_NO_KEY) return CCC_STRAY;
    int raw = !(own->flags & CCC_CONSENSUS) + !(theirs.flags & CCC_CONSENSUS);
    int several = cluster->support >= 3, comparable = 4 * cluster->support >= other->support;
    int32_t by_noise = ccc_edits_by_noise(run, run->length, raw) + 2 * !run->twins;
    int beyond_noise = edits > by_noise;
    if (beyond_noise && (run->twins || (several && (comparable || edits > 2 * by_noise))))
        return CCC_OTHER;
    if (run->twins && ((several && comparable) || run->noise == 0)) return CCC_TWIN;

    uint64_t differ = key ^ other->key;
    int32_t substituted = ccc_popcount((uint32_t)(differ | differ >> 32));
    uint8_t a[WINDOW], b[WINDOW];
    unpack_window(run, own, a);
    unpack_window(run, &theirs, b);
    int32_t in_index = CCC_MIN(index_edits(run, a, b), substituted);
    int flank_differs = memcmp(a + run->index_length, b + run->index_length, FLANK) != 0;
    int shifted = flank_differs && in_index < substituted;
    double noise = CCC_MAX(run->noise, 1e-3);
    if (run->twins) {
        double in_data = chance_of_edits(noise * run->length * CCC_MAX(raw, 0.5), edits - in_index);
        double chance = in_data * chance_of_strays(run, cluster, other, noise, in_index, shifted);
        /* In a full index space, what counts is how few strays land on this very index. */
        double landing = in_data * other->support;
        for (int32_t i = 0; i < in_index; i++) landing *= noise / 2;
        int unlikely = chance < SURPRISE_AMONG_TWINS || landing < LANDING * occupancy;
        int one_slip = cluster->support < 2 && in_index < 2 && in_data > LANDING;
        return unlikely && !one_slip ? CCC_TWIN : CCC_STRAY;
    }
    /* A read whose data is bad is as likely to have a bad index. */
    double own_noise = (double)(edits - in_index) / run->length / CCC_MAX(raw, 1);
    if (!several) noise = CCC_MAX(noise, CCC_MIN(own_noise, 0.3));
    if (other->support < 3) noise *= 2;
    if (!several && run->noise > INDEX_TELLS_LITTLE) return CCC_STRAY;
    double chance = chance_of_strays(run, cluster, other, noise, in_index, shifted);
    /* Systematic errors can fill a bucket, but they are few a read, and mostly gaps. */
    int32_t far = 3 + !several + 2 * (run->noise > 0.02);
    if (chance < SURPRISE_OTHERWISE && (cluster->support > 1 || occupancy >= FULL) &&
        (in_index >= far || (comparable && !flank_differs)))
        return beyond_noise ? CCC_OTHER : CCC_TWIN;
    /* A read cut from its one primer has no length of its own to tell by. */
    if (occupancy >= FULL && several && edits > 1 && run->primers_expected != 1 &&
        is_shifted_copy(run, cluster, other))
        return raw ? CCC_OTHER : CCC_TWIN;
    /* The errors of single reads can hide a twin; their consensus will tell. */
    if (chance < SURPRISE_OTHERWISE && raw && several && comparable) return CCC_OTHER;
    return chance < ODD && !beyond_noise ? CCC_ODD_STRAY : CCC_STRAY;
}
