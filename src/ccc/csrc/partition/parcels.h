/* Reads and clusters as they lie on disk.
 *
 * A tagged read is a 64-bit tag, whose lowest byte is the read's state, and then its record. A
 * parcel is a ccc_cluster, its tagged reads, and then its record unless that is one of theirs. In
 * a parcel, `record` is an offset from the parcel's start, and `first` is the parcel's size. */
#ifndef CCC_PARTITION_PARCELS_H
#define CCC_PARTITION_PARCELS_H

#include "cluster/run.h"

enum { CCC_TAG_BYTES = 8 };

/* Where a batch's tagged reads go, with an entry for each in `sizes` and `hashes`. */
typedef struct {
    uint8_t *bytes;
    uint32_t *sizes, *hashes;
    uint8_t *reasons; /* for every record: why it was refused, or 0 */
} ccc_tagged;

/* Put each record behind its tag, leaving out the refused ones, and return how many are left. */
size_t ccc_tag_records(const ccc_run *run, const uint8_t *records, const uint64_t *tags,
                       size_t count, ccc_tagged out);

/* Take the tags out of `size` bytes of tagged reads, closing up the records, and count them. If
 * `tags` is NULL they are only counted. */
size_t ccc_untag_records(uint8_t *bytes, size_t size, uint64_t *tags);

/* For clusters [start, stop): the size of each one's parcel, and the hash of its bucket. */
void ccc_measure_parcels(const ccc_run *run, uint32_t start, uint32_t stop, uint32_t *sizes,
                         uint32_t *hashes);

/* Write the parcels of clusters [start, stop). `tags` has an entry for each read of the run. */
void ccc_write_parcels(const ccc_run *run, const uint64_t *tags, uint32_t start, uint32_t stop,
                       uint8_t *out);

/* Count the parcels in `size` bytes, and their reads. */
size_t ccc_count_parcels(const uint8_t *bytes, size_t size, size_t *reads);

/* List `count` parcels' clusters, and their reads' records and tags in the order of the parcels. */
void ccc_open_parcels(const uint8_t *bytes, size_t count, ccc_cluster *clusters,
                      const uint8_t **records, uint64_t *tags);

#endif
