/* From the text of a batch of reads to records. */
#ifndef CCC_CLUSTER_INTAKE_H
#define CCC_CLUSTER_INTAKE_H

#include "cluster/primers.h"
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
    CCC_NOT_DNA
};

typedef struct {
    int32_t length; /* of a strand, or 0 to fill the histogram only */
    ccc_primer primers[2];
    ccc_tails tails;
    int fast;
} ccc_intake;

typedef struct {
    const uint8_t *text;
    int64_t text_size, count;
    const int64_t *starts, *lengths, *quality_starts; /* the last may be NULL */
} ccc_batch;

/* The histogram counts reads by the primers found (3 rows) and by the length that is left once
 * these are cut off; the last column is for all that are longer. Reads that are not DNA are left
 * out. */
enum { CCC_HISTOGRAM_WIDTH = CCC_MAX_KEPT + 2 };

/* Enough for the batch's records, with CCC_PAD bytes before and after. */
size_t ccc_intake_capacity(const ccc_batch *batch);

/* Write one record for each read, from CCC_PAD bytes into `records` on. Returns the bytes used,
 * both pads included, or CCC_NO_MEMORY. */
int64_t ccc_take_in(const ccc_intake *intake, const ccc_batch *batch, uint8_t *records,
                    int64_t *histogram);

#endif
