"""The partitioned pass's kernels, without the GIL. NumPy owns all their memory."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

import numpy as np

from ccc.clustering._cluster import CLUSTER


cdef extern from "partition/deal.h" nogil:
    ctypedef struct ccc_items:
        const uint8_t *bytes
        const uint32_t *sizes
        const uint32_t *bins
        size_t size, count

    void ccc_deal_items(ccc_items, int64_t *, uint8_t *)

cdef extern from "partition/parcels.h" nogil:
    enum: CCC_PAD, CCC_TAG_BYTES

    ctypedef struct ccc_run
    ctypedef struct ccc_cluster
    ctypedef struct ccc_tagged:
        uint8_t *bytes
        uint32_t *sizes
        uint32_t *hashes
        uint8_t *reasons

    size_t ccc_tag_records(const ccc_run *, const uint8_t *, const uint64_t *, size_t, ccc_tagged)
    size_t ccc_untag_records(uint8_t *, size_t, uint64_t *)
    void ccc_measure_parcels(const ccc_run *, uint32_t, uint32_t, uint32_t *, uint32_t *)
    void ccc_write_parcels(const ccc_run *, const uint64_t *, uint32_t, uint32_t, uint8_t *)
    size_t ccc_count_parcels(const uint8_t *, size_t, size_t *)
    void ccc_open_parcels(const uint8_t *, size_t, ccc_cluster *, const uint8_t **, uint64_t *)

cdef extern from "partition/routes.h" nogil:
    enum: CCC_SHARD_BITS

    ctypedef struct ccc_note
    ctypedef struct ccc_seed_slot:
        pass
    ctypedef struct ccc_route_ballot:
        pass
    ctypedef struct ccc_route_seeds:
        int32_t k
        uint64_t threshold, salt
        uint32_t shard
        int32_t max_seeds

    size_t ccc_list_route_seeds(const ccc_run *, ccc_route_seeds, uint32_t, uint32_t, ccc_note *)
    size_t ccc_match_seeds(ccc_note *, size_t, ccc_seed_slot *, size_t)
    void ccc_count_votes(const ccc_note *, size_t, ccc_route_ballot *)
    void ccc_choose_routes(const ccc_route_ballot *, size_t, uint64_t *, uint16_t *)

PAD = CCC_PAD
SHARD_BITS = CCC_SHARD_BITS
NOTE = np.dtype([("key", "u8"), ("name", "u8")])
BALLOT = np.dtype(f"V{sizeof(ccc_route_ballot)}")


cdef void *address(array) except? NULL:
    assert array.flags.c_contiguous
    return <void *><size_t>array.ctypes.data


cdef const ccc_run *state_of(run) except NULL:
    return <const ccc_run *><size_t>run.address


def deal(items, sizes, const uint32_t[::1] bins, int64_t[::1] cursors, out):
    cdef ccc_items given = ccc_items(
        <uint8_t *>address(items), NULL, &bins[0], items.itemsize, bins.shape[0]
    )
    if sizes is not None:
        given.sizes = <uint32_t *>address(sizes)
    cdef uint8_t *target = NULL if out is None else <uint8_t *>address(out)
    with nogil:
        ccc_deal_items(given, &cursors[0], target)


def tag_records(run, const uint8_t[::1] records, const uint64_t[::1] tags):
    """A batch's tagged reads, their sizes and hashes, and each record's reason for refusal."""
    cdef const ccc_run *state = state_of(run)
    cdef size_t count = tags.shape[0]
    tagged = np.empty(records.shape[0] + CCC_TAG_BYTES * count, np.uint8)
    sizes, hashes = np.empty(count, np.uint32), np.empty(count, np.uint32)
    reasons = np.empty(count, np.uint8)
    cdef ccc_tagged out = ccc_tagged(
        <uint8_t *>address(tagged), <uint32_t *>address(sizes), <uint32_t *>address(hashes),
        <uint8_t *>address(reasons),
    )
    with nogil:
        count = ccc_tag_records(state, &records[CCC_PAD], &tags[0], count, out)
    return tagged, sizes[:count], hashes[:count], reasons


def untag_records(uint8_t[::1] padded):
    """Return the tags of tagged reads, and leave the records as intake does."""
    cdef size_t count, size = padded.shape[0] - 2 * CCC_PAD
    with nogil:
        count = ccc_untag_records(&padded[CCC_PAD], size, NULL)
    cdef uint64_t[::1] tags = np.empty(count, np.uint64)
    with nogil:
        ccc_untag_records(&padded[CCC_PAD], size, &tags[0])
    return np.asarray(tags)


def measure_parcels(run, uint32_t start, uint32_t stop, uint32_t[::1] sizes, uint32_t[::1] hashes):
    cdef const ccc_run *state = state_of(run)
    with nogil:
        ccc_measure_parcels(state, start, stop, &sizes[0], &hashes[0])


def write_parcels(run, const uint64_t[::1] tags, uint32_t start, uint32_t stop, uint8_t[::1] out):
    cdef const ccc_run *state = state_of(run)
    with nogil:
        ccc_write_parcels(state, &tags[0], start, stop, &out[0])


def open_parcels(const uint8_t[::1] padded):
    """The parcels' clusters, and the addresses and tags of their reads."""
    cdef size_t count, reads
    with nogil:
        count = ccc_count_parcels(&padded[CCC_PAD], padded.shape[0] - 2 * CCC_PAD, &reads)
    clusters, records = np.empty(count, CLUSTER), np.empty(reads, np.int64)
    cdef uint64_t[::1] tags = np.empty(reads, np.uint64)
    cdef ccc_cluster *cluster_list = <ccc_cluster *>address(clusters)
    cdef const uint8_t **record_list = <const uint8_t **>address(records)
    with nogil:
        ccc_open_parcels(&padded[CCC_PAD], count, cluster_list, record_list, &tags[0])
    return clusters, records, np.asarray(tags)


def list_seeds(run, plan, uint32_t shard, uint32_t start, uint32_t stop):
    cdef const ccc_run *state = state_of(run)
    cdef ccc_route_seeds chosen = ccc_route_seeds(
        plan.k, plan.threshold, plan.salt, shard, plan.max_seeds
    )
    seeds = np.empty(<size_t>(stop - start) * chosen.max_seeds, NOTE)
    cdef ccc_note *out = <ccc_note *>address(seeds)
    cdef size_t count
    with nogil:
        count = ccc_list_route_seeds(state, chosen, start, stop, out)
    return seeds[:count].copy()


def match_seeds(seeds):
    """Overwrite the seeds with votes, and return those."""
    cdef size_t count = len(seeds), slot_count = count + count // 4 + 1
    slots = np.zeros(slot_count * sizeof(ccc_seed_slot), np.uint8)
    cdef ccc_note *notes = <ccc_note *>address(seeds)
    cdef ccc_seed_slot *table = <ccc_seed_slot *>address(slots)
    with nogil:
        count = ccc_match_seeds(notes, count, table, slot_count)
    return seeds[:count]


def count_votes(votes, ballots):
    cdef const ccc_note *notes = <ccc_note *>address(votes)
    cdef ccc_route_ballot *table = <ccc_route_ballot *>address(ballots)
    cdef size_t count = len(votes)
    with nogil:
        ccc_count_votes(notes, count, table)


def choose_routes(ballots):
    cdef const ccc_route_ballot *table = <ccc_route_ballot *>address(ballots)
    cdef uint64_t[::1] names = np.empty(len(ballots), np.uint64)
    cdef uint16_t[::1] votes = np.empty(len(ballots), np.uint16)
    with nogil:
        ccc_choose_routes(table, names.shape[0], &names[0], &votes[0])
    return np.asarray(names), np.asarray(votes)
