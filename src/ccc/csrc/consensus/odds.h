/* Where in the model a read's base finds its odds. */
#ifndef CCC_CONSENSUS_ODDS_H
#define CCC_CONSENSUS_ODDS_H

#include "consensus/lanes.h"
#include "consensus/model.h"

CCC_INLINE int32_t zone_at(uint32_t flags, int32_t length, int32_t position, int32_t stretch) {
    if (position < EDGE && !(flags & CCC_TRACE_OPEN_START)) return position;
    if (length - position <= EDGE && !(flags & CCC_TRACE_OPEN_END))
        return END_ZONE - (length - position);
    return END_ZONE + 1 + CCC_MIN(stretch, STRETCHES - 1);
}

/* The odds of each slot against a match. */
CCC_INLINE lanes odds_of(const ccc_model *model, int32_t row, int32_t symbol, int32_t zone,
                         int state) {
    row = row < OUTSIDE ? row & model->context_mask : row;
    return mul(mul(load(model->odds[row][state]), load(model->by_symbol[symbol][state])),
               load(model->by_zone[zone][state]));
}

/* The same for a position of a whole read, up to its length, with no other error near. */
CCC_INLINE lanes calm_odds(const ccc_model *model, const ccc_trace *read, int32_t at) {
    int32_t revcomp = read->flags & CCC_TRACE_REVERSED ? 1 : 0, context = 0;
    if (at == read->length)
        return odds_of(model, READ_END, 0, (revcomp * ZONES + END_ZONE) * 4, CALM);
    int is_inside = at >= FLANK && at + FLANK < read->length;
    for (int32_t near = at - FLANK; near <= at + FLANK; near++)
        context = context << 2 |
                  (is_inside || (near >= 0 && near < read->length) ? read->symbols[near] & 3 : 0);
    int32_t symbol = read->symbols[at] & (SYMBOLS - 1);
    int32_t zone = zone_at(0, read->length, at, STRETCHES * at / read->length);
    int32_t row = symbol >> 2 == CCC_QUALITY_NO_CALL ? NO_CALL : revcomp * CONTEXTS + context;
    return odds_of(model, row, symbol, (revcomp * ZONES + zone) * 4 + (symbol & 3), CALM);
}

#endif
