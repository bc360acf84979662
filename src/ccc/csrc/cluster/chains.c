#include "cluster/chains.h"

#include "cluster/overhangs.h"

enum { REMEMBERED = 8, MAX_VOTES = 15, DIVERGED_SHIFT = 4 };
enum { TOO_SHORT_TO_TELL, DIVERGES, MATCHES, MATCHES_FLUSH };

/* An item's bases, without what may be its tail. */
typedef struct {
    uint8_t record[CCC_MAX_KEPT + 8];
    const uint8_t *bases;
    int32_t length;
} item_view;

typedef struct {
    const ccc_run *run;
    const ccc_chains *chains;
    uint32_t item;
    item_view own, other;
    ccc_planes scratch;
    /* Which k-mers are seeds cannot be predicted, so they are listed before they are visited. */
    uint64_t seeds[CCC_MAX_KEPT];
    uint16_t places[CCC_MAX_KEPT];
    /* An item's seeds mostly lead to the same few others. */
    ccc_chain_link tried[REMEMBERED];
    uint8_t verdicts[REMEMBERED];
    uint32_t tried_count;
} walk;

void ccc_record_shapes(const ccc_run *run, const uint32_t *ids, size_t count, int32_t *lengths,
                       uint8_t *primers) {
    for (size_t i = 0; i < count; i++) {
        ccc_sequence record = ccc_record_view(run->clusters[ids[i]].record);
        int32_t start, stop;
        ccc_untailed_span(&run->tails, &record, &start, &stop);
        lengths[i] = stop - start;
        primers[i] = (uint8_t)ccc_primers_found(record.flags);
    }
}

static void view_item(walk *state, uint32_t item, int revcomp, item_view *view) {
    ccc_sequence record = ccc_record_view(state->run->clusters[state->chains->ids[item]].record);
    if (revcomp) record = ccc_reverse_complement(&record, &state->scratch);
    ccc_unpack_bases(&record, view->record);
    int32_t start, stop;
    ccc_untailed_span(&state->run->tails, &record, &start, &stop);
    view->bases = view->record + start;
    view->length = stop - start;
}

static int compare(walk *state, int32_t at, int32_t other_at) {
    const item_view *own = &state->own, *other = &state->other;
    CCC_ASSERT(0 <= other_at && other_at + state->chains->k <= other->length);
    /* A slot's check lets a few other seeds through. */
    if (memcmp(own->bases + at, other->bases + other_at, (size_t)state->chains->k))
        return TOO_SHORT_TO_TELL;
    ccc_overlap found = ccc_overlap_through(own->bases, own->length, at, other->bases,
                                            other->length, other_at, ccc_edit_penalty(state->run));
    ccc_overhangs ends = ccc_overhangs_of(found, own->length, other->length, state->run->noise);
    if (!ccc_reaches_ends(&ends)) return DIVERGES;
    if (found.score < state->chains->min_score) return TOO_SHORT_TO_TELL;
    return ends.min_before || ends.min_after ? MATCHES : MATCHES_FLUSH;
}

/* Where the item lies on a slot's, if the seed at `place` is the slot's. */
static ccc_chain_link link_by_seed(const ccc_chains *chains, uint16_t place,
                                   const ccc_chain_slot *slot) {
    int32_t at = place >> 1, other_at = slot->place >> 1, revcomp = (place ^ slot->place) & 1;
    ccc_chain_link link = {revcomp ? other_at + chains->k + at : other_at - at, slot->item - 1,
                           (uint8_t)revcomp, 0};
    return link;
}

static int judge(walk *state, ccc_chain_link link, int32_t at) {
    for (uint32_t i = 0; i < CCC_MIN(state->tried_count, REMEMBERED); i++) {
        const ccc_chain_link *tried = &state->tried[i];
        if (tried->parent == link.parent && tried->offset == link.offset &&
            tried->revcomp == link.revcomp)
            return state->verdicts[i];
    }
    view_item(state, link.parent, link.revcomp, &state->other);
    int64_t shift = link.revcomp ? state->other.length - link.offset : link.offset;
    uint32_t i = state->tried_count++ % REMEMBERED;
    state->tried[i] = link;
    return state->verdicts[i] = (uint8_t)compare(state, at, at + (int32_t)shift);
}

static void vote(ccc_chain_slot *slot, int verdict) {
    if (verdict == TOO_SHORT_TO_TELL) return;
    int matched = slot->votes & MAX_VOTES, diverged = slot->votes >> DIVERGED_SHIFT;
    if (CCC_MAX(matched, diverged) == MAX_VOTES) matched /= 2, diverged = (diverged + 1) / 2;
    matched += verdict != DIVERGES;
    diverged += verdict == DIVERGES;
    slot->votes = (uint8_t)(diverged << DIVERGED_SHIFT | matched);
}

/* Two pieces that end in a stretch which several strands share would join those strands. */
static int is_repeat(const ccc_chain_slot *slot) {
    return MATCHES_PER_DIVERGENCE * (slot->votes >> DIVERGED_SHIFT) > (slot->votes & MAX_VOTES);
}

/* Follow `first`, and then `second` from its parent. */
static ccc_chain_link then(ccc_chain_link first, ccc_chain_link second) {
    first.offset = second.revcomp ? second.offset - first.offset : second.offset + first.offset;
    first.parent = second.parent;
    first.revcomp ^= second.revcomp;
    return first;
}

static ccc_chain_link inverse(ccc_chain_link link, uint32_t child) {
    link.offset = link.revcomp ? link.offset : -link.offset;
    link.parent = child;
    return link;
}

/* Where an item lies on the first of its chain. The path is halved on the way. */
static ccc_chain_link on_root(ccc_chain_link *links, uint32_t item) {
    ccc_chain_link total = {0, item, 0, 0};
    while (links[item].parent != item) {
        links[item] = then(links[item], links[links[item].parent]);
        total = then(total, links[item]);
        item = total.parent;
    }
    return total;
}

static void join(walk *state, ccc_chain_link link, int32_t at) {
    ccc_chain_link *links = state->chains->links;
    ccc_chain_link own = on_root(links, state->item), other = on_root(links, link.parent);
    if (own.parent == other.parent) return;
    int verdict = judge(state, link, at);
    if (verdict < MATCHES) return;
    ccc_chain_link roots = then(then(inverse(own, state->item), link), other);
    roots.flush = verdict == MATCHES_FLUSH;
    if (other.parent < own.parent)
        links[own.parent] = roots;
    else
        links[other.parent] = inverse(roots, own.parent);
}

static uint64_t first_slot(const ccc_chains *chains, uint64_t hash) {
    return (hash >> 32) * chains->slot_count >> 32;
}

/* The seed's slot, or a free one for it, or NULL if its neighbourhood is full. */
static ccc_chain_slot *slot_for(const ccc_chains *chains, uint64_t hash) {
    uint64_t first = first_slot(chains, hash);
    for (uint64_t i = first; i < CCC_MIN(first + CCC_SEEDS_PER_ROW, chains->slot_count); i++)
        if (!chains->slots[i].item || chains->slots[i].check == (uint8_t)(hash >> 24))
            return &chains->slots[i];
    return NULL;
}

static void visit_seed(walk *state, uint64_t seed, uint16_t place, int linking) {
    uint64_t hash = ccc_mix64(seed);
    ccc_chain_slot *slot = slot_for(state->chains, hash);
    if (!slot || slot->item == state->item + 1) return;
    if (!slot->item) {
        *slot = (ccc_chain_slot){state->item + 1, place, (uint8_t)(hash >> 24), 0};
        return;
    }
    ccc_chain_link link = link_by_seed(state->chains, place, slot);
    if (linking) {
        if (!is_repeat(slot)) join(state, link, place >> 1);
        return;
    }
    int verdict = judge(state, link, place >> 1);
    vote(slot, verdict);
    state->chains->has_match[state->item] |= verdict >= MATCHES;
}

static void visit_item(walk *state, int linking) {
    const ccc_chains *chains = state->chains;
    const item_view *own = &state->own;
    view_item(state, state->item, 0, &state->own);
    state->tried_count = 0;
    int32_t k = chains->k, count = 0;
    uint64_t forward = 0, backward = 0, mask = ccc_low_bits(2 * k);
    for (int32_t at = 0; at < own->length; at++) {
        forward = (forward << 2 | own->bases[at]) & mask;
        backward = backward >> 2 | (uint64_t)(3 - own->bases[at]) << (2 * k - 2);
        uint64_t seed = CCC_MIN(forward, backward);
        state->seeds[count] = seed;
        state->places[count] = (uint16_t)(2 * (at + 1 - k) + (seed != forward));
        count += (seed * CCC_GOLDEN_GAMMA >> 32) * chains->parts >> 32 == chains->part;
        count *= at + 1 >= k;
    }
    for (int32_t i = 0; i < count; i++)
        CCC_PREFETCH(&chains->slots[first_slot(chains, ccc_mix64(state->seeds[i]))]);
    /* A run of one or two letters matches at any shift. */
    for (int32_t i = 0; i < count; i++)
        if ((state->seeds[i] ^ state->seeds[i] >> 4) & mask >> 4)
            visit_seed(state, state->seeds[i], state->places[i], linking);
}

static int visit_items(const ccc_run *run, const ccc_chains *chains, uint32_t start, uint32_t stop,
                       int linking) {
    CCC_ASSERT(2 < chains->k && chains->k < 32 && chains->part < chains->parts);
    walk *state = calloc(1, sizeof *state);
    if (!state) return CCC_NO_MEMORY;
    state->run = run;
    state->chains = chains;
    for (state->item = start; state->item < stop; state->item++) {
        if (!linking) chains->has_match[state->item] = 0;
        if (!linking || chains->has_match[state->item]) visit_item(state, linking);
    }
    free(state);
    return CCC_OK;
}

int ccc_chains_enter(const ccc_run *run, const ccc_chains *chains, uint32_t start, uint32_t stop) {
    return visit_items(run, chains, start, stop, 0);
}

int ccc_chains_link(const ccc_run *run, const ccc_chains *chains, uint32_t start, uint32_t stop) {
    return visit_items(run, chains, start, stop, 1);
}

void ccc_chains_settle(const ccc_chains *chains, uint32_t start, uint32_t stop) {
    /* A parent is an earlier item, so it has been settled. */
    for (ccc_chain_link *link = chains->links + start; link < chains->links + stop; link++)
        *link = then(*link, chains->links[link->parent]);
}
