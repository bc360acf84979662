"""Bases as letters, as one code per byte, and packed four per byte with the first one highest."""

from cpython.unicode cimport PyUnicode_DecodeASCII
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

cdef extern from "common/bases.h" nogil:
    enum: CCC_IS_BASE
    const char *CCC_BASE_LETTERS
    const uint8_t ccc_letter_table[256]
    void ccc_revcomp_rows(const uint8_t *, size_t, int, uint8_t *)

cdef uint8_t[256][4] codes_of_byte
cdef uint8_t[256][4] letters_of_byte
cdef int byte, place
for byte in range(256):
    for place in range(4):
        codes_of_byte[byte][place] = (byte >> (6 - 2 * place)) & 3
        letters_of_byte[byte][place] = CCC_BASE_LETTERS[codes_of_byte[byte][place]]

LETTERS = CCC_BASE_LETTERS.decode("ascii")
# What a sequencer may write for one base: a base or N, in either case.
CALLS = "".join([chr(byte) for byte in range(256) if ccc_letter_table[byte]])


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


def unpack(const uint8_t[:, ::1] rows, uint8_t[:, ::1] out, bint as_letters):
    cdef const uint8_t *table = &letters_of_byte[0][0] if as_letters else &codes_of_byte[0][0]
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.shape[0]):
            expand(&rows[row, 0], out.shape[1], table, &out[row, 0])


def reverse_complement(const uint8_t[:, ::1] rows, int length, uint8_t[:, ::1] out):
    with nogil:
        ccc_revcomp_rows(&rows[0, 0], rows.shape[0], length, &out[0, 0])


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
            target[i] = ccc_letter_table[source[i]] ^ CCC_IS_BASE
            if target[i] > 3:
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
            strong, run, longest, last = 0, 0, 0, 0
            for i in range(codes.shape[1]):
                code = codes[row, i]
                strong += (code ^ code >> 1) & 1
                run = run * (code == last) + 1
                longest, last = max(longest, run), code
            gc[row], homopolymers[row] = strong, longest
