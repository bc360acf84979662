/* Sorting reads by the index that they show, and grouping those in a bucket that agree. */
#ifndef CCC_CLUSTER_BUCKETS_H
#define CCC_CLUSTER_BUCKETS_H

#include "cluster/run.h"

/* An entry is a read's number below the hash of its bucket. Refused reads have hash 0. */
uint32_t ccc_bucket_hash(const ccc_run *run, const ccc_sequence *read);

/* Enter the `count` records of a batch as the reads from `first` on, and hash each. */
void ccc_enter_records(const ccc_run *run, const uint8_t *records, uint32_t first, uint32_t count,
                       uint32_t *hashes);

typedef struct {
    double rate; /* edits per base between two reads */
    /* Their length less the strand's, if they have the same and are too alike to have come by it
     * each on its own. Otherwise 0. */
    int32_t shared_surplus;
} ccc_read_pair;

/* Compare up to `max_pairs` pairs of reads that share a bucket (`together`) or are
 * drawn at random. Pairs in a bucket that chance explains are left out. Returns how many. */
int32_t ccc_sample_pairs(const ccc_run *run, const uint64_t *entries, size_t count, int together,
                         int32_t max_pairs, ccc_read_pair *pairs);

/* Group sorted entries [start, stop) into `groups` and that span of the run's order. Returns how
 * many groups there are, or CCC_NO_MEMORY. `comparisons` gets the pairs of reads compared. */
int64_t ccc_group_buckets(const ccc_run *run, const uint64_t *entries, uint32_t start,
                          uint32_t stop, ccc_cluster *groups, uint64_t *comparisons);

#endif
