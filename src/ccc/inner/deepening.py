"""How deep to search: ever deeper for ever fewer clusters, until the work allowed is spent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccc.inner.findings import Findings
from ccc.inner.reader import QUICK, QUICK_DEPTH, Effort, Helpers, Reader

# The columns that a cluster of 150 nt is worth, by its reads; a search of more reads gains more.
_WORK_BY_READS = np.array([0, 10_000, 34_000, 120_000])
_TYPICAL_LENGTH = 150
_MAX_DEPTH = 20
# A search takes about so many times the work if its depth is greater by one.
_WORK_PER_DEPTH = 1.7
# Each search starts afresh. Steps of this size pay only while each settles this share of clusters.
_STRIDE, _MIN_YIELD = 3, 0.35
_MIN_STRIDE = 2


class Budget(NamedTuple):
    """The columns that the searches after the first may compute."""

    min_work: float
    factor: float = 1
    """On the work that the clusters left are worth."""
    may_end_early: bool = False
    """Whether some of the strands will do, so that small steps always pay."""


def deepen(
    reader: Reader, findings: Findings, budget: Budget, helpers: Helpers | None = None
) -> Iterator[None]:
    """Search the unsettled clusters, and pause after each round so that the caller can stop."""
    ids, depth = findings.unsettled(), QUICK_DEPTH
    reader.search(findings, ids, QUICK, helpers)
    worth = _WORK_BY_READS.take(findings.sizes[findings.unsettled()], mode="clip").sum()
    work = budget.factor * int(worth) * findings.tree.length / _TYPICAL_LENGTH
    limit = reader.work + max(work, budget.min_work)
    while True:
        yield
        searched, ids = len(ids), findings.unsettled()
        deepest = _affordable(int(findings.work[ids].sum()), depth, limit - reader.work)
        if not len(ids) or deepest == depth:
            break
        is_fruitful = budget.may_end_early or len(ids) <= (1 - _MIN_YIELD) * searched
        can_step = is_fruitful and deepest >= depth + _STRIDE + _MIN_STRIDE
        depth = depth + _STRIDE if can_step else deepest
        reader.search(findings, ids, Effort.of_depth(depth), helpers)
    reader.search_consensus(findings, Effort.of_depth(max(depth, QUICK_DEPTH + _STRIDE)), helpers)
    yield


def _affordable(work: float, depth: int, budget: float) -> int:
    """The greatest depth within the budget, for a search that took this work at that depth."""
    while depth < _MAX_DEPTH and (work := work * _WORK_PER_DEPTH) <= budget:
        depth += 1
    return depth
