"""What the rest of the pool says about the index of a strand with very few reads."""

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import _cluster
from ccc.dna import pack_bases, unpack_bases
from ccc.layout import Layout

_SURE, _DOUBTFUL = 0.01, 0.05
_LEAST_WITNESSES = 200


def better_indices(
    pool: _cluster.Pool,
    layout: Layout,
    ids: NDArray[np.int64],
    turned: NDArray[np.bool_],
    indices: NDArray[np.int64],
    won: NDArray[np.int64],
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Rows of the clusters `ids` whose index is probably wrong, and a free one for each."""
    doubt = pool.clusters["doubt"][ids]
    rows = np.flatnonzero(doubt > _DOUBTFUL)
    options = np.full((len(rows), 1 + _cluster.SHOWN_INDICES), -1)
    options[:, 0] = _with_fixed_letters(indices[rows], indices[doubt < _SURE], layout)
    # Where most indices are in use, a free one that a loser's own read shows is hardly chance.
    if 4 * len(won) > 4**layout.index_length:
        lost = np.ones(len(ids), np.bool_)
        lost[won] = False
        losers = rows[lost[rows]]
        shown = pool.shown_indices(ids[losers].astype(np.uint32), turned[losers].view(np.uint8))
        options[lost[rows], 1:] = shown
    held = np.append(indices[won], -1)
    is_free = (options >= 0) & (held[held[:-1].searchsorted(options)] != options)
    able = np.flatnonzero(is_free.any(axis=1))
    return rows[able], options[able, is_free[able].argmax(axis=1)]


def rewrite(
    strands: NDArray[np.uint8], indices: NDArray[np.int64], layout: Layout
) -> NDArray[np.uint8]:
    """The strands with these indices in place of their own."""
    bases = unpack_bases(strands, layout.length)
    field = slice(layout.index_start, layout.index_start + layout.index_length)
    bases[:, field] = indices[:, None] >> _shifts(layout) & 3
    return pack_bases(bases)


def _with_fixed_letters(
    doubtful: NDArray[np.int64], sure: NDArray[np.int64], layout: Layout
) -> NDArray[np.int64]:
    """Put back a letter that every sure strand has; -1 unless exactly one such is wrong."""
    mended, wrong = doubtful.copy(), np.zeros(len(doubtful), np.int64)
    if len(sure) >= _LEAST_WITNESSES:
        varying = int(np.bitwise_or.reduce(sure ^ sure[0]))
        for shift in _shifts(layout).tolist():
            if not varying >> shift & 3:
                change = (doubtful ^ sure[0]) & 3 << shift
                mended ^= change
                wrong += change != 0
    return np.where(wrong == 1, mended, -1)


def _shifts(layout: Layout) -> NDArray[np.int64]:
    return 2 * np.arange(layout.index_length, dtype=np.int64)[::-1]
