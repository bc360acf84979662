/* Choosing the variants that give a draft the right length, by dynamic programming over them.
 * An insertion here and a deletion far away are weighed as a pair, though neither is kept alone. */
#include "consensus/variants.h"

enum { MAX_GROWTH = 32 };
static const float IMPOSSIBLE = -1e30f;

static size_t entry(const choice *sets, int32_t index, int32_t wanted) {
    return (size_t)index * (size_t)sets->span + (size_t)(wanted - sets->min_growth);
}

static float best_with(const choice *sets, int32_t index, int32_t wanted) {
    int32_t rest = wanted - growth_of(&sets->items[index]);
    if (rest < sets->min_growth || rest >= sets->min_growth + sets->span) return IMPOSSIBLE;
    return sets->items[index].gain + sets->best[entry(sets, sets->next[index], rest)];
}

static void fill_tables(choice *sets) {
    int32_t span = sets->span, next = sets->count;
    for (int32_t wanted = sets->min_growth; wanted < sets->min_growth + span; wanted++) {
        sets->best[entry(sets, sets->count, wanted)] = wanted ? IMPOSSIBLE : 0;
        sets->total[entry(sets, sets->count, wanted)] = !wanted;
    }
    for (int32_t index = sets->count - 1; index >= 0; index--) {
        const variant *change = &sets->items[index];
        while (next < sets->count && sets->items[next].start < change->clear) next++;
        while (sets->items[next - 1].start >= change->clear) next--;
        sets->next[index] = next;
        float gain = change->gain, *best = sets->best + entry(sets, index, sets->min_growth);
        double odds = power_of_two(gain),
               *total = sets->total + entry(sets, index, sets->min_growth);
        ptrdiff_t growth = growth_of(change), rest = (ptrdiff_t)(next - index) * span - growth;
        for (ptrdiff_t i = 0; i < span; i++) {
            int fits = i >= growth && i - growth < span;
            best[i] = fits ? CCC_MAX(best[span + i], gain + best[rest + i]) : best[span + i];
            total[i] =
                fits ? CCC_MIN(total[span + i] + odds * total[rest + i], 1e100) : total[span + i];
        }
    }
}

int ccc_choose(choice *sets, variant_list *list, int32_t growth) {
    sets->growth = growth;
    sets->share = 0;
    sets->gain = IMPOSSIBLE;
    if (abs(growth) > MAX_GROWTH) return CCC_OK;
    if (ccc_variants_sort_by_place(list, &sets->space)) return CCC_NO_MEMORY;
    sets->items = list->items;
    sets->count = list->count;
    sets->min_growth = CCC_MIN(growth, 0) - DETOUR;
    sets->span = abs(growth) + 2 * DETOUR + 1;
    size_t rows = (size_t)list->count + 1, entries = rows * (size_t)sets->span;
    sets->chosen = scratch_reserve(&sets->space, rows * (sizeof(variant) + sizeof(int32_t)) +
                                                     entries * (sizeof(double) + sizeof(float)));
    if (!sets->chosen) return CCC_NO_MEMORY;
    sets->total = (double *)(sets->chosen + rows);
    sets->best = (float *)(sets->total + entries);
    sets->next = (int32_t *)(sets->best + entries);
    fill_tables(sets);
    sets->gain = sets->best[entry(sets, 0, growth)];
    double total = sets->total[entry(sets, 0, growth)];
    if (sets->gain > -400 && total > 0) sets->share = CCC_MIN(1, power_of_two(sets->gain) / total);
    return CCC_OK;
}

/* A set that follows its parent up to variant `index`, decides otherwise there, and then does the
 * best it can. Every set is reached from the best one in exactly one such way. */
typedef struct {
    int32_t parent, index;
    float loss;
} departure;

typedef struct {
    departure *items; /* by loss */
    int32_t count, capacity;
} ranking;

static void offer(ranking *ranks, departure other) {
    if (ranks->count == ranks->capacity && other.loss >= ranks->items[ranks->count - 1].loss)
        return;
    int32_t at = ranks->count < ranks->capacity ? ranks->count++ : ranks->count - 1;
    for (; ranks->items[at - 1].loss > other.loss; at--) ranks->items[at] = ranks->items[at - 1];
    ranks->items[at] = other;
}

static int departs_at(const ranking *ranks, int32_t rank, int32_t index) {
    while (rank > 0 && ranks->items[rank].index > index) rank = ranks->items[rank].parent;
    return rank > 0 && ranks->items[rank].index == index;
}

/* Write the strand of the set at `rank`, and offer the sets that depart from it. */
static void follow(choice *sets, ranking *ranks, int32_t rank, const uint8_t *draft, int32_t length,
                   uint8_t *strand) {
    departure own = ranks->items[rank];
    int32_t taken = 0, wanted = sets->growth;
    for (int32_t index = 0; index < sets->count;) {
        float with = best_with(sets, index, wanted);
        float without = sets->best[entry(sets, index + 1, wanted)];
        float loss = with > without ? with - without : without - with;
        if (index > own.index && loss < -IMPOSSIBLE / 2)
            offer(ranks, (departure){rank, index, own.loss + loss});
        if ((with > without) != departs_at(ranks, rank, index)) {
            sets->chosen[taken++] = sets->items[index];
            wanted -= growth_of(&sets->items[index]);
            index = sets->next[index];
        } else {
            index++;
        }
    }
    ccc_variants_apply(sets->chosen, taken, draft, length, strand);
}

int ccc_choice_is_possible(const choice *sets) { return sets->gain > IMPOSSIBLE / 2; }

float ccc_choice_needed(const choice *sets, int32_t growth) {
    if (!ccc_choice_is_possible(sets)) return growth * sets->growth > 0 ? IMPOSSIBLE : 0;
    return sets->gain - sets->best[entry(sets, 0, sets->growth - growth)];
}

void ccc_choice_best(choice *sets, const uint8_t *draft, int32_t length, uint8_t *strand) {
    departure best = {0, -1, 0};
    ranking ranks = {&best, 1, 1};
    if (ccc_choice_is_possible(sets)) {
        follow(sets, &ranks, 0, draft, length, strand);
        return;
    }
    for (int32_t at = 0; at < length + sets->growth; at++)
        strand[at] = at < length ? draft[at] : at & 3;
}

int ccc_choice_others(choice *sets, const uint8_t *draft, int32_t length, const uint8_t *known,
                      int32_t max_count, uint8_t *strands) {
    if (max_count < 1 || !ccc_choice_is_possible(sets)) return 0;
    size_t size = (size_t)(length + sets->growth);
    /* Two sets can spell one strand, in a repeat, so more are ranked than are asked for. */
    ranking ranks = {NULL, 1, 2 * CCC_MIN(max_count, 1 << 20) + 2};
    ranks.items = malloc((size_t)ranks.capacity * sizeof(departure) + size);
    if (!ranks.items) return CCC_NO_MEMORY;
    uint8_t *strand = (uint8_t *)(ranks.items + ranks.capacity);
    ranks.items[0] = (departure){0, -1, 0};
    int32_t written = 0;
    for (int32_t rank = 0; rank < ranks.count && written < max_count; rank++) {
        follow(sets, &ranks, rank, draft, length, strand);
        int repeated = !memcmp(strand, known, size);
        for (int32_t i = 0; i < written && !repeated; i++)
            repeated = !memcmp(strand, strands + (size_t)i * size, size);
        if (!repeated) memcpy(strands + (size_t)written++ * size, strand, size);
    }
    free(ranks.items);
    return written;
}
