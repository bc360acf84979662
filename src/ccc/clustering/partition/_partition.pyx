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
    enum: CCC_PAD, CCC_MARK_SHIFT

    ctypedef struct ccc_run
    ctypedef struct ccc_cluster

    void ccc_measure_records(
        const ccc_run *, const uint8_t *, size_t, uint32_t *, uint32_t *, uint8_t *
    )
    void ccc_list_records(
        const uint8_t *, const uint32_t *, size_t, uint64_t, const uint8_t **, uint64_t *
    )
    void ccc_measure_parcels(const ccc_run *, uint32_t, uint32_t, uint32_t *)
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
        int32_t k, tests
        uint64_t threshold, salt
        uint32_t shard
        int32_t max_seeds, zones

    size_t ccc_list_route_seeds(
        const ccc_run *, ccc_route_seeds, uint32_t, uint32_t, ccc_note *, uint32_t *
    )
    size_t ccc_match_seeds(ccc_note *, size_t, ccc_seed_slot *, size_t)
    void ccc_count_votes(const ccc_note *, size_t, ccc_route_ballot *)
    void ccc_choose_routes(const ccc_route_ballot *, size_t, uint64_t *, uint16_t *)

cdef extern from "partition/labels.h" nogil:
    ctypedef struct ccc_labelled:
        const uint64_t *tags
        const int64_t *labels
        const uint8_t *status
        const uint8_t *reversed

    void ccc_note_labels(ccc_labelled, const uint8_t *, size_t, ccc_note *, uint32_t *)
    void ccc_enter_labels(const ccc_note *, size_t, int64_t *, uint8_t *)

PAD = CCC_PAD
MARK_SHIFT = CCC_MARK_SHIFT
SHARD_BITS = CCC_SHARD_BITS
NOTE = np.dtype([("key", "u8"), ("name", "u8")])
BALLOT = np.dtype(f"V{sizeof(ccc_route_ballot)}")


cdef void *address(array) except? NULL:
    assert array.flags.c_contiguous
    return <void *><size_t>array.ctypes.data


cdef const ccc_run *state_of(run) except NULL:
    return <const ccc_run *><size_t>run.address


def deal(items, sizes, const uint32_t[::1] bins, int64_t[::1] cursors, out):
    """`sizes` is one for all, or an array. Without items and `out`, it is only added up."""
    cdef ccc_items given = ccc_items(NULL, NULL, &bins[0], 0, bins.shape[0])
    cdef uint8_t *target = NULL
    if isinstance(sizes, int):
        given.size = sizes
    else:
        given.sizes = <uint32_t *>address(sizes)
    if out is not None:
        given.bytes, target = <uint8_t *>address(items), <uint8_t *>address(out)
    with nogil:
        ccc_deal_items(given, &cursors[0], target)


def measure_records(run, const uint8_t[::1] records, uint8_t[::1] reasons):
    """The sizes and hashes of a batch's records. `reasons` gets why each was refused."""
    cdef const ccc_run *state = state_of(run)
    cdef uint32_t[:, ::1] found = np.empty((2, len(reasons)), np.uint32)
    with nogil:
        ccc_measure_records(
            state, &records[0], reasons.shape[0], &found[0, 0], &found[1, 0], &reasons[0]
        )
    return np.asarray(found)


def list_records(
    const uint8_t[::1] data, const uint32_t[::1] marks, uint64_t chunk, int64_t[::1] records,
    uint64_t[::1] tags,
):
    cdef const uint8_t **addresses = <const uint8_t **>&records[0]
    with nogil:
        ccc_list_records(&data[0], &marks[0], marks.shape[0], chunk, addresses, &tags[0])


def measure_parcels(run, uint32_t start, uint32_t stop, uint32_t[::1] sizes):
    cdef const ccc_run *state = state_of(run)
    with nogil:
        ccc_measure_parcels(state, start, stop, &sizes[0])


def write_parcels(run, const uint64_t[::1] tags, uint32_t start, uint32_t stop, uint8_t[::1] out):
    cdef const ccc_run *state = state_of(run)
    with nogil:
        ccc_write_parcels(state, &tags[0], start, stop, &out[0])


def open_parcels(const uint8_t[::1] padded, size_t room):
    """The parcels' clusters, and their reads' addresses and tags after room for so many others."""
    cdef size_t count, reads
    with nogil:
        count = ccc_count_parcels(&padded[CCC_PAD], padded.shape[0] - 2 * CCC_PAD, &reads)
    clusters, records = np.empty(count, CLUSTER), np.empty(room + reads, np.int64)
    cdef uint64_t[::1] tags = np.empty(room + reads, np.uint64)
    cdef ccc_cluster *cluster_list = <ccc_cluster *>address(clusters)
    cdef const uint8_t **record_list = <const uint8_t **>address(records)
    with nogil:
        ccc_open_parcels(&padded[CCC_PAD], count, cluster_list, record_list + room, &tags[room])
    return clusters, records, np.asarray(tags)


def list_seeds(run, plan, uint32_t shard, uint32_t start, uint32_t stop, uint32_t[::1] hashes):
    cdef const ccc_run *state = state_of(run)
    cdef ccc_route_seeds chosen = ccc_route_seeds(
        plan.k, plan.tests, plan.threshold, plan.salt, shard, plan.max_seeds, plan.zones
    )
    seeds = np.empty(<size_t>(stop - start) * chosen.max_seeds, NOTE)
    cdef ccc_note *out = <ccc_note *>address(seeds)
    cdef size_t count
    with nogil:
        count = ccc_list_route_seeds(state, chosen, start, stop, out, &hashes[0])
    return seeds[:count].copy()


def match_seeds(seeds):
    """Overwrite the seeds with votes, and return those."""
    cdef size_t count = len(seeds), slot_count = 2 * count + 1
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


def note_labels(const uint32_t[::1] order, tags, labels, status, revcomp):
    """The notes of the reads in `order`, and their chunks."""
    cdef ccc_labelled reads = ccc_labelled(
        <uint64_t *>address(tags), <int64_t *>address(labels), <uint8_t *>address(status),
        <uint8_t *>address(revcomp),
    )
    cdef uint8_t[::1] is_member = np.zeros(len(tags), np.uint8)
    notes = np.empty(len(order) + 1, NOTE)
    cdef ccc_note *out = <ccc_note *>address(notes)
    cdef uint32_t[::1] chunks = np.empty(len(notes), np.uint32)
    cdef Py_ssize_t i
    with nogil:
        for i in range(order.shape[0]):
            is_member[order[i]] = 1
        ccc_note_labels(reads, &is_member[0], is_member.shape[0], out, &chunks[0])
    return notes[:len(order)], np.asarray(chunks)[:len(order)]


def enter_labels(notes, int64_t[::1] labels, uint8_t[::1] fates):
    cdef const ccc_note *given = <ccc_note *>address(notes)
    cdef size_t count = len(notes)
    with nogil:
        ccc_enter_labels(given, count, &labels[0], &fates[0])
