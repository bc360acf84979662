/* What a finished run says of each strand and each read. */
#ifndef CCC_CLUSTER_LABELS_H
#define CCC_CLUSTER_LABELS_H

#include "cluster/run.h"

/* What a cluster's reads say about its orientation. */
typedef struct {
    int32_t primer_lead; /* reads whose primers say that it is forward, less the rest */
    uint32_t reversed;   /* reads that were sequenced as its reverse complement */
    uint32_t first_read_reversed;
} ccc_orientation_evidence;

/* For clusters [start, stop): CCC_KEPT, or the reason why each is no strand. */
void ccc_reasons(const ccc_run *run, uint32_t start, uint32_t stop, uint8_t *reasons);

/* For each listed strand: its packed row, its index in both orientations, and which is likelier. */
void ccc_describe(const ccc_run *run, const uint32_t *ids, size_t count, uint8_t *rows,
                  int64_t *indices, ccc_orientation_evidence *evidence);

/* For each listed cluster of at most CCC_SHOWN_INDICES reads, the indices that they show once
 * it is oriented as `revcomp` says. The other entries are -1. */
void ccc_shown_indices(const ccc_run *run, const uint32_t *ids, const uint8_t *revcomp,
                       size_t count, int64_t *indices);

/* Take the marked clusters out of the run; their reads become CCC_FOREIGN. Returns how many reads
 * are left in its order. */
uint32_t ccc_drop_foreign(ccc_run *run, const uint8_t *is_foreign);

/* Write each read's cluster, for clusters [start, stop). */
void ccc_find_homes(const ccc_run *run, uint32_t start, uint32_t stop, uint32_t *homes);

/* What became of a cluster: its index and orientation, or the reason for having none. */
typedef struct {
    int64_t index;
    uint8_t reason, revcomp;
} ccc_verdict;

/* Label reads [start, stop). To save memory, `labels` may be the run's `records` and `status` its
 * `states`. */
void ccc_label(const ccc_run *run, const uint32_t *homes, const ccc_verdict *verdicts,
               uint32_t start, uint32_t stop, void *labels, uint8_t *status, uint8_t *reversed);

#endif
