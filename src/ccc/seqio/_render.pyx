"""Rows of text from columns of values."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

cdef extern from "seqio/render.h" nogil:
    enum:
        CCC_LITERAL
        CCC_DECIMAL
        CCC_LETTERS
        CCC_SPAN
        CCC_REPEAT

    ctypedef struct ccc_column:
        int kind
        int64_t width
        const uint8_t *text
        const int64_t *values
        const int64_t *lengths

    int64_t ccc_render_bound(const ccc_column *columns, int count, int64_t rows)
    int64_t ccc_render(const ccc_column *columns, int count, int64_t rows, uint8_t *out)

cdef enum:
    MAX_COLUMNS = 16


cdef class Column:
    cdef ccc_column spec
    cdef const uint8_t[::1] text
    cdef const int64_t[::1] values, lengths


cdef Column column(int kind, int64_t width, text, values, lengths):
    cdef Column made = Column()
    made.text = text
    made.values = np.ascontiguousarray(values, np.int64)
    made.lengths = np.ascontiguousarray(lengths, np.int64)
    made.spec = ccc_column(kind, width, &made.text[0], &made.values[0], &made.lengths[0])
    return made


def decimal(values):
    """Numbers that are not negative."""
    return column(CCC_DECIMAL, 0, b"", values, ())


def letters(values, width):
    """Indices as `width` bases, and '*' for -1."""
    return column(CCC_LETTERS, width, b"", values, ())


def spans(text, starts, lengths):
    return column(CCC_SPAN, 0, text, starts, lengths)


def repeat(letter, lengths):
    return column(CCC_REPEAT, 0, letter, lengths, lengths)


def choice(words, picks):
    """In each row, the word that `picks` gives the number of."""
    lengths = np.array([len(word) for word in words], np.int64)
    starts = np.cumsum(lengths) - lengths
    return spans(b"".join(words), starts.take(picks), lengths.take(picks))


def render(parts, int64_t rows):
    """The text of `rows` rows; a part that is bytes stands in every row."""
    cdef ccc_column specs[MAX_COLUMNS]
    cdef int count = len(parts)
    cdef Column each
    if count > MAX_COLUMNS:
        raise ValueError("too many columns")
    columns = [
        column(CCC_LITERAL, len(part), part, (), ()) if isinstance(part, bytes) else part
        for part in parts
    ]
    for i, each in enumerate(columns):
        if each.spec.kind != CCC_LITERAL and each.values.shape[0] != rows:
            raise ValueError("the columns differ in length")
        specs[i] = each.spec
    cdef int64_t size = ccc_render_bound(specs, count, rows)
    cdef uint8_t[::1] out = np.empty(size, np.uint8)
    with nogil:
        size = ccc_render(specs, count, rows, &out[0])
    return memoryview(out.base)[:size]
