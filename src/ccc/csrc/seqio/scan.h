/* Finds the reads in a buffer of FASTQ, FASTA, one-a-line text, a table or BAM. */
#ifndef CCC_SEQIO_SCAN_H
#define CCC_SEQIO_SCAN_H

#include "common/common.h"

enum { CCC_FASTQ, CCC_FASTA, CCC_LINES };

/* What is wrong with the first record that was not taken. */
enum {
    CCC_SCAN_NO_HEADER = 1,
    CCC_SCAN_NO_PLUS,
    CCC_SCAN_OTHER_NAME,
    CCC_SCAN_QUALITY_LENGTH,
    CCC_SCAN_QUALITY_LETTER,
    CCC_SCAN_CUT_OFF,
    CCC_SCAN_BINARY,
    CCC_SCAN_FASTQ_IN_FASTA,
    CCC_SCAN_BAM_SIZES
};

typedef struct {
    uint8_t *text;
    int64_t size;
    int last;         /* nothing follows this buffer */
    int64_t position; /* where the first record not yet taken begins */
    int64_t count;    /* records taken */
    int64_t capacity; /* of the arrays */
    int64_t *starts, *lengths, *quality_starts, *name_starts;
} ccc_scan;

/* Take whole records until the text or the arrays run out. A sequence that is wrapped or holds
 * blanks is closed up in place; text from `position` on is never changed. */
int ccc_scan_text(ccc_scan *scan, int format, int fast);

/* Its fast kernel, which stops short at the first record that is anything but plain. */
void ccc_scan_plain(ccc_scan *scan, int format);

/* Take one column of a table's whole lines, as far as each row is plain: bases alone in that
 * column, and no quotes but those around a cell. The text is not changed. */
void ccc_scan_table(ccc_scan *scan, uint8_t delimiter, int column);

/* Take whole BAM records, and spell their reads out in `reads` as the sequencer gave them; only
 * paired ones get their names. Records that repeat a read are left out, and so are those that
 * failed quality control, which are added to `failed`. `reads` needs 4/3 of the text's size. */
enum { CCC_MIN_BAM_RECORD = 37 };
int ccc_scan_bam(ccc_scan *scan, ccc_scan *reads, int64_t *failed);

/* The lowest and the highest quality letter of the records taken. */
void ccc_quality_range(const ccc_scan *scan, uint8_t *lowest, uint8_t *highest);

/* Turn their Phred+64 letters into Phred+33. */
void ccc_quality_rebase(ccc_scan *scan);

#endif
