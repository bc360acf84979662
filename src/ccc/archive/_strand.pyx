"""Strands of the archive format: their payloads, whitening and checks."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

import numpy as np

cdef extern from "archive/strand.h" nogil:
    enum:
        CCC_NO_MEMORY, CCC_STRAND_MAX_LENGTH, CCC_MAX_SHARE_BITS, CCC_TAG_BITS

    ctypedef struct ccc_description:
        uint64_t high, low

    ctypedef struct ccc_shape:
        int length, index_bits, payload_bits, salt_bits, share_bits
        int columns, wide_columns, symbol_bits
        uint32_t strands, seed
        ccc_description description

    ctypedef struct ccc_motif:
        pass

    size_t ccc_row_bytes(int length)
    uint64_t ccc_splitmix(uint64_t key, uint64_t n)
    void ccc_split(const ccc_shape *, const uint8_t *, size_t, size_t, uint16_t *)
    void ccc_join(const ccc_shape *, const uint16_t *, size_t, uint8_t *, size_t)
    void ccc_whiten_columns(const ccc_shape *, const int64_t *, size_t, uint16_t *)
    int ccc_seal(
        const ccc_shape *, const uint16_t *, uint32_t, size_t, const ccc_motif *, int, uint8_t *
    )
    void ccc_verify(const ccc_shape *, const uint8_t *, size_t, int64_t *)
    void ccc_unseal(const ccc_shape *, const uint8_t *, size_t, uint16_t *)
    void ccc_mend(
        const ccc_shape *, const uint8_t *, size_t, int, const uint8_t *, uint8_t *, int64_t *
    )
    void ccc_read_tags(const uint8_t *, size_t, int, uint8_t *)
    int ccc_find_description(const uint8_t *, size_t, int, int, int, ccc_description *)

cdef extern from "proof/proof.h" nogil:
    enum: CCC_PAD

    ctypedef struct ccc_run
    ctypedef struct ccc_ends:
        uint64_t *slots
        uint32_t slot_count
        uint32_t *parents
        uint8_t *outcomes

    size_t ccc_record_size(int length, uint32_t flags)
    void ccc_match_ends(const ccc_run *, ccc_ends, uint32_t, uint32_t)
    void ccc_check_parents(const ccc_run *, uint32_t *, uint8_t *, uint32_t, uint32_t)
    void ccc_prove_clusters(const ccc_run *, const ccc_shape *, uint32_t, uint32_t, uint8_t *)


cdef ccc_shape c_shape(shape) except *:
    description = shape.description
    return ccc_shape(
        shape.length, shape.index_bits, shape.payload_bits, shape.salt_bits, shape.share_bits,
        shape.columns, shape.wide_columns, shape.symbol_bits, shape.strands, shape.seed,
        ccc_description(description >> 64, description % 2**64),
    )


cdef ccc_shape c_columns(shape) except *:
    """Only the fields that `ccc_split`, `ccc_join` and `ccc_whiten_columns` look at."""
    return ccc_shape(
        0, 0, shape.payload_bits, 0, 0, shape.columns, shape.wide_columns, shape.symbol_bits, 0, 0,
        ccc_description(0, 0),
    )


cdef check_rows(const uint8_t[:, ::1] rows, int length):
    if not CCC_MAX_SHARE_BITS + CCC_TAG_BITS <= 2 * length <= 2 * CCC_STRAND_MAX_LENGTH:
        raise ValueError(f"no archive has strands of {length} nt")
    if <size_t> rows.shape[1] != ccc_row_bytes(length):
        raise ValueError("the rows do not match the length")


cdef check_symbols(const uint16_t[:, ::1] symbols, int columns):
    if symbols.shape[1] != columns:
        raise ValueError("the symbols do not match the shape")


def draws(uint64_t key, Py_ssize_t count):
    """The first outputs of SplitMix64 started at `key`."""
    result = np.empty(count, np.uint64)
    cdef uint64_t[::1] words = result
    cdef Py_ssize_t n
    for n in range(count):
        words[n] = ccc_splitmix(key, n)
    return result


def split(shape, const uint8_t[::1] stream, uint16_t[:, ::1] symbols):
    """Cut the start of a stream, padded with zeros, into one payload for each row of symbols."""
    cdef ccc_shape form = c_columns(shape)
    check_symbols(symbols, form.columns)
    with nogil:
        ccc_split(&form, &stream[0], stream.shape[0], symbols.shape[0], &symbols[0, 0])


def join(shape, const uint16_t[:, ::1] symbols, uint8_t[::1] stream):
    """The inverse of `split`, into a stream of zeros."""
    cdef ccc_shape form = c_columns(shape)
    check_symbols(symbols, form.columns)
    with nogil:
        ccc_join(&form, &symbols[0, 0], symbols.shape[0], &stream[0], stream.shape[0])


def whiten(shape, const int64_t[::1] indices, uint16_t[:, ::1] symbols):
    """Format 2's whitening of the strands with these indices, in place; its own inverse."""
    cdef ccc_shape form = c_columns(shape)
    form.seed = shape.seed
    check_symbols(symbols, form.columns)
    if indices.shape[0] != symbols.shape[0]:
        raise ValueError("the arrays differ in size")
    with nogil:
        ccc_whiten_columns(&form, &indices[0], indices.shape[0], &symbols[0, 0])


def seal(
    shape, const uint16_t[:, ::1] symbols, uint32_t first, const uint64_t[:, ::1] motifs,
    uint8_t[:, ::1] rows,
):
    """Write the strands from index `first` on; False if one cannot avoid the motifs."""
    cdef ccc_shape form = c_shape(shape)
    cdef bint avoided
    check_symbols(symbols, form.columns)
    check_rows(rows, form.length)
    if rows.shape[0] != symbols.shape[0] or motifs.shape[1] != 2:
        raise ValueError("the arrays differ in size")
    with nogil:
        avoided = ccc_seal(
            &form, &symbols[0, 0], first, rows.shape[0], <const ccc_motif *> &motifs[0, 0],
            <int> motifs.shape[0], &rows[0, 0],
        )
    return avoided


def unseal(shape, const uint8_t[:, ::1] rows):
    """Each strand's payload as symbols."""
    cdef ccc_shape form = c_shape(shape)
    check_rows(rows, form.length)
    result = np.empty((rows.shape[0], form.columns), np.uint16)
    cdef uint16_t[:, ::1] symbols = result
    with nogil:
        ccc_unseal(&form, &rows[0, 0], rows.shape[0], &symbols[0, 0])
    return result


def verify(shape, const uint8_t[:, ::1] rows):
    """Each strand's index, or -1 if it fails its check."""
    cdef ccc_shape form = c_shape(shape)
    check_rows(rows, form.length)
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] indices = result
    with nogil:
        ccc_verify(&form, &rows[0, 0], rows.shape[0], &indices[0])
    return result


def mend(
    shape, const uint8_t[:, ::1] rows, int length, const uint8_t[::1] is_free,
    uint8_t[:, ::1] mended,
):
    """The index of a passing strand one edit from each row, which goes into `mended`; or -1."""
    cdef ccc_shape form = c_shape(shape)
    check_rows(rows, length)
    check_rows(mended, form.length)
    if not 0 <= form.length - length <= 1:
        raise ValueError("the rows are more than one edit from the length")
    if mended.shape[0] != rows.shape[0] or is_free.shape[0] != <Py_ssize_t> form.strands:
        raise ValueError("the arrays differ in size")
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] indices = result
    with nogil:
        ccc_mend(&form, &rows[0, 0], rows.shape[0], length, &is_free[0], &mended[0, 0], &indices[0])
    return result


def tags(const uint8_t[:, ::1] rows, int length):
    """The tag that each strand shows."""
    check_rows(rows, length)
    result = np.empty(rows.shape[0], np.uint8)
    cdef uint8_t[::1] shown = result
    with nogil:
        ccc_read_tags(&rows[0, 0], rows.shape[0], length, &shown[0])
    return result


def find_description(const uint8_t[:, ::1] rows, int length, int share_bits, int trials):
    """The description that the shares of distinct rows, the most trusted first, agree on."""
    cdef ccc_description description
    cdef int status
    check_rows(rows, length)
    if not 1 <= share_bits <= CCC_MAX_SHARE_BITS:
        raise ValueError(f"no share has {share_bits} bits")
    with nogil:
        status = ccc_find_description(
            &rows[0, 0], rows.shape[0], length, share_bits, trials, &description
        )
    if status == CCC_NO_MEMORY:
        raise MemoryError
    return <object> description.high << 64 | description.low if status else None


def match_ends(
    size_t run, uint64_t[::1] slots, uint32_t[::1] parents, uint8_t[::1] outcomes, uint32_t start,
    uint32_t stop,
):
    """Here and below, `run` is the address of a `ccc_run`."""
    cdef ccc_ends ends = ccc_ends(&slots[0], slots.shape[0], &parents[0], &outcomes[0])
    with nogil:
        ccc_match_ends(<ccc_run *>run, ends, start, stop)


def check_parents(
    size_t run, uint32_t[::1] parents, uint8_t[::1] outcomes, uint32_t start, uint32_t stop
):
    with nogil:
        ccc_check_parents(<ccc_run *>run, &parents[0], &outcomes[0], start, stop)


def prove(size_t run, shape, uint32_t start, uint32_t stop):
    """Returns the store of the strands, which the run must keep."""
    cdef ccc_shape form = c_shape(shape)
    store = np.zeros((stop - start) * ccc_record_size(form.length, 0) + 2 * CCC_PAD, np.uint8)
    cdef uint8_t[::1] records = store
    with nogil:
        ccc_prove_clusters(<ccc_run *>run, &form, start, stop, &records[CCC_PAD])
    return store
