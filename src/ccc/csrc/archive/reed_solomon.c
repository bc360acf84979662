#include "archive/reed_solomon.h"

#include <stdlib.h>

#include "archive/shift_register.h"
#include "archive/transform.h"

/* Locating takes time in the square of the syndromes, so it starts with few and has a limit. */
enum { FIRST_SYNDROME_LEVELS = 4, LAST_SYNDROME_LEVELS = 11, POINTS_AT_ONCE = 16 };

/* The polynomial g = f E, where E vanishes on every point of the transform that is not known.
 * All its values are known, and its top `spare` coefficients are zero unless a row is wrong. */
typedef struct {
    int levels;
    size_t size, spare;
    ccc_lanes *rows;
    uint32_t *logs; /* of E(x) where x is known, and of E'(x) elsewhere */
    void *memory;
} masked_polynomial;

static int interpolate_masked(const ccc_codewords *words, masked_polynomial *g) {
    const ccc_arithmetic *arithmetic = &words->arithmetic;
    ccc_row_step *product = ccc_steps(arithmetic)->product;
    for (g->levels = 1; (size_t)1 << g->levels < words->count;) g->levels++;
    g->size = (size_t)1 << g->levels;
    g->memory = calloc(g->size + 1, sizeof *g->rows + 2 * sizeof *g->logs);
    if (!g->memory) return CCC_NO_MEMORY;
    /* Aligned, so that no row straddles two cache lines. */
    g->rows = (ccc_lanes *)((char *)g->memory + (0 - (uintptr_t)g->memory) % sizeof *g->rows);
    g->logs = (uint32_t *)(g->rows + g->size);

    for (size_t x = 0; x < g->size; x++) g->logs[x] = x >= words->count || !words->known[x];
    ccc_log_products(arithmetic->field, g->logs, g->logs + g->size, g->levels);
    size_t known = 0, stop = 0;
    for (size_t x = 0; x < words->count; x++) {
        if (!words->known[x]) continue;
        const uint16_t *symbols = words->symbols + x * words->stride;
        for (int lane = 0; lane < arithmetic->columns; lane++)
            ccc_set_lane(g->rows + x, lane, (uint16_t)(symbols[lane] & arithmetic->field->order));
        known++;
        stop = x + 1;
    }
    for (size_t x = 0; x < stop; x++)
        product(arithmetic, g->rows + x, g->rows + x, 1, arithmetic->field->exp[g->logs[x]]);
    g->spare = known - words->dimension;
    ccc_interpolate(arithmetic, g->rows, g->levels, stop);
    return CCC_OK;
}

static int is_consistent(const masked_polynomial *g) {
    static const ccc_lanes zero = {{0}, {0}};
    for (size_t j = g->size - g->spare; j < g->size; j++)
        if (memcmp(g->rows + j, &zero, sizeof zero)) return 0;
    return 1;
}

/* Where E(x) = 0, g'(x) = f(x) E'(x). */
static void write_unknown(const ccc_codewords *words, masked_polynomial *g) {
    const ccc_arithmetic *arithmetic = &words->arithmetic;
    const ccc_field *field = arithmetic->field;
    ccc_row_step *product = ccc_steps(arithmetic)->product;
    size_t stop = words->count;
    while (stop && words->known[stop - 1]) stop--;
    if (!stop) return;
    ccc_differentiate(arithmetic, g->rows, g->levels);
    ccc_evaluate(arithmetic, g->rows, g->levels, stop);
    for (size_t x = 0; x < stop; x++) {
        if (words->known[x]) continue;
        product(arithmetic, g->rows + x, g->rows + x, 1, field->exp[field->order - g->logs[x]]);
        for (int lane = 0; lane < arithmetic->columns; lane++)
            words->symbols[x * words->stride + lane] = ccc_lane(g->rows + x, lane);
    }
}

int ccc_rs_fill(const ccc_codewords *words) {
    masked_polynomial g;
    int status = interpolate_masked(words, &g);
    if (status == CCC_OK && !is_consistent(&g)) status = CCC_RS_INCONSISTENT;
    if (status == CCC_OK) write_unknown(words, &g);
    free(g.memory);
    return status;
}

/* Syndrome j is the sum of g(x) x^j over all points. For j < 2^levels that is, but for a constant
 * factor, the same sum for the top 2^levels coefficients alone over the first 2^levels points. */
static int find_syndromes(const ccc_arithmetic *arithmetic, const masked_polynomial *g, int levels,
                          size_t count, uint16_t *syndromes) {
    ccc_row_step *product = ccc_steps(arithmetic)->product;
    size_t size = (size_t)1 << levels;
    ccc_lanes *terms = malloc(size * sizeof *terms);
    if (!terms) return CCC_NO_MEMORY;
    memcpy(terms, g->rows + g->size - size, size * sizeof *terms);
    ccc_evaluate(arithmetic, terms, levels, size);
    for (size_t j = 0; j < count; j++) {
        ccc_lanes sum = {{0}, {0}};
        for (size_t x = 0; x < size; x++) {
            for (int lane = 0; lane < CCC_LANES; lane++) {
                sum.low[lane] ^= terms[x].low[lane];
                sum.high[lane] ^= terms[x].high[lane];
            }
            product(arithmetic, terms + x, terms + x, 1, (uint16_t)x);
        }
        for (int lane = 0; lane < arithmetic->columns; lane++)
            syndromes[lane * count + j] = ccc_lane(&sum, lane);
    }
    free(terms);
    return CCC_OK;
}

/* The locator has its leading coefficient first. It counts only if all its roots are known rows. */
static int mark_roots(const ccc_codewords *words, const uint16_t *locator, int degree,
                      uint8_t *wrong) {
    int roots = 0;
    /* Horner's rule waits on each product, so several points go side by side. */
    for (size_t first = 0; first < words->count; first += POINTS_AT_ONCE) {
        uint16_t values[POINTS_AT_ONCE] = {0};
        size_t count = CCC_MIN((size_t)POINTS_AT_ONCE, words->count - first);
        for (int i = 0; i <= degree; i++)
            for (size_t j = 0; j < count; j++)
                values[j] = ccc_multiply(words->arithmetic.field, values[j], (uint16_t)(first + j)) ^
                            locator[i];
        for (size_t j = 0; j < count; j++)
            roots += wrong[first + j] = words->known[first + j] && !values[j];
    }
    return roots == degree ? roots : CCC_RS_INCONSISTENT;
}

static int locate_with(const ccc_codewords *words, const masked_polynomial *g, int levels,
                       int is_last, uint8_t *wrong) {
    const ccc_arithmetic *arithmetic = &words->arithmetic;
    int count = (int)CCC_MIN((size_t)1 << levels, g->spare);
    uint16_t *locator = malloc((size_t)(count + 1) * (CCC_LANES + 1) * sizeof *locator);
    if (!locator) return CCC_NO_MEMORY;
    uint16_t *syndromes = locator + count + 1;
    int status = find_syndromes(arithmetic, g, levels, (size_t)count, syndromes);
    if (status == CCC_OK)
        status = ccc_shortest_register(arithmetic->field, syndromes, arithmetic->columns, count,
                                       locator);
    if (status >= 0) {
        /* While more syndromes can be had, only a register that they confirm is worth a search. */
        int longest = is_last ? count - 1 : count / 2 - 2;
        status = status > 0 && status <= longest ? mark_roots(words, locator, status, wrong)
                                                 : CCC_RS_INCONSISTENT;
    }
    free(locator);
    return status;
}

int ccc_rs_locate(const ccc_codewords *words, uint8_t *wrong) {
    masked_polynomial g;
    int status = interpolate_masked(words, &g);
    if (status == CCC_OK && !is_consistent(&g)) {
        for (int levels = CCC_MIN(FIRST_SYNDROME_LEVELS, g.levels);; levels++) {
            int is_last = (size_t)1 << levels >= g.spare || levels == LAST_SYNDROME_LEVELS;
            status = locate_with(words, &g, levels, is_last, wrong);
            if (status != CCC_RS_INCONSISTENT || is_last) break;
        }
    }
    if (status <= 0) memset(wrong, 0, words->count);
    free(g.memory);
    return status;
}
