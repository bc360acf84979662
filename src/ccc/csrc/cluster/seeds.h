/* Tables that suggest which clusters a sequence may belong to. Both are filled in order of rank,
 * and a full slot turns later clusters away, so a lookup takes constant time whatever the data. */
#ifndef CCC_CLUSTER_SEEDS_H
#define CCC_CLUSTER_SEEDS_H

#include "cluster/run.h"

/* The k-mers of clusters [first, stop), one in 2^thinning of them, chosen by their own bases. */
typedef struct {
    uint32_t *rows; /* zeros at first; CCC_SEEDS_PER_ROW entries per row */
    uint32_t row_count, first, stop;
    int32_t k, thinning; /* k from 8 to 24, thinning up to 6 */
    uint32_t salt;       /* another salt chooses other k-mers */
    int fast;
} ccc_seeds;

typedef struct {
    uint32_t row, value;
} ccc_seed_entry;

/* List the entries of clusters [start, stop), but for those that have a parent, and return how
 * many. A cluster gets up to `max_seeds`. */
size_t ccc_seeds_list(const ccc_seeds *seeds, const ccc_run *run, const uint32_t *parents,
                      uint32_t start, uint32_t stop, int32_t max_seeds, ccc_seed_entry *entries);

void ccc_seeds_add(const ccc_seeds *seeds, const ccc_seed_entry *entries, size_t count);

typedef struct {
    uint32_t cluster;
    uint16_t hits, revcomp;
} ccc_candidate;

typedef struct {
    ccc_candidate found[CCC_MAX_CANDIDATES];
    int32_t count;
} ccc_candidates;

typedef struct {
    uint32_t row, check, place;
} ccc_seed;

typedef struct {
    int32_t count;
    ccc_seed seeds[CCC_MAX_SEEDS];
} ccc_seed_sample;

/* Choose a sequence's seeds, and start fetching their rows. */
void ccc_seeds_sample(const ccc_seeds *seeds, const ccc_sequence *sequence, int whole,
                      ccc_seed_sample *out);

/* Add the clusters ranked before `before` that share seeds with a sequence. */
void ccc_seeds_find(const ccc_seeds *seeds, const ccc_seed_sample *sought, int revcomp,
                    uint32_t before, ccc_candidates *candidates);

/* For each index, the best ranked whole cluster that shows it. */
typedef struct {
    uint32_t *slots; /* zeros at first; more than there are whole clusters */
    uint32_t slot_count;
} ccc_owners;

void ccc_owners_add(const ccc_owners *owners, const ccc_run *run, uint32_t start, uint32_t stop);
/* A lookup is two loads in a row: start the first for one key, and the second for a nearer one. */
void ccc_prefetch_owner(const ccc_owners *owners, const ccc_run *run, uint64_t far_key,
                        uint64_t near_key);
uint32_t ccc_owner_of(const ccc_owners *owners, const ccc_run *run, uint64_t key);

#endif
