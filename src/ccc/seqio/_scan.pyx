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
        CCC_SCAN_BAM_ALIGNED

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

    int ccc_scan_text(ccc_scan *scan, int format, int fast)
    void ccc_scan_table(ccc_scan *scan, uint8_t delimiter, int column)
    int ccc_scan_bam(ccc_scan *scan)
    void ccc_quality_range(const ccc_scan *scan, uint8_t *lowest, uint8_t *highest)
    void ccc_quality_rebase(ccc_scan *scan)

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
    CCC_SCAN_BAM_ALIGNED: "is aligned; convert the file with `samtools fastq`",
}


cdef str describe(int status):
    if status == 0:
        return None
    if status <= CCC_SCAN_QUALITY_LETTER:
        return FAULTS[status] + "; mend or remove that record"
    return FAULTS[status]


cdef ccc_scan begin(uint8_t[::1] text, bint last):
    return ccc_scan(&text[0], text.shape[0], last, 0, 0, 0, NULL, NULL, NULL)


cdef void point_at(ccc_scan *scan, int64_t[:, ::1] spans):
    scan.capacity = spans.shape[1]
    scan.starts, scan.lengths, scan.quality_starts = &spans[0, 0], &spans[1, 0], &spans[2, 0]


def scan_text(text, bint last, str format):
    cdef int code = FORMATS[format], fast = _cpu.fast()
    cdef int status
    cdef ccc_scan scan = begin(text, last)
    spans = np.empty((3, scan.size // 128 + 1), np.int64)
    while True:
        point_at(&scan, spans)
        with nogil:
            status = ccc_scan_text(&scan, code, fast)
        if scan.count < scan.capacity:
            break
        spans = np.concatenate((spans, np.empty_like(spans)), axis=1)
    starts, lengths, quality_starts = spans[:, :scan.count]
    batch = Batch(text, starts, lengths, quality_starts if code == CCC_FASTQ else None)
    return batch, scan.position, describe(status)


def scan_table(text, uint8_t delimiter, int column):
    """One column of whole lines as a batch, or None unless every row is plain."""
    cdef ccc_scan scan = begin(text, True)
    # Rows that are shorter than this on average do not hold reads.
    spans = np.empty((3, scan.size // 16 + 2), np.int64)
    point_at(&scan, spans)
    with nogil:
        ccc_scan_table(&scan, delimiter, column)
    if scan.position < scan.size:
        return None
    return Batch(text, spans[0, :scan.count].copy(), spans[1, :scan.count].copy())


def scan_bam(text, bint last):
    cdef int status
    cdef ccc_scan scan = begin(text, last)
    with nogil:
        status = ccc_scan_bam(&scan)
    return scan.count, scan.position, describe(status)


cdef ccc_scan qualities_of(batch):
    cdef int64_t[::1] lengths = batch.lengths, quality_starts = batch.quality_starts
    cdef ccc_scan scan = begin(batch.text, True)
    scan.count, scan.lengths, scan.quality_starts = len(batch), &lengths[0], &quality_starts[0]
    return scan


def quality_range(batch):
    cdef ccc_scan scan = qualities_of(batch)
    cdef uint8_t lowest, highest
    with nogil:
        ccc_quality_range(&scan, &lowest, &highest)
    return lowest, highest


def rebase_qualities(batch):
    cdef ccc_scan scan = qualities_of(batch)
    with nogil:
        ccc_quality_rebase(&scan)


def strings(batch):
    """The reads of a batch as str, a character a byte."""
    cdef const uint8_t[::1] text = batch.text
    cdef const int64_t[::1] starts = batch.starts, lengths = batch.lengths
    cdef const char *base = <const char *>&text[0]
    cdef Py_ssize_t i
    return [(base + starts[i])[:lengths[i]].decode("latin-1") for i in range(starts.shape[0])]
