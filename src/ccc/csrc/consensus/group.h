/* Up to eight reads aligned to one draft at once, a read in each lane.
 *
 * Row i of the forward and backward tables lies after i bases of the draft. Cell k of that row
 * lies in column i + k, and each read is shifted along the columns so that its path runs down the
 * middle of the band. Columns outside a read match any base, which lets it cover part of a draft.
 */
#ifndef CCC_CONSENSUS_GROUP_H
#define CCC_CONSENSUS_GROUP_H

#include "consensus/lanes.h"
#include "consensus/model.h"
#include "consensus/scratch.h"

/* A read, or the part of one that follows the draft without a long gap. */
typedef struct {
    const uint8_t *symbols;
    int32_t length;
    int32_t diagonal; /* its typical position in the piece less position in the draft */
    int32_t reach;    /* how far from that diagonal it may stray */
    uint32_t flags;
    float frailty; /* a factor on the odds of its deletions */
} piece;

/* The weights of the steps that leave a column, for one base that the draft may have next. */
typedef struct {
    lanes match;           /* from calm to calm */
    lanes roughen[STATES]; /* on to the next column and into the rough state */
    lanes deletion[STATES];
} base_steps;

/* Where few reads leave lanes for copies of them, each copy tries another base. These entries
 * follow the four plain ones, and have the copies' weights side by side. */
enum { MIXED = 4, MAX_MIXES = 2 };

typedef struct {
    base_steps base[MIXED + MAX_MIXES];
    lanes recovery; /* a match from rough to calm, over one from calm */
    lanes insertion[STATES];
} column;

/* Where in the model each lane of a column finds its odds. */
typedef struct {
    int32_t row[LANES], zone[LANES], symbol[LANES];
    int32_t bases[LANES]; /* a bit for each base that it matches */
} column_key;

typedef struct {
    lanes calm, rough;
} cell;

CCC_INLINE lanes weigh(const lanes *weights, cell from) {
    return two_products(weights[CALM], from.calm, weights[ROUGH], from.rough);
}

CCC_INLINE lanes join(cell forward, cell backward) {
    return two_products(forward.calm, backward.calm, forward.rough, backward.rough);
}

typedef struct {
    int fast;
    int paired; /* neighbouring lanes hold one read, in its two orientations */
    int copied; /* gains are for an edit that most reads lack, being copies of a faulty molecule */
    int32_t count, width;
    int32_t period;    /* 2, 4 or 8: lanes that are so far apart hold the same read */
    int32_t built_for; /* the draft's length when the columns were laid out */
    int32_t column_count;
    piece pieces[LANES];
    int32_t shift[LANES];
    float chance_level[LANES]; /* log2 likelihood of the read if it is unrelated to the draft */
    float likelihood[LANES];   /* log2, given the draft */
    float vote[LANES];      /* the part of a read that the lane is; 0 if no likelier than chance */
    float log_share[LANES]; /* log2 of the chance that the lane has its read's orientation */
    column_key *keys;
    column *columns;
    cell *forward, *backward; /* rows of `width` cells, with an empty cell between rows */
    cell *trial;              /* two such rows for a changed draft */
    cell *start, *end;        /* the weight of beginning and of ending in each cell */
    lanes *backward_scale;    /* log2 of what each backward row has been divided by */
    scratch space;
} group;

/* A group serves drafts that are this much longer or shorter than the one it was built for. */
enum { LENGTH_SLACK = 1 };

CCC_INLINE cell *row_of(const group *reads, cell *table, int32_t row) {
    return table + (ptrdiff_t)row * (reads->width + 1);
}

/* Call an inline function that takes a group first and its period last, so that its loops unroll.
 */
#define WITH_CONSTANT_PERIOD(function, reads, ...)                                                 \
    ((reads)->period == 2   ? function(reads, __VA_ARGS__, 2)                                      \
     : (reads)->period == 4 ? function(reads, __VA_ARGS__, 4)                                      \
                            : function(reads, __VA_ARGS__, LANES))

/* Lay out the first `count` pieces, which the caller has filled in. */
int ccc_group_build(group *reads, const ccc_model *model, int32_t draft_length);

/* Fill both tables and the likelihoods. */
void ccc_group_align(group *reads, const uint8_t *draft, int32_t length);

/* What one edit at a position adds to the log2 likelihood. Slot b < 4 puts base b there, or
 * deletes the base if it is b already. Slot 4 + b inserts b before it. */
typedef float edit_gains[SLOTS];

/* The gain of an edit that is not weighed. */
static const float RULED_OUT = -1000;

/* Add the gains at positions first..last; position `length` has insertions only. */
void ccc_group_score(group *reads, const uint8_t *draft, int32_t length, int32_t first,
                     int32_t last, edit_gains *gains);

/* A change to a draft: bases start..end-1 give way to `size` others, the first in the low bits. */
typedef struct {
    uint64_t text;
    int32_t start, end, size;
    int32_t clear; /* the first position where another change is independent of this one */
    float gain;
} variant;

/* Add to gains[0], gains[1]... the gains of one further edit at change->end..last. */
void ccc_group_score_after(group *reads, const uint8_t *draft, int32_t length,
                           const variant *change, int32_t last, edit_gains *gains);

/* Add the expected events to `totals` and, unless it is NULL, to the other parts of `tally`. */
int ccc_group_tally(group *reads, const uint8_t *strand, int32_t length, scratch *space,
                    ccc_totals *totals, ccc_tally *tally);

#endif
