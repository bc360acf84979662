"""From an archive's strands to its file."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.candidates import Selection
from ccc.archive.outer import OuterCode
from ccc.archive.shape import HEADER_BYTES, Columns
from ccc.archive.stream import checked_file, join, restore
from ccc.errors import DecodeError
from ccc.results import Report


@dataclass(frozen=True)
class Recovery:
    """A file that matched its hash, and how near it came to being lost.

    Attributes:
        data: The file's content.
        length, strands: The bases per strand, and the strands that the archive has.
        needed: The fewest strands that can give the file.
        blocks: The blocks of the outer code, each of which is repaired by itself.
        found: Strands that passed their check.
        rescued: Those of them that were not their cluster's likeliest reading. In format 2 the
            search for more stops once there are enough, so the margin may be wider than it shows.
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
    rescued = f" (that counts {selection.rescued:,} rescued)" if selection.rescued else ""
    return tally(selection.shape, len(selection.indices)) + rescued


def tally(shape: Columns, found: int) -> str:
    return f"found {found:,} of the {shape.strands:,} strands, and {shape.needed:,} are needed"


def _recovery(selection: Selection, workers: Workers) -> Recovery | None:
    shape, found = selection.shape, len(selection.indices)
    if found < shape.needed:
        raise DecodeError(_tally(selection))

    # The strands by block, and the file as payloads, as a stream and as bytes.
    require_memory(10 * found + 3 * shape.capacity)
    if (present := OuterCode(shape).count_by_block(selection.indices).min()) < shape.dimension:
        raise DecodeError(
            f"{_tally(selection)}, but {shape.dimension:,} in each of {shape.blocks:,} "
            f"blocks, and one block has only {present:,}"
        )

    def read(places: NDArray[np.intp]) -> NDArray[np.uint16]:
        return _strand.unseal(shape, selection.rows.take(places, axis=0))

    restored = restore(shape, selection.indices, read, shape.needed, workers)
    if restored is None:
        raise _too_many_wrong(selection)
    payloads, right = restored
    stream = np.zeros(HEADER_BYTES + shape.capacity, np.uint8)
    join(shape, payloads, stream, workers)
    data = checked_file(stream)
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
