/* Finding, across shards, a better ranked cluster with which each one shares seeds.
 *
 * Nothing is aligned here: a false match only sends a cluster to a shard where it merges with
 * nothing. A cluster's name holds, from the top, its rank, its place in its shard and that shard's
 * number, so that of two names the lower is the better ranked. */
#ifndef CCC_PARTITION_ROUTES_H
#define CCC_PARTITION_ROUTES_H

#include "cluster/run.h"

enum { CCC_SHARD_BITS = 24, CCC_BALLOT_SLOTS = 4 };

#define CCC_NO_NAME (~(uint64_t)0)

/* A seed's hash and the cluster that has it; or a cluster and one that it votes for. */
typedef struct {
    uint64_t key, name;
} ccc_note;

/* Seeds are the k-mers that pass so many tests, each of which halves their number and is made on
 * many at once, and whose hash is then below a threshold. Both treat a reverse complement alike. */
typedef struct {
    int32_t k, tests; /* up to 32, and up to half of that */
    uint64_t threshold, salt;
    uint32_t shard;
    int32_t max_seeds; /* of one cluster */
    int32_t zones;     /* a k-mer matches only in the same of so many parts of its strand */
} ccc_route_seeds;

/* List the seeds of clusters [start, stop), and return how many there are. Each cluster's entry in
 * `hashes` gets that of its bucket. */
size_t ccc_list_route_seeds(const ccc_run *run, ccc_route_seeds plan, uint32_t start, uint32_t stop,
                            ccc_note *seeds, uint32_t *hashes);

/* Of the seeds with one hash: the best ranked, and their number. All zeros at first. */
typedef struct {
    uint64_t key, name;
    uint32_t count;
} ccc_seed_slot;

/* Turn each seed into its cluster's vote for the best ranked cluster that has it too. Returns how
 * many votes there are. There must be more slots than seeds. */
size_t ccc_match_seeds(ccc_note *notes, size_t count, ccc_seed_slot *slots, size_t slot_count);

/* The few clusters that one has voted for most. All zeros at first. */
typedef struct {
    uint64_t names[CCC_BALLOT_SLOTS];
    uint16_t votes[CCC_BALLOT_SLOTS];
} ccc_route_ballot;

/* Enter votes of one shard's clusters, which have a ballot each. */
void ccc_count_votes(const ccc_note *votes, size_t count, ccc_route_ballot *ballots);

/* Each ballot's choice, or CCC_NO_NAME, and its votes. */
void ccc_choose_routes(const ccc_route_ballot *ballots, size_t count, uint64_t *names,
                       uint16_t *votes);

#endif
