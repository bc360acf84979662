/* Changes to a draft with their gains, and the best sets of them that give the right length. */
#ifndef CCC_CONSENSUS_VARIANTS_H
#define CCC_CONSENSUS_VARIANTS_H

#include "consensus/group.h"

/* Changes this many bases apart are taken to add their gains. */
enum { APART = 4 };

typedef struct {
    variant *items;
    int32_t count, capacity;
} variant_list;

CCC_INLINE int32_t growth_of(const variant *change) {
    return change->size - (change->end - change->start);
}

int ccc_variants_push(variant_list *list, variant change);
void ccc_variants_sort_by_gain(variant *items, int32_t count);
int ccc_variants_sort_by_place(variant_list *list, scratch *space);

/* `change`, and after it the edit in `slot` at position `at`. Its gain is left to the caller. */
variant ccc_variant_extend(variant change, const uint8_t *draft, int32_t length, int32_t at,
                           int slot);

/* Write the draft with these changes, which are in order and apart; returns its length. */
int32_t ccc_variants_apply(const variant *changes, int32_t count, const uint8_t *draft,
                           int32_t length, uint8_t *changed);

/* How far the growth of a set may stray on its way along the draft. */
enum { DETOUR = 2 };

/* For each variant and each growth still wanted, what the variants from there on can give. */
typedef struct {
    const variant *items;
    int32_t count, growth, min_growth, span;
    int32_t *next; /* the first variant that is clear of this one */
    float *best;
    double *total;
    variant *chosen;
    float gain;   /* of the best set */
    double share; /* its part of the likelihood of all sets; 0 if no set gives the length */
    scratch space;
} choice;

/* Weigh every set of variants that makes the draft `growth` bases longer. Reorders the list. */
int ccc_choose(choice *sets, variant_list *list, int32_t growth);

int ccc_choice_is_possible(const choice *sets);

/* What a variant with this growth, at most DETOUR either way, must gain to rival the best set. */
float ccc_choice_needed(const choice *sets, int32_t growth);

/* Write the draft as the best set changes it; if there is none, cut or padded to the length. */
void ccc_choice_best(choice *sets, const uint8_t *draft, int32_t length, uint8_t *strand);

/* Write up to `max_count` of the best strands other than `known`. Returns how many, or
 * CCC_NO_MEMORY. */
int ccc_choice_others(choice *sets, const uint8_t *draft, int32_t length, const uint8_t *known,
                      int32_t max_count, uint8_t *strands);

#endif
