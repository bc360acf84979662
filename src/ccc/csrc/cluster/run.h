/* The state of one run: its reads, its clusters and what has been measured of its noise.
 *
 * ccc.clustering drives the steps. One that takes a span of work may run on several threads at
 * once: it writes only what belongs to its span, and reads nothing that another span writes. */
#ifndef CCC_CLUSTER_RUN_H
#define CCC_CLUSTER_RUN_H

#include <stdlib.h>

#include "align/sequence.h"
#include "cluster/tails.h"
#include "cluster/tuning.h"

#define CCC_NO_KEY (~(uint64_t)0)
#define CCC_NO_CLUSTER (~(uint32_t)0)

/* The values of clustering.tuning.NoiseLevel. */
typedef enum { CCC_CLEAN, CCC_NOISY, CCC_VERY_NOISY } ccc_noise_level;

/* The flags that a consensus takes over from its cluster's record. */
enum { CCC_INHERITED = CCC_ORIENTED | CCC_WEAK | CCC_DOUBTED_PRIMER };

/* A read's state. */
enum {
    CCC_READ_REVCOMP = 1, /* its record is the reverse complement of its cluster's */
    CCC_READ_EXPELLED = 2 /* it is too far from the consensus, and leaves at the next regrouping */
};

/* A cluster's flags. */
enum {
    CCC_WHOLE = 1, /* its record covers the strand */
    CCC_STALE = 2, /* its record is not the consensus of its present reads */
    CCC_HAS_EXPELLED = 4,
    CCC_TORN = 8,          /* it matches two strands equally well */
    CCC_PROVEN = 16,       /* a check has shown its record to be a strand: it joins no other */
    CCC_SHARED_GAP = 32,   /* nearly all of its reads have one and the same gap */
    CCC_MAY_BE_WHOLE = 128 /* its read lacks a primer, but ends with the strand */
};

typedef struct {
    const uint8_t *record;   /* its best read, or its consensus */
    uint64_t key;            /* the index that the record shows */
    uint32_t first, size;    /* its reads are order[first : first + size] */
    float error_probability; /* the chance that the record is not the strand */
    uint16_t support;        /* reads that show the key, up to 65,535 */
    uint8_t flags;
    int8_t surplus; /* how much longer its consensus would be if any length were allowed */
} ccc_cluster;

typedef struct {
    int32_t length, index_start, index_length;
    int fast, has_primers;
    ccc_tails tails;

    int32_t primers_expected;    /* a read with fewer is not trusted to cover the strand */
    int32_t tolerance;           /* nor is one whose length is further off than this, */
    int32_t shortest_open;       /* or one that lacks a primer and is shorter than this */
    double noise;                /* errors per base in a typical read */
    ccc_noise_level noise_level; /* rules ask this, and never compare `noise` with a threshold */
    double divergence; /* the distance between strands, as a share of that of random DNA */
    int twins;         /* strands with different indices are known to hold like data */
    int copies;        /* most molecules have a gap, and many reads are copies of one another */
    int broken;        /* many molecules are in pieces, so no read is taken to be whole */
    int seldom_whole;  /* so many that a strand's like whole reads are copies of one molecule */

    uint32_t read_count, cluster_count;
    const uint8_t **records;
    uint8_t *states;
    int has_revcomps; /* 0 if no read is a reverse complement, which spares looking each one up */
    uint32_t *order;
    ccc_cluster *clusters;
} ccc_run;

/* Whether a read is taken to be a whole strand, rather than a piece of one. */
CCC_INLINE int ccc_covers_strand(const ccc_run *run, const ccc_sequence *read) {
    int found = ccc_primers_found(read->flags);
    if (read->flags & (CCC_CONSENSUS | CCC_WEAK | CCC_SHARED_PRIMER)) {
        if (read->flags & CCC_CONSENSUS) return 1;
        /* Unless the run is very noisy, two badly damaged primers are more likely another pool's.
         */
        if (read->flags & CCC_WEAK && run->noise_level != CCC_VERY_NOISY) return 0;
        if (found == 1 && read->flags & CCC_SHARED_PRIMER) return 0;
    }
    if (run->broken) return 0;
    return found >= run->primers_expected && abs(read->length - run->length) <= run->tolerance &&
           (found == 2 || read->length >= run->shortest_open);
}

/* Start fetching the cache lines that hold the two ends of a whole read's bases. */
CCC_INLINE void ccc_prefetch_record(const ccc_run *run, const uint8_t *record) {
    CCC_PREFETCH(record);
    CCC_PREFETCH((const void *)((uintptr_t)record + ccc_record_size(run->length, 0) + 4));
}

/* Whether the reads are a list of strands, in which no error has been seen. */
CCC_INLINE int ccc_is_error_free(const ccc_run *run) { return run->noise == 0; }

/* Whether the index is cut from the strand's start rather than from its end. */
CCC_INLINE int ccc_index_leads(const ccc_run *run) {
    return 2 * run->index_start + run->index_length <= run->length;
}

/* The index that a read or its reverse complement shows, as ccc_word_at gives it, or CCC_NO_KEY if
 * it does not reach it. */
CCC_INLINE uint64_t ccc_oriented_key(const ccc_run *run, const ccc_sequence *read, int revcomp) {
    int from_start = ccc_primers_found(read->flags) == 1
                         ? !(read->flags & CCC_START_KNOWN) == !!revcomp
                         : ccc_index_leads(run);
    int32_t count = run->index_length;
    int32_t start = run->index_start + (from_start ? 0 : read->length - run->length);
    if (start < 0 || start + count > read->length) return CCC_NO_KEY;
    if (!revcomp) return ccc_word_at(read, start, count);
    uint64_t mirrored = ccc_reverse_bits(~ccc_word_at(read, read->length - start - count, count));
    uint64_t mask = ccc_low_bits(count);
    return (mirrored >> (32 - count) & mask) << 32 | (mirrored >> (64 - count) & mask);
}

CCC_INLINE uint64_t ccc_key(const ccc_run *run, const ccc_sequence *read) {
    return ccc_oriented_key(run, read, 0);
}

/* The most edits between two noisy copies of a strand, `raw` of which are reads, not consensuses.
 */
int32_t ccc_edits_by_noise(const ccc_run *run, int32_t length, int raw);

/* The run's divergence, or less for a sequence with homopolymers, which others may share. */
double ccc_divergence_near(const ccc_run *run, const ccc_sequence *sequence);

/* The most edits between sequences that are taken to be related at all. */
int32_t ccc_edits_if_related(const ccc_run *run, double divergence, int32_t a_length,
                             int32_t b_length);

/* What an edit costs in a local alignment. */
CCC_INLINE int32_t ccc_edit_penalty(const ccc_run *run) {
    return run->noise_level == CCC_VERY_NOISY ? VERY_NOISY_EDIT_PENALTY : EDIT_PENALTY;
}

CCC_INLINE int8_t ccc_clamped_surplus(int32_t surplus) {
    return (int8_t)CCC_MAX(-INT8_MAX, CCC_MIN(surplus, INT8_MAX));
}

/* A cluster of one read. */
ccc_cluster ccc_lone_cluster(const ccc_run *run, uint32_t read, uint32_t first);

#endif
