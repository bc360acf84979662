/* The error model and the counts that it is fitted to.
 *
 * A read is explained base by base. At each step its next base is a match, a substitution or an
 * insertion, or a base of the strand was deleted before it. The odds of each error against a match
 * depend on the read's own bases around that place, never on the strand's, so a read's weights are
 * worked out once and hold for every candidate strand. Errors come in bursts: each one puts the
 * read in the rough state, which has odds of its own and lasts through a match with chance `stay`.
 *
 * A nanopore errs quite differently on a strand and on its reverse complement, so each orientation
 * has its own odds. If the reads were oriented before we saw them, orientation is `hidden`, and
 * each read is weighed in both orientations.
 */
#ifndef CCC_CONSENSUS_MODEL_H
#define CCC_CONSENSUS_MODEL_H

#include "align/differences.h"
#include "consensus/consensus.h"

enum { CALM, ROUGH, STATES };

/* Slot b < 4: the strand has b here. If b is the read's own base, the slot stands for an
 * insertion instead. Slot 4 + b: the strand has a b before this place that the read lacks. */
enum { SLOTS = 8 };

/* A context is a base of the read and FLANK bases on each side, the first in the highest bits. */
enum { FLANK = 2 };
enum { CONTEXTS = 4 << 4 * FLANK, ORIENTATIONS = 2 };
enum { OUTSIDE = ORIENTATIONS * CONTEXTS, NO_CALL, READ_END, ODDS_ROWS };

/* A zone is one of a read's first EDGE bases, its last EDGE, its end, or a stretch between. */
enum { EDGE = 3, END_ZONE = 2 * EDGE, ZONES = 16, STRETCHES = ZONES - END_ZONE - 1 };

enum { SYMBOLS = 16, QUALITIES = CCC_QUALITY_NO_CALL };

struct ccc_model {
    double rates[EVENTS]; /* for each base of the strand */
    float stay;
    int32_t hidden;
    float burstiness;     /* how many times likelier an error is in the rough state */
    float unevenness;     /* the variance of molecules' deletion rates, over their squared mean */
    int32_t context_mask; /* the bits of orientation and context that index `odds` */
    float by_symbol[SYMBOLS][STATES][SLOTS]; /* factors on the odds */
    float by_zone[ORIENTATIONS * ZONES * 4][STATES][SLOTS];
    float odds[ODDS_ROWS][STATES][SLOTS];
};

/* Expected counts, in units of 1 / TALLY_UNIT. */
enum { TALLY_UNIT = 4096 };

typedef struct {
    int64_t events[STATES][EVENTS];
    int64_t stays;
} ccc_totals;

/* A contrast is the count of one kind of error less that of its complement: 8 are substitutions
 * and insertions of a read's A or C, and 2 are deletions. */
enum { CONTRASTS = 10, HALVES = 2 };

/* Contrasts that agree between the halves of a read betray a hidden orientation. */
typedef struct {
    int64_t reads[ORIENTATIONS];
    int64_t sums[ORIENTATIONS][HALVES][CONTRASTS];
    int64_t products[CONTRASTS][CONTRASTS]; /* of the first half's with the second's */
    int64_t errors[CONTRASTS];              /* of both kinds */
} ccc_contrasts;

/* Deletions that go together in the halves of a read betray molecules of uneven quality. */
typedef struct {
    int64_t reads, sums[HALVES], products;
} ccc_deletions;

typedef struct {
    int64_t errors[SLOTS], matches;
} step_counts;

struct ccc_tally {
    ccc_totals totals;
    int64_t reads_weighed_twice;
    ccc_contrasts contrasts;
    ccc_deletions deletions;
    /* Indexed as the model's tables are. */
    step_counts by_symbol[SYMBOLS][STATES];
    step_counts by_zone[ORIENTATIONS * ZONES * 4][STATES];
    step_counts by_context[ORIENTATIONS * CONTEXTS][STATES];
    int64_t by_position[][EVENTS];
};

CCC_INLINE double error_rate(const ccc_model *model) {
    return model->rates[SUBSTITUTION] + model->rates[INSERTION] + model->rates[DELETION];
}

/* Whether runs of matches, which pin an alignment down, lie between most errors. */
CCC_INLINE int has_sparse_errors(const ccc_model *model) { return error_rate(model) < 0.09; }

/* Edits close together seldom gain more than their sum, unless errors come close together too. */
CCC_INLINE int has_bursts(const ccc_model *model) { return model->burstiness > 4; }

/* Whether errors were measured, and found to be far between. A read then aligns in one way only,
 * but for small shifts, and an excerpt can be searched less widely. */
CCC_INLINE int has_lone_errors(const ccc_model *model) {
    return model->context_mask == OUTSIDE - 1 && has_sparse_errors(model) && !has_bursts(model) &&
           !model->hidden;
}

CCC_INLINE int is_open(uint32_t flags) {
    return (flags & (CCC_TRACE_OPEN_START | CCC_TRACE_OPEN_END)) != 0;
}

CCC_INLINE int slot_event(int slot, int base) {
    return slot >= 4 ? DELETION : slot == base ? INSERTION : SUBSTITUTION;
}

/* The contrast that an error belongs to, and in `sign` the side of it. */
CCC_INLINE int slot_contrast(int slot, int base, int *sign) {
    int kind = slot < 4 ? 4 * base + slot : slot - 4, kinds = slot < 4 ? 16 : 4;
    *sign = kind < kinds / 2 ? 1 : -1;
    return (slot < 4 ? 0 : 8) + (*sign > 0 ? kind : kinds - 1 - kind);
}

/* Whether the reads are a mix of two orientations that their flags do not tell apart. If so, one
 * has 1 + tilt times the errors on the plus side of each contrast, and the other 1 - tilt times. */
int ccc_find_hidden_orientation(const ccc_contrasts *contrasts, double *tilts);

/* Like ccc_model_default, but leaves the rows that such a model never uses as they are. */
void ccc_model_plain(ccc_model *model, double substitution, double insertion, double deletion);
/* Likewise, from the totals alone. */
void ccc_model_from_totals(ccc_model *model, const ccc_totals *totals);

#endif
