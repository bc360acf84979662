/* Kernels on packed rows with substitutions only: near pairs, groups in a bucket, the vote. */
#ifndef CCC_HAMMING_H
#define CCC_HAMMING_H

#include "common/common.h"

/* Hamming distance on the data fields of rows of `width` >= 8 bytes. A row is read as `words`
 * words, of which the last overlaps the one before so that it ends with the row. */
typedef struct {
    int64_t width;
    int words;
    int symbol_bits;
    const uint64_t *masks; /* for each word, the low bit of every data symbol not yet covered */
    int fast;
    int length, index_start, index_length; /* in symbols; the index has at most 62 bits */
    int edits; /* whether the search for pairs measures edit distance instead; for DNA only */
} ccc_metric;

CCC_INLINE int64_t ccc_word_offset(const ccc_metric *metric, int word) {
    return CCC_MIN(8 * (int64_t)word, metric->width - 8);
}

CCC_INLINE uint64_t ccc_unequal(const ccc_metric *metric, const uint8_t *a, const uint8_t *b) {
    uint64_t change = ccc_load64(a) ^ ccc_load64(b);
    return change | change >> (metric->symbol_bits - 1);
}

/* The low bit of each data symbol of one word in which the rows differ. */
CCC_INLINE uint64_t ccc_differences(const ccc_metric *metric, const uint8_t *a, const uint8_t *b,
                                    int word) {
    int64_t offset = ccc_word_offset(metric, word);
    return ccc_unequal(metric, a + offset, b + offset) & metric->masks[word];
}

/* The distance if it is at most `limit`, and otherwise some number above `limit`. */
CCC_INLINE int ccc_row_distance(const ccc_metric *metric, const uint8_t *a, const uint8_t *b,
                                int limit) {
    int last = metric->words - 1, distance = ccc_popcount(ccc_differences(metric, a, b, last));
    for (int word = 0; word < last; word++) {
        uint64_t unequal = ccc_unequal(metric, a + 8 * word, b + 8 * word);
        distance += ccc_popcount(unequal & metric->masks[word]);
        if (distance > limit) break;
    }
    return distance;
}

/* Rows are met in bucket order, which is random order in memory. */
CCC_INLINE void ccc_prefetch_row(const ccc_metric *metric, const uint8_t *rows, int64_t row) {
    CCC_PREFETCH(rows + row * metric->width);
    CCC_PREFETCH(rows + (row + 1) * metric->width - 1);
}

enum { CCC_ROWS_AHEAD = 24 };

/* Bucket i holds the rows members[starts[i]] to members[starts[i + 1] - 1], at least one. */
typedef struct {
    const uint8_t *rows;
    const int64_t *members;
    const int64_t *starts;
    int64_t count;
} ccc_buckets;

/* ---- edits.c ---- */

/* As ccc_row_distance, but an insertion or a deletion also counts as one. */
int ccc_row_edits(const ccc_metric *metric, const uint8_t *a, const uint8_t *b, int limit);

/* ---- pairs.c ---- */

/* One bit from each of up to 128 data symbols. Rows differ at least as much as their sketches. */
typedef struct {
    uint64_t words[2];
} ccc_row_sketch;

/* The first row whose index is at least the slot's number, and its sketch if it is that number. */
typedef struct {
    ccc_row_sketch sketch;
    int64_t first;
} ccc_slot;

/* Rows in ascending order of their indices, which may repeat. */
typedef struct {
    const int64_t *indices;
    const uint8_t *rows;
    int64_t count;
    ccc_row_sketch *sketches;
    uint64_t *folds;    /* each sketch's words XORed, which can only bring two of them nearer */
    ccc_slot *slots;    /* for a dense index: one for each value up to the highest, and one more */
    int64_t slot_count; /* without the extra one; 0 if the index is sparse */
    uint64_t *slot_folds;
    int8_t *biases; /* added to the distance from a slot's fold, which speaks for a lone row only */
} ccc_sorted_rows;

/* Fill the sketches and all that follows them, for the rows in [start, stop). */
void ccc_sketch_rows(const ccc_metric *metric, const ccc_sorted_rows *sorted, int64_t start,
                     int64_t stop);

typedef struct {
    int64_t left, right, index_distance, data_distance;
} ccc_pair;

typedef struct {
    ccc_sorted_rows left, right;
    int same;          /* both sides are one set: take each pair once, with left < right */
    int radius;        /* the greatest distance between the indices of a pair */
    int limit;         /* the greatest distance between the data of a pair that is returned */
    int64_t max_pairs; /* if not 0, return only this many: the least by (data, left, right) */
} ccc_pair_query;

/* Find the pairs whose left row is in [start, stop). The caller frees *pairs, also on failure.
 * Unless `counts` is NULL, counts[d] gains the pairs at index distance d, whatever their data. */
int ccc_near_pairs(const ccc_metric *metric, const ccc_pair_query *query, int64_t start,
                   int64_t stop, ccc_pair **pairs, int64_t *found, int64_t *counts);

/* ---- groups.c ---- */

enum { CCC_MAX_GROUPS = 4, CCC_NO_GROUP = 255 };

typedef struct {
    int64_t bucket, tag, leader, size; /* the leader is the group's first row */
} ccc_row_group;

/* Split each bucket into groups of rows within `radius` of one of them. A bucket with a majority
 * gives that group alone; another gives its largest few. tags[] follows members[] and receives the
 * tag of each row's group, distinct within a bucket. Returns the number of groups written. */
int64_t ccc_find_groups(const ccc_metric *metric, const ccc_buckets *buckets, int radius,
                        uint8_t *tags, ccc_row_group *groups);

/* ---- vote.c ---- */

/* Replace each data symbol of centres[i] by the commonest one in bucket i; it keeps its own in a
 * tie. confidence[i] is the chance that all `length` symbols are then right, if a read is `odds`
 * times as likely to show one given wrong symbol as the right one. */
void ccc_vote_on_rows(const ccc_metric *metric, const ccc_buckets *buckets, int length, double odds,
                      uint8_t *centres, double *confidence);

#endif
