#include "seqio/mates.h"

#include <stdlib.h>

#include "common/bases.h"

enum {
    BLOCK = 32,
    PHRED_ZERO = '!',
    UNSTATED_SCORE = 40,
    MAX_SCORE = '~' - PHRED_ZERO,
    DOUBTFUL_SCORE = 3, /* as likely wrong as right */
    MAX_DRIFT = 4       /* a molecule further than this from the usual length has another */
};

typedef struct {
    const uint8_t *bases, *qualities;
    int64_t length;
} mate_read;

typedef struct {
    const uint8_t *letters;
    int64_t length;
} name;

CCC_INLINE const ccc_scan *side_of(const ccc_turns *reads, int64_t *number) {
    const ccc_scan *side = &reads->sides[*number & (reads->side_count - 1)];
    *number >>= reads->side_count - 1;
    return side;
}

CCC_INLINE mate_read read_at(const ccc_turns *reads, int64_t number) {
    const ccc_scan *side = side_of(reads, &number);
    return (mate_read){side->text + side->starts[number],
                       side->quality_starts ? side->text + side->quality_starts[number] : NULL,
                       side->lengths[number]};
}

/* Up to the first blank. The test of eight bytes at once has no false negatives. */
static name name_at(const ccc_turns *reads, int64_t number) {
    const ccc_scan *side = side_of(reads, &number);
    int64_t start = side->name_starts[number], end = start;
    const uint64_t ones = UINT64_MAX / 255;
    while (end + 8 <= side->size && !((ccc_load64(side->text + end) - '!' * ones) & 0x80 * ones))
        end += 8;
    while (end < side->size && side->text[end] > ' ') end++;
    return (name){side->text + start, end - start};
}

/* The names are equal, or end in /1 and /2 or the like. */
static int name_mates(name first, name second) {
    const uint8_t *a = first.letters, *b = second.letters;
    int64_t last = first.length - 1;
    if (last < 0 || first.length != second.length || memcmp(a, b, (size_t)last)) return 0;
    return a[last] == b[last] || (last && a[last] == '1' && b[last] == '2' &&
                                  memchr("/._:-", a[last - 1], sizeof "/._:-" - 1));
}

void ccc_link_names(const ccc_turns *reads, uint8_t *follows) {
    name before = {NULL, 0};
    for (int64_t i = 0; i < reads->count; i++) {
        name own = name_at(reads, i);
        follows[i] = (uint8_t)name_mates(before, own);
        before = own;
    }
}

CCC_INLINE void copy_block(uint8_t *to, const uint8_t *from, int32_t at, int32_t length,
                           int backwards) {
    for (int32_t i = at; i < at + BLOCK; i += 8) {
        uint64_t word = ccc_load64(from + (backwards ? length - 8 - i : i));
        ccc_store64(to + i, backwards ? ccc_swap_bytes(word) : word);
    }
}

/* For a size that is known to be small, GCC makes memcpy an instruction that is slow to start. */
CCC_INLINE void copy_letters(uint8_t *restrict to, const uint8_t *restrict from, int32_t length,
                             int backwards) {
    if (length < BLOCK) {
        for (int32_t i = 0; i < length; i++) to[i] = from[backwards ? length - 1 - i : i];
        return;
    }
    for (int32_t at = 0; at < length; at += BLOCK)
        copy_block(to, from, CCC_MIN(at, length - BLOCK), length, backwards);
}

/* Loops may run on into the padding, which spares them their slow last steps. */
CCC_INLINE int64_t in_whole_vectors(int32_t length) {
    return (length + CCC_MATE_PAD - 1) & -CCC_MATE_PAD;
}

/* The loop has no table and no branch, so that compilers vectorise it. */
CCC_INLINE void load(ccc_mate *mate, mate_read from, int revcomp) {
    int32_t length = mate->length = (int32_t)from.length;
    copy_letters(mate->bases, from.bases, length, revcomp);
    if (from.qualities)
        copy_letters(mate->scores, from.qualities, length, revcomp);
    else
        memset(mate->scores, PHRED_ZERO + UNSTATED_SCORE, sizeof mate->scores);
    for (int64_t i = 0; i < in_whole_vectors(length); i++) {
        uint8_t letter = mate->bases[i], base = letter & 0xdf;
        base = (uint8_t)(base - (base == 'U'));
        uint8_t weak = (uint8_t)-((base == 'A') | (base == 'T'));
        uint8_t strong = (uint8_t)-((base == 'C') | (base == 'G'));
        uint8_t called = weak | strong;
        if (revcomp) base ^= (uint8_t)((weak & ('A' ^ 'T')) | (strong & ('C' ^ 'G')));
        mate->bases[i] = (uint8_t)((base & called) | (letter & ~called));
        mate->scores[i] = (uint8_t)(mate->scores[i] - PHRED_ZERO) & called;
    }
}

CCC_INLINE int load_pair(ccc_mate_pair *pair, const ccc_turns *reads, int64_t first) {
    mate_read a = read_at(reads, first), b = read_at(reads, first + 1);
    if (CCC_MAX(a.length, b.length) > CCC_MAX_MATE) return 0;
    load(&pair->a, a, 0);
    load(&pair->b, b, 1);
    return 1;
}

int ccc_count_overlaps(const ccc_turns *reads, const uint8_t *follows, int64_t *counts) {
    ccc_mate_pair *pair = calloc(1, sizeof *pair);
    if (!pair) return CCC_NO_MEMORY;
    for (int64_t i = 1; i < reads->count; i++) {
        ccc_mate_overlap overlap;
        if (!follows[i] || !load_pair(pair, reads, i - 1)) continue;
        if (ccc_find_mate_overlap(pair, 0, &overlap)) {
            counts[CCC_MOLECULE_COLUMNS * (ccc_shared_length(pair, &overlap) + 1) - 1]++;
            continue;
        }
        const ccc_mate *a = &pair->a, *b = &pair->b;
        int32_t longest = CCC_MIN(CCC_SURE_MATE_OVERLAP - 1, CCC_MIN(a->length, b->length));
        for (int32_t shared = CCC_MIN_MATE_OVERLAP; shared <= longest; shared++)
            if (!memcmp(a->bases + a->length - shared, b->bases, (size_t)shared))
                counts[CCC_MOLECULE_COLUMNS * (a->length + b->length - shared) +
                       (ccc_letter_table[b->bases[0]] & 3)]++;
    }
    free(pair);
    return CCC_OK;
}

typedef struct {
    uint8_t bases[2 * CCC_MAX_MATE + CCC_MATE_PAD], scores[2 * CCC_MAX_MATE + CCC_MATE_PAD];
    int32_t length;
} molecule;

CCC_INLINE void append(molecule *whole, const ccc_mate *mate, int32_t start, int32_t stop) {
    copy_letters(whole->bases + whole->length, mate->bases + start, stop - start, 0);
    copy_letters(whole->scores + whole->length, mate->scores + start, stop - start, 0);
    whole->length += stop - start;
}

/* Scores add where the mates agree. Elsewhere the better one wins by the difference; `bias` is 1
 * to give a tie to a. */
CCC_INLINE void append_both(molecule *restrict whole, const ccc_mate_pair *restrict pair, int32_t a,
                            int32_t b, int32_t length, uint8_t bias) {
    uint8_t *bases = whole->bases + whole->length, *scores = whole->scores + whole->length;
    for (int64_t i = 0; i < in_whole_vectors(length); i++) {
        uint8_t x = pair->a.bases[a + i], p = pair->a.scores[a + i];
        uint8_t y = pair->b.bases[b + i], q = pair->b.scores[b + i];
        uint8_t sum = (uint8_t)(p + q), lead = (uint8_t)(CCC_MAX(p, q) - CCC_MIN(p, q));
        sum = CCC_MIN(sum, MAX_SCORE);
        bases[i] = (uint8_t)(p + bias) > q ? x : y;
        scores[i] = x == y ? sum : lead;
    }
    whole->length += length;
}

/* Ties go to the mate that is earlier in its cycles, where sequencers err less. A base that one
 * mate lacks is kept if the usual length needs it. */
CCC_INLINE void join(molecule *whole, const ccc_mate_pair *pair, const ccc_mate_overlap *overlap,
                     int32_t usual) {
    int32_t lacking = usual - ccc_shared_length(pair, overlap);
    int is_usual = usual && abs(lacking) <= MAX_DRIFT;
    const ccc_mate_stretch *at = overlap->stretches + overlap->first;
    whole->length = 0;
    append(whole, &pair->a, 0, at->a);
    for (;; at++) {
        int32_t early = CCC_MAX(0, CCC_MIN(at->length, (pair->b.length - at->b - at->a) / 2));
        append_both(whole, pair, at->a, at->b, early, 1);
        append_both(whole, pair, at->a + early, at->b + early, at->length - early, 0);
        if (at == overlap->stretches + overlap->last) break;
        int in_a = at[1].a > at->a + at->length;
        int32_t start = (in_a ? at->a : at->b) + at->length, stop = in_a ? at[1].a : at[1].b;
        if (is_usual ? stop - start > lacking : in_a != (early == at->length)) continue;
        append(whole, in_a ? &pair->a : &pair->b, start, stop);
        memset(whole->scores + whole->length - (stop - start), DOUBTFUL_SCORE,
               (size_t)(stop - start));
        lacking -= stop - start;
    }
    append(whole, &pair->b, at->b + at->length, pair->b.length);
}

static void add_entry(ccc_scan *entries, mate_read entry) {
    uint8_t *text = entries->text + entries->position;
    size_t length = (size_t)entry.length;
    CCC_ASSERT(entries->count < entries->capacity &&
               entries->position + 2 * entry.length <= entries->size);
    memcpy(text, entry.bases, length);
    if (entry.qualities)
        memcpy(text + length, entry.qualities, length);
    else
        memset(text + length, PHRED_ZERO + UNSTATED_SCORE, length);
    entries->starts[entries->count] = entries->position;
    entries->quality_starts[entries->count] = entries->position + entry.length;
    entries->lengths[entries->count++] = entry.length;
    entries->position += 2 * entry.length;
}

CCC_INLINE void join_all(const ccc_turns *reads, uint8_t *follows, int32_t usual,
                         ccc_mate_pair *pair, ccc_scan *entries) {
    for (int64_t i = 0; i < reads->count; i++) {
        ccc_mate_overlap overlap;
        follows[i] = 0;
        if (i + 1 < reads->count && follows[i + 1] && load_pair(pair, reads, i) &&
            ccc_find_mate_overlap(pair, usual, &overlap)) {
            molecule whole;
            join(&whole, pair, &overlap, usual);
            for (int64_t k = 0, stop = in_whole_vectors(whole.length); k < stop; k++)
                whole.scores[k] = (uint8_t)(whole.scores[k] + PHRED_ZERO);
            add_entry(entries, (mate_read){whole.bases, whole.scores, whole.length});
            i++;
        } else {
            add_entry(entries, read_at(reads, i));
        }
    }
}

CCC_FAST static void join_all_fast(const ccc_turns *reads, uint8_t *follows, int32_t usual,
                                   ccc_mate_pair *pair, ccc_scan *entries) {
    join_all(reads, follows, usual, pair, entries);
}

int ccc_join_mates(const ccc_turns *reads, uint8_t *follows, int32_t usual, int fast,
                   ccc_scan *entries) {
    ccc_mate_pair *pair = calloc(1, sizeof *pair);
    if (!pair) return CCC_NO_MEMORY;
    if (fast)
        join_all_fast(reads, follows, usual, pair, entries);
    else
        join_all(reads, follows, usual, pair, entries);
    free(pair);
    return CCC_OK;
}
