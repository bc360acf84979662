/* The error model and the counts that it is fitted to.
 *
 * A read is explained base by base. At each step its next base is a match, a substitution or an
 * insertion, or a base of the strand was deleted before it. The odds of each error against a match
 * depend on the read's own bases around that place, never on the strand's, so a read's weights are
 * worked out once and hold for every candidate strand. Errors come in bursts: each one puts the
 * read in the rough state, which has odds of its own and lasts through a match with chance `stay`.
 */
#ifndef CCC_MODEL_H
#define CCC_MODEL_H

#include "consensus.h"

enum { CALM, ROUGH, STATES };
enum { MATCH, SUBSTITUTION, INSERTION, DELETION, EVENTS };

/* Slot b < 4: the strand has b here. If b is the read's own base, the slot stands for an
 * insertion instead. Slot 4 + b: the strand has a b before this place that the read lacks. */
enum { SLOTS = 8 };

/* A context is a base of the read and FLANK bases on each side, the first in the highest bits. */
#ifndef FLANK
#define FLANK 2
#endif
enum { CONTEXTS = 4 << 4 * FLANK, WORDS = 4 * CONTEXTS, ORIENTATIONS = 2 };
enum { OUTSIDE = ORIENTATIONS * CONTEXTS, NO_CALL, READ_END, ODDS_ROWS };

/* A zone is one of a read's first EDGE bases, its last EDGE, its end, or a stretch between. */
enum { EDGE = 3, END_ZONE = 2 * EDGE, ZONES = 16, STRETCHES = ZONES - END_ZONE - 1 };

enum { SYMBOLS = 16, QUALITIES = CCC_QUALITY_NO_CALL };

struct ccc_model {
    double rates[EVENTS]; /* for each base of the strand */
    float stay;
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

struct ccc_tally {
    ccc_totals totals;
    int64_t by_quality[QUALITIES][STATES][EVENTS];
    int64_t by_zone[ORIENTATIONS * ZONES][STATES][EVENTS];
    int64_t errors[ORIENTATIONS * CONTEXTS][STATES][SLOTS];
    int64_t steps[ORIENTATIONS * CONTEXTS][STATES];
    int64_t words[WORDS]; /* in the strands, once for each read; a base longer than a context */
    int64_t by_position[][EVENTS];
};

CCC_INLINE int slot_event(int slot, int base) {
    return slot >= 4 ? DELETION : slot == base ? INSERTION : SUBSTITUTION;
}

/* Like ccc_model_default, but leaves the rows that such a model never uses as they are. */
void ccc_model_plain(ccc_model *model, double substitution, double insertion, double deletion);
/* Likewise, from the totals alone. */
void ccc_model_from_totals(ccc_model *model, const ccc_totals *totals);

#endif
