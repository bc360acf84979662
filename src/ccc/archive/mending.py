"""The last resort: strands whose reads all share one error, as when they copy one molecule.

Of the hundreds of strands one edit away, a wrong one often passes the check by chance. The outer
code finds those out at little more cost than if they had been lost.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._parallel import Progress, map_spans
from ccc.archive import _strand
from ccc.archive.candidates import Selection, firsts
from ccc.archive.shape import Shape

_STRANDS_A_TASK = 1 << 10


class Suspects(NamedTuple):
    """Strands that fail their check, of the archive's length or one base short of it."""

    rows: NDArray[np.uint8]
    length: int
    confidence: NDArray[np.float64]


def mended(
    selection: Selection, suspects: list[Suspects], threads: int, progress: Progress | None
) -> Selection:
    """Fill free indices with strands that pass their check after one substitution or insertion."""
    is_free = np.ones(selection.shape.strands, np.bool_)
    is_free[selection.indices] = False
    parts = [_mend(selection.shape, each, is_free, threads, progress) for each in suspects]
    indices, rows = map(np.concatenate, zip(*parts, strict=True))
    confidence = np.concatenate([each.confidence for each in suspects])
    passing = np.flatnonzero(indices >= 0)
    passing = passing[np.argsort(-confidence[passing], kind="stable")]
    passing = passing[firsts(indices[passing])]
    return replace(
        selection,
        indices=np.concatenate([selection.indices, indices[passing]]),
        rows=np.concatenate([selection.rows, rows[passing]]),
        rescued=selection.rescued + len(passing),
    )


def _mend(
    shape: Shape,
    suspects: Suspects,
    is_free: NDArray[np.bool_],
    threads: int,
    progress: Progress | None,
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    indices = np.empty(len(suspects.rows), np.int64)
    rows = np.empty((len(indices), (shape.length + 3) // 4), np.uint8)

    def mend(start: int, stop: int) -> None:
        given = suspects.rows[start:stop]
        indices[start:stop] = _strand.mend(shape, given, suspects.length, is_free, rows[start:stop])

    map_spans(mend, len(indices), _STRANDS_A_TASK, threads, progress, "mending")
    return indices, rows
