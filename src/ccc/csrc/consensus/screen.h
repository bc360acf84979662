/* A cheap look at where a draft is uncertain, so that the pair HMM need see those places only.
 *
 * Whole reads are aligned to the draft by edit distance. At each position, the reads that run
 * clean through it are set against those that call for one and the same edit. The uncertain places
 * and their flanks are then cut out of the draft and of each read and joined up: the excerpt, a
 * shorter problem of the same kind. */
#ifndef CCC_CONSENSUS_SCREEN_H
#define CCC_CONSENSUS_SCREEN_H

#include "consensus/model.h"
#include "consensus/scratch.h"

enum { MAX_SCREENED = 32 };

typedef struct {
    const ccc_trace *trace;
    const difference *differences;
    int32_t count;
} aligned_read;

typedef struct {
    int fast;
    const ccc_model *model;
    int32_t length, limit, slack; /* of the draft, and for ccc_find_differences */
    uint8_t *draft, *read;        /* padded */
    int16_t *table;

    aligned_read reads[MAX_SCREENED];
    int32_t count;
    int32_t most_calls; /* for any one edit */
    difference *unused; /* scratch for the next read's */

    /* For each position of the draft, and one past its end. */
    float *run;             /* equal bases that end here; run[-1] is 0 */
    float *dissent;         /* reads with an edit that touches it */
    float *weakness;        /* bits by which low qualities lessen the reads' say */
    float *support[EVENTS]; /* the most reads that call for one edit of this kind */
    uint8_t (*calls)[SLOTS];
    float *uncertainty; /* bits by which the likeliest change here passes the bar, or <= 0 */
    float *odds;        /* of all changes here against the draft */

    int uncertain;       /* anywhere */
    float mending;       /* the bits that the right length is expected to cost */
    double odds_outside; /* the sum of `odds` where the HMM will not look */

    /* The excerpt. */
    ccc_trace traces[MAX_SCREENED];
    uint8_t *excerpt;
    int16_t *origin; /* of each of its bases in the draft */
    uint8_t
        *in_question; /* for each of its positions: whether the HMM is to weigh the edits there */
    int32_t excerpt_length;
    scratch space, excerpt_space;
} screen;

/* Start on a draft, with no reads. */
int ccc_screen_open(screen *view, const ccc_model *model, const uint8_t *draft, int32_t length);

/* Count a whole read's votes. Returns 0 if it is too far from the draft. */
int ccc_screen_add(screen *view, const ccc_trace *read);

/* Find what is uncertain, given that the strand is `growth` bases longer than the draft. */
void ccc_screen_judge(screen *view, int32_t growth);

/* Make the excerpt. Returns 1, or 0 if it would save too little, or CCC_NO_MEMORY. */
int ccc_screen_cut(screen *view);

/* Write the draft as changed by what the excerpt became. Returns 0 if a change is at a seam. */
int ccc_screen_splice(screen *view, const uint8_t *polished, int32_t length, uint8_t *strand);

#endif
