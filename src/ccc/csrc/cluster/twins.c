#include "cluster/twins.h"

#include <math.h>

#include "align/distance.h"
#include "cluster/members.h"

enum { WINDOW = 32 + INDEX_FLANK };

/* The index and its flank, from the end of the strand that it is cut from inwards. */
static void unpack_window(const ccc_run *run, const ccc_sequence *sequence, uint8_t *bases) {
    int leads = ccc_index_leads(run);
    int32_t margin = CCC_MIN(run->index_start, run->length - run->index_start - run->index_length);
    for (int32_t i = 0; i < run->index_length + INDEX_FLANK; i++) {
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
    CCC_ASSERT(11 * k < CCC_MAX_NEIGHBOURS);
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

/* Edits between two windows, where bases shifted in or out at the inner end are free: the least
 * in the last row and column of their table, by Myers's algorithm. */
static int32_t index_edits(const ccc_run *run, const uint8_t *a, const uint8_t *b) {
    int32_t k = run->index_length + INDEX_FLANK, edits = k, fewest = k;
    uint64_t places[4] = {0}, up = ~(uint64_t)0, down = 0;
    for (int32_t i = 0; i < k; i++) places[a[i]] |= (uint64_t)1 << i;
    for (int32_t j = 0; j < k; j++) {
        uint64_t equal = places[b[j]], level = (((equal & up) + up) ^ up) | equal | down;
        uint64_t rise = down | ~(level | up), fall = level & up;
        edits += (int32_t)(rise >> (k - 1) & 1) - (int32_t)(fall >> (k - 1) & 1);
        fewest = CCC_MIN(fewest, edits);
        rise = rise << 1 | 1;
        up = fall << 1 | ~(level | rise);
        down = level & rise;
    }
    edits = k;
    for (int32_t i = 0; i < k; i++) {
        edits += (int32_t)(up >> i & 1) - (int32_t)(down >> i & 1);
        fewest = CCC_MIN(fewest, edits);
    }
    return fewest;
}

/* Roughly the chance that one read of the other strand has this many edits in its index, and that
 * the rest of the cluster's reads repeat just those. */
static double chance_of_strays(const ccc_run *run, const ccc_cluster *cluster,
                               const ccc_cluster *other, double noise, int32_t edits, int shifted) {
    int32_t k = run->index_length;
    int32_t margin = CCC_MIN(run->index_start, run->length - run->index_start - k);
    /* Where reads are very noisy, none of either cluster may show its index. */
    double reads = CCC_MAX((double)cluster->support + other->support, 1);
    for (int32_t i = 0; i < k; i++) reads /= 1 - noise;
    double first = reads, repeats = reads;
    for (int32_t i = 0; i < edits; i++) {
        first *= noise * (k + shifted * margin - i) / (i + 1);
        repeats *= noise * (SAME_EDIT_WEIGHT + shifted * margin);
    }
    double chance = CCC_MIN(first, 1);
    /* The bounds only keep the product within the range of a double. */
    for (int32_t i = 1; i < cluster->support && chance > 1e-30 && chance < 1e300; i++)
        chance *= repeats / i;
    return chance;
}

/* How much rarer than the usual count this many edits are; a Poisson tail, a little widened. */
static double chance_of_edits(double mean, int32_t edits) {
    double chance = 1;
    for (int32_t count = (int32_t)mean + 1; count <= edits; count++)
        chance *= CCC_MIN((mean + POISSON_WIDENING) / count, 1);
    return chance;
}

/* The mean length of some of a cluster's whole reads. */
static double mean_length(const ccc_run *run, const ccc_cluster *cluster) {
    ccc_members members = ccc_members_of(run, cluster);
    int32_t total = 0, count = 0;
    for (uint32_t i = 0; i < CCC_MIN(cluster->size, MAX_LENGTH_SAMPLE); i++) {
        ccc_sequence read = ccc_record_view(run->records[ccc_next_member(&members)]);
        if (ccc_covers_strand(run, &read)) total += read.length, count++;
    }
    return count ? (double)total / count : run->length;
}

/* A cluster, and a better ranked one with another index whose record is close to its own. */
typedef struct {
    const ccc_run *run;
    const ccc_cluster *cluster, *other;
    double occupancy;
    int raw;             /* how many of the two records are reads, not consensuses */
    int several;         /* several of the cluster's reads show its index */
    int comparable;      /* and not far fewer than show the other's */
    int are_full_length; /* both have just the strand's length */
    int32_t edits, edits_by_noise;

    int32_t in_index;  /* the edits that lie in the index */
    int flank_differs; /* the data next to the index differs too */
    int shifted;       /* a gap explains the two indices best */
} cluster_pair;

static void compare_indices(cluster_pair *pair, const ccc_sequence *own, uint64_t key) {
    const ccc_run *run = pair->run;
    ccc_sequence theirs = ccc_record_view(pair->other->record);
    uint64_t differ = key ^ pair->other->key;
    int32_t substituted = ccc_popcount((uint32_t)(differ | differ >> 32));
    uint8_t a[WINDOW], b[WINDOW];
    unpack_window(run, own, a);
    unpack_window(run, &theirs, b);
    int32_t gapped = index_edits(run, a, b);
    pair->in_index = CCC_MIN(gapped, substituted);
    pair->flank_differs = memcmp(a + run->index_length, b + run->index_length, INDEX_FLANK) != 0;
    pair->shifted = pair->flank_differs && gapped < substituted;
}

static double chance_at_noise(const cluster_pair *pair, double noise) {
    return chance_of_strays(pair->run, pair->cluster, pair->other, noise, pair->in_index,
                            pair->shifted);
}

/* In a pool that is known to have twins, a cluster is a strand unless errors explain it well. */

/* In a full index space, what counts is how few strays land on this very index. */
static int few_strays_land_here(const cluster_pair *pair, double noise, double in_data) {
    double landing = in_data * pair->other->support;
    for (int32_t i = 0; i < pair->in_index; i++) landing *= noise * ONE_EDIT_SHARE;
    return landing < SURPRISE_ON_ONE_INDEX * pair->occupancy;
}

/* One read with one edit in its index, and usual data, is the commonest stray of all. */
static int is_one_slip(const cluster_pair *pair, double in_data) {
    return pair->cluster->support <= 1 && pair->in_index <= 1 && in_data > SURPRISE_ON_ONE_INDEX;
}

static int kinship_among_twins(const cluster_pair *pair) {
    const ccc_run *run = pair->run;
    if (pair->several && pair->comparable) return CCC_TWIN;
    if (ccc_is_error_free(run)) return CCC_TWIN;
    double noise = CCC_MAX(run->noise, MIN_INDEX_NOISE);
    double in_data = chance_of_edits(noise * run->length * CCC_MAX(pair->raw, CONSENSUS_NOISE),
                                     pair->edits - pair->in_index);
    if (is_one_slip(pair, in_data)) return CCC_STRAY;
    if (in_data * chance_at_noise(pair, noise) < SURPRISE_AMONG_TWINS) return CCC_TWIN;
    return few_strays_land_here(pair, noise, in_data) ? CCC_TWIN : CCC_STRAY;
}

/* In any other pool, a cluster is a stray unless one of the following rules objects. */

static int is_beyond_noise(const cluster_pair *pair) { return pair->edits > pair->edits_by_noise; }

/* Several reads agree on data that noise cannot have made of the other's. */
static int has_other_data(const cluster_pair *pair) {
    return pair->several && is_beyond_noise(pair) &&
           (pair->comparable || pair->edits > FAR_NOISE_FACTOR * pair->edits_by_noise);
}

/* Errors per base in the cluster's index. A read whose data is bad is as likely to have a bad
 * index. */
static double index_noise(const cluster_pair *pair) {
    const ccc_run *run = pair->run;
    double noise = CCC_MAX(run->noise, MIN_INDEX_NOISE);
    double in_data = (double)(pair->edits - pair->in_index) / run->length / CCC_MAX(pair->raw, 1);
    if (!pair->several) noise = CCC_MAX(noise, CCC_MIN(in_data, MAX_READ_NOISE));
    return noise;
}

/* An index that has nothing in common with the other's, before data as clean as any read's, was
 * made so. Beside a well read strand it is a chimera even then, as a twin would be well read too.
 */
static int has_unrelated_index(const cluster_pair *pair) {
    const ccc_run *run = pair->run;
    return UNRELATED_INDEX_DIVISOR * pair->in_index >= run->index_length && pair->are_full_length &&
           pair->other->support < SEVERAL_READS &&
           pair->edits - pair->in_index <= ccc_edits_by_noise(run, run->length, pair->raw);
}

/* Any other lone read with an unlikely index is a chimera or a burst of errors, unless most indices
 * are in use. */
static int could_be_strand(const cluster_pair *pair) {
    return pair->cluster->support > 1 || pair->occupancy >= CROWDED_OCCUPANCY ||
           has_unrelated_index(pair);
}

/* Systematic errors can fill a bucket, but they are few per read. */
static int has_far_index(const cluster_pair *pair) {
    return pair->in_index >= FAR_INDEX_EDITS + (pair->several ? 0 : FAR_INDEX_IF_FEW) +
                                 (pair->run->noise_level >= CCC_NOISY ? FAR_INDEX_IF_NOISY : 0);
}

/* They are also mostly gaps, which shift the flank, and in a minority of the reads. */
static int has_substituted_index(const cluster_pair *pair) {
    return pair->comparable && !pair->flank_differs;
}

/* Periodic data makes strands that are shifted copies of each other. Strays that share a gap look
 * the same but for their length, and are seldom as many as half of the rest. */
static int is_shifted_copy(const cluster_pair *pair) {
    const ccc_run *run = pair->run;
    if (pair->occupancy < CROWDED_OCCUPANCY || !pair->several || pair->edits <= 1) return 0;
    /* A read cut from its one primer has no length of its own to tell by. */
    if (run->primers_expected == 1) return 0;
    double leeway =
        LENGTH_LEEWAY + LENGTH_DEVIATIONS * sqrt(run->noise * run->length / pair->cluster->size);
    return SHIFTED_COPY_RATIO * pair->cluster->support >= pair->other->support &&
           fabs(mean_length(run, pair->cluster) - mean_length(run, pair->other)) < leeway;
}

static int kinship_without_twins(const cluster_pair *pair) {
    if (has_other_data(pair)) return CCC_OTHER;
    double chance = chance_at_noise(pair, index_noise(pair));
    if (chance < SURPRISE_OTHERWISE && could_be_strand(pair) &&
        (has_far_index(pair) || has_substituted_index(pair)))
        return is_beyond_noise(pair) ? CCC_OTHER : CCC_TWIN;
    if (is_shifted_copy(pair)) return pair->raw ? CCC_OTHER : CCC_TWIN;
    return chance < SURPRISE_IF_ODD && !is_beyond_noise(pair) ? CCC_ODD_STRAY : CCC_STRAY;
}

/* The cluster with molecules for its support, not reads. Where most molecules have gaps, their
 * lengths tell them apart well enough. */
static ccc_cluster by_molecules(const ccc_run *run, const ccc_cluster *cluster) {
    ccc_cluster counted = *cluster;
    ccc_members members = ccc_members_of(run, cluster);
    uint64_t lengths = 0;
    for (uint32_t i = 0; i < CCC_MIN(cluster->size, MAX_LENGTH_SAMPLE); i++) {
        uint32_t number = ccc_next_member(&members);
        ccc_sequence read = ccc_record_view(run->records[number]);
        if (!ccc_is_revcomp(run, number) && ccc_key(run, &read) == cluster->key)
            lengths |= (uint64_t)1 << read.length % 64;
    }
    counted.support = (uint16_t)CCC_MAX(ccc_popcount(lengths), 1);
    return counted;
}

int ccc_kinship(const ccc_run *run, const ccc_cluster *cluster, const ccc_sequence *own,
                const ccc_cluster *other, int32_t edits, double occupancy) {
    CCC_ASSERT(cluster->flags & other->flags & CCC_WHOLE);
    uint64_t key = ccc_key(run, own);
    if (key == other->key || key == CCC_NO_KEY || other->key == CCC_NO_KEY) return CCC_STRAY;
    ccc_cluster counted;
    if (run->copies) {
        counted = by_molecules(run, cluster);
        cluster = &counted;
    }
    int raw =
        !(own->flags & CCC_CONSENSUS) + !(ccc_record_view(other->record).flags & CCC_CONSENSUS);
    cluster_pair pair = {
        .run = run,
        .cluster = cluster,
        .other = other,
        .occupancy = occupancy,
        .raw = raw,
        .several = cluster->support >= SEVERAL_READS,
        .comparable = COMPARABLE_RATIO * cluster->support >= other->support,
        .are_full_length = !cluster->surplus && !other->surplus,
        .edits = edits,
        .edits_by_noise = ccc_edits_by_noise(run, run->length, raw) + SYSTEMATIC_EDITS,
    };
    compare_indices(&pair, own, key);
    return run->twins ? kinship_among_twins(&pair) : kinship_without_twins(&pair);
}
