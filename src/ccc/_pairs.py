"""The search for rows with near indices, which clustering and the audit share."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ccc import _rows
from ccc._parallel import Progress, map_spans
from ccc.geometry import ball

Rows: TypeAlias = NDArray[np.uint8]
Numbers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Result = TypeVar("Result")

_PAIRS_A_TASK = 1 << 22


class Runner(NamedTuple):
    """One call's threads and progress callback."""

    threads: int
    progress: Progress | None

    def spans(
        self, stage: str, work: Callable[[int, int], Result], total: int, step: int
    ) -> list[Result]:
        return map_spans(work, total, max(1, step), self.threads, self.progress, stage)


class SortedRows(NamedTuple):
    """Rows of a metric's width, in ascending order of their indices."""

    indices: Numbers
    rows: Rows


def widened(rows: Rows, metric: _rows.Metric) -> Rows:
    """The kernels read whole words, so the shortest rows are padded to one."""
    missing = metric.width - rows.shape[1]
    return np.pad(rows, ((0, 0), (0, missing))) if missing else rows


def task_size(metric: _rows.Metric, radius: int, rows: int, copies: int = 1) -> int:
    """How many rows a task may match against `rows` others, up to `copies` of them an index."""
    partners = min(rows, copies * ball(metric.index_length, radius, metric.q))
    # A power of two cuts a dense index between branches of the trie.
    return 1 << min(16, max(0, (_PAIRS_A_TASK // partners).bit_length() - 1))


def near_pairs(
    metric: _rows.Metric,
    left: SortedRows,
    right: SortedRows,
    digest: Callable[[Numbers], Result],
    *,
    radius: int,
    limit: int,
    runner: Runner,
    stage: str,
) -> list[Result]:
    """Find the pairs with indices within `radius` and data within `limit`.

    Each task takes a span of `left` and, on its own thread, returns digest(pairs). A pair is
    (left row, right row, index distance, data distance). If `left` is `right`, each comes once.
    """
    if not len(left.rows) or not len(right.rows):
        return []
    ours = _rows.Sketched(metric, *left)
    theirs = ours if left is right else _rows.Sketched(metric, *right)

    def work(start: int, stop: int) -> Result:
        return digest(_rows.near_pairs(metric, ours, theirs, radius, limit, 0, start, stop, None))

    return runner.spans(stage, work, len(left.rows), task_size(metric, radius, len(right.rows)))
