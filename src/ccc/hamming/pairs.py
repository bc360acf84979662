"""The search for rows with near indices, which clustering and the audit share."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.geometry import ball
from ccc.hamming import _hamming

Rows: TypeAlias = NDArray[np.uint8]
Numbers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

_ROWS_PER_TASK = 1 << 15
_PAIRS_PER_TASK = 1 << 21
_EDIT_STEPS_PER_PAIR = 16


class SortedRows(NamedTuple):
    """Rows of a metric's width, in ascending order of their indices."""

    indices: Numbers
    rows: Rows


def widened(rows: Rows, metric: _hamming.Metric) -> Rows:
    """The kernels read whole words, so the shortest rows are padded to one."""
    missing = metric.width - rows.shape[1]
    return np.pad(rows, ((0, 0), (0, missing))) if missing else rows


def gather(rows: Rows, numbers: Numbers, workers: Workers) -> Rows:
    chosen = np.empty((len(numbers), rows.shape[1]), np.uint8)

    def work(start: int, stop: int) -> None:
        _hamming.gather(rows, numbers[start:stop], chosen[start:stop])

    workers.spans("gathering", work, len(numbers), _ROWS_PER_TASK)
    return chosen


def sketch(
    metric: _hamming.Metric, indices: Numbers, rows: Rows, workers: Workers
) -> _hamming.Sketched:
    """Make one row or more, in ascending order of their indices, ready to be searched."""
    sketched = _hamming.Sketched(indices, rows)
    workers.spans("sketching", partial(sketched.fill, metric), len(rows), _ROWS_PER_TASK)
    return sketched


def task_size(metric: _hamming.Metric, radius: int, rows: int, copies: int = 1) -> int:
    """How many rows a task may match against `rows` others, up to `copies` of them an index."""
    partners = min(rows, copies * ball(metric.index_length, radius, metric.q))
    if metric.edits:
        # An edit distance takes a step for each symbol and each word of them.
        partners *= metric.length * (metric.length // 64 + 1) // _EDIT_STEPS_PER_PAIR + 1
    # A power of two cuts a dense index between branches of the trie.
    return 1 << min(16, max(0, (_PAIRS_PER_TASK // partners).bit_length() - 1))


def near_pairs(
    metric: _hamming.Metric,
    left: _hamming.Sketched,
    right: _hamming.Sketched,
    digest: Callable[[Numbers], None],
    *,
    radius: int,
    limit: int,
    workers: Workers,
    stage: str,
) -> None:
    """Find the pairs with indices within `radius` and data within `limit`.

    Each task takes a span of `left` and, on its own thread, calls digest(pairs). A pair is
    (left row, right row, index distance, data distance). If `left` is `right`, each comes once.
    """

    def work(start: int, stop: int) -> None:
        digest(_hamming.near_pairs(metric, left, right, radius, limit, 0, start, stop, None))

    workers.spans(stage, work, left.count, task_size(metric, radius, right.count))
