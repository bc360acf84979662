"""The kernels of csrc/hamming, and a few plain loops over rows. Callers check the shapes."""

from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np

from ccc._runtime import _cpu

cdef extern from "hamming/hamming.h" nogil:
    enum:
        CCC_OK
        CCC_MAX_GROUPS
        CCC_ROWS_AHEAD

    ctypedef struct ccc_metric:
        int64_t width
        int words
        int symbol_bits
        const uint64_t *masks
        int fast
        int length, index_start, index_length
        int edits

    ctypedef struct ccc_buckets:
        const uint8_t *rows
        const int64_t *members
        const int64_t *starts
        int64_t count

    ctypedef struct ccc_row_sketch:
        pass

    ctypedef struct ccc_slot:
        pass

    ctypedef struct ccc_sorted_rows:
        const int64_t *indices
        const uint8_t *rows
        int64_t count
        ccc_row_sketch *sketches
        uint64_t *folds
        ccc_slot *slots
        int64_t slot_count
        uint64_t *slot_folds
        int8_t *biases

    ctypedef struct ccc_pair_query:
        ccc_sorted_rows left
        ccc_sorted_rows right
        int same
        int radius
        int limit
        int64_t max_pairs

    ctypedef struct ccc_pair:
        pass

    ctypedef struct ccc_row_group:
        pass

    void CCC_PREFETCH(const void *)
    uint64_t ccc_load64(const void *)
    uint64_t ccc_swap_bytes(uint64_t)
    int ccc_row_distance(const ccc_metric *, const uint8_t *, const uint8_t *, int)
    void ccc_sketch_rows(const ccc_metric *, const ccc_sorted_rows *, int64_t, int64_t)
    int ccc_near_pairs(
        const ccc_metric *, const ccc_pair_query *, int64_t, int64_t, ccc_pair **, int64_t *,
        int64_t *,
    )
    int64_t ccc_find_groups(
        const ccc_metric *, const ccc_buckets *, int, uint8_t *, ccc_row_group *
    )
    void ccc_vote_on_rows(const ccc_metric *, const ccc_buckets *, int, double, uint8_t *, double *)

cdef enum:
    # An index counts as dense if at least one value in this many is in use.
    SLOTS_PER_ROW = 4


cdef class Metric:
    """Distance in symbols between the data fields of rows, which are `width` >= 8 bytes wide.

    With `edits`, `near_pairs` measures edit distance.
    """

    cdef ccc_metric c
    cdef const uint64_t[::1] masks
    cdef readonly int length, index_length, q, width
    cdef readonly bint edits

    def __init__(self, int length, int index_start, int index_length, int q, bint edits=False):
        bits = q // 2
        self.length, self.index_length, self.q, self.edits = length, index_length, q, edits
        self.width = max(8, (length * bits + 7) // 8)
        is_counted = np.zeros(8 * self.width, np.uint8)
        is_counted[bits - 1 : length * bits : bits] = 1
        is_counted[index_start * bits : (index_start + index_length) * bits] = 0
        overlap = (8 - self.width % 8) % 8
        masks = np.insert(np.packbits(is_counted), [self.width // 8 * 8] * overlap, 0)
        self.masks = masks.view(np.uint64)
        self.c = ccc_metric(
            self.width, self.masks.shape[0], bits, &self.masks[0], _cpu.fast(),
            length, index_start, index_length, edits,
        )


def distances(
    Metric metric, const uint8_t[:, ::1] rows, const int64_t[::1] first, const int64_t[::1] second
):
    result = np.empty(first.shape[0], np.int64)
    cdef int64_t[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = ccc_row_distance(
                &metric.c, &rows[first[i], 0], &rows[second[i], 0], metric.length
            )
    return result


def leading_indices(const uint8_t[:, ::1] rows, int bits, int64_t[::1] indices):
    """The first `bits` of each row, as a number."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            indices[i] = ccc_swap_bytes(ccc_load64(&rows[i, 0])) >> (64 - bits)


def split_entries(uint64_t[::1] entries, int64_t lowest_key, int key_bits, int number_bits):
    """Leave only the numbers in one sorted part; return its distinct keys and their starts."""
    cdef int64_t i, key, last = -1, found = 0, count = entries.shape[0]
    runs = np.empty((2, min(count, <int64_t>1 << key_bits) + 1), np.int64)
    cdef int64_t[:, ::1] out = runs
    with nogil:
        for i in range(count):
            key = entries[i] >> number_bits
            entries[i] ^= <uint64_t>key << number_bits
            out[0, found], out[1, found] = lowest_key | key, i
            found += key != last
            last = key
    return runs[:, :found]


def gather(const uint8_t[:, ::1] rows, const int64_t[::1] numbers, uint8_t[:, ::1] chosen):
    """`rows.take(numbers, axis=0)`, fetching ahead."""
    cdef Py_ssize_t i, count = numbers.shape[0], width = rows.shape[1]
    with nogil:
        for i in range(count):
            if i + CCC_ROWS_AHEAD < count:
                CCC_PREFETCH(&rows[numbers[i + CCC_ROWS_AHEAD], 0])
                CCC_PREFETCH(&rows[numbers[i + CCC_ROWS_AHEAD], width - 1])
            memcpy(&chosen[i, 0], &rows[numbers[i], 0], width)


cdef class Sketched:
    """One row or more, in ascending order of their indices; once filled, for `near_pairs`."""

    cdef ccc_sorted_rows c
    cdef readonly int64_t count
    cdef tuple buffers

    def __init__(self, const int64_t[::1] indices, const uint8_t[:, ::1] rows):
        cdef int64_t count = rows.shape[0], values = indices[count - 1] + 1
        cdef int64_t slot_count = values if values <= SLOTS_PER_ROW * count else 0
        cdef uint8_t[::1] sketches = np.empty(count * sizeof(ccc_row_sketch), np.uint8)
        cdef uint8_t[::1] slots = np.empty((slot_count + 1) * sizeof(ccc_slot), np.uint8)
        cdef uint64_t[::1] folds = np.empty(count + slot_count + 1, np.uint64)
        cdef int8_t[::1] biases = np.empty(slot_count + 1, np.int8)
        self.count, self.buffers = count, (indices, rows, sketches, slots, folds, biases)
        self.c = ccc_sorted_rows(
            &indices[0], &rows[0, 0], count, <ccc_row_sketch *>&sketches[0], &folds[0],
            <ccc_slot *>&slots[0], slot_count, &folds[count], &biases[0],
        )

    def fill(self, Metric metric, int64_t start, int64_t stop):
        with nogil:
            ccc_sketch_rows(&metric.c, &self.c, start, stop)


def near_pairs(
    Metric metric, Sketched left, Sketched right, int radius, int limit, int64_t max_pairs,
    int64_t start, int64_t stop, int64_t[::1] counts,
):
    """Return the pairs as an (n, 4) array; add to the counts by index distance, unless None."""
    cdef ccc_pair_query query = ccc_pair_query(
        left.c, right.c, left is right, radius, limit, max_pairs
    )
    cdef int64_t *tally = NULL if counts is None else &counts[0]
    cdef ccc_pair *pairs = NULL
    cdef int64_t found = 0
    cdef int status
    with nogil:
        status = ccc_near_pairs(&metric.c, &query, start, stop, &pairs, &found, tally)
    try:
        if status != CCC_OK:
            raise MemoryError
        copy = (<char *>pairs)[: found * sizeof(ccc_pair)] if found else b""
    finally:
        free(pairs)
    return np.frombuffer(copy, np.int64).reshape(-1, 4)


def find_groups(
    Metric metric, const uint8_t[:, ::1] rows, const int64_t[::1] members,
    const int64_t[::1] starts, int radius, uint8_t[::1] tags,
):
    """Return (bucket, tag, leader, size) for each group."""
    cdef ccc_buckets buckets = ccc_buckets(&rows[0, 0], &members[0], &starts[0], len(starts) - 1)
    groups = np.empty((CCC_MAX_GROUPS * buckets.count, 4), np.int64)
    cdef int64_t[:, ::1] out = groups
    cdef int64_t found
    with nogil:
        found = ccc_find_groups(&metric.c, &buckets, radius, &tags[0], <ccc_row_group *>&out[0, 0])
    return groups[:found].copy()


def vote(
    Metric metric, const uint8_t[:, ::1] rows, const int64_t[::1] members,
    const int64_t[::1] starts, double odds, uint8_t[:, ::1] centres, double[::1] confidence,
):
    cdef ccc_buckets buckets = ccc_buckets(&rows[0, 0], &members[0], &starts[0], len(starts) - 1)
    with nogil:
        ccc_vote_on_rows(&metric.c, &buckets, metric.length, odds, &centres[0, 0], &confidence[0])
