"""From a file's bytes to the strands of format 2."""

import hashlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.shape import HEADER_BYTES, STRANDS_PER_TASK
from ccc.archive.stream import protect, stream_of
from ccc.archive.tree_planning import design
from ccc.archive.tree_shape import MAX_SALT_BITS, SEED_BITS, TreeShape
from ccc.archive.wishes import Wishes
from ccc.errors import ParameterError
from ccc.inner.limits import PASSES

# The first attempt has so many salts that it is expected to leave this many strands without one.
_EXPECTED_FAILURES = 0.25
_SEEDS_PER_SALT = 2
_WORKING_BYTES_PER_STRAND = 12


def tree_plan(size: int, wishes: Wishes) -> TreeShape:
    return design(size, wishes, _first_salt_bits(size, wishes))


def _first_salt_bits(size: int, wishes: Wishes) -> int:
    draws, strands = wishes.limits.draws(wishes.length), design(size, wishes, 0).strands
    # That every draw keeps the user's limits does not show that every strand will.
    failure, bits = 1 - PASSES / (draws + wishes.has_limits), 0
    while strands * failure > _EXPECTED_FAILURES:
        failure, bits = failure * failure, bits + 1
    return bits


def make_tree_pool(
    content: NDArray[np.uint8], wishes: Wishes, workers: Workers
) -> tuple[TreeShape, NDArray[np.uint8]]:
    automaton, draws = wishes.limits.automaton(wishes.length), wishes.limits.draws(wishes.length)
    for salt_bits in range(_first_salt_bits(len(content), wishes), MAX_SALT_BITS + 1):
        shape = design(len(content), wishes, salt_bits)
        each = 4 * shape.columns + shape.length // 4 + _WORKING_BYTES_PER_STRAND
        require_memory(len(content) + shape.strands * each)
        stream = stream_of(content)
        symbols, indices = _symbols(stream, shape, workers), np.arange(shape.strands)
        header = stream[:HEADER_BYTES].tobytes()
        del stream
        for attempt in range(_SEEDS_PER_SALT):
            seeded = _seeded(shape, header, attempt)
            whiten(seeded, indices, symbols, workers)
            tries = np.zeros(shape.strands, np.uint32)
            pool = seeded.tree.spell(automaton, draws, indices, symbols, tries, workers)
            if pool is not None:
                return seeded, pool
            whiten(seeded, indices, symbols, workers)
    raise ParameterError("no salt keeps one of the strands within the limits; loosen them")


def _symbols(stream: NDArray[np.uint8], shape: TreeShape, workers: Workers) -> NDArray[np.uint16]:
    symbols = np.empty((shape.strands, shape.columns), np.uint16)
    for level, part in zip(shape.levels, np.split(stream, [shape.levels[0].size]), strict=True):
        if level.columns:
            symbols[:, level.members] = protect(part, level, workers)
    return symbols


def _seeded(shape: TreeShape, header: bytes, attempt: int) -> TreeShape:
    label = f"{shape.length} {shape.description} {attempt}".encode()
    seed = int.from_bytes(hashlib.sha256(header + label).digest(), "big")
    return replace(shape, seed=seed % 2**SEED_BITS)


def whiten(
    shape: TreeShape, indices: NDArray[np.int64], symbols: NDArray[np.uint16], workers: Workers
) -> None:
    """In place, and its own inverse."""

    def whiten_span(start: int, stop: int) -> None:
        _strand.whiten(shape, indices[start:stop], symbols[start:stop])

    workers.spans(None, whiten_span, len(indices), STRANDS_PER_TASK)
