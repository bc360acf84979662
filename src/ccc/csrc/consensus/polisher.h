/* What a polisher holds, for the files that implement it. */
#ifndef CCC_CONSENSUS_POLISHER_H
#define CCC_CONSENSUS_POLISHER_H

#include "consensus/direct.h"
#include "consensus/draft.h"
#include "consensus/molecules.h"
#include "consensus/screen.h"
#include "consensus/variants.h"

enum { MAX_GROUPS = 16 };

/* The cells aligned for one cluster, past which its search winds up: a few tenths of a second. */
enum { MAX_WORK = 3 << 20 };

/* If a base too many or too few costs more bits than this to mend, the likelier story is that the
 * reads are copies of one molecule that had the error. */
static const float SHARED_FAULT = 30;

/* What a climb looks for, and from which reads: the strand, or the screen's excerpt of it. */
typedef struct {
    int32_t length;
    const ccc_trace *traces;
    int32_t trace_count;
    int is_excerpt;
} search_target;

struct ccc_polisher {
    int32_t strand_length;
    search_target sought; /* the whole strand, except during climb_excerpt */
    const ccc_model *model;
    molecule_list molecules;
    int32_t surplus; /* of the likeliest sequence of any length, after the last climb */

    /* The draft may have any length up to `capacity`. */
    uint8_t *draft, *spare, *strand;
    int32_t draft_length, capacity;

    group groups[MAX_GROUPS];
    int32_t group_count, traces_used;
    int64_t work;
    int has_placed_pieces; /* some piece's place holds for the present draft only */
    float related;         /* pieces likelier than chance */

    screen view;
    int by_screen;  /* the strand is the screen's draft, changed only where that was uncertain */
    int by_columns; /* the screen holds all the reads, and its columns are independent */
    int searched;   /* the variants and sets are those of the whole strand */

    edit_gains *gains, *spare_gains;
    uint8_t *is_outdated; /* for each position, whether edits near it have changed its gains */
    int crowded;          /* many positions are close calls */
    variant_list variants;
    choice sets;
    scratch space;
    void *block; /* of the drafts and the gains */
};

/* Bring the draft to the likeliest sequence near it, with ever more reads until the strand is
 * certain or all are in use, and weigh the sets of variants that give the right length. */
int ccc_climb(ccc_polisher *polisher);

/* The log2 likelihood, over chance, of the reads that are related to the draft. */
double ccc_draft_height(const ccc_polisher *polisher);

/* The share of the reads in use that are likelier to come from the draft than by chance. */
double ccc_related_share(const ccc_polisher *polisher);

CCC_INLINE int is_owned(const ccc_polisher *polisher) { return ccc_related_share(polisher) > 0.5; }

CCC_INLINE int is_narrow(const ccc_polisher *polisher) {
    return polisher->sought.is_excerpt && has_lone_errors(polisher->model);
}

/* List the single edits that matter, from the gains; or all that would mend the length, too. */
int ccc_list_edits(ccc_polisher *polisher, int at_any_cost);

/* List the edits that mend a shared fault of one base, in place of all others. */
int ccc_list_shared_faults(ccc_polisher *polisher);

/* Add variants of several edits close together, where single ones come near to the best set. */
int ccc_explore(ccc_polisher *polisher);

/* Apply the variants that gain most, at least `spacing` apart. Returns how many. The gains move
 * with their positions, and those near a change are marked as outdated. */
int32_t ccc_take_gains(ccc_polisher *polisher, int32_t spacing);

/* Add the errors of the reads against the last strand to `totals`, and to `tally` if not NULL. */
int ccc_count_errors(ccc_polisher *polisher, ccc_totals *totals, ccc_tally *tally);

#endif
