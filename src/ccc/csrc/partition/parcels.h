/* Reads and clusters as they lie on disk.
 *
 * A read's tag holds, from the top: its chunk, its 32-bit mark in that chunk, and a byte for its
 * state. A parcel is a ccc_cluster, each read's tag and record, and then its own record unless that
 * is one of theirs. In a parcel, `record` is an offset from its start, and `first` is its size. */
#ifndef CCC_PARTITION_PARCELS_H
#define CCC_PARTITION_PARCELS_H

#include "cluster/run.h"

enum { CCC_TAG_BYTES = 8, CCC_MARK_SHIFT = 8, CCC_CHUNK_SHIFT = 40 };

/* For each of a batch's records: its size, the hash of its bucket, and why it was refused or 0. */
void ccc_measure_records(const ccc_run *run, const uint8_t *record, size_t count, uint32_t *sizes,
                         uint32_t *hashes, uint8_t *reasons);

/* List the addresses and the tags of records that lie one after another, and are of one chunk. */
void ccc_list_records(const uint8_t *record, const uint32_t *marks, size_t count, uint64_t chunk,
                      const uint8_t **records, uint64_t *tags);

/* The size of the parcel of each of clusters [start, stop). */
void ccc_measure_parcels(const ccc_run *run, uint32_t start, uint32_t stop, uint32_t *sizes);

/* Write the parcels of clusters [start, stop). `tags` has an entry for each read of the run. */
void ccc_write_parcels(const ccc_run *run, const uint64_t *tags, uint32_t start, uint32_t stop,
                       uint8_t *out);

/* Count the parcels in `size` bytes, and their reads. */
size_t ccc_count_parcels(const uint8_t *bytes, size_t size, size_t *reads);

/* List `count` parcels' clusters, and their reads' records and tags in the order of the parcels. */
void ccc_open_parcels(const uint8_t *bytes, size_t count, ccc_cluster *clusters,
                      const uint8_t **records, uint64_t *tags);

#endif
