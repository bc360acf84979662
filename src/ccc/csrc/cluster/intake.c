#include "cluster/intake.h"

#include <stdlib.h>

#include "cluster/concatemers.h"
#include "cluster/letters.h"

typedef struct {
    ccc_planes bases, classes, revcomp;
    uint8_t text[2][CCC_MAX_READ + 32];
} intake_scratch;

size_t ccc_intake_capacity(const ccc_intake *intake, const ccc_batch *batch) {
    size_t capacity = 2 * CCC_PAD;
    for (int64_t i = 0; i < batch->count; i++) {
        int64_t size = batch->lengths[i];
        capacity += ccc_record_size((int32_t)CCC_MIN(size, CCC_MAX_KEPT), CCC_HAS_QUALITY);
        if (ccc_may_be_concatemer(intake->primers, intake->length, size))
            capacity += ccc_concatemer_capacity((int32_t)size);
    }
    return capacity;
}

/* The letters are read 32 at a time, so a read at the end of the buffer is copied. */
static const uint8_t *padded(const ccc_batch *batch, int64_t start, int32_t length,
                             uint8_t *scratch) {
    if (start + length + 32 <= batch->text_size) return batch->text + start;
    return length ? memcpy(scratch, batch->text + start, (size_t)length) : scratch;
}

/* The one value of a plane's bits [start, stop), or -1. */
CCC_INLINE int uniform_bit(const uint8_t *plane, int32_t start, int32_t stop) {
    uint64_t expected = 0 - (ccc_full_window(plane, start) & 1), others = 0;
    for (; start < stop; start += 64)
        others |= (ccc_full_window(plane, start) ^ expected) & ccc_low_bits(stop - start);
    return others ? -1 : (int)(expected & 1);
}

CCC_INLINE size_t write_record(uint8_t *record, const ccc_sequence *read, ccc_insert insert,
                               intake_scratch *scratch) {
    int32_t length = insert.stop - insert.start;
    CCC_ASSERT(0 < length && length <= CCC_MAX_KEPT && length <= read->length);
    size_t size = ccc_plane_size(length);
    uint8_t *planes = record + CCC_RECORD_HEADER;
    ccc_copy_plane(planes, read->high, insert.start, length);
    ccc_copy_plane(planes + size, read->low, insert.start, length);

    int revcomp = (insert.flags & CCC_REVCOMP) != 0;
    int32_t start = revcomp ? read->length - insert.stop : insert.start;
    ccc_sequence classes = ccc_planes_view(&scratch->classes, read->length, 0);
    int high = uniform_bit(classes.high, start, start + length);
    int low = uniform_bit(classes.low, start, start + length);
    if (high >= 0 && low >= 0) {
        insert.flags |= (uint32_t)(high << 1 | low) << CCC_CLASS_SHIFT;
    } else {
        insert.flags |= CCC_HAS_QUALITY;
        if (revcomp) {
            ccc_reverse_plane(scratch->revcomp.bytes[0] + CCC_PAD, classes.high, read->length, 0);
            ccc_reverse_plane(scratch->revcomp.bytes[1] + CCC_PAD, classes.low, read->length, 0);
            classes = ccc_planes_view(&scratch->revcomp, read->length, 0);
        }
        ccc_copy_plane(planes + 2 * size, classes.high, insert.start, length);
        ccc_copy_plane(planes + 3 * size, classes.low, insert.start, length);
    }
    ccc_record_begin(record, length, insert.flags);
    return ccc_record_size(length, insert.flags);
}

/* A batch on its way into records. */
typedef struct {
    const ccc_intake *intake;
    const ccc_batch *batch;
    ccc_intake_counts *counts;
    uint8_t *next_record;
    int32_t max_uncut;            /* the longest read that is kept as it is, if any is */
    ccc_sequence orientations[2]; /* of the bases in hand */
    ccc_concatemer concatemer;
    intake_scratch scratch;
} taking;

static void refuse(taking *state, uint32_t reason) {
    ccc_record_begin(state->next_record, 0, reason << CCC_REASON_SHIFT);
    state->next_record += CCC_RECORD_HEADER;
}

static int32_t primer_bases(const ccc_intake *intake) {
    return intake->primers[0].full_length + intake->primers[1].full_length;
}

/* Returns what ccc_read_letters does. */
CCC_INLINE int load_letters(taking *state, int64_t number, int32_t start, int32_t size) {
    const ccc_batch *batch = state->batch;
    intake_scratch *scratch = &state->scratch;
    CCC_ASSERT(0 <= start && size <= CCC_MAX_READ && start + size <= batch->lengths[number]);
    const uint8_t *text = padded(batch, batch->starts[number] + start, size, scratch->text[0]);
    const uint8_t *qualities = NULL;
    if (batch->quality_starts)
        qualities = padded(batch, batch->quality_starts[number] + start, size, scratch->text[1]);
    return ccc_read_letters(text, qualities, size, state->intake->fast, &scratch->bases,
                            &scratch->classes);
}

/* Take some bases of a read in hand, and find the strand in them. Returns 0 if they are no DNA. */
static int load(taking *state, int64_t number, int32_t start, int32_t size, ccc_insert *insert) {
    const ccc_intake *intake = state->intake;
    intake_scratch *scratch = &state->scratch;
    if (load_letters(state, number, start, size) == CCC_NO_DNA) return 0;
    ccc_sequence *orientations = state->orientations;
    orientations[0] = ccc_planes_view(&scratch->bases, size, 0);
    if (primer_bases(intake)) {
        orientations[1] = ccc_reverse_complement(&orientations[0], &scratch->revcomp);
        *insert =
            ccc_find_insert(intake->primers, state->orientations, intake->length, intake->fast);
    } else {
        *insert = (ccc_insert){0, size, 0, 0, {0, 0}};
    }
    ccc_trim_tail(&intake->tails, &orientations[(insert->flags & CCC_REVCOMP) != 0], intake->length,
                  insert);
    return 1;
}

static void count_insert(taking *state, ccc_insert insert) {
    int32_t row = ccc_primers_found(insert.flags), column = insert.stop - insert.start;
    if (insert.flags & CCC_DOUBTED_PRIMER) {
        if (row == 1) row = CCC_OTHER_PRIMER_ROW;
    } else {
        state->counts->clear_pairs += CCC_MIN(insert.bits[0], insert.bits[1]) >= BITS_ANYWHERE;
    }
    if (insert.apart) row = 2, column = insert.apart;
    if (insert.flags & CCC_WEAK) row = 0, column = state->orientations[0].length;
    int32_t width = state->counts->width;
    state->counts->histogram[row * width + CCC_MIN(column, width - 1)]++;
}

/* Write the record of the bases in hand, or return the reason against it. */
static uint32_t keep(taking *state, ccc_insert insert, int is_counted) {
    const ccc_intake *intake = state->intake;
    int32_t length = insert.stop - insert.start, found = ccc_primers_found(insert.flags);
    if (ccc_is_rivals(&intake->rivals, intake->primers, state->orientations, intake->length,
                      intake->fast, &insert))
        return found && !(insert.flags & CCC_WEAK) ? CCC_OTHER_PRIMER : CCC_NO_PRIMER;
    if (is_counted && !(insert.flags & CCC_SHARED_PRIMER)) count_insert(state, insert);

    int32_t max_length = ccc_max_insert(intake->length), primers = primer_bases(intake);
    if (primers && !found) max_length += primers + ADAPTER_ALLOWANCE;
    if (length > CCC_MIN(max_length, CCC_MAX_KEPT))
        return primers && found < 2 ? CCC_NO_PRIMER : CCC_TOO_LONG;
    if (!length || length < CCC_MIN(MIN_FRAGMENT_BASES, intake->length - SHORT_STRAND_SLACK))
        return CCC_TOO_SHORT;
    const ccc_sequence *read = &state->orientations[(insert.flags & CCC_REVCOMP) != 0];
    state->next_record += write_record(state->next_record, read, insert, &state->scratch);
    return CCC_KEPT;
}

/* A record for each oligo that is kept, the whole ones first; or one for why none is. */
static void take_oligos(taking *state, int64_t number) {
    const ccc_concatemer *concatemer = &state->concatemer;
    uint32_t kept = 0, first_reason = CCC_KEPT;
    for (int whole = 1; whole >= 0; whole--)
        for (int32_t i = 0; i < concatemer->count; i++) {
            ccc_oligo oligo = concatemer->oligos[i];
            if (oligo.is_paired != whole) continue;
            ccc_insert insert;
            uint32_t reason = CCC_NOT_DNA;
            if (load(state, number, oligo.start, oligo.stop - oligo.start, &insert)) {
                /* The cut made this end, not the molecule. */
                insert.flags &= ~(uint32_t)CCC_ENDS_WITH_STRAND;
                if (kept) insert.flags |= CCC_SAME_READ;
                int is_partial = concatemer->pairs && ccc_primers_found(insert.flags) < 2;
                reason = keep(state, insert, !is_partial);
            }
            kept += reason == CCC_KEPT;
            if (first_reason == CCC_KEPT) first_reason = reason;
        }
    if (!kept) refuse(state, first_reason);
    state->counts->records[number] = CCC_MAX(kept, 1);
}

/* Whether a read that is long enough for two oligos is seen to hold no more than one. */
static int holds_one_oligo(const ccc_intake *intake, ccc_insert insert, int32_t size) {
    if (!ccc_primers_found(insert.flags)) return !insert.apart;
    int32_t flank = CCC_MAX(insert.start, size - insert.stop);
    return flank < intake->length + primer_bases(intake) && !insert.apart &&
           ccc_encloses(insert.stop - insert.start, intake->length);
}

/* Both may have up to 15 bytes more. */
CCC_INLINE uint8_t *append_plane(uint8_t *out, const uint8_t *plane, size_t size) {
    for (size_t done = 0; done < size; done += 16) memcpy(out + done, plane + CCC_PAD + done, 16);
    return out + size;
}

/* A read that has nothing to cut off is its own insert, and spares all the questions above. */
CCC_INLINE int is_taken_whole(taking *state, int64_t number) {
    int64_t length = state->batch->lengths[number];
    if (length < MIN_FRAGMENT_BASES || length > state->max_uncut) return 0;
    int class = load_letters(state, number, 0, (int32_t)length);
    if (class == CCC_NO_DNA) return 0;
    const intake_scratch *scratch = &state->scratch;
    size_t size = ccc_plane_size((int32_t)length);
    uint8_t *out = state->next_record;
    ccc_record_begin(out, (int32_t)length,
                     class == CCC_MIXED_CLASSES ? CCC_HAS_QUALITY : class << CCC_CLASS_SHIFT);
    out = append_plane(out + CCC_RECORD_HEADER, scratch->bases.bytes[0], size);
    out = append_plane(out, scratch->bases.bytes[1], size);
    for (int i = 0; i < 2 && class == CCC_MIXED_CLASSES; i++)
        out = append_plane(out, scratch->classes.bytes[i], size);
    state->next_record = out;
    state->counts->histogram[length]++;
    return 1;
}

static int take_read(taking *state, int64_t number) {
    const ccc_intake *intake = state->intake;
    const ccc_batch *batch = state->batch;
    int64_t size = batch->lengths[number];
    int fits = size <= CCC_MAX_READ;
    ccc_insert insert = {0, 0, 0, 0, {0, 0}};
    if (fits && !load(state, number, 0, (int32_t)size, &insert)) {
        refuse(state, CCC_NOT_DNA);
        return CCC_OK;
    }
    if (ccc_may_be_concatemer(intake->primers, intake->length, size) &&
        !(fits && holds_one_oligo(intake, insert, (int32_t)size))) {
        int status =
            ccc_split_read(intake->primers, intake->length, batch->text + batch->starts[number],
                           (int32_t)size, intake->fast, &state->concatemer);
        if (status != CCC_OK) return status;
        if (state->concatemer.count) {
            take_oligos(state, number);
            return CCC_OK;
        }
    }
    if (!fits) state->counts->histogram[state->counts->width - 1]++;
    uint32_t reason = fits ? keep(state, insert, 1) : CCC_TOO_LONG;
    if (reason != CCC_KEPT) refuse(state, reason);
    return CCC_OK;
}

int64_t ccc_take_in(const ccc_intake *intake, const ccc_batch *batch, uint8_t *records,
                    ccc_intake_counts *counts) {
    taking *state = calloc(1, sizeof *state);
    if (!state) return CCC_NO_MEMORY;
    state->intake = intake;
    state->batch = batch;
    state->counts = counts;
    state->next_record = records + CCC_PAD;
    const ccc_end_rivals *rivals = intake->rivals.ends;
    if (!primer_bases(intake) && !intake->tails.letters && !rivals[0].count && !rivals[1].count)
        state->max_uncut = CCC_MIN(ccc_max_insert(intake->length), CCC_MAX_KEPT);
    memset(records, 0, CCC_PAD);
    int status = CCC_OK;
    for (int64_t number = 0; number < batch->count && status == CCC_OK; number++) {
        counts->records[number] = 1;
        if (!is_taken_whole(state, number)) status = take_read(state, number);
    }
    memset(state->next_record, 0, CCC_PAD);
    int64_t used = state->next_record - records + CCC_PAD;
    CCC_ASSERT((size_t)used <= ccc_intake_capacity(intake, batch));
    ccc_concatemer_free(&state->concatemer);
    free(state);
    return status == CCC_OK ? used : status;
}
