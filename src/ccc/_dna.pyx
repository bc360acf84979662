"""Bases as letters, as one code a byte, and packed four to a byte with the first one highest."""

from cpython.unicode cimport PyUnicode_DecodeASCII
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

cdef enum:
    NOT_A_BASE = 4

cdef uint8_t[256] code_of_letter
cdef uint8_t[256][4] codes_of_byte
cdef uint8_t[256][4] letters_of_byte


cdef void fill_tables() noexcept:
    cdef const uint8_t *letters = b"ACGT"
    cdef int byte, place, code
    memset(code_of_letter, NOT_A_BASE, 256)
    for code in range(4):
        code_of_letter[letters[code]] = code_of_letter[letters[code] | 0x20] = code
    code_of_letter[<int>c"U"] = code_of_letter[<int>c"u"] = 3
    for byte in range(256):
        for place in range(4):
            codes_of_byte[byte][place] = (byte >> (6 - 2 * place)) & 3
            letters_of_byte[byte][place] = letters[codes_of_byte[byte][place]]


fill_tables()


cdef inline void expand(
    const uint8_t *row, Py_ssize_t length, const uint8_t *table, uint8_t *out
) noexcept nogil:
    cdef Py_ssize_t i, whole = length // 4
    for i in range(whole):
        memcpy(out + 4 * i, table + 4 * row[i], 4)
    if length % 4:
        memcpy(out + 4 * whole, table + 4 * row[whole], length % 4)


cdef inline uint8_t squeeze(const uint8_t *codes) noexcept nogil:
    cdef uint32_t four = 0
    memcpy(&four, codes, 4)
    # The product gathers the low two bits of each byte in the top byte.
    return <uint8_t>(((four & 0x03030303U) * 0x40100401U) >> 24)


def pack(const uint8_t[:, ::1] codes, uint8_t[:, ::1] rows):
    """Pack the low two bits of each code."""
    cdef Py_ssize_t row, i, length = codes.shape[1], whole = length // 4
    cdef uint8_t[4] last = [0, 0, 0, 0]
    cdef const uint8_t *source
    cdef uint8_t *target
    with nogil:
        for row in range(codes.shape[0]):
            source, target = &codes[row, 0], &rows[row, 0]
            for i in range(whole):
                target[i] = squeeze(source + 4 * i)
            if length % 4:
                memcpy(last, source + 4 * whole, length % 4)
                target[whole] = squeeze(last)


def unpack(const uint8_t[:, ::1] rows, uint8_t[:, ::1] codes):
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.shape[0]):
            expand(&rows[row, 0], codes.shape[1], &codes_of_byte[0][0], &codes[row, 0])


def spell(const uint8_t[:, ::1] rows, Py_ssize_t length):
    """Each row as a str."""
    cdef uint8_t[::1] letters = bytearray(length)
    cdef Py_ssize_t row
    cdef list strings = []
    for row in range(rows.shape[0]):
        expand(&rows[row, 0], length, &letters_of_byte[0][0], &letters[0])
        strings.append(PyUnicode_DecodeASCII(<const char *>&letters[0], length, NULL))
    return strings


def letters_to_codes(const uint8_t[::1] letters, uint8_t[::1] codes):
    """Translate the letters; return the position of the first that is not a base, or -1."""
    cdef Py_ssize_t i, stranger = -1
    cdef const uint8_t *source = &letters[0]
    cdef uint8_t *target = &codes[0]
    with nogil:
        for i in range(letters.shape[0]):
            target[i] = code_of_letter[source[i]]
            if target[i] == NOT_A_BASE:
                stranger = i
                break
    return stranger


def composition(const uint8_t[:, ::1] codes, int64_t[::1] gc, int64_t[::1] homopolymers):
    """For each row, the number of G and C, and the longest run of one base."""
    cdef Py_ssize_t row, i
    cdef int64_t strong, run, longest
    cdef uint8_t code, last
    with nogil:
        for row in range(codes.shape[0]):
            strong, run, longest, last = 0, 0, 0, NOT_A_BASE
            for i in range(codes.shape[1]):
                code = codes[row, i]
                strong += (code ^ code >> 1) & 1
                run = run * (code == last) + 1
                longest, last = max(longest, run), code
            gc[row], homopolymers[row] = strong, longest
