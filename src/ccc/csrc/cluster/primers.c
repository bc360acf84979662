/* Each end of a read is searched in the same way: for a primer that leads into the strand, on the
 * read for its start and on its reverse complement for its end. */
#include "cluster/primers.h"

#include <stdlib.h>

typedef ccc_primer_hit hit;

static const hit NO_HIT = {0, 0, 0, 0};

static int evidence(hit found) { return BITS_PER_BASE * found.bases - BITS_PER_EDIT * found.edits; }

/* The evidence that makes a hit believable wherever it lies; a short primer must be exact. */
static int bits_anywhere(const ccc_primer *primer) {
    return CCC_MIN(BITS_ANYWHERE, BITS_PER_BASE * primer->length);
}

static int is_sure(hit found, const ccc_primer *primer) {
    int32_t handicap = found.bases < SHORT_HIT_BASES ? SHORT_HIT_HANDICAP : 0;
    return found.bases && found.bases >= CCC_MIN(MIN_SURE_BASES, primer->length) &&
           SURE_BASES_PER_EDIT * found.edits <= found.bases - handicap;
}

/* The primer's last bases, ending just before `position`, compared without gaps. */
static hit hit_at(const ccc_primer *primer, const ccc_sequence *read, int32_t position) {
    int32_t bases = CCC_MIN(position, primer->length), skipped = primer->length - bases;
    if (bases <= 0 || position > read->length) return NO_HIT;
    uint64_t differ = (ccc_window(read->high, position - bases) ^ (primer->high >> skipped)) |
                      (ccc_window(read->low, position - bases) ^ (primer->low >> skipped));
    hit found = {position, position, bases, ccc_popcount(differ & ccc_low_bits(bases))};
    return found;
}

/* The longest tail of the primer that the read begins with. */
static hit cut_off_hit(const ccc_primer *primer, const ccc_sequence *read) {
    for (int32_t bases = primer->length - 1; bases >= MIN_CUT_OFF_BASES; bases--) {
        hit found = hit_at(primer, read, bases);
        if (found.bases && CUT_OFF_BASES_PER_EDIT * found.edits <= bases) return found;
    }
    return NO_HIT;
}

/* What the read looks like in one orientation. */
typedef struct {
    ccc_insert insert;
    int evidence;
} reading;

/* Whether two primers that are not both sure could enclose a strand. */
static int encloses(int32_t found, int32_t length) {
    if (!length) return found > 0;
    return abs(found - length) <= ENCLOSED_SLACK + length / ENCLOSED_SLACK_DIVISOR;
}

static reading both_ends(hit left, hit right, int32_t size, int32_t length) {
    /* An edit next to the strand leaves its end uncertain; the known length settles it. */
    int32_t start = left.last, stop = size - right.last;
    while (stop - start < length && stop < size - right.first) stop++;
    while (stop - start < length && start > left.first) start--;
    reading found = {{start, stop, CCC_START_KNOWN | CCC_END_KNOWN, 0},
                     evidence(left) + evidence(right)};
    return found;
}

/* Whether a damaged primer, `off` bases from where the other one puts it, is more than chance.
 * Without it, the read's own end is `off_without` bases from there. */
static int is_credible(hit weaker, hit stronger, int32_t off, int32_t off_without) {
    int bits = evidence(weaker);
    if (bits >= BITS_ANYWHERE) return 1;
    if (off >= off_without) return 0;
    if (weaker.edits > WEAKER_PRIMER_EDITS + WEAKER_PRIMER_EDIT_FACTOR * stronger.edits +
                           weaker.bases / WEAKER_PRIMER_BASES_PER_EDIT)
        return 0;
    for (off /= 1 + stronger.edits; off; off /= 2) bits -= BITS_PER_DOUBLING;
    return bits >= BITS_IN_PLACE;
}

/* A read in one orientation, and the hit at its start (end 0) and at its end (end 1). */
typedef struct {
    const ccc_primer *primers;
    const ccc_sequence *ends[2]; /* the read, and its reverse complement */
    int32_t size, length;        /* of the read, and of a strand (0 if unknown) */
    hit hits[2];
    int sure[2];
    int stronger; /* the end with the better hit */
} flanks;

/* The search's hit, or the primer's tail if the read begins inside it. */
static hit best_hit(const ccc_primer *primer, const ccc_sequence *read, hit found) {
    if (is_sure(found, primer)) return found;
    hit part = cut_off_hit(primer, read);
    return part.bases && evidence(part) >= evidence(found) ? part : found;
}

typedef enum { PAIR_REJECTED, PAIR_TOO_FAR_APART, PAIR_WEAK, PAIR_ACCEPTED } pair_verdict;

/* Whether the two hits, `between` bases apart, are the primers of one strand. */
static pair_verdict judge_pair(const flanks *read, int32_t between) {
    int end = read->stronger;
    hit stronger = read->hits[end], weaker = read->hits[!end];
    int32_t length = read->length, off = abs(between - length);
    int bits = evidence(stronger) + evidence(weaker);
    if (read->sure[!end] && between >= 0 && evidence(weaker) >= bits_anywhere(&read->primers[!end]))
        return !length || between <= ccc_max_insert(length) ? PAIR_ACCEPTED : PAIR_TOO_FAR_APART;
    if (!encloses(between, length)) return PAIR_REJECTED;
    if (!length) {
        if (evidence(weaker) < BITS_UNPLACED || bits < BITS_UNPLACED_PAIR) return PAIR_REJECTED;
        return read->sure[end] ? PAIR_ACCEPTED : PAIR_WEAK;
    }
    if (read->sure[end]) {
        int32_t off_without = abs(read->size - stronger.last - length);
        return is_credible(weaker, stronger, off, off_without) ? PAIR_ACCEPTED : PAIR_REJECTED;
    }
    /* Two damaged primers count if cutting them off brings the read nearer to a strand's length. */
    return bits >= BITS_IN_A_PAIR && off < abs(read->size - length) ? PAIR_WEAK : PAIR_REJECTED;
}

/* In a read that may be trimmed already, a damaged primer alone is more likely chance. */
static int stands_alone(const flanks *read, int end) {
    int is_faint = evidence(read->hits[end]) < bits_anywhere(&read->primers[end]);
    int may_be_trimmed = abs(read->size - read->length) <= read->length / TRIMMED_SLACK_DIVISOR;
    return read->sure[end] && !(is_faint && may_be_trimmed);
}

/* The strand's length of bases from the primer at one end on. */
static reading from_one_end(const flanks *read, int end, hit primer) {
    int32_t rest = read->size - primer.last;
    int32_t count = read->length ? CCC_MIN(rest, read->length) : rest;
    int32_t start = end ? rest - count : primer.last;
    reading found = {{start, start + count, end ? CCC_END_KNOWN : CCC_START_KNOWN, 0},
                     evidence(primer)};
    /* The other primer may be there in a part too short to be found alone. */
    hit other = hit_at(&read->primers[!end], read->ends[!end], rest - count);
    if (other.bases >= MIN_TRAILING_BASES && !other.edits)
        found.insert.flags = CCC_START_KNOWN | CCC_END_KNOWN;
    return found;
}

static reading without_pair(const flanks *read) {
    if (stands_alone(read, read->stronger))
        return from_one_end(read, read->stronger, read->hits[read->stronger]);
    /* A read that starts at the strand may run just a few bases into the far primer. */
    for (int end = 1; read->length && end >= 0; end--) {
        hit stub = hit_at(&read->primers[end], read->ends[end], read->size - read->length);
        if (stub.bases && !stub.edits) return from_one_end(read, end, stub);
    }
    reading whole_read = {{0, read->size, 0, 0}, 0};
    return whole_read;
}

static reading read_in_orientation(const ccc_primer primers[2], const ccc_sequence *forward,
                                   const ccc_sequence *revcomp, hit left, hit right,
                                   int32_t length) {
    flanks read = {primers, {forward, revcomp}, forward->length, length, {left, right}, {0, 0}, 0};
    hit *hits = read.hits;
    for (int end = 0; end < 2; end++) {
        hits[end] = best_hit(&primers[end], read.ends[end], hits[end]);
        read.sure[end] = is_sure(hits[end], &primers[end]);
    }
    read.stronger = read.sure[1] && (!read.sure[0] || evidence(hits[1]) > evidence(hits[0]));
    if (!hits[0].bases || !hits[1].bases) return without_pair(&read);

    reading found = both_ends(hits[0], hits[1], read.size, length);
    int32_t between = found.insert.stop - found.insert.start;
    pair_verdict verdict = judge_pair(&read, between);
    if (verdict == PAIR_WEAK) found.insert.flags |= CCC_WEAK;
    if (verdict == PAIR_REJECTED || verdict == PAIR_TOO_FAR_APART) found = without_pair(&read);
    if (verdict == PAIR_TOO_FAR_APART) found.insert.apart = between;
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
    return encloses(found->insert.stop - found->insert.start, length);
}

/* Search the first `reach` bases of each orientation for the primers. */
static void read_by_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int32_t reach, int fast, reading readings[2]) {
    ccc_sequence starts[2] = {orientations[0], orientations[1]};
    starts[0].length = starts[1].length = reach;
    hit hits[4];
    ccc_search_primers(primers, starts, fast, hits);
    readings[0] =
        read_in_orientation(primers, &orientations[0], &orientations[1], hits[0], hits[3], length);
    readings[1] =
        read_in_orientation(primers, &orientations[1], &orientations[0], hits[2], hits[1], length);
}

static int holds_strand(reading found, int32_t length) {
    return (found.insert.flags & (CCC_START_KNOWN | CCC_END_KNOWN | CCC_WEAK)) ==
               (CCC_START_KNOWN | CCC_END_KNOWN) &&
           2 * (found.insert.stop - found.insert.start) > length;
}

/* If one primer is like the other, its best match may be at the wrong end. Search again, only
 * where a primer leaves space for a strand after it. */
static void search_flanks(const ccc_primer primers[2], const ccc_sequence orientations[2],
                          int32_t length, int fast, reading readings[2]) {
    int32_t size = orientations[0].length;
    if (!length || size <= length || !(readings[0].evidence + readings[1].evidence)) return;
    if (holds_strand(readings[0], length) || holds_strand(readings[1], length)) return;
    reading again[2];
    read_by_search(primers, orientations, length, size - length + length / SECOND_SEARCH_DIVISOR,
                   fast, again);
    for (int revcomp = 0; revcomp < 2; revcomp++)
        if (holds_strand(again[revcomp], length) &&
            again[revcomp].evidence > readings[revcomp].evidence)
            readings[revcomp] = again[revcomp];
}

static int tells_orientation(reading best, reading other) {
    return best.evidence - other.evidence >= BITS_TO_ORIENT &&
           best.evidence >= BITS_PER_BASE * MIN_SURE_BASES && !(best.insert.flags & CCC_WEAK);
}

ccc_insert ccc_find_insert(const ccc_primer primers[2], const ccc_sequence orientations[2],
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
        reading none = {{0, 0, 0, 0}, 0};
        readings[exact[0] ? 1 : 0] = none;
    }
    int revcomp = readings[1].evidence > readings[0].evidence;
    ccc_insert insert = readings[revcomp].insert;
    if (revcomp) insert.flags |= CCC_REVCOMP;
    if (tells_orientation(readings[revcomp], readings[!revcomp])) insert.flags |= CCC_ORIENTED;
    CCC_ASSERT(0 <= insert.start && insert.start <= insert.stop &&
               insert.stop <= orientations[0].length);
    return insert;
}
