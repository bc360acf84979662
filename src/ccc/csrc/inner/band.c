#include "inner/band.h"

static const float OUTLOOK_FLOOR = 1e-12f;

/* Bayes' rule turns the chances of the strand, given the read, into those of the read. */
static void set_weights(ccc_band *band, const ccc_molecule *read, int reversed) {
    int32_t size = read->length, complement = reversed ? 3 : 0;
    size_t used = ((size_t)size + 1 + 2 * WEIGHT_MARGIN) * sizeof(float);
    memset(band->inserted, 0, used);
    for (int base = 0; base < 4; base++) {
        memset(band->emitted[base], 0, used);
        memset(band->deleted[base], 0, used);
    }
    for (int32_t at = 0; at <= size; at++) {
        const float *chances = read->chances[at];
        int is_free = at == 0 ? read->flags & CCC_TRACE_OPEN_START
                              : at == size && read->flags & CCC_TRACE_OPEN_END;
        for (int base = 0; base < 4; base++)
            band->deleted[base ^ complement][WEIGHT_MARGIN + (reversed ? size - at : at)] =
                is_free ? 1 : 4 * chances[4 + base];
        if (at == size) break;
        int32_t after = WEIGHT_MARGIN + (reversed ? size - at : at + 1);
        int own = read->symbols[at] & 3, is_called = read->symbols[at] >> 2 != CCC_QUALITY_NO_CALL;
        float match = 1 - sum_of(load(chances));
        band->inserted[after] = chances[own];
        for (int base = 0; base < 4; base++)
            band->emitted[base ^ complement][after] =
                !is_called ? 1 : 4 * (base == own ? match : chances[base]);
    }
}

/* The band follows the straight line between the read's ends. */
static void lay_band(ccc_band *band, const ccc_molecule *read, int reversed, int32_t length) {
    int32_t start = reversed ? length - read->stop : read->start, span = read->stop - read->start;
    for (int32_t at = 0; at <= length; at++) {
        int32_t passed = CCC_MAX(0, CCC_MIN(at - start, span));
        band->first[at] = (passed * read->length + span / 2) / span - BAND / 2;
    }
}

/* The backward pass, for a random strand. */
CCC_INLINE void ccc_band_prepare_body(ccc_band *band, const ccc_molecule *read, int reversed,
                                      int32_t length, int fast, float *column) {
    (void)fast;
    set_weights(band, read, reversed);
    lay_band(band, read, reversed, length);
    float padded[LANES + COLUMN_STRIDE] = {0}, *rest = padded + LANES;
    const float *last = band->inserted + WEIGHT_MARGIN + read->length;
    rest[BAND / 2] = 1;
    rest[BAND / 2 - 1] = last[0];
    rest[BAND / 2 - 2] = last[0] * last[-1];
    for (int32_t at = length; at--;) {
        lanes outlook[2][4], mean[2];
        for (int half = 0; half < 2; half++) {
            int32_t first = WEIGHT_MARGIN + band->first[at] + half * LANES;
            const float *next = rest + half * LANES - (band->first[at + 1] - band->first[at]);
            lanes once = load(band->inserted + first + 1);
            lanes second = mul(once, load(next + 2));
            lanes third = mul(mul(once, load(band->inserted + first + 2)), load(next + 3));
            for (int base = 0; base < 4; base++) {
                const float *emitted = band->emitted[base] + first;
                outlook[half][base] =
                    add(two_products(load(band->deleted[base] + first), load(next),
                                     load(emitted + 1), load(next + 1)),
                        two_products(load(emitted + 2), second, load(emitted + 3), third));
            }
            mean[half] = mul(all(0.25f), add(add(outlook[half][0], outlook[half][1]),
                                             add(outlook[half][2], outlook[half][3])));
        }
        band->scale[at] = 1 / (sum_of(add(mean[0], mean[1])) + OUTLOOK_FLOOR);
        lanes scale = all(band->scale[at]), floor = all(OUTLOOK_FLOOR);
        for (int half = 0; half < 2; half++) {
            store(rest + half * LANES, add_product(floor, mean[half], scale));
            for (int base = 0; base < 4; base++)
                store(band->outlook[at][base] + half * LANES,
                      add_product(floor, outlook[half][base], scale));
        }
    }
    memset(column, 0, BAND * sizeof *column);
    column[BAND / 2] = 1 / rest[BAND / 2];
}

DISPATCHED(ccc_band_prepare, fast,
           (ccc_band * band, const ccc_molecule *read, int reversed, int32_t length, int fast,
            float *column),
           (band, read, reversed, length, fast, column))
