"""The file with its size and hash, and its way to every strand's symbols and back."""

import hashlib
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.outer import OuterCode
from ccc.archive.shape import HEADER_BYTES, SIZE_BYTES, STRANDS_PER_TASK, Columns

_BYTES_PER_STEP = 1 << 24
_REFUTING_STRANDS = 64


class _Refuted(Exception):
    pass


def _digest(content: NDArray[np.uint8]) -> bytes:
    """SHA-256, in steps between which Ctrl-C is seen."""
    state = hashlib.sha256()
    for start in range(0, len(content), _BYTES_PER_STEP):
        state.update(content[start : start + _BYTES_PER_STEP].data)
    return state.digest()


def stream_of(content: NDArray[np.uint8]) -> NDArray[np.uint8]:
    header = len(content).to_bytes(SIZE_BYTES, "big") + _digest(content)
    return np.concatenate([np.frombuffer(header, np.uint8), content])


def checked_file(stream: NDArray[np.uint8]) -> bytes | None:
    size = int.from_bytes(stream[:SIZE_BYTES].tobytes(), "big")
    if size > len(stream) - HEADER_BYTES:
        return None
    content = stream[HEADER_BYTES : HEADER_BYTES + size]
    is_exact = _digest(content) == stream[SIZE_BYTES:HEADER_BYTES].tobytes()
    return content.tobytes() if is_exact else None


def protect(stream: NDArray[np.uint8], shape: Columns, workers: Workers) -> NDArray[np.uint16]:
    """Every strand's symbols: the stream, and then the parity."""
    symbols = np.zeros((shape.strands, shape.columns), np.uint16)
    outer = OuterCode(shape)

    def cut(start: int, stop: int) -> None:
        _strand.split(shape, stream[start * shape.payload_bits // 8 :], symbols[start:stop])

    def add_parity(block: int, _: int) -> None:
        members = outer.members(block)
        words = symbols.take(members, axis=0)
        outer.fill(words, members < shape.needed)
        symbols[members[shape.dimension :]] = words[shape.dimension :]

    workers.spans(None, cut, shape.needed, STRANDS_PER_TASK)
    workers.spans("parity", add_parity, shape.blocks, 1)
    return symbols


def restore(
    shape: Columns,
    indices: NDArray[np.int64],
    read: Callable[[NDArray[np.intp]], NDArray[np.uint16]],
    count: int,
    workers: Workers,
) -> tuple[NDArray[np.uint16], list[int]] | None:
    """The symbols of the first `count` strands, and how many of each block's were read right.

    `indices` has enough strands of each block, the most trusted first, and `read` gives the symbols
    at some places of that list. None if it is plain that too many are wrong.
    """
    outer = OuterCode(shape)
    blocks = outer.blocks_of(indices)
    ends = np.bincount(blocks, minlength=shape.blocks).cumsum()
    places = np.split(np.argsort(blocks, kind="stable"), ends)
    restored = np.empty((count, shape.columns), np.uint16)

    def restore_block(block: int, _: int) -> int:
        members, received = outer.members(block), indices[places[block]] // shape.blocks
        as_read = read(places[block])
        symbols = outer.repair(len(members), received, as_read)
        wanted = members.searchsorted(count)
        restored[members[:wanted]] = symbols[:wanted]
        right = int(np.count_nonzero((symbols.take(received, axis=0) == as_read).all(axis=1)))
        if shape.blocks > 1 and right == shape.dimension <= len(received) - _REFUTING_STRANDS:
            # The hash would say the same, but only after the slow search in every other block.
            raise _Refuted
        return right

    try:
        return restored, workers.spans("restoring", restore_block, shape.blocks, 1)
    except _Refuted:
        return None


def join(
    shape: Columns, symbols: NDArray[np.uint16], stream: NDArray[np.uint8], workers: Workers
) -> None:
    """Write the symbols of the strands that are no parity into a stream of zeros."""

    def join_span(start: int, stop: int) -> None:
        _strand.join(shape, symbols[start:stop], stream[start * shape.payload_bits // 8 :])

    workers.spans(None, join_span, shape.needed, STRANDS_PER_TASK)
