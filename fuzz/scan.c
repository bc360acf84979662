/* The read scanner on any bytes: spans stay in bounds, and neither the kernel nor where a buffer
 * ends changes anything. */
#include <assert.h>
#include <stdlib.h>

#include "common/cpu.h"
#include "seqio/scan.h"

enum { BAM = CCC_LINES + 1, CAPACITY = 3 };

typedef struct {
    uint64_t digest;
    int64_t count;
    int fault, fast;
} outcome;

static void absorb(outcome *seen, const ccc_scan *scan, int64_t start, int64_t length) {
    assert(start >= 0 && length >= 0 && start + length <= scan->position);
    for (int64_t i = 0; i < length; i++) {
        assert(scan->text[start + i] != '\n' && scan->text[start + i] != ' ');
        seen->digest = ccc_mix64(seen->digest + scan->text[start + i]);
    }
    seen->digest = ccc_mix64(seen->digest + 256);
}

static int scan_bam(outcome *seen, ccc_scan *scan) {
    int64_t size = scan->size * 4 / 3 + 1, capacity = scan->size / CCC_MIN_BAM_RECORD + 1, failed = 0;
    int64_t *spans = malloc(4 * (size_t)capacity * sizeof *spans);
    ccc_scan reads = {malloc((size_t)size), size, 1, 0, 0, capacity, spans, spans + capacity,
                      spans + 2 * capacity, spans + 3 * capacity};
    int fault = ccc_scan_bam(scan, &reads, &failed);
    assert(reads.count + failed <= scan->count);
    for (int64_t read = 0; read < reads.count; read++) {
        absorb(seen, &reads, reads.starts[read], reads.lengths[read]);
        absorb(seen, &reads, reads.quality_starts[read], reads.lengths[read]);
    }
    free(reads.text);
    free(spans);
    return fault;
}

/* Scan a copy of exactly this size, so that a step past its end is caught. */
static int64_t scan_part(outcome *seen, const uint8_t *data, int64_t size, int last, int format) {
    int64_t starts[CAPACITY], lengths[CAPACITY], quality_starts[CAPACITY], name_starts[CAPACITY];
    ccc_scan scan = {malloc((size_t)size), size, last, 0, 0, CAPACITY, starts, lengths,
                     quality_starts, name_starts};
    memcpy(scan.text, data, (size_t)size);
    do {
        scan.count = 0;
        seen->fault = format == BAM ? scan_bam(seen, &scan) : ccc_scan_text(&scan, format, seen->fast);
        seen->count += scan.count;
        for (int64_t read = 0; format != BAM && read < scan.count; read++) {
            absorb(seen, &scan, starts[read], lengths[read]);
            if (format == CCC_FASTQ) absorb(seen, &scan, quality_starts[read], lengths[read]);
        }
        if (format == CCC_FASTQ) ccc_quality_rebase(&scan);
    } while (!seen->fault && scan.count == CAPACITY);
    assert(!memcmp(scan.text + scan.position, data + scan.position, (size_t)(size - scan.position)));
    free(scan.text);
    return scan.position;
}

static void scan_table(const uint8_t *data, int64_t size, int column) {
    int64_t starts[CAPACITY], lengths[CAPACITY];
    ccc_scan scan = {malloc((size_t)size), size, 1, 0, 0, CAPACITY, starts, lengths, NULL, NULL};
    memcpy(scan.text, data, (size_t)size);
    ccc_scan_table(&scan, ',', column);
    assert(scan.position <= size);
    outcome seen = {0, 0, 0, 0};
    for (int64_t read = 0; read < scan.count; read++)
        absorb(&seen, &scan, starts[read], lengths[read]);
    free(scan.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2) return 0;
    int format = data[0] % (BAM + 1);
    int64_t length = (int64_t)size - 2, cut = length * data[1] / 255;
    outcome whole = {0, 0, 0, 0}, parts = {0, 0, 0, ccc_cpu_has_fast_kernels()};
    scan_part(&whole, data + 2, length, 1, format);
    int64_t used = scan_part(&parts, data + 2, cut, 0, format);
    if (!parts.fault) scan_part(&parts, data + 2 + used, length - used, 1, format);
    assert(whole.fault == parts.fault && whole.count == parts.count);
    assert(whole.digest == parts.digest);
    scan_table(data + 2, length, format);
    return 0;
}
