/* A shared word is extended both ways, greedily: mates differ only by the sequencer's errors. */
#include "seqio/mate_overlap.h"

#include <stdlib.h>

enum {
    WORD = 8,
    SEED_STEP = 4, /* every overlap that is sure holds a word at such a step */
    MAX_SEEDS = 8,
    MATCH_BITS = 2,
    MAX_MISMATCH_BITS = 6,
    GAP_BITS = 10,
    MAX_GAP = 3,
    GAP_WINDOW = 12, /* bases that tell a gap from a substitution */
    MAX_DROP_BITS = 40,
    SURE_BITS = MATCH_BITS * CCC_SURE_MATE_OVERLAP,
    LEAD_BITS = 16,    /* over another overlap, as a repeat gives */
    MIN_MOLECULE = 32, /* anything shorter may be one primer that stands at both ends */
    MAX_UNSEEDED = 40  /* errors can spoil every word of an overlap up to this long */
};

/* What it counts for that a molecule has the usual length, or is off by an indel or two. */
enum { USUAL_BITS = SURE_BITS - MATCH_BITS * CCC_MIN_MATE_OVERLAP };
static const struct {
    int32_t shift, bits;
} NEAR_USUAL[] = {{0, USUAL_BITS},
                  {-1, USUAL_BITS - 2},
                  {1, USUAL_BITS - 2},
                  {-2, USUAL_BITS - 6},
                  {2, USUAL_BITS - 6}};

typedef struct {
    int32_t a, b;
} place;

CCC_INLINE uint64_t word_at(const ccc_mate *mate, int32_t at) {
    return ccc_load64((const uint8_t *)mate + offsetof(ccc_mate, bases) + at);
}

/* Bases from a place on, itself included, until either mate ends. */
CCC_INLINE int32_t bases_left(const ccc_mate_pair *pair, place at, int step) {
    return step > 0 ? CCC_MIN(pair->a.length - at.a, pair->b.length - at.b)
                    : CCC_MIN(at.a, at.b) + 1;
}

CCC_INLINE int32_t equal_run(const ccc_mate_pair *pair, place at, int step, int32_t limit) {
    for (int32_t run = 0; run < limit; run += WORD) {
        int32_t offset = step > 0 ? run : 1 - WORD - run;
        uint64_t unequal = word_at(&pair->a, at.a + offset) ^ word_at(&pair->b, at.b + offset);
        if (!unequal) continue;
        run += ccc_lowest_bit(step > 0 ? unequal : ccc_swap_bytes(unequal)) / 8;
        return CCC_MIN(run, limit);
    }
    return limit;
}

static int32_t mismatches(const ccc_mate_pair *pair, place at, int step, int32_t length) {
    int32_t count = 0;
    for (int32_t i = 0; i < length; i++)
        count += pair->a.bases[at.a + step * i] != pair->b.bases[at.b + step * i];
    return count;
}

/* Three Phred points are a bit. */
static int32_t mismatch_bits(const ccc_mate_pair *pair, place at) {
    int32_t bits = CCC_MIN(pair->a.scores[at.a], pair->b.scores[at.b]) / 3;
    return CCC_MAX(1, CCC_MIN(bits, MAX_MISMATCH_BITS));
}

/* Move past a gap, if that explains the mismatch at `at` better than substitutions do. */
static int pass_gap(const ccc_mate_pair *pair, place *at, int step) {
    int32_t window = CCC_MIN(GAP_WINDOW, bases_left(pair, *at, step));
    int32_t straight = mismatches(pair, *at, step, window);
    for (int32_t gap = 2; straight > 2 && gap < 2 * (MAX_GAP + 1); gap++) {
        place past = *at;
        *(gap % 2 ? &past.a : &past.b) += step * (gap / 2);
        int32_t length = CCC_MIN(window, bases_left(pair, past, step));
        if (length < window - 1) continue;
        int32_t left = mismatches(pair, past, step, length);
        if (left + 2 < straight && left <= length / 6) {
            *at = past;
            return 1;
        }
    }
    return 0;
}

/* Grow the overlap until either mate ends; 0 if they stop being alike before that. */
CCC_INLINE int extend(const ccc_mate_pair *pair, ccc_mate_overlap *overlap, int step) {
    int32_t *end = step > 0 ? &overlap->last : &overlap->first;
    for (int32_t peak = 0; overlap->score > peak - MAX_DROP_BITS;) {
        ccc_mate_stretch *stretch = &overlap->stretches[*end];
        int32_t offset = step > 0 ? stretch->length : -1;
        place at = {stretch->a + offset, stretch->b + offset};
        int32_t left = bases_left(pair, at, step), run = equal_run(pair, at, step, left);
        overlap->score += MATCH_BITS * run;
        peak = CCC_MAX(peak, overlap->score);
        at = (place){at.a + step * run, at.b + step * run};
        int is_gap = run < left && pass_gap(pair, &at, step);
        if (run < left && !is_gap) overlap->score -= mismatch_bits(pair, at), run++;
        stretch->length += run;
        if (step < 0) stretch->a -= run, stretch->b -= run;
        if (run == left) return 1;
        if (!is_gap) continue;
        if (abs((*end += step) - CCC_MATE_GAPS) > CCC_MATE_GAPS) return 0;
        overlap->stretches[*end] = (ccc_mate_stretch){at.a + (step < 0), at.b + (step < 0), 0};
        overlap->score -= GAP_BITS;
    }
    return 0;
}

static void begin(ccc_mate_overlap *overlap, place at, int32_t length) {
    overlap->first = overlap->last = CCC_MATE_GAPS;
    overlap->stretches[CCC_MATE_GAPS] = (ccc_mate_stretch){at.a, at.b, length};
    overlap->score = MATCH_BITS * length;
}

static int from_seed(const ccc_mate_pair *pair, place seed, ccc_mate_overlap *overlap) {
    begin(overlap, seed, WORD);
    return extend(pair, overlap, 1) && extend(pair, overlap, -1) && overlap->score >= SURE_BITS &&
           ccc_shared_length(pair, overlap) >= MIN_MOLECULE;
}

/* Where the overlap of a molecule of this length begins. */
static place start_for(const ccc_mate_pair *pair, int32_t length) {
    return (place){CCC_MAX(0, length - pair->b.length), CCC_MAX(0, pair->b.length - length)};
}

/* The short cut that most pairs take. */
static int at_usual_length(const ccc_mate_pair *pair, int32_t usual, ccc_mate_overlap *found) {
    place at = start_for(pair, usual);
    int32_t spare = bases_left(pair, at, 1) - 2 * WORD;
    for (int32_t offset = 0; offset <= spare; offset += 2 * WORD) {
        place seed = {at.a + offset, at.b + offset};
        if (equal_run(pair, seed, 1, 2 * WORD) == 2 * WORD) return from_seed(pair, seed, found);
    }
    return 0;
}

static int has_diagonal(const ccc_mate_overlap *overlap, place at) {
    for (int32_t i = overlap->first; i <= overlap->last; i++)
        if (overlap->stretches[i].a - overlap->stretches[i].b == at.a - at.b) return 1;
    return 0;
}

CCC_INLINE uint16_t *slot(ccc_mate_pair *pair, uint64_t word) {
    return &pair->words[(word * CCC_GOLDEN_GAMMA >> 52) % CCC_MATE_WORDS];
}

/* The table is never cleared: a word that b holds has been entered, and any other is found out. */
static int by_shared_words(ccc_mate_pair *pair, ccc_mate_overlap *best) {
    for (int32_t b = 0; b + WORD <= pair->b.length; b++)
        *slot(pair, word_at(&pair->b, b)) = (uint16_t)b;
    int32_t seeds = 0, top = 0, second = 0;
    for (int32_t a = 0; a + WORD <= pair->a.length && seeds < MAX_SEEDS; a += SEED_STEP) {
        uint64_t word = word_at(&pair->a, a);
        place seed = {a, *slot(pair, word)};
        if (word_at(&pair->b, seed.b) != word || seed.b + WORD > pair->b.length) continue;
        if (top && has_diagonal(best, seed)) continue;
        ccc_mate_overlap other;
        seeds++;
        if (!from_seed(pair, seed, &other)) continue;
        if (top && abs(ccc_shared_length(pair, &other) - ccc_shared_length(pair, best)) > MAX_GAP)
            second = CCC_MAX(second, CCC_MIN(top, other.score));
        if (other.score > top) *best = other, top = other.score;
    }
    return top >= second + LEAD_BITS;
}

int ccc_find_mate_overlap(ccc_mate_pair *pair, int32_t usual, ccc_mate_overlap *found) {
    if (usual && at_usual_length(pair, usual, found)) return 1;
    if (!by_shared_words(pair, found)) found->score = SURE_BITS - 1;
    for (size_t i = 0; usual && i < sizeof NEAR_USUAL / sizeof *NEAR_USUAL; i++) {
        place at = start_for(pair, usual + NEAR_USUAL[i].shift);
        int32_t length = bases_left(pair, at, 1);
        if (length < CCC_MIN_MATE_OVERLAP || length > MAX_UNSEEDED) continue;
        ccc_mate_overlap near;
        begin(&near, at, length);
        near.score += NEAR_USUAL[i].bits;
        for (; length--; at.a++, at.b++)
            if (pair->a.bases[at.a] != pair->b.bases[at.b])
                near.score -= MATCH_BITS + mismatch_bits(pair, at);
        if (near.score > found->score) *found = near;
    }
    return found->score >= SURE_BITS;
}

int32_t ccc_shared_length(const ccc_mate_pair *pair, const ccc_mate_overlap *overlap) {
    const ccc_mate_stretch *stretches = overlap->stretches;
    int32_t length = stretches[overlap->first].a + pair->b.length - stretches[overlap->last].b;
    for (int32_t i = overlap->first; i < overlap->last; i++) length += stretches[i].length;
    return length;
}
