#include "archive/check.h"

#include <stdlib.h>

/* A chance agreement must be less likely than 2^-CERTAINTY_BITS. */
enum { CERTAINTY_BITS = 32 };

void ccc_read_tags(const uint8_t *rows, size_t count, int length, uint8_t *tags) {
    size_t width = ccc_row_bytes(length);
    for (size_t i = 0; i < count; i++) {
        ccc_bits strand;
        ccc_bits_load(&strand, rows + i * width, width);
        tags[i] = ccc_tag(&strand, length);
    }
}

/* What one strand says about the description. */
typedef struct {
    uint64_t hash;
    uint32_t share;
} witness;

/* Linear equations in echelon form: equation i, if present, has bit i as its lowest. */
typedef struct {
    ccc_description mask[CCC_DESCRIPTION_BITS];
    uint8_t value[CCC_DESCRIPTION_BITS], present[CCC_DESCRIPTION_BITS];
    int rank;
} equations;

static void add_equation(equations *system, ccc_description mask, uint32_t value) {
    while (mask.low | mask.high) {
        int i = mask.low ? ccc_lowest_bit(mask.low) : 64 + ccc_lowest_bit(mask.high);
        if (!system->present[i]) {
            system->mask[i] = mask;
            system->value[i] = (uint8_t)value;
            system->present[i] = 1;
            system->rank++;
            return;
        }
        mask.low ^= system->mask[i].low;
        mask.high ^= system->mask[i].high;
        value ^= system->value[i];
    }
}

static ccc_description solve(const equations *system) {
    ccc_description solution = {0, 0};
    for (int i = CCC_DESCRIPTION_BITS - 1; i >= 0; i--) {
        uint64_t bit = system->value[i] ^ ccc_masked_parity(solution, system->mask[i]);
        *(i < 64 ? &solution.low : &solution.high) |= bit << i % 64;
    }
    return solution;
}

/* Solve from witnesses drawn at random among the first `reach`; 0 if they do not settle it. */
static int solve_sample(const witness *witnesses, size_t *order, size_t reach, int share_bits,
                        uint64_t seed, ccc_description *solution) {
    equations system;
    memset(&system, 0, sizeof system);
    for (size_t i = 0; i < reach; i++) order[i] = i;
    for (size_t i = 0; i < reach && system.rank < CCC_DESCRIPTION_BITS; i++) {
        size_t pick = i + (size_t)(ccc_splitmix(seed, i) % (reach - i));
        witness drawn = witnesses[order[pick]];
        order[pick] = order[i];
        for (int bit = 0; bit < share_bits; bit++)
            add_equation(&system, ccc_share_mask(drawn.hash, bit),
                         drawn.share >> (share_bits - 1 - bit) & 1);
    }
    if (system.rank < CCC_DESCRIPTION_BITS) return 0;
    *solution = solve(&system);
    return 1;
}

/* A union bound: of n witnesses, a given a agree with one of the 2^96 descriptions by chance
 * with probability 2^(96 - a share_bits), and there are C(n, a) such sets. */
static int is_confirmed(const witness *witnesses, size_t count, int share_bits,
                        ccc_description description) {
    const double certain = (double)((uint64_t)1 << 32) * (double)((uint64_t)1 << 32) *
                           (double)((uint64_t)1 << 32) * (double)((uint64_t)1 << CERTAINTY_BITS);
    double odds = 1;
    size_t agreeing = 0;
    for (size_t n = 1; n <= count && odds > 1 / certain; n++) {
        witness next = witnesses[n - 1];
        if (ccc_share(description, next.hash, share_bits) == next.share)
            odds *= (double)((uint64_t)1 << share_bits) * (double)++agreeing / (double)n;
        else
            odds *= (double)(n - agreeing) / (double)n;
        if (odds >= certain) return 1;
    }
    return 0;
}

int ccc_find_description(const uint8_t *rows, size_t count, int length, int share_bits, int trials,
                         ccc_description *description) {
    size_t fewest = (size_t)(CCC_DESCRIPTION_BITS + CERTAINTY_BITS) / (size_t)share_bits;
    if (count < fewest) return 0;
    witness *witnesses = malloc(count * sizeof *witnesses);
    size_t *order = malloc(count * sizeof *order);
    int found = witnesses && order ? 0 : CCC_NO_MEMORY;
    size_t width = ccc_row_bytes(length);
    int start = ccc_share_start(length, share_bits);
    for (size_t i = 0; i < count && !found; i++) {
        ccc_bits strand;
        ccc_bits_load(&strand, rows + i * width, width);
        witnesses[i].hash = ccc_bits_hash(&strand, start);
        witnesses[i].share = ccc_get_bits(strand.word, start, share_bits);
    }
    /* Samples come in turn from the best few rows, twice as many, and so on up to all of them. */
    size_t reach = fewest;
    for (int trial = 0; trial < trials && !found; trial++) {
        found =
            solve_sample(witnesses, order, reach, share_bits, ccc_mix64((uint64_t)trial),
                         description) &&
            is_confirmed(witnesses, CCC_MIN(count, 4 * fewest + reach), share_bits, *description);
        reach = reach == count ? fewest : CCC_MIN(count, 2 * reach);
    }
    free(witnesses);
    free(order);
    return found;
}
