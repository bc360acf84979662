/* Cutting a read of many oligos, ligated or copied from a circle, at their primers. */
#ifndef CCC_CLUSTER_CONCATEMERS_H
#define CCC_CLUSTER_CONCATEMERS_H

#include "cluster/primers.h"

enum { CCC_MAX_CONCATEMER = 1 << 22 };

/* Bases [start, stop) of the read hold one oligo, or a part of one. */
typedef struct {
    int32_t start, stop;
    int is_paired; /* both of its primers were seen */
} ccc_oligo;

/* Zero it before the first use; it keeps its memory from one read to the next. */
typedef struct {
    ccc_oligo *oligos;
    int32_t count, pairs;

    struct ccc_primer_mark *marks;
    int32_t mark_count, capacity;
    ccc_planes bases, classes, revcomp;
} ccc_concatemer;

/* Whether a read is long enough for an oligo and half a strand more. */
CCC_INLINE int ccc_may_be_concatemer(const ccc_primer primers[2], int32_t length, int64_t size) {
    int32_t oligo = primers[0].full_length + length + primers[1].full_length;
    return size > oligo + length / 2 && size <= CCC_MAX_CONCATEMER &&
           CCC_MAX(primers[0].bases, primers[1].bases) * BITS_PER_BASE >= BITS_ANYWHERE;
}

/* Enough bytes for the records of all oligos in a read. */
size_t ccc_concatemer_capacity(int32_t size);

/* List the oligos in a read's letters, in order; none if it is no concatemer. Returns a status. */
int ccc_split_read(const ccc_primer primers[2], int32_t length, const uint8_t *text, int32_t size,
                   int fast, ccc_concatemer *found);

void ccc_concatemer_free(ccc_concatemer *concatemer);

#endif
