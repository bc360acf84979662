"""Using the check to find the right strand near a consensus that fails it.

Among many tries, a wrong one often passes by chance. So rescued strands are trusted least, and the
outer code finds the wrong ones out at little more cost than if they had been lost.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.candidates import Clusters, Selection, firsts
from ccc.archive.outer import OuterCode
from ccc.archive.shape import STRANDS_PER_TASK, TAG_BITS, Shape
from ccc.dna import reverse_complement_rows

_ALTERNATIVES = 32
_EDITED_PER_TASK = 1 << 10
# A large pool's clusters are tried so many at a time, the likeliest first, until enough pass.
_CLUSTERS_PER_STEP = 1 << 11
# The outer code spends at most two spare strands on a wrong one.
_SPARES_PER_WRONG = 2


class _Guesses(NamedTuple):
    """Strands that pass at a free index, the likeliest first."""

    clusters: NDArray[np.intp]
    indices: NDArray[np.int64]
    rows: NDArray[np.uint8]
    tries: int


_Method = Callable[[Shape, Clusters, NDArray[np.intp], NDArray[np.bool_], Workers], _Guesses]


def rescues(selection: Selection, found: Clusters, workers: Workers) -> Iterator[Selection]:
    """Ever larger selections: with the next likeliest readings, and then with bolder guesses."""
    for method in _next_likeliest, _one_edit_away:
        for selection in _in_steps(method, selection, found, workers):  # noqa: B020
            yield selection


def _in_steps(
    method: _Method, selection: Selection, found: Clusters, workers: Workers
) -> Iterator[Selection]:
    """Yield the selection whenever it may have become enough, and at the end."""
    shape, outer = selection.shape, OuterCode(selection.shape)
    failing = selection.failing[np.argsort(-found.confidence[selection.failing], kind="stable")]
    is_free = np.ones(shape.strands, np.bool_)
    is_free[selection.indices] = False
    present = outer.count_by_block(selection.indices)
    pending: list[_Guesses] = []
    wrong, hurdle = 0.0, 0
    for start in range(0, len(failing), _CLUSTERS_PER_STEP):
        some = failing[start : start + _CLUSTERS_PER_STEP]
        pending.append(method(shape, found, some, is_free, Workers(workers.threads)))
        workers.report("rescuing", start + len(some), len(failing))
        is_free[pending[-1].indices] = False
        present += outer.count_by_block(pending[-1].indices)
        wrong += min(pending[-1].tries / 2 ** (shape.share_bits + TAG_BITS), len(pending[-1].rows))
        spare = int(present.min()) - shape.dimension
        is_last = start + len(some) == len(failing)
        if is_last or spare > max(hurdle, _SPARES_PER_WRONG * wrong / shape.blocks):
            selection, pending, hurdle = _extended(selection, pending), [], 2 * spare
            yield selection


def _extended(selection: Selection, guesses: list[_Guesses]) -> Selection:
    clusters = np.concatenate([each.clusters for each in guesses])
    return replace(
        selection,
        indices=np.concatenate([selection.indices, *(each.indices for each in guesses)]),
        rows=np.concatenate([selection.rows, *(each.rows for each in guesses)]),
        failing=np.sort(selection.failing[~np.isin(selection.failing, clusters, kind="table")]),
        rescued=selection.rescued + len(clusters),
    )


def _next_likeliest(
    shape: Shape,
    found: Clusters,
    clusters: NDArray[np.intp],
    is_free: NDArray[np.bool_],
    workers: Workers,
) -> _Guesses:
    """Each cluster's likeliest other reading that passes, in either orientation."""
    rows, whose = found.alternatives(clusters, _ALTERNATIVES)
    indices = np.empty(len(rows), np.int64)

    def verify(start: int, stop: int) -> None:
        forward = rows[start:stop]
        revcomps = reverse_complement_rows(forward, shape.length)
        as_given = _strand.verify(shape, forward)
        indices[start:stop] = np.where(as_given >= 0, as_given, _strand.verify(shape, revcomps))
        forward[as_given < 0] = revcomps[as_given < 0]

    workers.spans(None, verify, len(rows), STRANDS_PER_TASK)
    usable = np.flatnonzero((indices >= 0) & is_free[indices])
    usable = usable[firsts(whose[usable])]
    ranks = usable - np.searchsorted(whose, whose[usable])
    usable = usable[np.argsort(ranks, kind="stable")]
    usable = usable[firsts(indices[usable])]
    # Only the readings before the right one can mislead.
    tries = len(rows) - np.count_nonzero(np.isin(whose, whose[usable])) + ranks.sum()
    return _Guesses(clusters[whose[usable]], indices[usable], rows[usable], int(tries))


def _one_edit_away(
    shape: Shape,
    found: Clusters,
    clusters: NDArray[np.intp],
    is_free: NDArray[np.bool_],
    workers: Workers,
) -> _Guesses:
    """Reads that copy one faulty molecule agree on its error: a substitution, or a lost base."""
    short, short_confidence = found.at_length(clusters, shape.length - 1)
    parts = [
        _edited(shape, found.strands[clusters], shape.length, is_free, workers),
        _edited(shape, short, shape.length - 1, is_free, workers),
    ]
    indices, rows = map(np.concatenate, zip(*parts, strict=True))
    confidence = np.concatenate([found.confidence[clusters], short_confidence])
    usable = np.argsort(-confidence, kind="stable")
    usable = usable[indices[usable] >= 0]
    usable = usable[firsts(indices[usable])]
    tries = len(clusters) * 6 * shape.length  # three substitutions or insertions at each place
    return _Guesses(clusters[usable % len(clusters)], indices[usable], rows[usable], tries)


def _edited(
    shape: Shape,
    given: NDArray[np.uint8],
    length: int,
    is_free: NDArray[np.bool_],
    workers: Workers,
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """For each row, a strand one edit away that passes at a free index: that index, or -1."""
    indices = np.empty(len(given), np.int64)
    rows = np.empty((len(given), (shape.length + 3) // 4), np.uint8)

    def edit(start: int, stop: int) -> None:
        part = slice(start, stop)
        indices[part] = _strand.mend(shape, given[part], length, is_free, rows[part])

    workers.spans(None, edit, len(given), _EDITED_PER_TASK)
    return indices, rows
