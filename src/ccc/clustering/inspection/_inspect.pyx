"""The loops of inspection. A sample's text has its reverse complement as its second half."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

import numpy as np

cdef extern from "inspect/words.h" nogil:
    ctypedef struct ccc_spans:
        const uint8_t *text
        int64_t text_size
        int64_t count
        const int64_t *starts
        const int64_t *lengths

    void ccc_spell_reads(const ccc_spans *reads, uint8_t *forward, uint8_t *backward)
    void ccc_list_words(const uint8_t *text, int64_t size, int word_size, uint32_t *words)
    int64_t ccc_search_pattern(
        const uint8_t *text, int64_t size, const uint64_t *masks, int length, int limit,
        void *hits, int64_t capacity)
    int ccc_vote_offsets(const ccc_spans *spans, int64_t *shifts, int64_t *sums, int32_t width)

cdef extern from "inspect/groups.h" nogil:
    enum: CCC_MAX_SPAN, CCC_INSERTED, CCC_DELETED, CCC_EVENT_KINDS
    int ccc_group_spans(const ccc_spans *spans, int32_t max_leaders, int either_way, void *members)
    int64_t ccc_count_events(
        const ccc_spans *spans, const uint8_t *draft, int32_t length, void *events)
    int32_t ccc_free_consensus(const ccc_spans *spans, uint8_t *strand, void *events)

MAX_SPAN = CCC_MAX_SPAN
INSERTED = CCC_INSERTED
DELETED = CCC_DELETED


cdef class _Spans:
    """Keeps a batch's arrays alive while the C looks at them."""

    cdef const uint8_t[::1] text
    cdef const int64_t[::1] starts, lengths
    cdef ccc_spans c

    def __init__(self, batch, int64_t max_length=CCC_MAX_SPAN):
        self.text = batch.text
        self.starts = np.ascontiguousarray(batch.starts)
        self.lengths = np.ascontiguousarray(batch.lengths)
        self.c = ccc_spans(
            &self.text[0], self.text.shape[0], self.starts.shape[0], &self.starts[0],
            &self.lengths[0])
        cdef int64_t i
        for i in range(self.c.count):
            if not 0 <= self.lengths[i] <= max_length:
                raise ValueError("a span is too long")
            if not 0 <= self.starts[i] <= self.c.text_size - self.lengths[i]:
                raise ValueError("a span lies outside the text")


cdef int64_t check(int64_t status) except -1:
    if status < 0:
        raise MemoryError
    return status


def sample_text(batches):
    """The reads between line breaks, and then the reverse complement of all that."""
    sizes = [batch.lengths.sum() + len(batch) for batch in batches]
    text = np.full(2 * (1 + sum(sizes)), ord("\n"), np.uint8)
    cdef uint8_t[::1] out = text
    cdef int64_t done = 1
    cdef _Spans reads
    for batch, size in zip(batches, sizes):
        reads = _Spans(batch, len(batch.text))
        with nogil:
            ccc_spell_reads(&reads.c, &out[done], &out[out.shape[0] - 1 - done])
        done += size
    return text


def list_words(const uint8_t[::1] text, int size):
    """For each letter, the word that ends with it, or 2^32 - 1."""
    words = np.empty(text.shape[0], np.uint32)
    cdef uint32_t[::1] out = words
    with nogil:
        ccc_list_words(&text[0], text.shape[0], size, &out[0])
    return words


def search(const uint8_t[::1] text, masks, int length, int limit):
    """Rows of (the position after a hit, its edits). Bit i of masks[base] allows it at letter i."""
    if not 1 <= length <= 64:
        raise ValueError("a pattern has 1 to 64 letters")
    hits = np.empty((2 * text.shape[0] // length + 1, 2), np.int64)
    cdef int64_t[:, ::1] out = hits
    cdef uint64_t[4] allowed = masks
    cdef int64_t count
    with nogil:
        count = ccc_search_pattern(
            &text[0], text.shape[0], allowed, length, limit, <void *>&out[0, 0], out.shape[0])
    return hits[:count].copy()


def vote_offsets(batch):
    """Shared words by their shift, and reverse complements by the length that they imply."""
    cdef _Spans spans = _Spans(batch)
    votes = np.zeros((2, CCC_MAX_SPAN), np.int64)
    cdef int64_t[:, ::1] out = votes
    cdef int status
    with nogil:
        status = ccc_vote_offsets(&spans.c, &out[0, 0], &out[1, 0], CCC_MAX_SPAN)
    check(status)
    return votes[0], votes[1]


def group(batch, int32_t max_leaders, bint either_way):
    """A row for each span: its leader or -1, its edits from that, and whether it is reversed."""
    cdef _Spans spans = _Spans(batch)
    members = np.empty((spans.c.count, 3), np.int32)
    cdef int32_t[:, ::1] out = members
    cdef int status
    with nogil:
        status = ccc_group_spans(&spans.c, max_leaders, either_way, <void *>&out[0, 0])
    check(status)
    return members


def count_events(batch, bytes draft):
    """How many spans are like the draft, and how they differ from it at each position."""
    cdef _Spans spans = _Spans(batch)
    cdef const uint8_t *letters = draft
    cdef int32_t length = min(len(draft), CCC_MAX_SPAN)
    events = np.empty((length + 1, CCC_EVENT_KINDS), np.int32)
    cdef int32_t[:, ::1] out = events
    cdef int64_t alike
    with nogil:
        alike = ccc_count_events(&spans.c, letters, length, <void *>&out[0, 0])
    return check(alike), events


def free_consensus(batch):
    """The spans' consensus at any length, from the middle one on, and how they differ from it."""
    cdef _Spans spans = _Spans(batch)
    if not spans.c.count:
        raise ValueError("a consensus needs a read")
    events = np.empty((CCC_MAX_SPAN + 1, CCC_EVENT_KINDS), np.int32)
    cdef int32_t[:, ::1] out = events
    cdef uint8_t[CCC_MAX_SPAN + 1] strand
    cdef int32_t length
    with nogil:
        length = ccc_free_consensus(&spans.c, strand, <void *>&out[0, 0])
    return (<char *>strand)[:check(length)], events[: length + 1].copy()
