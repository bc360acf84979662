#include "cluster/intake.h"

#include <stdlib.h>

#include "cluster/letters.h"

typedef struct {
    ccc_planes bases, classes, revcomp;
    uint8_t text[2][CCC_MAX_READ + 32];
} intake_scratch;

size_t ccc_intake_capacity(const ccc_batch *batch) {
    size_t capacity = 2 * CCC_PAD;
    for (int64_t i = 0; i < batch->count; i++)
        capacity +=
            ccc_record_size((int32_t)CCC_MIN(batch->lengths[i], CCC_MAX_KEPT), CCC_HAS_QUALITY);
    return capacity;
}

/* The letters are read 32 at a time, so a read at the end of the buffer is copied. */
static const uint8_t *padded(const ccc_batch *batch, int64_t start, int32_t length,
                             uint8_t *scratch) {
    if (start + length + 32 <= batch->text_size) return batch->text + start;
    return length ? memcpy(scratch, batch->text + start, (size_t)length) : scratch;
}

/* The one value of a plane's bits [start, stop), or -1. */
static int uniform_bit(const uint8_t *plane, int32_t start, int32_t stop) {
    uint64_t expected = 0 - (ccc_window(plane, start) & 1);
    for (; start < stop; start += 56)
        if ((ccc_window(plane, start) ^ expected) & ccc_low_bits(CCC_MIN(56, stop - start)))
            return -1;
    return (int)(expected & 1);
}

static size_t write_record(uint8_t *record, const ccc_sequence *read, ccc_insert insert,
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

static size_t refuse(uint8_t *record, uint32_t reason) {
    ccc_record_begin(record, 0, reason << CCC_REASON_SHIFT);
    return CCC_RECORD_HEADER;
}

static size_t take_read(const ccc_intake *intake, const ccc_batch *batch, int64_t number,
                        uint8_t *record, int64_t *histogram, intake_scratch *scratch) {
    if (batch->lengths[number] > CCC_MAX_READ) {
        histogram[CCC_HISTOGRAM_WIDTH - 1]++;
        return refuse(record, CCC_TOO_LONG);
    }
    int32_t size = (int32_t)batch->lengths[number];
    const uint8_t *text = padded(batch, batch->starts[number], size, scratch->text[0]);
    const uint8_t *qualities = NULL;
    if (batch->quality_starts)
        qualities = padded(batch, batch->quality_starts[number], size, scratch->text[1]);
    if (!ccc_read_letters(text, qualities, size, intake->fast, &scratch->bases, &scratch->classes))
        return refuse(record, CCC_NOT_DNA);

    ccc_sequence orientations[2];
    orientations[0] = ccc_planes_view(&scratch->bases, size, 0);
    ccc_insert insert = {0, size, 0, 0};
    int32_t primer_bases = intake->primers[0].full_length + intake->primers[1].full_length;
    if (primer_bases) {
        orientations[1] = ccc_reverse_complement(&orientations[0], &scratch->revcomp);
        insert = ccc_find_insert(intake->primers, orientations, intake->length, intake->fast);
    }
    ccc_trim_tail(&intake->tails, &orientations[(insert.flags & CCC_REVCOMP) != 0], intake->length,
                  &insert);
    int32_t length = insert.stop - insert.start;
    int found = !!(insert.flags & CCC_START_KNOWN) + !!(insert.flags & CCC_END_KNOWN);
    int32_t row = insert.apart ? 2 : found, column = insert.apart ? insert.apart : length;
    if (insert.flags & CCC_WEAK) row = 0, column = size;
    histogram[row * CCC_HISTOGRAM_WIDTH + CCC_MIN(column, CCC_HISTOGRAM_WIDTH - 1)]++;

    int32_t max_length = ccc_max_insert(intake->length);
    if (primer_bases && !found) max_length += primer_bases + ADAPTER_ALLOWANCE;
    if (length > CCC_MIN(max_length, CCC_MAX_KEPT))
        return refuse(record, primer_bases && found < 2 ? CCC_NO_PRIMER : CCC_TOO_LONG);
    if (!length || length < CCC_MIN(MIN_FRAGMENT_BASES, intake->length - SHORT_STRAND_SLACK))
        return refuse(record, CCC_TOO_SHORT);
    return write_record(record, &orientations[(insert.flags & CCC_REVCOMP) != 0], insert, scratch);
}

int64_t ccc_take_in(const ccc_intake *intake, const ccc_batch *batch, uint8_t *records,
                    int64_t *histogram) {
    intake_scratch *scratch = calloc(1, sizeof *scratch);
    if (!scratch) return CCC_NO_MEMORY;
    size_t used = CCC_PAD;
    memset(records, 0, CCC_PAD);
    for (int64_t number = 0; number < batch->count; number++)
        used += take_read(intake, batch, number, records + used, histogram, scratch);
    CCC_ASSERT(used + CCC_PAD <= ccc_intake_capacity(batch));
    memset(records + used, 0, CCC_PAD);
    free(scratch);
    return (int64_t)(used + CCC_PAD);
}
