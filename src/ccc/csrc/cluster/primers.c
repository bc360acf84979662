/* Each end of a read is searched in the same way: for a primer that leads into the strand, on the
 * read for its start and on its reverse complement for its end. */
#include "cluster/primers.h"

#include <stdlib.h>

#if CCC_HAS_FAST
#include <immintrin.h>
#endif

/* Evidence is in bits: 2 for a base of the primer, less the cost of saying where the edits are. */
enum { BITS_PER_EDIT = 5, SHORTEST_SURE_PART = 8, CLEAR_LEAD = 6 };
enum { BITS_ANYWHERE = 24, BITS_IN_A_PAIR = 12 };

/* The strand may begin anywhere from `first` to `last`; `bases` of the primer were there. */
typedef struct {
    int32_t first, last, bases, edits;
} hit;

static const hit NO_HIT = {0, 0, 0, 0};

void ccc_primer_init(ccc_primer *primer, const uint8_t *bases, int32_t length) {
    ccc_primer made = {CCC_MIN(length, CCC_PRIMER_WINDOW), length, 0, 0};
    for (int32_t i = 0; i < made.length; i++) {
        uint32_t base = bases[length - made.length + i];
        made.high |= (base >> 1) << i;
        made.low |= (base & 1) << i;
    }
    *primer = made;
}

static int evidence(hit found) { return 2 * found.bases - BITS_PER_EDIT * found.edits; }

static int is_sure(hit found, const ccc_primer *primer) {
    return found.bases && found.bases >= CCC_MIN(SHORTEST_SURE_PART, primer->length) &&
           5 * found.edits <= found.bases - (found.bases < 20 ? 4 : 0);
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
    for (int32_t bases = primer->length - 1; bases >= 5; bases--) {
        hit found = hit_at(primer, read, bases);
        if (found.bases && 10 * found.edits <= bases) return found;
    }
    return NO_HIT;
}

/* Myers's search for both primers on both ways of the read: lane 2 * way + primer. */
static void plain_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                         hit hits[4]) {
    for (int lane = 0; lane < 4; lane++) {
        const ccc_primer *primer = &primers[lane & 1];
        const ccc_sequence *read = &orientations[lane >> 1];
        hit best = {0, 0, primer->length, primer->length};
        uint32_t up = ~0u, down = 0, top = primer->length ? 1u << (primer->length - 1) : 0;
        for (int32_t i = 0, edits = primer->length; top && i < read->length; i++) {
            uint32_t high = (read->high[i >> 3] >> (i & 7)) & 1;
            uint32_t low = (read->low[i >> 3] >> (i & 7)) & 1;
            uint32_t equal = ~((primer->high ^ (0 - high)) | (primer->low ^ (0 - low)));
            uint32_t level = (((equal & up) + up) ^ up) | equal | down;
            uint32_t rise = down | ~(level | up), fall = level & up;
            edits += ((rise & top) != 0) - ((fall & top) != 0);
            up = fall << 1 | ~(level | rise << 1);
            down = level & rise << 1;
            if (edits < best.edits) {
                best.edits = edits;
                best.first = best.last = i + 1;
            } else if (edits == best.edits && best.last == i) {
                best.last = i + 1;
            }
        }
        hits[lane] = best;
    }
}

#if CCC_HAS_FAST
CCC_FAST static inline __m128i by_primer(uint32_t left, uint32_t right) {
    return _mm_setr_epi32((int)left, (int)right, (int)left, (int)right);
}

CCC_FAST static inline __m128i by_orientation(const uint8_t *plane, const uint8_t *revcomp,
                                              int32_t start) {
    int first = (int)(uint32_t)ccc_window(plane, start);
    int second = (int)(uint32_t)ccc_window(revcomp, start);
    return _mm_setr_epi32(first, first, second, second);
}

CCC_FAST static inline __m128i lowest_bit_everywhere(__m128i bits) {
    return _mm_srai_epi32(_mm_slli_epi32(bits, 31), 31);
}

CCC_FAST static void fast_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                                 hit hits[4]) {
    const __m128i ones = _mm_set1_epi32(-1), zero = _mm_setzero_si128();
    const __m128i lengths = by_primer((uint32_t)primers[0].length, (uint32_t)primers[1].length);
    const __m128i to_sign = _mm_sub_epi32(_mm_set1_epi32(32), lengths);
    const __m128i primer_high = by_primer(primers[0].high, primers[1].high);
    const __m128i primer_low = by_primer(primers[0].low, primers[1].low);
    __m128i up = ones, down = zero, edits = lengths, best = lengths, first = zero, last = zero;
    __m128i position = zero, high = zero, low = zero;
    for (int32_t i = 0; i < orientations[0].length; i++) {
        if (i % 32 == 0) {
            high = by_orientation(orientations[0].high, orientations[1].high, i);
            low = by_orientation(orientations[0].low, orientations[1].low, i);
        }
        __m128i equal = ~((primer_high ^ lowest_bit_everywhere(high)) |
                          (primer_low ^ lowest_bit_everywhere(low)));
        high = _mm_srli_epi32(high, 1);
        low = _mm_srli_epi32(low, 1);
        __m128i level = (_mm_add_epi32(equal & up, up) ^ up) | equal | down;
        __m128i rise = down | ~(level | up), fall = level & up;
        edits = _mm_sub_epi32(edits, _mm_srai_epi32(_mm_sllv_epi32(rise, to_sign), 31));
        edits = _mm_add_epi32(edits, _mm_srai_epi32(_mm_sllv_epi32(fall, to_sign), 31));
        rise = _mm_slli_epi32(rise, 1);
        up = _mm_slli_epi32(fall, 1) | ~(level | rise);
        down = level & rise;
        __m128i better = _mm_cmpgt_epi32(best, edits);
        __m128i level_run = _mm_cmpeq_epi32(best, edits) & _mm_cmpeq_epi32(last, position);
        position = _mm_sub_epi32(position, ones);
        best = _mm_min_epi32(best, edits);
        first = _mm_blendv_epi8(first, position, better);
        last = _mm_blendv_epi8(last, position, better | level_run);
    }
    int32_t lanes[3][4];
    _mm_storeu_si128((__m128i *)lanes[0], first);
    _mm_storeu_si128((__m128i *)lanes[1], last);
    _mm_storeu_si128((__m128i *)lanes[2], best);
    for (int lane = 0; lane < 4; lane++) {
        hit found = {lanes[0][lane], lanes[1][lane], primers[lane & 1].length, lanes[2][lane]};
        hits[lane] = found.bases ? found : NO_HIT;
    }
}
#endif

/* What the read looks like if it is taken one way round. */
typedef struct {
    ccc_insert insert;
    int evidence;
} reading;

/* Whether two primers that are not both sure could enclose a strand. */
static int encloses(int32_t found, int32_t length, int edits) {
    if (!length) return found > 0;
    return abs(found - length) <= 3 + length / 12 + (edits > 2 ? length / 6 : 0);
}

static reading both_ends(hit left, hit right, int32_t size, int32_t length) {
    /* An edit next to the strand leaves its end in doubt; the known length settles it. */
    int32_t start = left.last, stop = size - right.last;
    while (stop - start < length && stop < size - right.first) stop++;
    while (stop - start < length && start > left.first) start--;
    reading found = {{start, stop, CCC_START_KNOWN | CCC_END_KNOWN, 0},
                     evidence(left) + evidence(right)};
    return found;
}

/* Whether a damaged primer, `off` bases from where the other one puts it, is more than chance. A
 * read with one clean primer is unlikely to have many errors in the other. */
static int is_credible(hit weaker, hit stronger, int32_t off, int32_t off_without) {
    int bits = evidence(weaker);
    if (bits >= BITS_ANYWHERE) return 1;
    if (off >= off_without || weaker.edits > 3 + 2 * stronger.edits + weaker.bases / 16) return 0;
    for (off /= 1 + stronger.edits; off; off /= 2) bits -= 2;
    return bits >= 4;
}

static reading read_in_orientation(const ccc_primer primers[2], const ccc_sequence *read,
                                   const ccc_sequence *revcomp, hit left, hit right,
                                   int32_t length) {
    const ccc_sequence *ends[2] = {read, revcomp};
    hit hits[2] = {left, right};
    int32_t size = read->length;
    int sure[2];
    for (int end = 0; end < 2; end++) {
        if (!is_sure(hits[end], &primers[end])) {
            hit part = cut_off_hit(&primers[end], ends[end]);
            if (part.bases && evidence(part) >= evidence(hits[end])) hits[end] = part;
        }
        if (5 * hits[end].edits > 2 * hits[end].bases) hits[end] = NO_HIT;
        sure[end] = is_sure(hits[end], &primers[end]);
    }
    int end = sure[1] && (!sure[0] || evidence(hits[1]) > evidence(hits[0]));
    reading found = {{0, size, 0, 0}, 0};
    if (hits[0].bases && hits[1].bases) {
        reading pair = both_ends(hits[0], hits[1], size, length);
        int32_t between = pair.insert.stop - pair.insert.start, off = abs(between - length);
        int fits = encloses(between, length, hits[0].edits + hits[1].edits);
        int32_t whole_primer = 2 * primers[!end].length;
        if (sure[!end] && between >= 0 &&
            evidence(hits[!end]) >= CCC_MIN(BITS_ANYWHERE, whole_primer)) {
            if (!length || between <= length + 8 + length / 3) return pair;
            found.insert.apart = between;
        } else if (!length) {
            pair.insert.flags |= sure[end] ? 0 : CCC_WEAK;
            if (fits && evidence(hits[!end]) >= 14 && pair.evidence >= 30) return pair;
        } else if (fits && sure[end]) {
            if (is_credible(hits[!end], hits[end], off, abs(size - hits[end].last - length)))
                return pair;
        } else if (fits && pair.evidence >= BITS_IN_A_PAIR && off < abs(size - length)) {
            pair.insert.flags |= CCC_WEAK;
            return pair;
        }
    }
    /* In a read that may be trimmed already, a damaged primer alone is more likely chance. */
    int is_faint = evidence(hits[end]) < CCC_MIN(BITS_ANYWHERE, 2 * primers[end].length);
    if (!sure[end] || (is_faint && abs(size - length) <= length / 32)) {
        /* A read that starts at the strand may run just a few bases into the far primer. */
        for (end = 1; end >= 0; end--) {
            hits[end] = hit_at(&primers[end], ends[end], size - length);
            if (length && hits[end].bases && !hits[end].edits) break;
        }
        if (end < 0) return found;
    }
    int32_t from = hits[end].last, count = length ? CCC_MIN(size - from, length) : size - from;
    found.insert.start = end ? size - from - count : from;
    found.insert.stop = found.insert.start + count;
    found.insert.flags = end ? CCC_END_KNOWN : CCC_START_KNOWN;
    found.evidence = evidence(hits[end]);
    /* The other primer may be there in a part too short to be found alone. */
    hit other = hit_at(&primers[!end], ends[!end], size - from - count);
    if (other.bases >= 3 && !other.edits) found.insert.flags = CCC_START_KNOWN | CCC_END_KNOWN;
    return found;
}

/* Most reads of a clean run are just the oligo, or start with it, and need no search. */
static int read_exactly(const ccc_primer primers[2], const ccc_sequence *read,
                        const ccc_sequence *revcomp, int32_t length, reading *found) {
    hit left = hit_at(&primers[0], read, primers[0].full_length);
    if (!left.bases || left.edits) return 0;
    hit right = hit_at(&primers[1], revcomp, read->length - left.last - length);
    if (right.bases < SHORTEST_SURE_PART || right.edits)
        right = hit_at(&primers[1], revcomp, primers[1].full_length);
    if (right.bases < SHORTEST_SURE_PART || right.edits) return 0;
    *found = both_ends(left, right, read->length, length);
    return encloses(found->insert.stop - found->insert.start, length, 0);
}

/* Search the first `reach` bases of each way for the primers. */
static void read_by_search(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int32_t reach, int fast, reading readings[2]) {
    ccc_sequence starts[2] = {orientations[0], orientations[1]};
    starts[0].length = starts[1].length = reach;
    hit hits[4];
#if CCC_HAS_FAST
    if (fast)
        fast_search(primers, starts, hits);
    else
#endif
        plain_search(primers, starts, hits);
    (void)fast;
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

ccc_insert ccc_find_insert(const ccc_primer primers[2], const ccc_sequence orientations[2],
                           int32_t length, int fast) {
    reading readings[2];
    int exact[2];
    for (int orientation = 0; orientation < 2; orientation++)
        exact[orientation] =
            read_exactly(primers, &orientations[orientation], &orientations[!orientation], length,
                         &readings[orientation]);
    if (exact[0] || exact[1]) {
        if (exact[0] != exact[1]) readings[exact[0]].evidence = 0;
    } else {
        int32_t size = orientations[0].length;
        read_by_search(primers, orientations, length, size, fast, readings);
        /* If one primer is like the other, its best match may be at the wrong end. */
        if (length && size > length && !holds_strand(readings[0], length) &&
            !holds_strand(readings[1], length) && readings[0].evidence + readings[1].evidence) {
            reading again[2];
            read_by_search(primers, orientations, length, size - length + length / 8, fast, again);
            for (int orientation = 0; orientation < 2; orientation++)
                if (holds_strand(again[orientation], length) &&
                    again[orientation].evidence > readings[orientation].evidence)
                    readings[orientation] = again[orientation];
        }
    }
    int orientation = readings[1].evidence > readings[0].evidence;
    ccc_insert insert = readings[orientation].insert;
    if (orientation) insert.flags |= CCC_REVCOMP;
    int lead = readings[orientation].evidence - readings[!orientation].evidence;
    if (lead >= CLEAR_LEAD && readings[orientation].evidence >= 2 * SHORTEST_SURE_PART &&
        !(insert.flags & CCC_WEAK))
        insert.flags |= CCC_ORIENTED;
    return insert;
}
