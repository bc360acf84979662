#include "seqio/scan.h"

/* Offsets within a record, counted from its size field (SAM specification, section 4.2). */
enum { NAME_SIZE = 12, CIGAR_COUNT = 16, FLAGS = 18, BASE_COUNT = 20, NAME = 36 };
enum { UNMAPPED = 4 };

static int64_t number(const uint8_t *bytes, size_t size) {
    uint32_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

int ccc_scan_bam(ccc_scan *scan) {
    while (scan->size - scan->position >= NAME) {
        uint8_t *record = scan->text + scan->position;
        int64_t size = 4 + number(record, 4), bases = number(record + BASE_COUNT, 4);
        int64_t name_end = NAME + record[NAME_SIZE];
        int64_t needed = name_end + 4 * number(record + CIGAR_COUNT, 2) + (bases + 1) / 2 + bases;
        if (name_end == NAME || needed > size) return CCC_SCAN_BAM_SIZES;
        if (!(record[FLAGS] & UNMAPPED)) return CCC_SCAN_BAM_ALIGNED;
        if (size > scan->size - scan->position) break;
        record[FLAGS] = UNMAPPED;
        record[FLAGS + 1] = 0;
        scan->position += size;
        scan->count++;
    }
    return scan->last && scan->position < scan->size ? CCC_SCAN_CUT_OFF : CCC_OK;
}
