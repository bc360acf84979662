/* The search for the strand of a tree code that explains all of a cluster's reads best.
 *
 * A path is the start of a strand. Its weight is its prior chance, times how much likelier it makes
 * the reads than a random sequence would. So a path that is dropped would on average have kept its
 * weight, and the weights of all that are dropped measure the doubt that the search leaves. */
#ifndef CCC_INNER_BEAM_H
#define CCC_INNER_BEAM_H

#include "inner/evidence.h"

enum { CCC_MAX_BEAM = 1 << 14 };

typedef struct {
    const ccc_tree *tree;
    ccc_channel_model channel;
    /* If not NULL, a payload for each index, of which the columns in `is_helper` are known. */
    const uint16_t *helpers;
    const uint8_t *is_helper;
    int32_t width;   /* the most paths */
    float min_share; /* the least weight of a path, as a share of all that are kept or dropped */
    float forward;   /* the prior chance that the reads are not the strand's reverse complement */
    int32_t stop;    /* the bases to search: the length, or fewer to weigh only the start */
} ccc_search_settings;

typedef struct {
    double best, others; /* weights; `best` is 0 if no path reached the end */
    int64_t work;        /* columns computed */
    int64_t reversed;
} ccc_finding;

/* Scratch for one thread. The settings must outlive it. */
typedef struct ccc_beam ccc_beam;
ccc_beam *ccc_beam_new(const ccc_search_settings *settings);
void ccc_beam_free(ccc_beam *beam);

/* Write the best strand to `row`, and unless `errors` is NULL add the reads' errors to that. */
int ccc_beam_search(ccc_beam *beam, const ccc_trace *traces, int32_t count, uint8_t *row,
                    ccc_finding *finding, ccc_error_counts *errors);

#endif
