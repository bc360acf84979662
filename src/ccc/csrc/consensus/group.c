/* Turning reads into the weights of a group's columns. */
#include "consensus/group.h"

#include "consensus/odds.h"

enum { ANY_BASE = 15 };
/* At 1 or more, a draft would gain without end from bases that no read has. */
static const float MAX_DELETION = 0.6f;

static void key_lane(group *reads, int lane) {
    const piece *read = &reads->pieces[lane];
    int32_t shift = reads->shift[lane], revcomp = read->flags & CCC_TRACE_REVERSED ? 1 : 0;
    int32_t first = CCC_MAX(0, -shift), stop = CCC_MIN(read->length, reads->column_count - shift);
    int32_t context = 0, called = 0, stretch_step = (STRETCHES << 16) / reads->column_count;
    for (int32_t at = first - FLANK; at < first + FLANK; at++)
        context = context << 2 | (at >= 0 && at < read->length ? read->symbols[at] & 3 : 0);
    for (int32_t at = first; at < stop; at++) {
        column_key *key = &reads->keys[at + shift];
        int32_t symbol = read->symbols[at] & (SYMBOLS - 1), base = symbol & 3;
        int32_t zone = zone_at(read->flags, read->length, at, (at + shift) * stretch_step >> 16);
        context = (context << 2 & (CONTEXTS - 1)) |
                  (at + FLANK < read->length ? read->symbols[at + FLANK] & 3 : 0);
        key->symbol[lane] = symbol;
        key->zone[lane] = (revcomp * ZONES + zone) * 4 + base;
        if (symbol >> 2 == CCC_QUALITY_NO_CALL) {
            key->row[lane] = NO_CALL;
        } else {
            key->row[lane] = revcomp * CONTEXTS + context;
            key->bases[lane] = 1 << base;
            called++;
        }
    }
    int32_t end = read->length + shift;
    if (!(read->flags & CCC_TRACE_OPEN_END) && end >= 0 && end < reads->column_count) {
        reads->keys[end].row[lane] = READ_END;
        reads->keys[end].zone[lane] = (revcomp * ZONES + END_ZONE) * 4;
    }
    reads->chance_level[lane] = -2 * (float)called;
}

/* One state's odds in a column, a vector for each slot; returns the chance of a match. */
CCC_INLINE lanes gather_odds(const ccc_model *model, const column_key *key, int state,
                             int32_t period, lanes *odds) {
    for (int lane = 0; lane < period; lane++)
        odds[lane] = odds_of(model, key->row[lane], key->symbol[lane], key->zone[lane], state);
    for (int lane = period; lane < LANES; lane++) odds[lane] = odds[lane - period];
    transpose(odds);
    lanes others = add(add(odds[0], odds[1]), add(odds[2], odds[3]));
    lanes deletions = add(add(odds[4], odds[5]), add(odds[6], odds[7]));
    return divide(all(1), add(add(others, deletions), all(1)));
}

/* Copy c of the reads tries base c, and then, if there are only two copies, base c + 2. */
CCC_INLINE void mix_bases(column *weights, int32_t period) {
    const base_steps *base = weights->base;
    for (int mix = 0; mix < period / 2; mix++, base += 2) {
        base_steps *mixed = &weights->base[MIXED + mix];
#define MIX(step)                                                                                  \
    mixed->step = period == 4 ? halves_of(base[0].step, base[1].step)                              \
                              : halves_of(pairs_of(base[0].step, base[1].step),                    \
                                          pairs_of(base[2].step, base[3].step))
        MIX(match);
        MIX(roughen[CALM]);
        MIX(roughen[ROUGH]);
        MIX(deletion[CALM]);
        MIX(deletion[ROUGH]);
#undef MIX
    }
}

/* The odds describe the strand given the read. Bayes' rule turns them round: a factor of 4 for
 * each base of the strand that a step takes, and of 1/4 for each base of the read. */
CCC_INLINE void weigh_columns(group *reads, const ccc_model *model, int32_t period) {
    lanes skips[STATES] = {all(4), all(4)};
    for (int lane = 0; lane < LANES; lane++)
        if (lane % reads->period < reads->count)
            LANE(skips[CALM], lane) *= reads->pieces[lane % reads->period].frailty;
    for (int32_t at = 0; at < reads->column_count; at++) {
        const column_key *key = &reads->keys[at];
        column *weights = &reads->columns[at];
        lanes match[STATES];
        int32_t bases[LANES];
        for (int lane = 0; lane < LANES; lane++) bases[lane] = key->bases[lane % period];
        for (int state = 0; state < STATES; state++) {
            lanes odds[SLOTS], inserted = all(0);
            match[state] = gather_odds(model, key, state, period, odds);
            lanes stay = mul(match[state], all(model->stay)),
                  skip = mul(match[state], skips[state]);
            for (int base = 0; base < 4; base++) {
                lanes same = bit_of(bases, base);
                lanes error = mul(odds[base], match[state]), own = mul(error, same);
                inserted = add(inserted, own);
                error = sub(error, own);
                if (state == CALM)
                    weights->base[base].match = mul(same, match[CALM]);
                else
                    error = add_product(error, same, stay);
                weights->base[base].roughen[state] = error;
                weights->base[base].deletion[state] =
                    smaller(mul(odds[4 + base], skip), all(MAX_DELETION));
            }
            weights->insertion[state] = mul(inserted, all(0.25f));
        }
        weights->recovery = divide(mul(match[ROUGH], all(1 - model->stay)), match[CALM]);
        if (period < LANES) mix_bases(weights, period);
    }
}

CCC_INLINE void ccc_group_weigh_body(group *reads, const ccc_model *model) {
    WITH_CONSTANT_PERIOD(weigh_columns, reads, model);
}

DISPATCHED(ccc_group_weigh, reads->fast, (group * reads, const ccc_model *model), (reads, model))

/* Hand out the next `size` bytes of a block; with no block yet, only count them. */
static void *carve(char *block, size_t *used, size_t size) {
    void *part = block ? block + *used : NULL;
    *used += size;
    return part;
}

static size_t lay_out(group *reads, char *block) {
    size_t used = 0, rows = (size_t)reads->built_for + LENGTH_SLACK + 1;
    size_t row_size = ((size_t)reads->width + 1) * sizeof(cell);
    carve(block, &used, sizeof(cell));
    reads->start = carve(block, &used, row_size);
    reads->end = carve(block, &used, row_size);
    reads->trial = carve(block, &used, 2 * row_size);
    size_t small_rows = used;
    carve(block, &used, sizeof(cell));
    reads->forward = carve(block, &used, rows * row_size);
    carve(block, &used, sizeof(cell));
    reads->backward = carve(block, &used, rows * row_size);
    reads->backward_scale = carve(block, &used, rows * sizeof(lanes));
    reads->keys = carve(block, &used, (size_t)reads->column_count * sizeof(column_key));
    reads->columns = carve(block, &used, (size_t)reads->column_count * sizeof(column));
    if (block) {
        memset(block, 0, small_rows + sizeof(cell));
        memset(reads->backward - 1, 0, sizeof(cell));
    }
    return used;
}

int ccc_group_build(group *reads, const ccc_model *model, int32_t draft_length) {
    int32_t reach = 0;
    for (int lane = 0; lane < reads->count; lane++)
        reach = CCC_MAX(reach, reads->pieces[lane].reach);
    reads->width = 2 * reach + 1;
    reads->period = reads->count <= 2 ? 2 : reads->count <= 4 ? 4 : LANES;
    reads->built_for = draft_length;
    reads->column_count = draft_length + LENGTH_SLACK + reads->width + 1;
    char *block = scratch_reserve(&reads->space, lay_out(reads, NULL));
    if (!block) return CCC_NO_MEMORY;
    lay_out(reads, block);

    column_key outside;
    for (int lane = 0; lane < LANES; lane++) {
        outside.row[lane] = OUTSIDE;
        outside.zone[lane] = outside.symbol[lane] = 0;
        outside.bases[lane] = ANY_BASE;
    }
    for (int32_t at = 0; at < reads->column_count; at++) reads->keys[at] = outside;
    for (int lane = 0; lane < reads->count; lane++) {
        reads->shift[lane] = reach - reads->pieces[lane].diagonal;
        key_lane(reads, lane);
    }
    ccc_group_weigh(reads, model);
    return CCC_OK;
}
