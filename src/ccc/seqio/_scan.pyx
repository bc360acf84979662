"""Find the reads in a buffer. Each call returns what it found, the bytes used and any fault."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from ccc._runtime import _cpu
from ccc.seqio.batch import Batch

cdef extern from "seqio/scan.h" nogil:
    enum:
        CCC_FASTQ
        CCC_FASTA
        CCC_LINES
        CCC_SCAN_NO_HEADER
        CCC_SCAN_NO_PLUS
        CCC_SCAN_OTHER_NAME
        CCC_SCAN_QUALITY_LENGTH
        CCC_SCAN_QUALITY_LETTER
        CCC_SCAN_CUT_OFF
        CCC_SCAN_BINARY
        CCC_SCAN_FASTQ_IN_FASTA
        CCC_SCAN_BAM_SIZES
        CCC_MIN_BAM_RECORD

    ctypedef struct ccc_scan:
        uint8_t *text
        int64_t size
        int last
        int64_t position
        int64_t count
        int64_t capacity
        int64_t *starts
        int64_t *lengths
        int64_t *quality_starts
        int64_t *name_starts

    int ccc_scan_text(ccc_scan *scan, int format, int fast)
    void ccc_scan_table(ccc_scan *scan, uint8_t delimiter, int column)
    int ccc_scan_bam(ccc_scan *scan, ccc_scan *reads, int64_t *failed)
    void ccc_quality_range(const ccc_scan *scan, uint8_t *lowest, uint8_t *highest)
    void ccc_quality_rebase(ccc_scan *scan)

cdef extern from "seqio/mates.h" nogil:
    enum:
        CCC_MOLECULE_ROWS
        CCC_MOLECULE_COLUMNS

    ctypedef struct ccc_turns:
        ccc_scan sides[2]
        int side_count
        int64_t count

    void ccc_link_names(const ccc_turns *reads, uint8_t *follows)
    int ccc_count_overlaps(const ccc_turns *reads, const uint8_t *follows, int64_t *counts)
    int ccc_join_mates(
        const ccc_turns *reads, uint8_t *follows, int usual, int fast, ccc_scan *entries
    )

cdef dict FORMATS = {"fastq": CCC_FASTQ, "fasta": CCC_FASTA, "lines": CCC_LINES}
cdef dict FAULTS = {
    CCC_SCAN_NO_HEADER: "does not begin with a header line",
    CCC_SCAN_NO_PLUS: "has no '+' line after its sequence",
    CCC_SCAN_OTHER_NAME: "has another name on its '+' line than in its header",
    CCC_SCAN_QUALITY_LENGTH: "does not have one quality letter for each base",
    CCC_SCAN_QUALITY_LETTER: "has a blank or a control character among its qualities",
    CCC_SCAN_CUT_OFF: "is cut off; copy the file again or remove that record",
    CCC_SCAN_BINARY: "holds zero bytes, so the file is damaged; copy it again",
    CCC_SCAN_FASTQ_IN_FASTA: "is followed by FASTQ; give each format in a file of its own",
    CCC_SCAN_BAM_SIZES: "states sizes that do not add up, so the file is damaged; copy it again",
}


cdef str describe(int status):
    if status == 0:
        return None
    if status <= CCC_SCAN_QUALITY_LETTER:
        return FAULTS[status] + "; mend or remove that record"
    return FAULTS[status]


cdef ccc_scan begin(uint8_t[::1] text, bint last):
    return ccc_scan(&text[0], text.shape[0], last, 0, 0, 0, NULL, NULL, NULL, NULL)


cdef void point_at(ccc_scan *scan, int64_t[:, ::1] spans):
    scan.capacity = spans.shape[1]
    scan.starts, scan.lengths, scan.quality_starts = &spans[0, 0], &spans[1, 0], &spans[2, 0]
    scan.name_starts = &spans[3, 0]


cdef int64_t *first_of(int64_t[::1] column):
    return NULL if column is None else &column[0]


cdef ccc_scan view_of(batch):
    cdef ccc_scan scan = begin(batch.text, True)
    scan.count = len(batch)
    scan.starts, scan.lengths = first_of(batch.starts), first_of(batch.lengths)
    scan.quality_starts = first_of(batch.quality_starts)
    scan.name_starts = first_of(batch.name_starts)
    return scan


def scan_text(text, bint last, str format):
    cdef int code = FORMATS[format], fast = _cpu.fast()
    cdef int status
    cdef ccc_scan scan = begin(text, last)
    spans = np.empty((4, scan.size // 128 + 1), np.int64)
    while True:
        point_at(&scan, spans)
        with nogil:
            status = ccc_scan_text(&scan, code, fast)
        if scan.count < scan.capacity:
            break
        spans = np.concatenate((spans, np.empty_like(spans)), axis=1)
    starts, lengths, qualities, names = spans[:, :scan.count]
    qualities = qualities if code == CCC_FASTQ else None
    batch = Batch(text, starts, lengths, qualities, None if code == CCC_LINES else names)
    return batch, scan.position, describe(status)


def scan_table(text, uint8_t delimiter, int column):
    """One column of whole lines as a batch, or None unless every row is plain."""
    cdef ccc_scan scan = begin(text, True)
    # Rows that are shorter than this on average do not hold reads.
    spans = np.empty((4, scan.size // 16 + 2), np.int64)
    point_at(&scan, spans)
    with nogil:
        ccc_scan_table(&scan, delimiter, column)
    if scan.position < scan.size:
        return None
    return Batch(text, spans[0, :scan.count].copy(), spans[1, :scan.count].copy())


def scan_bam(text, bint last):
    """Also returns how many records it went through, and how many failed quality control."""
    cdef int status
    cdef int64_t failed = 0
    cdef ccc_scan scan = begin(text, last)
    spelt = np.empty(scan.size * 4 // 3 + 1, np.uint8)
    spans = np.empty((4, scan.size // CCC_MIN_BAM_RECORD + 1), np.int64)
    cdef ccc_scan reads = begin(spelt, True)
    point_at(&reads, spans)
    with nogil:
        status = ccc_scan_bam(&scan, &reads, &failed)
    batch = Batch(spelt[:reads.position], *spans[:, :reads.count].copy())
    return batch, scan.position, describe(status), scan.count, failed


cdef ccc_turns in_turn(tuple sides):
    cdef ccc_turns reads
    reads.sides[0], reads.sides[1] = view_of(sides[0]), view_of(sides[len(sides) - 1])
    reads.side_count, reads.count = len(sides), sum(map(len, sides))
    return reads


def linked_names(sides):
    """For each read, whether it is named as the mate of the one before it."""
    cdef ccc_turns reads = in_turn(sides)
    follows = np.zeros(reads.count, np.bool_)
    cdef uint8_t[::1] flags = follows.view(np.uint8)
    with nogil:
        ccc_link_names(&reads, &flags[0])
    return follows


def count_overlaps(sides, follows):
    """Pairs by their molecule's length; seqio/mates.h explains the columns."""
    cdef ccc_turns reads = in_turn(sides)
    cdef const uint8_t[::1] flags = follows.view(np.uint8)
    counts = np.zeros((CCC_MOLECULE_ROWS, CCC_MOLECULE_COLUMNS), np.int64)
    cdef int64_t *cells = first_of(counts.reshape(-1))
    cdef int status
    with nogil:
        status = ccc_count_overlaps(&reads, &flags[0], cells)
    if status:
        raise MemoryError
    return counts


def join_mates(sides, follows, int usual):
    """The entries, and for each read whether it went into the entry of the one before it."""
    cdef ccc_turns reads = in_turn(sides)
    joined = follows.copy()
    cdef uint8_t[::1] flags = joined.view(np.uint8)
    text = np.empty(2 * sum([side.lengths.sum() for side in sides]) + 1, np.uint8)
    spans = np.empty((4, reads.count), np.int64)
    cdef ccc_scan entries = begin(text, True)
    cdef int status, fast = _cpu.fast()
    point_at(&entries, spans)
    with nogil:
        status = ccc_join_mates(&reads, &flags[0], usual, fast, &entries)
    if status:
        raise MemoryError
    return Batch(text[:entries.position + 1], *spans[:3, :entries.count]), joined


def quality_range(batch):
    cdef ccc_scan scan = view_of(batch)
    cdef uint8_t lowest, highest
    with nogil:
        ccc_quality_range(&scan, &lowest, &highest)
    return lowest, highest


def rebase_qualities(batch):
    cdef ccc_scan scan = view_of(batch)
    with nogil:
        ccc_quality_rebase(&scan)


def strings(batch):
    """The reads of a batch as str, a character a byte."""
    cdef const uint8_t[::1] text = batch.text
    cdef const int64_t[::1] starts = batch.starts, lengths = batch.lengths
    cdef const char *base = <const char *>&text[0]
    cdef Py_ssize_t i
    return [(base + starts[i])[:lengths[i]].decode("latin-1") for i in range(starts.shape[0])]
