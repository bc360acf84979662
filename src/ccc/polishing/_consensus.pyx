"""The consensus of one cluster, and the making of error models."""

from cpython.bytes cimport PyBytes_AsStringAndSize, PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

cdef extern from "common/bases.h" nogil:
    enum: CCC_IS_BASE
    const char *CCC_BASE_LETTERS
    const uint8_t ccc_letter_table[256]

cdef extern from "consensus/consensus.h" nogil:
    enum:
        CCC_QUALITY_HIGH
        CCC_QUALITY_FAIR
        CCC_QUALITY_LOW
        CCC_QUALITY_NO_CALL
        CCC_PHRED_HIGH
        CCC_PHRED_FAIR

    ctypedef struct ccc_trace:
        const uint8_t *symbols
        int32_t length
        int32_t offset
        uint32_t flags

    ctypedef struct ccc_model
    ctypedef struct ccc_tally
    ctypedef struct ccc_polisher

    size_t ccc_model_size()
    size_t ccc_tally_size(int32_t length)
    void ccc_model_default(ccc_model *model, double substitution, double insertion, double deletion)
    int ccc_model_fit(ccc_model *model, const ccc_tally *tally)
    void ccc_tally_rates(const ccc_tally *tally, int32_t length, double *rates)
    ccc_polisher *ccc_polisher_new(int32_t length, int fast)
    void ccc_polisher_free(ccc_polisher *polisher)
    int ccc_polish(
        ccc_polisher *polisher, const ccc_model *model, const ccc_trace *traces, int32_t count,
        const uint8_t *draft, int32_t draft_length, uint8_t *strand, double *confidence)
    int ccc_polish_alone(
        ccc_polisher *polisher, ccc_model *model, const ccc_trace *traces, int32_t count,
        uint8_t *strand, double *confidence)
    int ccc_polisher_tally(ccc_polisher *polisher, ccc_tally *tally)
    int ccc_polisher_alternatives(ccc_polisher *polisher, int32_t max_count, uint8_t *strands)

cdef enum:
    NOT_A_BASE = 255
    PHRED_OFFSET = 33

MODEL_SIZE = ccc_model_size()

cdef uint8_t[256] SYMBOL_OF
for letter in range(256):
    if ccc_letter_table[letter] & CCC_IS_BASE:
        SYMBOL_OF[letter] = ccc_letter_table[letter] & 3
    elif letter in b"NRYSWKMBDHVnryswkmbdhv.":
        SYMBOL_OF[letter] = CCC_QUALITY_NO_CALL << 2
    else:
        SYMBOL_OF[letter] = NOT_A_BASE


cdef void *allocate(size_t size) except NULL:
    cdef void *block = malloc(size + 1)
    if block == NULL:
        raise MemoryError
    return block


cdef int check(int status) except -1:
    if status < 0:
        raise MemoryError
    return status


cdef ccc_tally *tally_in(const int64_t[::1] counts, int32_t length) except NULL:
    if <size_t>counts.shape[0] * sizeof(int64_t) != ccc_tally_size(length):
        raise ValueError(f"this is not a tally for strands of {length} bases")
    return <ccc_tally *>&counts[0]


def tally_words(int32_t length):
    return ccc_tally_size(length) // sizeof(int64_t)


def default_model(double substitution, double insertion, double deletion):
    cdef ccc_model *model = <ccc_model *>allocate(ccc_model_size())
    try:
        ccc_model_default(model, substitution, insertion, deletion)
        return PyBytes_FromStringAndSize(<char *>model, ccc_model_size())
    finally:
        free(model)


def fit_model(const int64_t[::1] counts, int32_t length):
    cdef ccc_tally *tally = tally_in(counts, length)
    cdef ccc_model *model = <ccc_model *>allocate(ccc_model_size())
    cdef int status
    try:
        with nogil:
            status = ccc_model_fit(model, tally)
        check(status)
        return PyBytes_FromStringAndSize(<char *>model, ccc_model_size())
    finally:
        free(model)


def tally_rates(const int64_t[::1] counts, int32_t length):
    """(substitution, insertion, deletion) at each position, and then overall."""
    cdef ccc_tally *tally = tally_in(counts, length)
    cdef double *rates = <double *>allocate(3 * (length + 1) * sizeof(double))
    try:
        ccc_tally_rates(tally, length, rates)
        return [(rates[3 * i], rates[3 * i + 1], rates[3 * i + 2]) for i in range(length + 1)]
    finally:
        free(rates)


def first_stray(bytes read):
    """The position of the first letter that is no base or IUPAC code, or -1."""
    cdef const uint8_t *letters = read
    cdef Py_ssize_t at
    for at in range(len(read)):
        if SYMBOL_OF[letters[at]] == NOT_A_BASE:
            return at
    return -1


cdef void add_qualities(uint8_t *symbols, const uint8_t *phred, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(size):
        if phred[at] < PHRED_OFFSET + CCC_PHRED_FAIR and symbols[at] < 4:
            symbols[at] |= CCC_QUALITY_LOW << 2
        elif phred[at] < PHRED_OFFSET + CCC_PHRED_HIGH and symbols[at] < 4:
            symbols[at] |= CCC_QUALITY_FAIR << 2


cdef class Polisher:
    """Scratch space for the clusters of one strand length, for one thread at a time."""

    cdef ccc_polisher *polisher
    cdef ccc_model *own_model
    cdef ccc_trace *traces
    cdef bytes model
    cdef bint polished
    cdef readonly int32_t length
    cdef readonly bint fast

    def __cinit__(self, int32_t length, bint fast):
        self.length = length
        self.fast = fast
        self.own_model = <ccc_model *>allocate(ccc_model_size())
        self.polisher = ccc_polisher_new(length, fast)
        if self.polisher == NULL:
            raise MemoryError

    def __dealloc__(self):
        ccc_polisher_free(self.polisher)
        free(self.own_model)
        free(self.traces)

    cdef int load(self, list reads, list qualities, list places) except -1:
        cdef Py_ssize_t i, at, size, total = 0, count = len(reads)
        cdef char *letters
        cdef uint8_t seen = 0
        for i in range(count):
            total += len(<bytes?>reads[i])
        free(self.traces)
        self.traces = NULL
        self.traces = <ccc_trace *>allocate(count * sizeof(ccc_trace) + total)
        cdef uint8_t *symbols = <uint8_t *>(self.traces + count)
        for i in range(count):
            PyBytes_AsStringAndSize(reads[i], &letters, &size)
            for at in range(size):
                symbols[at] = SYMBOL_OF[<uint8_t>letters[at]]
                seen |= symbols[at]
            if seen == NOT_A_BASE:
                raise ValueError("a read holds a letter that is no base")
            if qualities is not None:
                if len(<bytes?>qualities[i]) != size:
                    raise ValueError("a read and its qualities differ in length")
                add_qualities(symbols, <bytes>qualities[i], size)
            self.traces[i] = ccc_trace(symbols, <int32_t>min(size, 1 << 30), 0, 0)
            if places is not None:
                self.traces[i].flags, self.traces[i].offset = places[i]
            symbols += size
        return 0

    def polish(self, list reads, bytes model=None, list qualities=None, list places=None):
        """Return (strand, confidence). `places` has each read's (flags, offset) as a ccc_trace."""
        if not reads or (model is not None and len(model) != MODEL_SIZE):
            raise ValueError("there must be reads, and the model must be whole")
        self.polished = False
        self.load(reads, qualities, places)
        cdef int32_t count = min(len(reads), 1 << 30)
        cdef bint alone = model is None
        if not alone and model is not self.model:
            # A copy, because the contents of a bytes object need not be aligned.
            memcpy(self.own_model, <const char *>model, ccc_model_size())
        self.model = model
        cdef uint8_t *strand = <uint8_t *>allocate(self.length)
        cdef double confidence = 0
        cdef int status
        try:
            with nogil:
                if alone:
                    status = ccc_polish_alone(
                        self.polisher, self.own_model, self.traces, count, strand, &confidence)
                else:
                    status = ccc_polish(
                        self.polisher, self.own_model, self.traces, count, NULL, 0, strand,
                        &confidence)
            check(status)
            self.polished = True
            return self.spell(strand), confidence
        finally:
            free(strand)

    cdef str spell(self, uint8_t *bases):
        cdef int32_t at
        for at in range(self.length):
            bases[at] = CCC_BASE_LETTERS[bases[at]]
        return (<char *>bases)[:self.length].decode("ascii")

    def alternatives(self, int32_t max_count):
        """The next likeliest strands of the cluster just polished."""
        if not self.polished or max_count < 0:
            raise ValueError("polish a cluster first, and ask for 0 or more")
        cdef uint8_t *strands = <uint8_t *>allocate(<size_t>max_count * self.length)
        try:
            found = check(ccc_polisher_alternatives(self.polisher, max_count, strands))
            return [self.spell(strands + <size_t>i * self.length) for i in range(found)]
        finally:
            free(strands)

    def tally(self, int64_t[::1] counts):
        """Add the errors of the cluster just polished."""
        if not self.polished:
            raise ValueError("polish a cluster first")
        check(ccc_polisher_tally(self.polisher, tally_in(counts, self.length)))
