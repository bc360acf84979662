"""Reed-Solomon codewords over GF(2^12) to GF(2^16), one in each column of an array."""

from libc.stdint cimport uint8_t, uint16_t
from libc.stdlib cimport free, malloc

from ccc._runtime._cpu import fast

cdef extern from "archive/reed_solomon.h" nogil:
    enum:
        CCC_OK, CCC_NO_MEMORY, CCC_FIELD_MIN_BITS, CCC_FIELD_MAX_BITS, CCC_LANES

    ctypedef struct ccc_field:
        int bits

    ctypedef struct ccc_arithmetic:
        const ccc_field *field
        int columns
        int fast

    ctypedef struct ccc_codewords:
        ccc_arithmetic arithmetic
        uint16_t *symbols
        size_t stride, count, dimension
        const uint8_t *known

    void ccc_field_init(ccc_field *field, int bits)
    int ccc_rs_fill(const ccc_codewords *words)
    int ccc_rs_locate(const ccc_codewords *words, uint8_t *wrong)

MAX_COLUMNS = CCC_LANES


cdef class ReedSolomon:
    """The codes over GF(2^bits). `known` and `wrong` have a byte for each row of `symbols`."""

    cdef ccc_field *field

    def __cinit__(self, int bits):
        if not CCC_FIELD_MIN_BITS <= bits <= CCC_FIELD_MAX_BITS:
            raise ValueError(f"no field of {bits} bits")
        self.field = <ccc_field *> malloc(sizeof(ccc_field))
        if self.field == NULL:
            raise MemoryError
        ccc_field_init(self.field, bits)

    def __dealloc__(self):
        free(self.field)

    cdef ccc_codewords view(
        self, uint16_t[:, :] symbols, const uint8_t[::1] known, Py_ssize_t dimension
    ) except *:
        cdef Py_ssize_t row, present = 0, count = symbols.shape[0], columns = symbols.shape[1]
        cdef ccc_codewords words
        for row in range(known.shape[0]):
            present += known[row] != 0
        if not (1 <= dimension <= present and known.shape[0] == count <= 1 << self.field.bits):
            raise ValueError("too few known rows, or too many rows for the field")
        if not 1 <= columns <= CCC_LANES or symbols.strides[0] < 0 or (
            columns > 1 and symbols.strides[1] != 2
        ):
            raise ValueError("the symbols must be 1 to 16 adjacent columns")
        words.arithmetic = ccc_arithmetic(self.field, <int> columns, fast())
        words.symbols = &symbols[0, 0]
        words.stride = symbols.strides[0] // 2
        words.count = count
        words.dimension = dimension
        words.known = &known[0]
        return words

    def fill(self, uint16_t[:, :] symbols, const uint8_t[::1] known, Py_ssize_t dimension):
        """Write the rows that are not known; False if the known rows fit no codeword."""
        cdef ccc_codewords words = self.view(symbols, known, dimension)
        cdef int status
        with nogil:
            status = ccc_rs_fill(&words)
        if status == CCC_NO_MEMORY:
            raise MemoryError
        return status == CCC_OK

    def locate(
        self, uint16_t[:, :] symbols, const uint8_t[::1] known, Py_ssize_t dimension,
        uint8_t[::1] wrong,
    ):
        """Mark the known rows that are wrong; False if none is, or too many are to tell."""
        cdef ccc_codewords words = self.view(symbols, known, dimension)
        cdef int status
        if wrong.shape[0] != known.shape[0]:
            raise ValueError("wrong and known differ in size")
        with nogil:
            status = ccc_rs_locate(&words, &wrong[0])
        if status == CCC_NO_MEMORY:
            raise MemoryError
        return status > 0
