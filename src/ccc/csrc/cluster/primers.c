/* Each end of a read is searched in the same way: for a primer that leads into the strand, on the
 * read for its start and on its reverse complement for its end. */
#include "cluster/primers.h"

typedef ccc_primer_hit hit;

static const hit NO_HIT = {0, 0, 0, 0};

/* The primer's last letters, ending just before `position`, compared without gaps. */
static hit hit_at(const ccc_primer *primer, const ccc_sequence *read, int32_t position) {
    int32_t stop = position - primer->spacer;
    int32_t count = CCC_MIN(stop, primer->length), skipped = primer->length - count;
    if (count <= 0 || position > read->length) return NO_HIT;
    uint32_t matching =
        ccc_matching_letters(primer, (uint32_t)ccc_window(read->high, stop - count) << skipped,
                             (uint32_t)ccc_window(read->low, stop - count) << skipped);
    uint64_t differ = ~matching >> skipped & ccc_low_bits(count);
    hit found = {position, position, ccc_fixed_bases(primer, skipped),
                 differ ? ccc_popcount(differ) : 0};
    return found;
}

/* The longest tail of the primer that the read begins with. */
static hit cut_off_hit(const ccc_primer *primer, const ccc_sequence *read) {
    uint32_t high = (uint32_t)ccc_window(read->high, 0), low = (uint32_t)ccc_window(read->low, 0);
    for (int32_t count = primer->length - 1; count >= MIN_CUT_OFF_BASES; count--) {
        /* Nearly every tail is ruled out without counting its edits. */
        int32_t skipped = primer->length - count;
        uint32_t differ = ~ccc_matching_letters(primer, high << skipped, low << skipped) >> skipped;
        differ &= (1u << count) - 1;
        for (int32_t spare = count / CUT_OFF_BASES_PER_EDIT; spare; spare--) differ &= differ - 1;
        if (differ) continue;
        hit found = hit_at(primer, read, count + primer->spacer);
        if (found.bases >= MIN_CUT_OFF_BASES && CUT_OFF_BASES_PER_EDIT * found.edits <= found.bases)
            return found;
    }
    return NO_HIT;
}

/* What the read looks like in one orientation. */
typedef ccc_insert reading;

static int total_evidence(reading found) { return found.bits[0] + found.bits[1]; }

static reading both_ends(hit left, hit right, int32_t size, int32_t length) {
    /* An edit next to the strand leaves its end uncertain; the known length settles it. */
    int32_t start = left.last, stop = size - right.last;
    while (stop - start < length && stop < size - right.first) stop++;
    while (stop - start < length && start > left.first) start--;
    reading found = {
        start, stop, CCC_BOTH_ENDS_KNOWN, 0, {ccc_evidence(left), ccc_evidence(right)}};
    if (left.first != left.last || right.first != right.last) found.flags |= CCC_CUT_IN_DOUBT;
    return found;
}

/* Each doubling of the distance from where a primer should be costs evidence. */
static int bits_for_place(int32_t off, hit other) {
    int bits = 0;
    for (off /= 1 + other.edits; off; off /= 2) bits += BITS_PER_DOUBLING;
    return bits;
}

/* Whether a damaged primer, `off` bases from where the other one puts it, is more than chance.
 * Without it, the read's own end is `off_without` bases from there. */
static int is_credible(hit weaker, hit stronger, int32_t off, int32_t off_without) {
    int bits = ccc_evidence(weaker);
    if (bits >= BITS_ANYWHERE) return 1;
    if (off >= off_without) return 0;
    if (weaker.edits > WEAKER_PRIMER_EDITS + WEAKER_PRIMER_EDIT_FACTOR * stronger.edits +
                           weaker.bases / WEAKER_PRIMER_BASES_PER_EDIT)
        return 0;
    return bits - bits_for_place(off, stronger) >= BITS_IN_PLACE;
}

/* A read in one orientation, and the hit at its start (end 0) and at its end (end 1). */
typedef struct {
    const ccc_primer *primers;
    const ccc_sequence *ends[2]; /* the read, and its reverse complement */
    int32_t size, length;        /* of the read, and of a strand */
    int fast;
    hit hits[2];
    int sure[2];
    int stronger; /* the end with the better hit */
} flanks;

/* The search's hit, or the primer's tail if the read begins inside it. */
static hit best_hit(const ccc_primer *primer, const ccc_sequence *read, hit found) {
    if (found.last > read->length) found = NO_HIT;
    if (ccc_is_sure(found, primer)) return found;
    hit part = cut_off_hit(primer, read);
    return part.bases && ccc_evidence(part) >= ccc_evidence(found) ? part : found;
}

typedef enum { PAIR_REJECTED, PAIR_TOO_FAR_APART, PAIR_WEAK, PAIR_ACCEPTED } pair_verdict;

/* Whether the two hits, `between` bases apart, are the primers of one strand. */
static pair_verdict judge_pair(const flanks *read, int32_t between) {
    int end = read->stronger;
    hit stronger = read->hits[end], weaker = read->hits[!end];
    int32_t length = read->length, off = abs(between - length);
    int bits = ccc_evidence(stronger) + ccc_evidence(weaker);
    if (read->sure[!end] && between >= 0 &&
        ccc_evidence(weaker) >= ccc_bits_anywhere(&read->primers[!end]))
        return between <= ccc_max_insert(length) ? PAIR_ACCEPTED : PAIR_TOO_FAR_APART;
    if (!ccc_encloses(between, length)) return PAIR_REJECTED;
    if (read->sure[end]) {
        int32_t off_without = abs(read->size - stronger.last - length);
        return is_credible(weaker, stronger, off, off_without) ? PAIR_ACCEPTED : PAIR_REJECTED;
    }
    /* Two damaged primers count if cutting them off brings the read nearer to a strand's length. */
    return bits >= BITS_IN_A_PAIR && off < abs(read->size - length) ? PAIR_WEAK : PAIR_REJECTED;
}

/* In a read that may be trimmed already, a damaged primer alone is more likely chance. */
static int stands_alone(const flanks *read, int end) {
    int is_faint = ccc_evidence(read->hits[end]) < ccc_bits_anywhere(&read->primers[end]);
    int may_be_trimmed = abs(read->size - read->length) <= read->length / TRIMMED_SLACK_DIVISOR;
    return read->sure[end] && !(is_faint && may_be_trimmed);
}

/* A nanopore read often ends inside the far primer, in a few bases of noise. Look for that
 * primer's inner parts near `place`, where the primer at the other end puts the strand's end. */
static hit cut_short_hit(const flanks *read, int end, int32_t place, hit other) {
    const ccc_primer *primer = &read->primers[end];
    int32_t reach = place + ENCLOSED_SLACK + read->length / ENCLOSED_SLACK_DIVISOR;
    ccc_sequence texts[2] = {*read->ends[end], *read->ends[end]};
    texts[0].length = texts[1].length = CCC_MIN(reach, read->size - other.last) - primer->spacer;
    ccc_primer parts[CCC_SEARCH_LANES];
    const ccc_primer *lanes[CCC_SEARCH_LANES];
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        parts[lane] = ccc_inner_part(primer, MIN_SURE_BASES + lane * INNER_PART_STEP);
        lanes[lane] = &parts[lane];
    }
    hit hits[CCC_SEARCH_LANES], best = NO_HIT;
    ccc_search_lanes(lanes, texts, read->fast, hits);
    int best_bits = BITS_FOR_INNER_PART - 1;
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        hit part = hits[lane];
        int bits = BITS_PER_BASE * part.bases - BITS_PER_EDIT_IN_PART * part.edits -
                   bits_for_place(abs(part.last - place), other);
        int has_space_for_all = part.last >= primer->spacer + primer->length;
        if (bits > best_bits && !has_space_for_all && part.last <= read->size - other.last)
            best = part, best_bits = bits;
    }
    return best;
}

/* What a read shows in place of the primer at `end`, where it has `spare` bases past the strand. */
static uint32_t missing_primer_flags(const flanks *read, int end, int32_t spare) {
    const ccc_primer *primer = &read->primers[end];
    int32_t slack = read->length / TRIMMED_SLACK_DIVISOR;
    if (abs(spare) <= slack) return CCC_ENDS_WITH_STRAND;
    return primer->length && spare - primer->spacer >= MIN_SURE_BASES + slack ? CCC_DOUBTED_PRIMER
                                                                              : 0;
}

/* The strand's length of bases from the primer at one end on. */
static reading from_one_end(const flanks *read, int end, hit primer) {
    const ccc_primer *far = &read->primers[!end];
    int32_t rest = read->size - primer.last, spare = rest - read->length;
    int32_t count = CCC_MIN(rest, read->length);
    int32_t start = end ? rest - count : primer.last;
    reading found = {start, start + count, ccc_known_end(end), 0, {0, 0}};
    found.bits[end] = ccc_evidence(primer);
    /* The other primer may be there in a part too short to be found alone. */
    hit other = hit_at(far, read->ends[!end], rest - count);
    if (other.bases >= MIN_TRAILING_BASES && !other.edits) {
        found.flags = CCC_BOTH_ENDS_KNOWN;
        return found;
    }
    if (!ccc_is_sure(primer, &read->primers[end])) return found;
    if (far->length && spare > 0 && spare < 2 * far->full_length) {
        other = cut_short_hit(read, !end, spare, primer);
        if (other.bases)
            return both_ends(end ? other : primer, end ? primer : other, read->size, read->length);
    }
    found.flags |= missing_primer_flags(read, !end, spare);
    return found;
}

/* Primers that are all N cannot be found, but a read that is long enough begins with them. */
static reading without_primers(const flanks *read) {
    const ccc_primer *primers = read->primers;
    int32_t spacers = primers[0].spacer + primers[1].spacer;
    reading found = {0, read->size, 0, 0, {0, 0}};
    if (primers[0].length || primers[1].length || read->size < spacers ||
        read->size - read->length < spacers / 2)
        return found;
    found.start += primers[0].spacer;
    found.stop -= primers[1].spacer;
    return found;
}

static reading without_pair(const flanks *read) {
    if (stands_alone(read, read->stronger))
        return from_one_end(read, read->stronger, read->hits[read->stronger]);
    /* A read that starts at the strand may run just a few bases into the far primer. */
    for (int end = 1; end >= 0; end--) {
        hit stub = hit_at(&read->primers[end], read->ends[end], read->size - read->length);
        if (stub.bases && !stub.edits) return from_one_end(read, end, stub);
    }
    return without_primers(read);
}

static reading read_in_orientation(const ccc_primer primers[2], const ccc_sequence *forward,
                                   const ccc_sequence *revcomp, hit left, hit right, int32_t length,
                                   int fast) {
    flanks read = {primers, {forward, revcomp}, forward->length, length,
                   fast,    {left, right},      {0, 0},          0};
    hit *hits = read.hits;
    for (int end = 0; end < 2; end++) {
        hits[end] = best_hit(&primers[end], read.ends[end], hits[end]);
        read.sure[end] = ccc_is_sure(hits[end], &primers[end]);
    }
    read.stronger =
        read.sure[1] && (!read.sure[0] || ccc_evidence(hits[1]) > ccc_evidence(hits[0]));
    if (!hits[0].bases || !hits[1].bases) return without_pair(&read);

    reading found = both_ends(hits[0], hits[1], read.size, length);
    int32_t between = found.stop - found.start;
    pair_verdict verdict = judge_pair(&read, between);
    hit weaker = hits[!read.stronger];
    if (weaker.edits && ccc_evidence(weaker) < ccc_bits_anywhere(&primers[!read.stronger]))
        found.flags |= CCC_DOUBTED_PRIMER;
    if (verdict == PAIR_WEAK) found.flags |= CCC_WEAK;
    if (verdict == PAIR_REJECTED || verdict == PAIR_TOO_FAR_APART) found = without_pair(&read);
    if (verdict == PAIR_TOO_FAR_APART) found.apart = between;
    return found;
}

/* Most reads of a clean run are just the oligo, or start with it, and need no search. */
static int read_exactly(const ccc_primer primers[2], const ccc_sequence *read,
                        const ccc_sequence *revcomp, int32_t length, reading *found) {
    hit left = hit_at(&primers[0], read, primers[0].full_length);
    if (!left.bases || left.edits) return 0;
    hit right = hit_at(&primers[1], revcomp, read->length - left.last - length);
    if (right.bases < MIN_SURE_BASES || right.edits)
        right = hit_at(&primers[1], revcomp, primers[1].full_length);
    if (right.bases < MIN_SURE_BASES || right.edits) return 0;
    *found = both_ends(left, right, read->length, length);
    return ccc_encloses(found->stop - found->start, length);
}

/* Search the first `reach` bases of each orientation for the primers. */
static void read_by_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int32_t reach, int fast, reading readings[2]) {
    ccc_sequence starts[2] = {orientations[0], orientations[1]};
    starts[0].length = starts[1].length = reach;
    hit hits[4];
    ccc_search_primers(primers, starts, fast, hits);
    readings[0] = read_in_orientation(primers, &orientations[0], &orientations[1], hits[0], hits[3],
                                      length, fast);
    readings[1] = read_in_orientation(primers, &orientations[1], &orientations[0], hits[2], hits[1],
                                      length, fast);
}

static int holds_strand(reading found, int32_t length) {
    return (found.flags & (CCC_BOTH_ENDS_KNOWN | CCC_WEAK)) == CCC_BOTH_ENDS_KNOWN &&
           2 * (found.stop - found.start) > length;
}

/* If one primer is like the other, its best match may be at the wrong end. Search again, only
 * where a primer leaves space for a strand after it. */
static void search_flanks(const ccc_primer primers[2], const ccc_sequence orientations[2],
                          int32_t length, int fast, reading readings[2]) {
    int32_t size = orientations[0].length;
    if (size <= length || !(total_evidence(readings[0]) + total_evidence(readings[1]))) return;
    if (holds_strand(readings[0], length) || holds_strand(readings[1], length)) return;
    reading again[2];
    read_by_search(primers, orientations, length, size - length + length / SECOND_SEARCH_DIVISOR,
                   fast, again);
    for (int revcomp = 0; revcomp < 2; revcomp++)
        if (holds_strand(again[revcomp], length) &&
            total_evidence(again[revcomp]) > total_evidence(readings[revcomp]))
            readings[revcomp] = again[revcomp];
}

static int tells_orientation(reading best, reading other) {
    return total_evidence(best) - total_evidence(other) >= BITS_TO_ORIENT &&
           total_evidence(best) >= BITS_PER_BASE * MIN_SURE_BASES && !(best.flags & CCC_WEAK);
}

ccc_insert ccc_find_insert(const ccc_primer *primers, const ccc_sequence *orientations,
                           int32_t length, int fast) {
    reading readings[2];
    int exact[2];
    for (int revcomp = 0; revcomp < 2; revcomp++)
        exact[revcomp] = read_exactly(primers, &orientations[revcomp], &orientations[!revcomp],
                                      length, &readings[revcomp]);
    if (!exact[0] && !exact[1]) {
        read_by_search(primers, orientations, length, orientations[0].length, fast, readings);
        search_flanks(primers, orientations, length, fast, readings);
    } else if (exact[0] != exact[1]) {
        reading none = {0, 0, 0, 0, {0, 0}};
        readings[exact[0] ? 1 : 0] = none;
    }
    int revcomp = total_evidence(readings[1]) > total_evidence(readings[0]);
    ccc_insert insert = readings[revcomp];
    if (revcomp) insert.flags |= CCC_REVCOMP;
    if (tells_orientation(readings[revcomp], readings[!revcomp])) insert.flags |= CCC_ORIENTED;
    CCC_ASSERT(0 <= insert.start && insert.start <= insert.stop &&
               insert.stop <= orientations[0].length);
    return insert;
}
