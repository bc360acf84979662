/* One number for a neighbour and a difference of fewer than t symbols.
 *
 * Differences are ordered by their weight w, then by the set of their positions, then by their
 * values. Positions p(1) < ... < p(w) have the number C(p(1), 1) + ... + C(p(w), w). */
#include "common/bits.h"
#include "core/natural.h"

/* The values of a difference over q = 4 are digits in base 3. A limb holds 20 of them. */
enum { DIGITS_PER_LIMB = 20 };

static uint32_t power_of_three(int exponent) {
    uint32_t power = 1;
    while (exponent-- > 0) power *= 3;
    return power;
}

static void look_up_binomial(const ccc_code *code, int p, int w, ccc_natural *value) {
    const uint32_t *entry = code->pascal + (w * code->p.data_length + p) * code->pascal_limbs;
    value->size = code->pascal_limbs;
    for (int i = 0; i < value->size; i++) value->limbs[i] = entry[i];
    natural_trim(value);
}

static int binomial_exceeds(const ccc_code *code, int p, int w, const ccc_natural *number) {
    const uint32_t *entry = code->pascal + (w * code->p.data_length + p) * code->pascal_limbs;
    for (int i = code->pascal_limbs - 1; i >= 0; i--) {
        uint32_t limb = i < number->size ? number->limbs[i] : 0;
        if (entry[i] != limb) return entry[i] > limb;
    }
    return 0;
}

/* Without a table, both directions go down through the positions with `binomial` = C(p + 1, w), the
 * sets of w positions up to p, of which the C(p, w) that leave out p come first. */
static void number_positions(const ccc_code *code, const int *positions, int weight,
                             ccc_natural *number) {
    ccc_natural binomial, without;
    natural_set(number, 0);
    for (; code->pascal && weight > 0; weight--) {
        look_up_binomial(code, positions[weight - 1], weight, &without);
        natural_add(number, &without);
    }
    natural_copy(&binomial, &code->subsets[weight]);
    for (int p = code->p.data_length - 1; weight > 0; p--) {
        natural_scale(&without, &binomial, p + 1 - weight, p + 1);
        if (positions[weight - 1] == p) {
            natural_add(number, &without);
            natural_subtract(&binomial, &without);
            weight--;
        } else {
            natural_copy(&binomial, &without);
        }
    }
}

static void find_positions(const ccc_code *code, ccc_natural *number, int weight, int *positions) {
    ccc_natural binomial, without;
    for (int p = code->p.data_length - 1; code->pascal && weight > 0; p--) {
        if (binomial_exceeds(code, p, weight, number)) continue;
        look_up_binomial(code, p, weight, &without);
        natural_subtract(number, &without);
        positions[--weight] = p;
    }
    natural_copy(&binomial, &code->subsets[weight]);
    for (int p = code->p.data_length - 1; weight > 0; p--) {
        natural_scale(&without, &binomial, p + 1 - weight, p + 1);
        if (!natural_less(number, &without)) {
            natural_subtract(number, &without);
            natural_subtract(&binomial, &without);
            positions[--weight] = p;
        } else {
            natural_copy(&binomial, &without);
        }
    }
}

static uint32_t offset_number(const ccc_code *code, uint32_t offset) {
    uint32_t low = 0, high = (uint32_t)code->p.neighbours - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (code->offsets[middle] < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void ccc_write_rank(const ccc_code *code, uint32_t offset, const uint64_t *difference,
                    uint64_t *body) {
    const int b = code->p.symbol_bits;
    int scratch[32 * CCC_FIELD_WORDS], *positions = scratch + 32 * CCC_FIELD_WORDS, weight = 0;
    for (int w = code->words - 1; w >= 0; w--) {
        uint64_t symbols = ccc_nonzero_symbols(difference[w], b);
        for (; symbols; symbols &= symbols - 1, weight++)
            *--positions = (64 * w + 63 - ccc_lowest_bit(symbols)) >> (b - 1);
    }

    ccc_natural rank;
    number_positions(code, positions, weight, &rank);
    for (int from = 0; b == 2 && from < weight; from += DIGITS_PER_LIMB) {
        int to = CCC_MIN(weight, from + DIGITS_PER_LIMB);
        uint32_t digits = 0;
        for (int i = from; i < to; i++)
            digits = 3 * digits + ccc_get_bits(difference, 2 * positions[i], 2) - 1;
        natural_multiply(&rank, &rank, power_of_three(to - from), digits);
    }
    natural_add(&rank, &code->lighter[weight]);
    natural_multiply(&rank, &rank, (uint32_t)code->p.neighbours, offset_number(code, offset));

    for (int i = 0; i < rank.size; i++) {
        int left = code->p.rank_bits - 32 * i, width = CCC_MIN(32, left);
        ccc_xor_bits(body, code->rank_at + left - width, width, rank.limbs[i]);
    }
}

/* Make the difference with this number, which is below lighter[t]. */
static void find_difference(const ccc_code *code, ccc_natural *number, uint64_t *difference) {
    const int b = code->p.symbol_bits;
    int positions[32 * CCC_FIELD_WORDS], weight = 0;
    uint8_t values[32 * CCC_FIELD_WORDS];
    while (!natural_less(number, &code->lighter[weight + 1])) weight++;
    natural_subtract(number, &code->lighter[weight]);

    for (int to = weight; to > 0; to -= DIGITS_PER_LIMB) {
        int from = CCC_MAX(0, to - DIGITS_PER_LIMB);
        uint32_t digits = b == 2 ? natural_divide(number, power_of_three(to - from)) : 0;
        for (int i = to - 1; i >= from; i--, digits /= 3) values[i] = (uint8_t)(digits % 3 + 1);
    }
    find_positions(code, number, weight, positions);

    memset(difference, 0, (size_t)code->words * sizeof *difference);
    for (int i = 0; i < weight; i++) ccc_xor_bits(difference, b * positions[i], b, values[i]);
}

uint32_t ccc_read_rank(const ccc_code *code, const uint64_t *body, uint64_t *difference) {
    ccc_natural rank;
    rank.size = (code->p.rank_bits + 31) / 32;
    for (int i = 0; i < rank.size; i++) {
        int left = code->p.rank_bits - 32 * i, width = CCC_MIN(32, left);
        rank.limbs[i] = ccc_get_bits(body, code->rank_at + left - width, width);
    }
    natural_trim(&rank);

    uint32_t offset = code->offsets[natural_divide(&rank, (uint32_t)code->p.neighbours)];
    if (!natural_less(&rank, &code->lighter[code->p.t])) return 0;
    if (difference) find_difference(code, &rank, difference);
    return offset;
}
