"""The search for rows with near indices, which clustering and the audit share."""

from collections.abc import Callable
from functools import partial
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

_ROWS_A_TASK = 1 << 15
_PAIRS_A_TASK = 1 << 21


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


def gather(rows: Rows, numbers: Numbers, runner: Runner) -> Rows:
    chosen = np.empty((len(numbers), rows.shape[1]), np.uint8)

    def work(start: int, stop: int) -> None:
        _rows.gather(rows, numbers[start:stop], chosen[start:stop])

    runner.spans("gathering", work, len(numbers), _ROWS_A_TASK)
    return chosen


def sketch(metric: _rows.Metric, indices: Numbers, rows: Rows, runner: Runner) -> _rows.Sketched:
    """Make one row or more, in ascending order of their indices, ready to be searched."""
    sketched = _rows.Sketched(indices, rows)
    runner.spans("sketching", partial(sketched.fill, metric), len(rows), _ROWS_A_TASK)
    return sketched


def task_size(metric: _rows.Metric, radius: int, rows: int, copies: int = 1) -> int:
    """How many rows a task may match against `rows` others, up to `copies` of them an index."""
    partners = min(rows, copies * ball(metric.index_length, radius, metric.q))
    # A power of two cuts a dense index between branches of the trie.
    return 1 << min(16, max(0, (_PAIRS_A_TASK // partners).bit_length() - 1))


def near_pairs(
    metric: _rows.Metric,
    left: _rows.Sketched,
    right: _rows.Sketched,
    digest: Callable[[Numbers], None],
    *,
    radius: int,
    limit: int,
    runner: Runner,
    stage: str,
) -> None:
    """Find the pairs with indices within `radius` and data within `limit`.

    Each task takes a span of `left` and, on its own thread, calls digest(pairs). A pair is
    (left row, right row, index distance, data distance). If `left` is `right`, each comes once.
    """

    def work(start: int, stop: int) -> None:
        digest(_rows.near_pairs(metric, left, right, radius, limit, 0, start, stop, None))

    runner.spans(stage, work, left.count, task_size(metric, radius, right.count))
