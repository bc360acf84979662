/* The read is scanned for primers in overlapping stretches, each too short to hold one primer
 * twice. The oligos are then only roughly cut out: each is trimmed as any read is. */
#include "cluster/concatemers.h"

#include "cluster/letters.h"

/* A primer in the read. */
typedef struct ccc_primer_mark {
    int32_t inner, outer; /* its edge at the strand, and its other edge */
    int32_t bits;
    uint8_t primer, opens; /* it opens a strand, or else closes one */
} mark;

typedef struct {
    const ccc_primer *primers;
    int32_t length, size;
    ccc_concatemer *found;
} splitting;

/* A stretch overlaps the next by a primer with some insertions. */
enum { STRETCH_OVERLAP = CCC_PRIMER_WINDOW + OLIGO_MARGIN };

static int32_t max_oligos(int32_t size) { return size / MIN_SCAN_STEP + 1; }

size_t ccc_concatemer_capacity(int32_t size) {
    /* The strands do not overlap, but for the margins; and each plane is rounded up to a byte. */
    return ccc_record_size(size, CCC_HAS_QUALITY) +
           (size_t)max_oligos(size) * ccc_record_size(2 * OLIGO_MARGIN + 8, CCC_HAS_QUALITY);
}

void ccc_concatemer_free(ccc_concatemer *concatemer) {
    free(concatemer->oligos);
    free(concatemer->marks);
}

static int reserve(ccc_concatemer *found, int32_t size) {
    int32_t capacity = max_oligos(size);
    if (capacity <= found->capacity) return CCC_OK;
    ccc_concatemer_free(found);
    found->oligos = malloc((size_t)capacity * sizeof *found->oligos);
    found->marks = malloc((size_t)capacity * CCC_SEARCH_LANES * sizeof *found->marks);
    found->capacity = found->oligos && found->marks ? capacity : 0;
    return found->capacity ? CCC_OK : CCC_NO_MEMORY;
}

static int is_strong(const mark *primer) { return primer->bits >= BITS_ANYWHERE; }

/* Keep the marks in order. One primer may be seen in two stretches, or as both of two that are
 * alike; then the better likeness counts. */
static void add_mark(ccc_concatemer *found, mark added) {
    mark *marks = found->marks;
    int32_t at = found->mark_count;
    for (; at && marks[at - 1].inner > added.inner - OLIGO_MARGIN; at--) {
        mark *other = &marks[at - 1];
        if (other->opens != added.opens || other->inner >= added.inner + OLIGO_MARGIN) continue;
        if (other->bits >= added.bits) return;
        memmove(other, other + 1, (size_t)(found->mark_count-- - at) * sizeof *other);
    }
    for (at = found->mark_count++; at && marks[at - 1].inner > added.inner; at--)
        marks[at] = marks[at - 1];
    marks[at] = added;
}

static void scan_stretch(const splitting *read, const uint8_t *text, int32_t start, int32_t size,
                         int fast) {
    ccc_concatemer *found = read->found;
    uint8_t padded[MAX_SCAN_STEP + STRETCH_OVERLAP + 32] = {0};
    memcpy(padded, text + start, (size_t)size);
    if (ccc_read_letters(padded, NULL, size, fast, &found->bases, &found->classes) == CCC_NO_DNA)
        return;
    ccc_sequence orientations[2] = {ccc_planes_view(&found->bases, size, 0)};
    orientations[1] = ccc_reverse_complement(&orientations[0], &found->revcomp);
    ccc_primer_hit hits[CCC_SEARCH_LANES];
    ccc_search_primers(read->primers, orientations, fast, hits);
    for (int lane = 0; lane < CCC_SEARCH_LANES; lane++) {
        const ccc_primer *primer = &read->primers[lane % 2];
        if (!ccc_is_sure(hits[lane], primer)) continue;
        int opens = lane < 2;
        int32_t inner = start + (opens ? hits[lane].last : size - hits[lane].last);
        mark seen = {inner, inner + (opens ? -primer->full_length : primer->full_length),
                     ccc_evidence(hits[lane]), (uint8_t)(lane % 2), (uint8_t)opens};
        /* Only a strand's length can vouch for a faint primer. */
        if (0 <= inner && inner <= read->size && (read->length || is_strong(&seen)))
            add_mark(found, seen);
    }
}

static void scan(const splitting *read, const uint8_t *text, int fast) {
    int32_t period = read->primers[0].full_length + read->length + read->primers[1].full_length;
    int32_t step = CCC_MIN(CCC_MAX(period - STRETCH_OVERLAP, MIN_SCAN_STEP), MAX_SCAN_STEP);
    for (int32_t start = 0; start < read->size; start += step) {
        int32_t size = CCC_MIN(step + STRETCH_OVERLAP, read->size - start);
        scan_stretch(read, text, start, size, fast);
        if (start + size == read->size) break;
    }
}

/* The mark that closes the strand which mark `first` opens, or 0. It lies about a strand away; or
 * failing that, it is the next strong one. */
static int32_t closing_mark(const splitting *read, int32_t first) {
    const mark *marks = read->found->marks, *opening = &marks[first];
    int32_t stop = CCC_MIN(first + MAX_PAIRING_MARKS, read->found->mark_count);
    int32_t longest = ccc_max_insert(read->length);
    int32_t best = 0, next = 0, is_next = is_strong(opening);
    for (int32_t i = first + 1; i < stop && marks[i].inner - opening->inner <= longest; i++) {
        int32_t between = marks[i].inner - opening->inner;
        if (!marks[i].opens && between > 0) {
            if (ccc_encloses(between, read->length) && (!best || marks[i].bits > marks[best].bits))
                best = i;
            if (is_next && is_strong(&marks[i])) next = i;
        }
        is_next &= !is_strong(&marks[i]) || !between;
    }
    return best ? best : next;
}

/* The oligo that a lone primer opens or closes, as far as `limit`. */
static ccc_oligo lone_oligo(const splitting *read, const mark *lone, int32_t limit) {
    int32_t reach = ccc_max_insert(read->length) + read->primers[!lone->primer].full_length;
    if (lone->opens) return (ccc_oligo){lone->outer, CCC_MIN(lone->inner + reach, limit), 0};
    return (ccc_oligo){CCC_MAX(lone->inner - reach, limit), lone->outer, 0};
}

/* Where the oligo after the one that mark `first` opens begins, if that can be seen. */
static int32_t next_opening(const splitting *read, int32_t first) {
    const mark *marks = read->found->marks;
    for (int32_t i = first + 1; i < CCC_MIN(first + MAX_PAIRING_MARKS, read->found->mark_count);
         i++)
        if (marks[i].opens && (is_strong(&marks[i]) || closing_mark(read, i)))
            return marks[i].outer;
    return read->size;
}

/* Add an oligo with its margins, unless little of it lies past `*done`. */
static void add_oligo(const splitting *read, ccc_oligo oligo, int32_t *done) {
    ccc_concatemer *found = read->found;
    oligo.start = CCC_MAX(oligo.start, *done);
    oligo.stop = CCC_MIN(oligo.stop, read->size);
    if (oligo.stop - oligo.start < MIN_SCAN_STEP) return;
    *done = oligo.stop;
    oligo.start = CCC_MAX(oligo.start - OLIGO_MARGIN, 0);
    oligo.stop = CCC_MIN(oligo.stop + OLIGO_MARGIN, read->size);
    CCC_ASSERT(found->count < found->capacity && oligo.stop - oligo.start <= CCC_MAX_READ);
    found->oligos[found->count++] = oligo;
    found->pairs += oligo.is_paired;
}

static void cut(const splitting *read) {
    const mark *marks = read->found->marks;
    int32_t done = 0;
    for (int32_t i = 0; i < read->found->mark_count; i++) {
        const mark *here = &marks[i];
        /* A primer that has closed one strand does not also open the next. */
        if (here->inner < done + OLIGO_MARGIN && done) continue;
        int32_t closing = here->opens ? closing_mark(read, i) : 0;
        if (closing)
            add_oligo(read, (ccc_oligo){here->outer, marks[closing].outer, 1}, &done);
        else if (is_strong(here))
            add_oligo(read, lone_oligo(read, here, here->opens ? next_opening(read, i) : done),
                      &done);
    }
}

int ccc_split_read(const ccc_primer primers[2], int32_t length, const uint8_t *text, int32_t size,
                   int fast, ccc_concatemer *found) {
    found->count = found->pairs = found->mark_count = 0;
    if (reserve(found, size) != CCC_OK) return CCC_NO_MEMORY;
    splitting read = {primers, length, size, found};
    scan(&read, text, fast);
    cut(&read);
    /* Chance, or a chimera, gives a long read a lone primer or two. */
    int32_t min_lone = primers[0].length && primers[1].length ? MIN_LONE_PRIMERS : 2;
    if (!found->pairs && found->count < min_lone) found->count = 0;
    return CCC_OK;
}
