"""The simulator's kernels."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from ccc.seqio.batch import Batch

cdef extern from "channel/channel.h" nogil:
    ctypedef struct ccc_channel:
        pass

    enum:
        CCC_CHANNEL_SLACK

    void ccc_channel_init(ccc_channel *channel, uint64_t seed, double substitution,
                          double insertion, double deletion, int forward_only)
    int64_t ccc_copy_bases(const uint8_t *letters, int64_t length, uint8_t *out)
    void ccc_shuffle(uint64_t seed, int32_t *items, int64_t start, int64_t stop)
    void ccc_draw_origins(uint64_t seed, const int32_t *strands, int64_t count, double weight,
                          int32_t *origins, int64_t start, int64_t stop)
    int ccc_read_is_reversed(const ccc_channel *channel, int64_t read)
    void ccc_make_reads(const ccc_channel *channel, const uint8_t *text, const int64_t *bounds,
                        const int32_t *origins, int64_t start, int64_t stop, uint8_t *scratch,
                        uint8_t *out, int64_t *lengths)

SLACK = CCC_CHANNEL_SLACK


def bases(batch):
    """A batch's strands end to end, and the strand and position of any letter that is no base."""
    cdef const uint8_t[::1] text = batch.text
    cdef const int64_t[::1] starts = batch.starts, lengths = batch.lengths
    joined = np.empty(batch.lengths.sum(), np.uint8)
    cdef uint8_t[::1] out = joined
    cdef int64_t strand, copied, at = 0
    with nogil:
        for strand in range(starts.shape[0]):
            copied = ccc_copy_bases(&text[starts[strand]], lengths[strand], &out[at])
            if copied < lengths[strand]:
                with gil:
                    return joined, (strand, copied)
            at += copied
    return joined, None


def shuffle(uint64_t seed, int32_t[::1] items, int64_t start, int64_t stop):
    with nogil:
        ccc_shuffle(seed, &items[0], start, stop)


def draw_origins(uint64_t seed, const int32_t[::1] strands, double weight, int32_t[::1] origins,
                 int64_t start, int64_t stop):
    with nogil:
        ccc_draw_origins(seed, &strands[0], strands.shape[0], weight, &origins[0], start, stop)


cdef class Channel:
    cdef ccc_channel channel

    def __init__(self, uint64_t seed, double substitution, double insertion, double deletion,
                 bint forward_only):
        ccc_channel_init(&self.channel, seed, substitution, insertion, deletion, forward_only)

    def mark_reversed(self, uint8_t[::1] flags, int64_t start, int64_t stop):
        cdef int64_t read
        with nogil:
            for read in range(start, stop):
                flags[read] = ccc_read_is_reversed(&self.channel, read)

    def reads(self, const uint8_t[::1] text, const int64_t[::1] bounds,
              const int32_t[::1] origins, int64_t start, int64_t stop):
        cdef int64_t read, length, longest = 0, capacity = CCC_CHANNEL_SLACK
        with nogil:
            for read in range(start, stop):
                length = bounds[origins[read] + 1] - bounds[origins[read]]
                longest = max(longest, length)
                capacity += 2 * length
        made, lengths = np.empty(capacity, np.uint8), np.empty(stop - start, np.int64)
        cdef uint8_t[::1] out = made, scratch = np.empty(longest + CCC_CHANNEL_SLACK, np.uint8)
        cdef int64_t[::1] sizes = lengths
        with nogil:
            ccc_make_reads(&self.channel, &text[0], &bounds[0], &origins[0], start, stop,
                           &scratch[0], &out[0], &sizes[0])
        return Batch(made[:lengths.sum()], np.cumsum(lengths) - lengths, lengths)
