"""The paper's constraint, for strands whose first bases are their own but count up nothing."""

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.hamming import _hamming
from ccc.hamming.pairs import gather, near_pairs, sketch, widened

E = 2


def crowded(
    pool: NDArray[np.uint8], length: int, index_length: int, t: int, workers: Workers
) -> NDArray[np.int64]:
    """The later strand of each pair that is within E in its first bases, and not t apart after."""
    if not t:
        return np.empty(0, np.int64)
    words = np.zeros((len(pool), 8), np.uint8)
    words[:, : pool.shape[1]] = pool[:, :8]
    keys = (words.view(">u8").ravel() >> np.uint64(64 - 2 * index_length)).astype(np.int64)
    order = np.argsort(keys)
    metric = _hamming.Metric(length, 0, index_length, 4)
    rows = sketch(metric, keys[order], widened(gather(pool, order, workers), metric), workers)
    is_crowded = np.zeros(len(pool), np.bool_)

    def mark(pairs: NDArray[np.int64]) -> None:
        is_crowded[order[pairs[:, :2]].max(axis=1)] = True

    near_pairs(metric, rows, rows, mark, radius=E, limit=t - 1, workers=workers, stage="comparing")
    return np.flatnonzero(is_crowded)
