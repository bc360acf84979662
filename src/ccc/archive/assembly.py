"""From an archive's strands to its file."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.candidates import Selection
from ccc.archive.encoding import digest
from ccc.archive.outer import OuterCode
from ccc.archive.shape import HEADER_BYTES, SIZE_BYTES, STRANDS_PER_TASK, Shape
from ccc.errors import DecodeError
from ccc.results import Report

_REFUTING_STRANDS = 64


@dataclass(frozen=True)
class Recovery:
    """A file that matched its hash, and how near it came to being lost.

    Attributes:
        data: The file's content.
        length, strands: The bases per strand, and the strands that the archive has.
        needed: The fewest strands that can give the file.
        blocks: The blocks of the outer code, each of which is repaired by itself.
        found: Strands that passed their check.
        rescued: Those of them that were not their cluster's likeliest reading.
        wrong: Those of them that the outer code then showed to be wrong.
        margin: Right strands beyond those needed, in the block that had the fewest.
        other_archives: The number of other archives that the reads showed.
        report: The clustering's `Report`; None for exact oligos, which need no clustering.

    >>> import ccc
    >>> recovery = ccc.archive.recover(ccc.archive.encode(b"hello", strands=16)[3:])
    >>> recovery.found, recovery.needed, recovery.margin
    (13, 6, 7)
    """

    data: bytes = field(repr=False)
    length: int
    strands: int
    needed: int
    blocks: int
    found: int
    rescued: int
    wrong: int
    margin: int
    other_archives: int = 0
    report: Report | None = field(default=None, repr=False)


def assemble(selection: Selection, workers: Workers) -> Recovery:
    """Return the file that the strands hold, or say how far short they fall."""
    for variant in selection.variants():
        if recovery := _recovery(variant, workers):
            return recovery
    raise _too_many_wrong(selection)


def _too_many_wrong(selection: Selection) -> DecodeError:
    return DecodeError(
        f"{_tally(selection)}, but too many of them are wrong: they give no file that matches "
        "its hash"
    )


def _tally(selection: Selection) -> str:
    shape, found = selection.shape, len(selection.indices)
    tally = f"found {found:,} of the {shape.strands:,} strands, and {shape.needed:,} are needed"
    return tally + (f" (that counts {selection.rescued:,} rescued)" if selection.rescued else "")


def _recovery(selection: Selection, workers: Workers) -> Recovery | None:
    shape, found = selection.shape, len(selection.indices)
    if found < shape.needed:
        raise DecodeError(_tally(selection))

    # The ranks, and the file as payloads, as a stream and as bytes.
    require_memory(4 * shape.strands + 3 * shape.capacity)
    outer = OuterCode(shape)
    ranks = np.full(shape.strands, found, np.int32)
    ranks[selection.indices] = np.arange(found)
    if (present := outer.count_by_block(selection.indices).min()) < shape.dimension:
        raise DecodeError(
            f"{_tally(selection)}, but {shape.dimension:,} in each of {shape.blocks:,} "
            f"blocks, and one block has only {present:,}"
        )
    payloads = np.empty((shape.needed, shape.columns), np.uint16)

    def restore(block: int, _: int) -> int:
        members = outer.members(block)
        trust = ranks[members]
        received = np.argsort(trust)[: np.count_nonzero(trust < found)]
        as_read = _strand.unseal(shape, selection.rows.take(trust[received], axis=0))
        symbols = outer.repair(len(members), received, as_read)
        payloads[members[: shape.dimension]] = symbols[: shape.dimension]
        right = int(np.count_nonzero((symbols.take(received, axis=0) == as_read).all(axis=1)))
        if shape.blocks > 1 and right == shape.dimension <= len(received) - _REFUTING_STRANDS:
            # The hash would say the same, but only after the slow search in every other block.
            raise _too_many_wrong(selection)
        return right

    right = workers.spans("restoring", restore, shape.blocks, 1)
    data = _checked_file(shape, payloads, workers)
    if data is None:
        return None
    return Recovery(
        data,
        shape.length,
        shape.strands,
        shape.needed,
        shape.blocks,
        found,
        selection.rescued,
        wrong=found - sum(right),
        margin=min(right) - shape.dimension,
    )


def _checked_file(shape: Shape, payloads: NDArray[np.uint16], workers: Workers) -> bytes | None:
    stream = np.zeros(HEADER_BYTES + shape.capacity, np.uint8)

    def join(start: int, stop: int) -> None:
        _strand.join(shape, payloads[start:stop], stream[start * shape.payload_bits // 8 :])

    workers.spans(None, join, shape.needed, STRANDS_PER_TASK)
    size = int.from_bytes(stream[:SIZE_BYTES].tobytes(), "big")
    if size > shape.capacity:
        return None
    content = stream[HEADER_BYTES : HEADER_BYTES + size]
    is_exact = digest(content) == stream[SIZE_BYTES:HEADER_BYTES].tobytes()
    return content.tobytes() if is_exact else None
