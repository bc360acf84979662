#include "cluster/rivals.h"

/* The hits of the rivals from `first` on; the last rival fills any spare lanes. */
static void search_rivals(const ccc_end_rivals *rivals, int32_t first, const ccc_sequence *text,
                          int fast, ccc_primer_hit hits[CCC_SEARCH_LANES]) {
    const ccc_sequence texts[2] = {*text, *text};
    const ccc_primer *lanes[CCC_SEARCH_LANES];
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++)
        lanes[lane] = &rivals->primers[CCC_MIN(first + lane, rivals->count - 1)];
    ccc_search_lanes(lanes, texts, fast, hits);
}

/* The fewest edits between any rival and any reading of our primer's window. */
static int32_t nearest_rival(const ccc_end_rivals *rivals, const ccc_primer *own) {
    uint8_t high[CCC_PAD] = {0}, low[CCC_PAD] = {0};
    const uint32_t *allows = own->allows;
    ccc_store64(high, ~(allows[0] | allows[1]));
    ccc_store64(low, ~allows[0] & (allows[1] | ~allows[2]));
    ccc_sequence reading = {high, low, own->length, 0};
    int32_t nearest = own->length;
    for (int32_t first = 0; first < rivals->count; first += CCC_SEARCH_LANES) {
        ccc_primer_hit hits[CCC_SEARCH_LANES];
        search_rivals(rivals, first, &reading, 0, hits);
        for (int lane = 0; lane < CCC_SEARCH_LANES; lane++)
            if (hits[lane].bases) nearest = CCC_MIN(nearest, hits[lane].edits);
    }
    return nearest - (own->length - ccc_popcount(own->single));
}

void ccc_end_rivals_init(ccc_end_rivals *rivals, const ccc_primer *own, const ccc_primer *primers,
                         int32_t count, int is_shared) {
    *rivals = (ccc_end_rivals){primers, own->length ? count : 0, is_shared, 0};
    /* Less than halfway to the nearest rival, a read is nearer to ours. */
    ccc_primer_hit safe = {0, 0, own->bases, CCC_MAX(nearest_rival(rivals, own) - 1, 0) / 2};
    rivals->safe_bits = CCC_MAX(ccc_evidence(safe), ccc_bits_anywhere(own));
}

/* Whether some rival has this much evidence in the read's first `reach` bases. */
static int shows_rival(const ccc_end_rivals *rivals, const ccc_sequence *read, int32_t reach,
                       int bits, int fast) {
    ccc_sequence flank = *read;
    flank.length = CCC_MIN(reach, read->length);
    for (int32_t first = 0; first < rivals->count; first += CCC_SEARCH_LANES) {
        ccc_primer_hit hits[CCC_SEARCH_LANES];
        search_rivals(rivals, first, &flank, fast, hits);
        for (int lane = 0; lane < CCC_SEARCH_LANES; lane++)
            if (ccc_evidence(hits[lane]) >= bits) return 1;
    }
    return 0;
}

/* Judge a read by what it has at `end`, when its primer at the other end says nothing. */
static int lacks_own_primer(const ccc_primer *own, int end, ccc_insert *insert) {
    int most = BITS_PER_BASE * own->bases;
    if (insert->flags & CCC_DOUBTED_PRIMER)
        return insert->bits[end] < CCC_MIN(BITS_TO_SELECT, most);
    if (insert->bits[end] < CCC_MIN(BITS_TO_CLAIM, most) && insert->flags & ccc_known_end(!end))
        insert->flags = (insert->flags & ~ccc_known_end(end)) | CCC_SHARED_PRIMER;
    return 0;
}

/* Chance gives many reads one faint primer, and other pools may have most of the reads. */
static int has_own_primer(const ccc_primer own[2], const ccc_insert *insert) {
    if (ccc_primers_found(insert->flags) == 2) return 1;
    int end = (insert->flags & CCC_END_KNOWN) != 0;
    return insert->flags & CCC_BOTH_ENDS_KNOWN && insert->bits[end] >= ccc_bits_anywhere(&own[end]);
}

int ccc_is_rivals(const ccc_rivals *rivals, const ccc_primer own[2],
                  const ccc_sequence orientations[2], int32_t length, int fast,
                  ccc_insert *insert) {
    const ccc_end_rivals *ends = rivals->ends;
    if (!ends[0].count && !ends[1].count) return 0;
    int32_t size = orientations[0].length;
    if (!has_own_primer(own, insert)) {
        /* Only a piece from inside a strand can be ours and have no primer. */
        if (size >= length) return 1;
        const ccc_end_rivals *any = &ends[!ends[0].count];
        return shows_rival(any, &orientations[0], size, BITS_FOR_ANY_RIVAL, fast) ||
               shows_rival(any, &orientations[1], size, BITS_FOR_ANY_RIVAL, fast);
    }
    for (int end = 0; end < 2; end++)
        if (ends[!end].is_shared && lacks_own_primer(&own[end], end, insert)) return 1;
    int revcomp = (insert->flags & CCC_REVCOMP) != 0;
    for (int end = 0; end < 2; end++) {
        if (insert->bits[end] >= ends[end].safe_bits) continue;
        int is_found = insert->flags & ccc_known_end(end) && insert->bits[end];
        int32_t reach = (end ? size - insert->stop : insert->start) + RIVAL_SLACK;
        /* A rival's start may look like the tail of ours, and leave the strand too long. */
        reach += CCC_MAX(insert->stop - insert->start - length, 0);
        /* A rival that matches just as well leaves it open, unless both may be chance. */
        int bits = is_found ? CCC_MAX(insert->bits[end], BITS_TO_CONTEST) : BITS_FOR_ANY_RIVAL;
        if (shows_rival(&ends[end], &orientations[end != revcomp], reach, bits, fast)) return 1;
    }
    return 0;
}
