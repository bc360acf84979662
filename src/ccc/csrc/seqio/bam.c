#include "seqio/scan.h"

/* Offsets within a record, counted from its size field (SAM specification, section 4.2). */
enum { NAME_SIZE = 12, CIGAR_COUNT = 16, FLAGS = 18, BASE_COUNT = 20, NAME = 36 };
enum { PAIRED = 1, REVERSE = 16, SECONDARY = 256, QC_FAIL = 512, SUPPLEMENTARY = 2048 };
enum { NO_QUALITY = 255, UNSTATED_QUALITY = 'I' };

/* As stored, and complemented. "The same as the reference" is unknown without one. */
static const char LETTERS[2][17] = {"NACMGRSVTWYHKDBN", "NTGKCYSBAWRDMHVN"};

static int64_t number(const uint8_t *bytes, size_t size) {
    uint32_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

static void spell(const uint8_t *restrict packed, int64_t length, int reverse,
                  uint8_t *restrict bases) {
    const uint8_t *scores = packed + (length + 1) / 2;
    const char *letters = LETTERS[reverse];
    uint8_t *qualities = bases + length;
    for (int64_t i = 0; i < length; i++)
        bases[reverse ? length - 1 - i : i] = (uint8_t)letters[packed[i / 2] >> (~i & 1) * 4 & 15];
    for (int64_t i = 0; i < length; i++)
        qualities[reverse ? length - 1 - i : i] = (uint8_t)('!' + CCC_MIN(scores[i], '~' - '!'));
    if (length && scores[0] == NO_QUALITY) memset(qualities, UNSTATED_QUALITY, (size_t)length);
}

static void take(const uint8_t *record, const uint8_t *packed, int64_t length, ccc_scan *reads) {
    int64_t flags = number(record + FLAGS, 2), name = flags & PAIRED ? record[NAME_SIZE] - 1 : 0;
    int64_t start = reads->position + name + 1;
    CCC_ASSERT(reads->count < reads->capacity && start + 2 * length <= reads->size);
    memcpy(reads->text + reads->position, record + NAME, (size_t)name);
    reads->text[start - 1] = '\n';
    spell(packed, length, (flags & REVERSE) != 0, reads->text + start);
    reads->name_starts[reads->count] = reads->position;
    reads->starts[reads->count] = start;
    reads->quality_starts[reads->count] = start + length;
    reads->lengths[reads->count++] = length;
    reads->position = start + 2 * length;
}

int ccc_scan_bam(ccc_scan *scan, ccc_scan *reads, int64_t *failed) {
    while (scan->size - scan->position >= NAME) {
        const uint8_t *record = scan->text + scan->position;
        int64_t size = 4 + number(record, 4), bases = number(record + BASE_COUNT, 4);
        int64_t packed = NAME + record[NAME_SIZE] + 4 * number(record + CIGAR_COUNT, 2);
        if (!record[NAME_SIZE] || packed + (bases + 1) / 2 + bases > size)
            return CCC_SCAN_BAM_SIZES;
        if (size > scan->size - scan->position) break;
        int64_t flags = number(record + FLAGS, 2) & (SECONDARY | SUPPLEMENTARY | QC_FAIL);
        if (!flags) take(record, record + packed, bases, reads);
        *failed += flags == QC_FAIL;
        scan->position += size;
        scan->count++;
    }
    return scan->last && scan->position < scan->size ? CCC_SCAN_CUT_OFF : CCC_OK;
}
