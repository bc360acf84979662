/* A short cut for records as sequencers write them: no wrapping, blanks or comments. */
#include "seqio/scan.h"

#if CCC_HAS_FAST
#include <immintrin.h>

/* Lines are followed only this close to the end, so that no load or look ahead passes it. */
enum { MARGIN = 40 };

/* Move `at` past a line of the letters `low` to '~' and return its length; -1 for any other. */
CCC_FAST CCC_INLINE int64_t pass_line(const ccc_scan *scan, int64_t *at, char low) {
    const uint8_t *text = scan->text;
    for (int64_t block = *at; block + MARGIN <= scan->size; block += 32) {
        CCC_PREFETCH((const void *)((uintptr_t)text + (size_t)block + CCC_TEXT_AHEAD));
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + block));
        bytes = _mm256_add_epi8(bytes, _mm256_set1_epi8(1)); /* all above '~' now compare low */
        uint32_t others =
            ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(bytes, _mm256_set1_epi8(low)));
        if (!others) continue;
        int64_t end = block + ccc_lowest_bit(others), length = end - *at;
        if (text[end] == '\r') end++;
        *at = end + 1;
        return text[end] == '\n' ? length : -1;
    }
    return -1;
}

CCC_FAST void ccc_scan_plain(ccc_scan *shared, int format) {
    ccc_scan scan = *shared; /* a copy that the stores below cannot alias */
    const uint8_t *text = scan.text;
    while (scan.count < scan.capacity && scan.position + MARGIN <= scan.size) {
        int64_t at = scan.position + (text[scan.position] == '\n');
        scan.name_starts[scan.count] = at + 1;
        if (format != CCC_LINES &&
            (text[at] != (format == CCC_FASTQ ? '@' : '>') || pass_line(&scan, &at, ' ') < 0))
            break;
        int64_t start = at, length = pass_line(&scan, &at, 'A');
        if (length <= 0 || (format == CCC_FASTA && text[at] != '>')) break;
        if (format == CCC_FASTQ) {
            if (text[at++] != '+') break;
            if (text[at] == '\r') at++;
            if (text[at++] != '\n') break;
            scan.quality_starts[scan.count] = at;
            if (pass_line(&scan, &at, '!') != length) break;
        }
        scan.starts[scan.count] = start;
        scan.lengths[scan.count++] = length;
        scan.position = at;
    }
    *shared = scan;
}

#else

void ccc_scan_plain(ccc_scan *scan, int format) {
    (void)scan;
    (void)format;
}

#endif
