/* From the text of a batch of reads to records. */
#ifndef CCC_CLUSTER_INTAKE_H
#define CCC_CLUSTER_INTAKE_H

#include "cluster/rivals.h"
#include "cluster/tails.h"

/* The values of ccc.Status. */
enum {
    CCC_KEPT,
    CCC_MOVED,
    CCC_UNMATCHED,
    CCC_AMBIGUOUS,
    CCC_INDEX_TAKEN,
    CCC_TOO_SHORT,
    CCC_TOO_LONG,
    CCC_NO_PRIMER,
    CCC_NOT_DNA,
    CCC_OTHER_PRIMER,
    CCC_FOREIGN
};

typedef struct {
    int32_t length; /* of a strand */
    ccc_primer primers[2];
    ccc_tails tails;
    ccc_rivals rivals;
    int fast;
} ccc_intake;

typedef struct {
    const uint8_t *text;
    int64_t text_size, count;
    const int64_t *starts, *lengths, *quality_starts; /* the last may be NULL */
} ccc_batch;

/* The histogram counts oligos by the primers found (rows 0 to 2) and by the length that is left
 * once these are cut off; the last column is for all that are longer. Those with one primer, and
 * something else in place of the other, have a row of their own. Left out are reads that are not
 * DNA or may be a rival's, and a concatemer's partial oligos. */
enum { CCC_OTHER_PRIMER_ROW = 3, CCC_HISTOGRAM_ROWS, CCC_HISTOGRAM_WIDTH = CCC_MAX_KEPT + 2 };

typedef struct {
    int64_t *histogram;  /* is added to */
    int32_t width;       /* of its rows: CCC_HISTOGRAM_WIDTH, or more than any read has bases */
    uint32_t *records;   /* of each read: one, or one for each oligo of a concatemer */
    int64_t clear_pairs; /* oligos with both primers beyond doubt */
} ccc_intake_counts;

/* Enough for the batch's records, with CCC_PAD bytes before and after. */
size_t ccc_intake_capacity(const ccc_intake *intake, const ccc_batch *batch);

/* Write the reads' records in order, from CCC_PAD bytes into `records` on. Returns the bytes used,
 * both pads included, or CCC_NO_MEMORY. */
int64_t ccc_take_in(const ccc_intake *intake, const ccc_batch *batch, uint8_t *records,
                    ccc_intake_counts *counts);

#endif
