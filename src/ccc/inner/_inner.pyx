"""The tree code's kernels, each on a span of strands or clusters and without the GIL."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

import numpy as np

from ccc._runtime import _cpu

cdef extern from "inner/beam.h" nogil:
    enum:
        CCC_OK, CCC_TREE_MAX_LENGTH, CCC_TREE_MAX_COLUMNS, CCC_STRAND_MAX_LENGTH, CCC_MAX_BEAM
        CCC_CHECK_FIELD, CCC_SALT_FIELD, CCC_INDEX_FIELD, CCC_FIRST_COLUMN, CCC_PLACE_SHIFT
        CCC_SEAL_UNKNOWN, CCC_SEAL_TAG, CCC_SEAL_KNOWN, CCC_MAX_COPIES, CCC_ERROR_KINDS

    ctypedef struct ccc_description:
        uint64_t high, low

    ctypedef struct ccc_tree:
        int32_t length, body
        const uint16_t *places
        uint64_t root
        uint32_t strands
        int32_t salt_bits, index_bits, columns, seal
        ccc_description description

    ctypedef struct ccc_limits:
        const uint16_t *next
        const uint8_t *may_end
        int32_t start, min_gc, max_gc

    ctypedef struct ccc_trace:
        const uint8_t *symbols
        int32_t length, offset
        uint32_t flags

    ctypedef struct ccc_model
    ctypedef struct ccc_beam
    ctypedef struct ccc_finding:
        pass
    ctypedef struct ccc_error_counts:
        pass

    ctypedef struct ccc_channel_model:
        const ccc_model *model
        float *factors
        int fast

    ctypedef struct ccc_search_settings:
        const ccc_tree *tree
        ccc_channel_model channel
        const uint16_t *helpers
        const uint8_t *is_helper
        int32_t width, stop
        float min_share, forward

    size_t ccc_row_bytes(int length)
    int ccc_spell(
        const ccc_tree *, const ccc_limits *, const int64_t *, const uint16_t *, size_t,
        uint32_t *, uint8_t *,
    )
    void ccc_unspell(const ccc_tree *, const uint8_t *, size_t, int64_t *, uint16_t *)
    int64_t ccc_draws_needed(const ccc_limits *, int32_t, int32_t, int64_t)
    ccc_beam *ccc_beam_new(const ccc_search_settings *)
    void ccc_beam_free(ccc_beam *)
    int ccc_beam_search(
        ccc_beam *, const ccc_trace *, int32_t, uint8_t *, ccc_finding *, ccc_error_counts *
    )

MAX_LENGTH = CCC_TREE_MAX_LENGTH
MAX_COPIES = CCC_MAX_COPIES
ERROR_KINDS = CCC_ERROR_KINDS
PLACE_SHIFT = CCC_PLACE_SHIFT
CHECK_FIELD, SALT_FIELD, INDEX_FIELD = CCC_CHECK_FIELD, CCC_SALT_FIELD, CCC_INDEX_FIELD
FIRST_COLUMN = CCC_FIRST_COLUMN

FINDING = np.dtype([("best", "f8"), ("others", "f8"), ("work", "i8"), ("reversed", "i8")])
ERROR_COUNTS = np.dtype([
    ("seen", "f4", ERROR_KINDS), ("expected", "f4", ERROR_KINDS), ("bases", "f4")
])


cdef ccc_tree c_tree(tree) except *:
    """It points into the tree's own array."""
    cdef const uint16_t[::1] places = tree.places
    cdef int32_t length = tree.length, body = places.shape[0] // 2, seal = CCC_SEAL_KNOWN
    longest = CCC_TREE_MAX_LENGTH if body == length else CCC_STRAND_MAX_LENGTH
    if not (0 < body <= length <= longest and 0 <= tree.columns <= CCC_TREE_MAX_COLUMNS):
        raise ValueError("no tree has this size")
    description = tree.description
    if description is None:
        seal, description = (CCC_SEAL_UNKNOWN, 0) if tree.tag is None else (CCC_SEAL_TAG, tree.tag)
    return ccc_tree(
        length, body, &places[0], tree.root, tree.strands, tree.salt_bits, tree.index_bits,
        tree.columns, seal, ccc_description(description >> 64, description % 2**64),
    )


cdef ccc_limits c_limits(automaton) except *:
    cdef const uint16_t[:, ::1] table = automaton.next
    cdef const uint8_t[::1] may_end = automaton.may_end
    return ccc_limits(
        &table[0, 0], &may_end[0], automaton.start, automaton.min_gc, automaton.max_gc
    )


def draws_needed(automaton, int32_t length, int32_t wanted, int64_t max_draws):
    """How many random strands it takes until `wanted` keep the limits; 0 if too many."""
    cdef ccc_limits limits = c_limits(automaton)
    if not 0 < length <= CCC_TREE_MAX_LENGTH:
        raise ValueError("no tree has this size")
    with nogil:
        max_draws = ccc_draws_needed(&limits, length, wanted, max_draws)
    return max_draws


def spell(
    tree, automaton, const int64_t[::1] indices, const uint16_t[:, ::1] symbols,
    uint32_t[::1] tries, uint8_t[:, ::1] rows,
):
    """Write the strands, trying salts from number `tries` on; False if one runs out of them."""
    cdef ccc_tree code = c_tree(tree)
    cdef ccc_limits limits = c_limits(automaton)
    cdef bint is_done
    if not (
        indices.shape[0] == symbols.shape[0] == tries.shape[0] == rows.shape[0]
        and symbols.shape[1] == code.columns
        and <size_t>rows.shape[1] == ccc_row_bytes(code.length)
    ):
        raise ValueError("the arrays differ in size")
    with nogil:
        is_done = ccc_spell(
            &code, &limits, &indices[0], &symbols[0, 0], rows.shape[0], &tries[0], &rows[0, 0]
        )
    return is_done


def unspell(tree, const uint8_t[:, ::1] rows):
    """Each row's index, or -1 if it is no strand, and its payload's symbols."""
    cdef ccc_tree code = c_tree(tree)
    if <size_t>rows.shape[1] != ccc_row_bytes(code.length):
        raise ValueError("the rows do not match the length")
    found = np.empty(rows.shape[0], np.int64), np.empty((rows.shape[0], code.columns), np.uint16)
    cdef int64_t[::1] indices = found[0]
    cdef uint16_t[:, ::1] symbols = found[1]
    with nogil:
        ccc_unspell(&code, &rows[0, 0], rows.shape[0], &indices[0], &symbols[0, 0])
    return found


def search(
    tree, effort, const uint8_t[::1] model, const float[::1] factors, float forward,
    const uint8_t[:, :, ::1] symbols, const int32_t[:, :, ::1] spans, helpers=None,
    bint count_errors=False,
):
    """For each cluster: its best strand, a FINDING, and ERROR_COUNTS."""
    cdef ccc_tree code = c_tree(tree)
    cdef ccc_search_settings settings
    cdef const uint16_t[:, ::1] known
    cdef const uint8_t[::1] is_helper
    cdef Py_ssize_t i, j, count = symbols.shape[0], most = symbols.shape[1]
    settings.tree, settings.channel.model = &code, <const ccc_model *>&model[0]
    for i in range(CCC_ERROR_KINDS):
        settings.channel.factors[i] = factors[i]
    settings.helpers, settings.is_helper = NULL, NULL
    if helpers is not None:
        known, is_helper = helpers.symbols, helpers.is_helper.view(np.uint8)
        if known.shape[0] != code.strands or not known.shape[1] == len(is_helper) == code.columns:
            raise ValueError("the helpers do not match the tree")
        settings.helpers, settings.is_helper = &known[0, 0], &is_helper[0]
    settings.width, settings.stop = effort.width, effort.stop or code.length
    settings.min_share = effort.min_share
    settings.forward, settings.channel.fast = forward, _cpu.fast()
    if not (2 <= settings.width <= CCC_MAX_BEAM and 0 < settings.stop <= code.length):
        raise ValueError("no search has this size")
    if not (spans.shape[0] == count and spans.shape[1] == most <= CCC_MAX_COPIES):
        raise ValueError("the arrays differ in size")

    found = (
        np.empty((count, ccc_row_bytes(code.length)), np.uint8),
        np.empty(count, FINDING),
        np.zeros(count, ERROR_COUNTS),
    )
    cdef uint8_t[:, ::1] rows = found[0]
    cdef uint8_t[::1] findings = found[1].view(np.uint8)
    cdef uint8_t[::1] errors = found[2].view(np.uint8)
    cdef ccc_trace traces[CCC_MAX_COPIES]
    cdef int status = CCC_OK
    cdef ccc_beam *beam = ccc_beam_new(&settings)
    if beam == NULL:
        raise MemoryError
    with nogil:
        for i in range(count):
            for j in range(most):
                traces[j] = ccc_trace(
                    &symbols[i, j, 0], min(spans[i, j, 0], <int32_t>symbols.shape[2]),
                    spans[i, j, 1], spans[i, j, 2],
                )
            status |= ccc_beam_search(
                beam, traces, <int32_t>most, &rows[i, 0], <ccc_finding *>&findings[0] + i,
                <ccc_error_counts *>&errors[0] + i if count_errors else NULL,
            )
        ccc_beam_free(beam)
    if status != CCC_OK:
        raise MemoryError
    return found
