"""What the rest of the pool says about the index of a strand with very few reads."""

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning
from ccc.clustering.orientation import Candidates, highest_of_counter, reach_of_counter
from ccc.dna import pack_bases, unpack_bases
from ccc.layout import Layout, index_count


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
    sure, held = indices[error_probability < tuning.SURE], np.append(indices[won], -1)
    fixed = _fixed_shifts(sure, layout)
    # The leading letters of a counter look fixed until it carries, so those just past it stay.
    highest = highest_of_counter(np.sort(sure)) if fixed else None
    reach = -1 if highest is None else reach_of_counter(highest)
    is_dense = len(won) > tuning.MIN_OCCUPANCY_FOR_SHOWN_INDEX * index_count(layout)
    lost = np.full(len(indices), is_dense)
    lost[won] = False

    def mend(start: int, stop: int) -> int:
        rows = start + np.flatnonzero(error_probability[start:stop] > tuning.DOUBTFUL)
        options = np.full((len(rows), 1 + _cluster.SHOWN_INDICES), -1)
        if fixed:
            mended = _with_fixed_letters(indices[rows], int(sure[0]), fixed)
            options[:, 0] = np.where(indices[rows] > reach, mended, -1)
        losers = rows[lost[rows]]
        options[lost[rows], 1:] = run.shown_indices(
            found.ids[losers], revcomp[losers].view(np.uint8)
        )
        is_free = (options >= 0) & (options < index_count(layout))
        is_free[is_free] = held[held[:-1].searchsorted(options[is_free])] != options[is_free]
        able = np.flatnonzero(is_free.any(axis=1))
        rows = rows[able]
        indices[rows] = options[able, is_free[able].argmax(axis=1)]
        found.strands[rows] = _rewritten(found.strands[rows], indices[rows], layout)
        return len(rows)

    return any(workers.spans("labelling", mend, len(indices), tuning.CLUSTERS_PER_TASK))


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
