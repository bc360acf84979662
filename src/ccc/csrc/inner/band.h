/* One read against a strand that grows base by base: a banded forward column of the pair HMM.
 *
 * Cell k of a column, after i bases of the strand, is for first[i] + k bases of the read. A column
 * is scaled so that the read has the chance 1 if the rest of the strand is random. Then its product
 * with outlook[i][b] is the factor by which the next base, b, makes the read likelier. */
#ifndef CCC_INNER_BAND_H
#define CCC_INNER_BAND_H

#include "inner/evidence.h"
#include "inner/quad.h"

enum { BAND = 2 * LANES };

/* Zeros stand before and after each column, and around the weights. */
enum { COLUMN_STRIDE = BAND + LANES, WEIGHT_MARGIN = 2 * LANES };
enum { WEIGHT_COUNT = CCC_MAX_READ_LENGTH + 1 + 2 * WEIGHT_MARGIN };

/* Every cell holds this much, which keeps products clear of the slow denormal numbers. */
#define CELL_FLOOR 1e-14f

/* Weights are by the bases of the read that are used up after the step, and 4 times too large for
 * each base that it uses. A step is up to two insertions and a base, or else a deletion. */
typedef struct {
    float emitted[4][WEIGHT_COUNT], deleted[4][WEIGHT_COUNT], inserted[WEIGHT_COUNT];
    int32_t first[CCC_TREE_MAX_LENGTH + 1];
    float scale[CCC_TREE_MAX_LENGTH];
    float outlook[CCC_TREE_MAX_LENGTH][4][BAND];
} ccc_band;

/* Prepare a read, or its reverse complement, and write its column for the empty strand. */
void ccc_band_prepare(ccc_band *band, const ccc_molecule *read, int reversed, int32_t length,
                      int fast, float *column);

/* The factor of each base that may follow a column, given the outlook of its length. */
CCC_INLINE quad band_factors(const float (*outlook)[BAND], const lanes *column) {
    lanes products[4];
    for (int base = 0; base < 4; base++)
        products[base] =
            two_products(column[0], load(outlook[base]), column[1], load(outlook[base] + LANES));
    return four_sums(products);
}

/* What all paths share on their way past one base. */
typedef struct {
    const float *emitted, *deleted; /* for A; those of the other bases are WEIGHT_COUNT apart */
    lanes inserted[2][2];
    int32_t shift;
    float scale;
} band_step;

CCC_INLINE band_step band_step_at(const ccc_band *band, int32_t at) {
    int32_t first = WEIGHT_MARGIN + band->first[at + 1];
    const float *inserted = band->inserted + first;
    band_step step = {(const float *)band->emitted + first,
                      (const float *)band->deleted + first,
                      {{load(inserted - 1), load(inserted - 2)},
                       {load(inserted + LANES - 1), load(inserted + LANES - 2)}},
                      band->first[at + 1] - band->first[at],
                      band->scale[at]};
    return step;
}

/* The column after one more base, whose factor was `factor`. */
CCC_INLINE void band_advance(const band_step *step, size_t base, float factor, const float *before,
                             lanes *after) {
    float scale = step->scale / factor;
    for (int half = 0; half < 2; half++) {
        const float *cells = before + step->shift + half * LANES;
        size_t at = base * WEIGHT_COUNT + (size_t)half * LANES;
        lanes reached = add_product(load(cells - 2), step->inserted[half][1], load(cells - 3));
        reached = add_product(load(cells - 1), step->inserted[half][0], reached);
        reached =
            two_products(reached, load(step->emitted + at), load(cells), load(step->deleted + at));
        after[half] = add(all(CELL_FLOOR), scaled(reached, scale));
    }
}

#endif
