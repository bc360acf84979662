#include "cluster/run.h"

#include <math.h>
#include <stdlib.h>

#include "align/distance.h"

int32_t ccc_edits_by_noise(const ccc_run *run, int32_t length, int raw) {
    double mean = run->noise * length * (raw ? raw : CONSENSUS_NOISE);
    return (int32_t)(mean + NOISE_DEVIATIONS * sqrt(mean) +
                     CCC_MIN(SPARE_EDITS, length / SPARE_EDITS_DIVISOR));
}

double ccc_divergence_near(const ccc_run *run, const ccc_sequence *sequence) {
    int32_t in_homopolymers = 0;
    for (int32_t start = 0; start + 8 <= sequence->length; start += 8) {
        uint8_t high = sequence->high[start / 8], low = sequence->low[start / 8];
        in_homopolymers += 8 * ((uint8_t)(high + 1) <= 1 && (uint8_t)(low + 1) <= 1);
    }
    return in_homopolymers
               ? CCC_MIN(run->divergence,
                         CCC_MAX(0, 1 - HOMOPOLYMER_WEIGHT * in_homopolymers / sequence->length))
               : run->divergence;
}

int32_t ccc_edits_if_related(const ccc_run *run, double divergence, int32_t a_length,
                             int32_t b_length) {
    int32_t in_random = ccc_edits_beyond_chance(a_length, b_length);
    int32_t in_pool =
        ccc_edits_beyond_chance((int32_t)(a_length * divergence), (int32_t)(b_length * divergence));
    int32_t by_noise = ccc_edits_by_noise(run, CCC_MAX(a_length, b_length), 2);
    /* In a short strand chance allows no edits at all, and the index has to settle it. */
    int32_t ceiling = CCC_MAX(in_random, CCC_MIN(a_length, b_length) / RELATED_DIVISOR);
    /* Clean reads need fewer edits, which keeps apart strands that share more than most do. */
    in_pool = CCC_MIN(in_pool, RELATED_NOISE_FACTOR * by_noise +
                                   CCC_MAX(a_length, b_length) / RELATED_DIVISOR);
    return CCC_MAX(in_pool, CCC_MIN(by_noise, ceiling));
}

ccc_cluster ccc_lone_cluster(const ccc_run *run, uint32_t read, uint32_t first) {
    ccc_sequence view = ccc_record_view(run->records[read]);
    CCC_ASSERT(read < run->read_count && view.length > 0);
    ccc_cluster lone = {run->records[read], ccc_key(run, &view), first, 1, 1.0f, 1, CCC_STALE, 0};
    if (ccc_covers_strand(run, &view)) lone.flags |= CCC_WHOLE;
    if (view.flags & CCC_ENDS_WITH_STRAND) lone.flags |= CCC_MAY_BE_WHOLE;
    /* A piece has a length of its own only if neither end may have been cut off. */
    if (lone.flags & CCC_WHOLE || ccc_primers_found(view.flags) == 2 ||
        !(run->primers_expected || run->shortest_open || run->broken))
        lone.surplus = ccc_clamped_surplus(view.length - run->length);
    return lone;
}
