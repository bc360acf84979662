/* The search among the strands near a draft. Gains are in bits. */
#include "consensus/polisher.h"

typedef struct {
    float negligible;  /* a variant that loses more is not worth listing, */
    float crowded_out; /* or more than this, if many positions are close calls */
    float promising;   /* one that comes this near is tried with a further edit; */
    int32_t seeds;     /* so many are, then half as many of the results, and so on */
} breadth;

static breadth breadth_of(const ccc_polisher *polisher) {
    static const breadth NARROW = {12, 7, 8, 2}, USUAL = {15, 9, 14, 8},
                         IN_BURSTS = {15, 9, 14, 24};
    return is_narrow(polisher) ? NARROW : has_bursts(polisher->model) ? IN_BURSTS : USUAL;
}

/* The result is listed if a set with it would come this near to the best. */
static const float COMPOUND_SLACK = 8;
/* A smaller gain may be rounding. */
static const float MIN_GAIN = 0.05f;
enum { MAX_TEXT = 32, MAX_WINDOW = 16, CROWD = 12, DEPTH = 3 };

static int edit_growth(const uint8_t *draft, int32_t at, int slot) {
    return slot >= 4 ? 1 : slot == draft[at] ? -1 : 0;
}

/* In a run, only the first of the equal insertions or deletions counts. */
static int repeats_earlier(const uint8_t *draft, int32_t at, int slot) {
    return at > 0 && draft[at - 1] == (slot & 3) && (slot >= 4 || slot == draft[at]);
}

int ccc_list_edits(ccc_polisher *polisher, int at_any_cost) {
    const uint8_t *draft = polisher->draft;
    int32_t length = polisher->draft_length, wanted = polisher->sought.length - length;
    float deletion = -1e9f, insertion = -1e9f;
    int32_t close_calls = 0;
    for (int32_t at = 0; at <= length; at++) {
        const float *gains = polisher->gains[at];
        close_calls += at < length && above(gains, -3);
        if (!wanted) continue;
        if (at < length) deletion = CCC_MAX(deletion, gains[draft[at]]);
        insertion =
            CCC_MAX(insertion, CCC_MAX(CCC_MAX(gains[4], gains[5]), CCC_MAX(gains[6], gains[7])));
    }
    /* By growth. If the length is wrong, the edits that mend it are needed whatever they cost. */
    polisher->crowded = close_calls > CROWD;
    float bar =
        polisher->crowded ? -breadth_of(polisher).crowded_out : -breadth_of(polisher).negligible;
    float bars[3] = {bar, bar, bar};
    if (wanted) {
        float best = CCC_MIN(wanted > 0 ? insertion : deletion, 0);
        bars[wanted > 0 ? 2 : 0] += at_any_cost ? -1e9f : best * (float)CCC_MIN(abs(wanted), 2);
    }
    float lowest = CCC_MIN(bars[0], bars[2]);
    polisher->variants.count = 0;
    for (int32_t at = 0; at <= length; at++)
        for (uint32_t slots = above(polisher->gains[at], lowest) & (at < length ? 0xff : 0xf0);
             slots; slots &= slots - 1) {
            int slot = ccc_lowest_bit(slots);
            float gain = polisher->gains[at][slot];
            if (gain <= bars[1 + edit_growth(draft, at, slot)]) continue;
            if (repeats_earlier(draft, at, slot)) continue;
            variant edit =
                ccc_variant_extend((variant){0, at, at, 0, 0, gain}, draft, length, at, slot);
            if (ccc_variants_push(&polisher->variants, edit)) return CCC_NO_MEMORY;
        }
    return CCC_OK;
}

int ccc_list_shared_faults(ccc_polisher *polisher) {
    /* An edit that no read calls for stays possible, and one that some do must beat these odds. */
    static const float BITS_AGAINST_SURVIVORS = 2;
    const uint8_t *draft = polisher->draft;
    int32_t length = polisher->draft_length;
    int inserts = polisher->sought.length > length;
    memset(polisher->gains, 0, ((size_t)length + 1) * sizeof(edit_gains));
    for (group *reads = polisher->groups; reads < polisher->groups + polisher->group_count;
         reads++) {
        reads->copied = 1;
        ccc_group_score(reads, draft, length, 0, length, polisher->gains);
        reads->copied = 0;
    }
    polisher->variants.count = 0;
    for (int32_t at = 0; at < length + inserts; at++)
        for (int base = 0; base < 4; base++) {
            int slot = 4 * inserts + base;
            if (!edit_growth(draft, at, slot) || repeats_earlier(draft, at, slot)) continue;
            variant edit =
                ccc_variant_extend((variant){0, at, at, 0, 0, 0}, draft, length, at, slot);
            float places = (float)(edit.clear - APART - at + inserts);
            edit.gain = CCC_MAX(polisher->gains[at][slot] - BITS_AGAINST_SURVIVORS, 0) +
                        LANE(log2_of(all(places)), 0) - SHARED_FAULT;
            if (ccc_variants_push(&polisher->variants, edit)) return CCC_NO_MEMORY;
        }
    return CCC_OK;
}

/* Carry the gains over to the draft that these changes, which are in order, have made. */
static void move_gains(ccc_polisher *polisher, const variant *changes, int32_t count) {
    edit_gains *old = polisher->gains, *moved = polisher->spare_gains;
    int32_t length = polisher->draft_length, from = 0, to = 0;
    memset(polisher->is_outdated, 0, (size_t)length + 1);
    for (const variant *change = changes; change < changes + count; change++) {
        memcpy(moved + to, old + from, (size_t)(change->start - from) * sizeof *old);
        to += change->start - from;
        int32_t first = CCC_MAX(to - APART, 0);
        while (first > 0 && polisher->draft[first - 1] == polisher->draft[first]) first--;
        to += change->size;
        from = change->end;
        int32_t last = CCC_MIN(to + change->clear - from, length);
        memset(polisher->is_outdated + first, 1, (size_t)(last - first) + 1);
    }
    memcpy(moved + to, old + from, (size_t)(length + 1 - to) * sizeof *old);
    polisher->gains = moved;
    polisher->spare_gains = old;
}

int32_t ccc_take_gains(ccc_polisher *polisher, int32_t spacing) {
    variant *items = polisher->variants.items;
    int32_t gainers = 0, taken = 0, length = polisher->draft_length;
    for (int32_t i = 0; i < polisher->variants.count; i++) {
        int32_t grown = length + growth_of(&items[i]);
        if (items[i].gain <= MIN_GAIN || grown < 1 || grown > polisher->capacity) continue;
        variant displaced = items[gainers];
        items[gainers++] = items[i];
        items[i] = displaced;
    }
    if (!gainers) return 0;
    ccc_variants_sort_by_gain(items, gainers);
    uint8_t *claimed = polisher->spare;
    memset(claimed, 0, (size_t)length + 1);
    int32_t grown = length;
    for (int32_t i = 0; i < gainers; i++) {
        int32_t start = items[i].start, reach = items[i].clear - APART;
        int32_t after = grown + growth_of(&items[i]);
        if (after < 1 || after > polisher->capacity) continue;
        if (memchr(claimed + start, 1, (size_t)(reach - start) + 1)) continue;
        start = CCC_MAX(0, start - spacing);
        memset(claimed + start, 1, (size_t)(CCC_MIN(length, reach + spacing) - start) + 1);
        items[taken++] = items[i];
        grown = after;
    }
    for (int32_t i = 1; i < taken; i++) {
        variant moved = items[i];
        int32_t at = i;
        for (; at > 0 && items[at - 1].start > moved.start; at--) items[at] = items[at - 1];
        items[at] = moved;
    }
    polisher->draft_length = ccc_variants_apply(items, taken, polisher->draft, length, claimed);
    polisher->spare = polisher->draft;
    polisher->draft = claimed;
    move_gains(polisher, items, taken);
    return taken;
}

/* The strands met so far, by a polynomial hash, since different edits can spell the same one. */
typedef struct {
    uint64_t *before, *after, *powers; /* the hash of the draft up to, and from, each position */
    uint64_t *table;
    size_t size, used;
} strand_set;

static int open_set(strand_set *met, ccc_polisher *polisher, size_t max_count) {
    size_t length = (size_t)polisher->draft_length;
    for (met->size = 64; met->size < 2 * max_count;) met->size *= 2;
    met->used = 0;
    met->table =
        scratch_reserve(&polisher->space, (met->size + 3 * (length + 1)) * sizeof(uint64_t));
    if (!met->table) return CCC_NO_MEMORY;
    memset(met->table, 0, met->size * sizeof(uint64_t));
    met->before = met->table + met->size;
    met->after = met->before + length + 1;
    met->powers = met->after + length + 1;
    met->before[0] = met->after[length] = 0;
    met->powers[length] = 1;
    for (size_t at = 0, back = length - 1; at < length; at++, back--) {
        met->before[at + 1] = met->before[at] * CCC_GOLDEN_GAMMA + polisher->draft[at] + 1;
        met->after[back] =
            met->after[back + 1] + (polisher->draft[back] + 1u) * met->powers[back + 1];
        met->powers[back] = met->powers[back + 1] * CCC_GOLDEN_GAMMA;
    }
    return CCC_OK;
}

/* Whether the variant's strand is new, and there was capacity to note it. */
static int admit(strand_set *met, const variant *change) {
    if (2 * met->used >= met->size) return 0;
    uint64_t hash = met->before[change->start];
    for (int32_t i = 0; i < change->size; i++)
        hash = hash * CCC_GOLDEN_GAMMA + (change->text >> 2 * i & 3) + 1;
    hash = ccc_mix64(hash * met->powers[change->end] + met->after[change->end]) | 1;
    size_t at = (size_t)(hash >> 32) & (met->size - 1);
    for (; met->table[at]; at = (at + 1) & (met->size - 1))
        if (met->table[at] == hash) return 0;
    met->table[at] = hash;
    met->used++;
    return 1;
}

/* The least gain at which a variant with this growth could be part of a set near the best. */
static float bar_for(const float *bars, int32_t growth) {
    return bars[CCC_MAX(-DETOUR, CCC_MIN(growth, DETOUR)) + DETOUR];
}

static int extend(ccc_polisher *polisher, variant change, const float *bars, strand_set *met) {
    const uint8_t *draft = polisher->draft;
    int32_t length = polisher->draft_length;
    int32_t window = CCC_MIN(MAX_WINDOW, MAX_TEXT - change.size);
    int32_t last = CCC_MIN(CCC_MIN(change.clear, change.end + window) - 1, length);
    edit_gains gains[MAX_WINDOW] = {{0}};
    for (int32_t i = 0; i < polisher->group_count; i++)
        ccc_group_score_after(&polisher->groups[i], draft, length, &change, last, gains);
    for (int32_t at = change.end; at <= last; at++)
        for (int slot = at < length ? 0 : 4; slot < SLOTS; slot++) {
            float gain = change.gain + gains[at - change.end][slot];
            if (gain <= bar_for(bars, growth_of(&change) + edit_growth(draft, at, slot))) continue;
            variant longer = ccc_variant_extend(change, draft, length, at, slot);
            longer.gain = gain;
            if (admit(met, &longer) && ccc_variants_push(&polisher->variants, longer))
                return CCC_NO_MEMORY;
        }
    return CCC_OK;
}

/* Bring the `max_count` variants that gain most above `bar` to the front, in order. Returns how
 * many. */
static int32_t bring_forward(variant *items, int32_t count, float bar, int32_t max_count) {
    int32_t kept = 0;
    for (int32_t i = 0; i < count; i++) {
        if (items[i].gain <= (kept == max_count ? items[max_count - 1].gain : bar)) continue;
        variant entering = items[i];
        int32_t at = kept < max_count ? kept++ : max_count - 1;
        items[i] = items[at];
        for (; at > 0 && items[at - 1].gain < entering.gain; at--) items[at] = items[at - 1];
        items[at] = entering;
    }
    return kept;
}

int ccc_explore(ccc_polisher *polisher) {
    /* Reads that follow the draft, with errors few and far between, call for single edits. */
    if (!has_bursts(polisher->model) && error_rate(polisher->model) < 0.02 &&
        polisher->sought.is_excerpt)
        return CCC_OK;
    variant_list *list = &polisher->variants;
    if (!list->count) return CCC_OK;
    float promising =
        CCC_MAX(-60, CCC_MIN(polisher->sets.gain, 0)) - breadth_of(polisher).promising;
    float bars[2 * DETOUR + 1];
    for (int32_t growth = -DETOUR; growth <= DETOUR; growth++) {
        float needed = ccc_choice_needed(&polisher->sets, growth);
        bars[growth + DETOUR] = CCC_MAX(-60, CCC_MIN(needed, 0)) - COMPOUND_SLACK;
    }
    int32_t budget = breadth_of(polisher).seeds, first = 0;
    budget *= 1 + polisher->sought.length / 200;
    strand_set met = {0};
    for (int depth = 0; depth < DEPTH; depth++, budget /= 2) {
        int32_t stop = list->count;
        int32_t seeds = bring_forward(list->items + first, stop - first, promising, budget);
        if (!seeds) break;
        if (!depth) {
            if (open_set(&met, polisher,
                         (size_t)list->count + 32 * (size_t)CCC_MIN(budget, 4 * seeds)))
                return CCC_NO_MEMORY;
            admit(&met, &(variant){0});
            for (int32_t i = 0; i < list->count; i++) admit(&met, &list->items[i]);
        }
        for (int32_t i = first; i < first + seeds; i++)
            if (extend(polisher, list->items[i], bars, &met)) return CCC_NO_MEMORY;
        first = stop;
    }
    return CCC_OK;
}
