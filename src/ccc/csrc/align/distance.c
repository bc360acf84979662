#include "align/distance.h"

#include <math.h>
#include <stdlib.h>

enum {
    BAND = 56,           /* diagonals: a word, less the byte of columns that one load serves */
    MAX_SKEW = 40,       /* the difference in length up to which both corners lie within the band */
    SKEW_PER_PIECE = 20, /* half that, as rounding pieces to whole bytes adds to their skew */
    SURELY_UNGAPPED = 2  /* at equal lengths gaps come in pairs, so they cannot beat this many */
};

/* Fitted to random pairs of 20 to 1,000 bases. At length n, their distance has the mean
 * MEAN_PER_BASE n + MEAN_PER_ROOT sqrt(n) and the deviation SPREAD + SPREAD_PER_ROOT sqrt(n). */
static const double MEAN_PER_BASE = 0.51, MEAN_PER_ROOT = 0.46;
static const double SPREAD = 1.2, SPREAD_PER_ROOT = 0.165;
/* The edits that each base of difference in length adds, and that sharing a seed saves. */
static const double EDITS_PER_SKEW = 0.15, SEED_SAVING = 4.5;
/* A normal variable falls this many deviations below its mean about once in 100,000 times. */
static const double DEVIATIONS = 4.2;

/* The steps down the band's last column, and the diagonal that ends in the corner. */
typedef struct {
    uint64_t up, down;
    int32_t corner;
} band_edge;

/* Take up to eight columns, and return what they add to the score. A constant count unrolls. */
CCC_INLINE int32_t advance(band_edge *edge, uint64_t high, uint64_t low, uint8_t column_high,
                           uint8_t column_low, int32_t count) {
    const uint64_t rows_with[4] = {~(high | low), ~high & low, high & ~low, high & low};
    uint64_t bases = ccc_spread_bits(column_high) << 1 | ccc_spread_bits(column_low);
    uint64_t up = edge->up, down = edge->down, corner = (uint64_t)1 << edge->corner,
             level_steps = 0;
    for (int32_t i = 0; i < count; i++) {
        uint64_t equal = rows_with[(uint8_t)(bases >> 8 * i)] >> i, known = equal | down;
        uint64_t sum = (equal & up) + up, level = (sum ^ up) | known;
        uint64_t no_rise = ~down & (sum | (up | known)), fall = level & up;
        level_steps += level & corner;
        up = fall | (~(level >> 1) & no_rise);
        down = ~no_rise & level >> 1;
    }
    edge->up = up;
    edge->down = down;
    return count - (int32_t)(level_steps >> edge->corner);
}

/* Myers's algorithm on a band of diagonals, in Hyyro's form: one word per column of b, whose bit i
 * is row column + lowest + i of a. Rows outside a are given distances that no path gains by, so
 * the bits beyond the planes do not matter. The score is followed along the diagonal that ends in
 * the corner; it never falls, so the limit can be tested on the way. */
CCC_INLINE int32_t banded(const uint8_t *a_high, const uint8_t *a_low, int32_t rows,
                          const uint8_t *b_high, const uint8_t *b_low, int32_t columns,
                          int32_t limit) {
    int32_t skew = rows - columns, score = abs(skew);
    int32_t bytes_back = (BAND / 2 + 4 - skew / 2) / 8, lowest = -8 * bytes_back;
    CCC_ASSERT(0 <= bytes_back && bytes_back <= CCC_PAD);
    CCC_ASSERT(0 <= skew - lowest && skew - lowest <= BAND);
    band_edge edge = {~ccc_low_bits(-lowest), ccc_low_bits(-lowest), skew - lowest};
    for (int32_t column = 0; column < columns && score <= limit; column += 8) {
        uint64_t high = ccc_load64(a_high + column / 8 - bytes_back);
        uint64_t low = ccc_load64(a_low + column / 8 - bytes_back);
        uint8_t column_high = b_high[column / 8], column_low = b_low[column / 8];
        if (columns - column >= 8)
            score += advance(&edge, high, low, column_high, column_low, 8);
        else
            score += advance(&edge, high, low, column_high, column_low, columns - column);
    }
    return score;
}

/* The bases that two sequences share at their starts and, of the rest, at their ends. */
CCC_INLINE int32_t shared_ends(const ccc_sequence *a, const ccc_sequence *b, int32_t *start) {
    int32_t shorter = CCC_MIN(a->length, b->length), head = 0, tail = 0;
    for (; head < shorter; head += 64) {
        uint64_t differ = (ccc_load64(a->high + head / 8) ^ ccc_load64(b->high + head / 8)) |
                          (ccc_load64(a->low + head / 8) ^ ccc_load64(b->low + head / 8));
        if (differ) {
            head += ccc_lowest_bit(differ);
            break;
        }
    }
    *start = head = CCC_MIN(head, shorter);
    while (head + tail < shorter) {
        int32_t take = CCC_MIN(CCC_WINDOW_BITS, shorter - head - tail);
        int32_t in_a = a->length - tail - take, in_b = b->length - tail - take;
        uint64_t differ = (ccc_window(a->high, in_a) ^ ccc_window(b->high, in_b)) |
                          (ccc_window(a->low, in_a) ^ ccc_window(b->low, in_b));
        differ <<= 64 - take;
        if (differ) return tail + ccc_lowest_bit(ccc_reverse_bits(differ));
        tail += take;
    }
    return tail;
}

CCC_INLINE int32_t edits(const ccc_sequence *a, const ccc_sequence *b, int32_t limit) {
    int32_t skew = abs(a->length - b->length);
    if (skew > limit) return skew;
    if (!skew) {
        int32_t substitutions = ccc_substitutions(a, b);
        if (substitutions <= SURELY_UNGAPPED) return substitutions;
    }
    /* Equal ends cost nothing. Only whole bytes of the start are skipped, to keep loads aligned. */
    int32_t head, tail = shared_ends(a, b, &head);
    if (head + tail == CCC_MIN(a->length, b->length)) return skew;
    int32_t row = head / 8 * 8, column = row, rows = a->length - tail, columns = b->length - tail;
    /* Lengths too unequal for the band are compared piece by piece. */
    int32_t total = 0;
    for (int32_t pieces = skew <= MAX_SKEW ? 1 : skew / SKEW_PER_PIECE + 1;
         pieces && total <= limit; pieces--) {
        int32_t down = rows - row, across = columns - column;
        if (pieces > 1) {
            down = down / pieces / 8 * 8;
            across = across / pieces / 8 * 8;
        }
        total += banded(a->high + row / 8, a->low + row / 8, down, b->high + column / 8,
                        b->low + column / 8, across, limit - total);
        row += down;
        column += across;
    }
    return total;
}

CCC_FAST static int32_t fast_edits(const ccc_sequence *a, const ccc_sequence *b, int32_t limit) {
    return edits(a, b, limit);
}

int32_t ccc_edits(const ccc_sequence *a, const ccc_sequence *b, int32_t limit, int fast) {
    return fast ? fast_edits(a, b, limit) : edits(a, b, limit);
}

double ccc_edits_by_chance(double length) {
    return MEAN_PER_BASE * length + MEAN_PER_ROOT * sqrt(length);
}

int32_t ccc_edits_beyond_chance(int32_t a_length, int32_t b_length) {
    double length = (a_length + b_length) / 2.0, spread = SPREAD + SPREAD_PER_ROOT * sqrt(length);
    double unequal = EDITS_PER_SKEW * abs(a_length - b_length);
    return (int32_t)CCC_MAX(0, ccc_edits_by_chance(length) + unequal - SEED_SAVING -
                                   DEVIATIONS * spread);
}
