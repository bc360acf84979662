"""What the rest of the pool says about the index of a strand with very few reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning
from ccc.clustering.orientation import Candidates, highest_of_counter, reach_of_counter
from ccc.dna import pack_bases, unpack_bases
from ccc.layout import Layout, index_count


class Habits(NamedTuple):
    """What the indices of all sure strands have in common."""

    fixed: list[int]
    """The shifts of the letters that are as in the example."""
    example: int
    reach: float
    """How far they may count up."""


def repair(
    run: _cluster.Run,
    layout: Layout,
    found: Candidates,
    revcomp: NDArray[np.bool_],
    indices: NDArray[np.int64],
    won: NDArray[np.int64],
    workers: Workers,
) -> bool:
    """Give free indices to candidates whose own are probably wrong. Returns whether any changed."""
    error_probability = run.clusters["error_probability"][found.ids]
    usual, held = habits(indices[error_probability < tuning.SURE], layout), indices[won]
    lost = np.full(len(indices), is_dense(len(won), layout))
    lost[won] = False

    def mend(start: int, stop: int) -> int:
        rows = start + np.flatnonzero(error_probability[start:stop] > tuning.DOUBTFUL)
        wanted, losers = options(indices[rows], usual), rows[lost[rows]]
        wanted[lost[rows], 1:] = run.shown_indices(
            found.ids[losers], revcomp[losers].view(np.uint8)
        )
        return take_free(found.strands, indices, rows, wanted, held, layout)

    return any(workers.spans("labelling", mend, len(indices), tuning.CLUSTERS_PER_TASK))


def habits(sure: NDArray[np.int64], layout: Layout, step: int = 1) -> Habits:
    """From the sure strands' indices, or from their `witnesses`."""
    fixed = _fixed_shifts(sure, layout)
    # The leading letters of a counter look fixed until it carries, so those just past it stay.
    highest = highest_of_counter(np.sort(sure), step) if fixed else None
    reach = -1 if highest is None else reach_of_counter(highest)
    return Habits(fixed, int(sure[0]) if fixed else 0, reach)


def witnesses(sure: NDArray[np.int64], layout: Layout, step: int) -> NDArray[np.int64]:
    """One in `step` of the sure indices, and enough others to show every letter that varies."""
    if step == 1 or not len(sure):
        return sure
    changes = sure ^ sure[0]
    odd = {int((changes >> shift & 3).argmax()) for shift in _shifts(layout)}
    return np.append(sure[::step], sure[sorted(odd)])


def is_dense(strands: int, layout: Layout) -> bool:
    """Whether a loser may take a free index that one of its reads shows."""
    return strands > tuning.MIN_OCCUPANCY_FOR_SHOWN_INDEX * index_count(layout)


def options(doubtful: NDArray[np.int64], usual: Habits) -> NDArray[np.int64]:
    """For each index: itself with a fixed letter put back or -1, and room for those shown."""
    found = np.full((len(doubtful), 1 + _cluster.SHOWN_INDICES), -1)
    if usual.fixed:
        mended = _with_fixed_letters(doubtful, usual.example, usual.fixed)
        found[:, 0] = np.where(doubtful > usual.reach, mended, -1)
    return found


def take_free(
    strands: NDArray[np.uint8],
    indices: NDArray[np.int64],
    rows: NDArray[np.intp],
    wanted: NDArray[np.int64],
    held: NDArray[np.int64],
    layout: Layout,
) -> int:
    """Give each of these rows the first index that it wants and is not held. Returns how many."""
    is_free = (wanted >= 0) & (wanted < index_count(layout))
    is_free[is_free] = ~is_among(wanted[is_free], held)
    able = np.flatnonzero(is_free.any(axis=1))
    rows = rows[able]
    indices[rows] = wanted[able, is_free[able].argmax(axis=1)]
    strands[rows] = _rewritten(strands[rows], indices[rows], layout)
    return len(rows)


def is_among(indices: NDArray[np.int64], ascending: NDArray[np.int64]) -> NDArray[np.bool_]:
    if not len(ascending):
        return np.zeros(len(indices), np.bool_)
    found: NDArray[np.bool_] = ascending[ascending[:-1].searchsorted(indices)] == indices
    return found


def _rewritten(
    strands: NDArray[np.uint8], indices: NDArray[np.int64], layout: Layout
) -> NDArray[np.uint8]:
    """The strands with these indices in place of their own."""
    bases = unpack_bases(strands, layout.length)
    field = slice(layout.index_start, layout.index_start + layout.index_length)
    bases[:, field] = indices[:, None] >> _shifts(layout) & 3
    return pack_bases(bases)


def _fixed_shifts(sure: NDArray[np.int64], layout: Layout) -> list[int]:
    """Where in an index all the sure strands have one letter."""
    if len(sure) < tuning.MIN_WITNESSES:
        return []
    varying = int(np.bitwise_or.reduce(sure ^ sure[0]))
    return [shift for shift in _shifts(layout).tolist() if not varying >> shift & 3]


def _with_fixed_letters(
    doubtful: NDArray[np.int64], example: int, fixed: list[int]
) -> NDArray[np.int64]:
    """Put back a fixed letter; -1 unless exactly one is wrong."""
    changes = (doubtful[:, None] ^ example) & 3 << np.array(fixed, np.int64)
    return np.where(np.count_nonzero(changes, axis=1) == 1, doubtful ^ changes.sum(axis=1), -1)


def _shifts(layout: Layout) -> NDArray[np.int64]:
    return 2 * np.arange(layout.index_length, dtype=np.int64)[::-1]
