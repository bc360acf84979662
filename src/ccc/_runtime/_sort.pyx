"""The steps of csrc/common/sort.h. `sorting.py` sizes the arrays."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef extern from "common/sort.h" nogil:
    ctypedef struct ccc_sort_keys:
        const void *keys
        int is_64_bit, part_shift, number_bits

    void ccc_deal_keys(ccc_sort_keys, int64_t, int64_t, int64_t *, uint64_t *)
    int ccc_radix_sort(uint64_t *, size_t, int, int)


def deal(
    keys, int part_shift, int number_bits, int64_t start, int64_t stop, int64_t[::1] cursors,
    uint64_t[::1] entries,
):
    cdef const uint8_t[::1] raw = keys.view("uint8")
    cdef ccc_sort_keys c = ccc_sort_keys(&raw[0], keys.itemsize == 8, part_shift, number_bits)
    cdef uint64_t *out = NULL if entries is None else &entries[0]
    with nogil:
        ccc_deal_keys(c, start, stop, &cursors[0], out)


def sort(uint64_t[::1] entries, int shift, int bits):
    cdef int status
    with nogil:
        status = ccc_radix_sort(&entries[0], entries.shape[0], shift, bits)
    if status:
        raise MemoryError
