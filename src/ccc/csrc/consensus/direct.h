/* Clusters whose likeliest strand follows from the model's odds directly, with no pair HMM. */
#ifndef CCC_CONSENSUS_DIRECT_H
#define CCC_CONSENSUS_DIRECT_H

#include "consensus/screen.h"
#include "consensus/variants.h"

/* Whether the screened reads have only one likely alignment to a draft of the right length, which
 * no likely change shifts. Each column of it is then a question of its own. */
int ccc_columns_are_independent(const screen *view);

/* If so: write the strand, return its share of the likelihood in the columns that a read disputes,
 * and leave the odds of the others in `odds_outside`. */
double ccc_settle_columns(screen *view, uint8_t *strand);

/* Likewise: the gain of every substitution in the draft. */
void ccc_score_columns(const screen *view, edit_gains *gains);

/* Whether a cluster is one whole read of another length, which only the model can mend. */
int ccc_is_lone_misfit(const ccc_model *model, const ccc_trace *reads, int32_t count,
                       int32_t length);

/* If so: write the strand over `symbols`, which has space for the read too, and return the chance
 * that it is exact. */
double ccc_mend_lone_read(const ccc_model *model, const ccc_trace *read, int32_t length,
                          uint8_t *symbols);

#endif
