"""Using the check to find the right strand near a consensus that fails it.

Among many tries, a wrong one often passes by chance. So rescued strands are trusted least, and the
outer code finds the wrong ones out at little more cost than if they had been lost.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import SERIAL, Workers
from ccc.archive import _strand
from ccc.archive.candidates import Selection, firsts
from ccc.archive.shape import STRANDS_PER_TASK, Shape
from ccc.dna import reverse_complement_rows
from ccc.results import Clustering

ClusterAgain: TypeAlias = Callable[[NDArray[np.intp], int, int], Clustering | None]
"""Clusters the reads of some strands anew, given those strands, a length and `alternatives`."""

Guesses: TypeAlias = tuple[NDArray[np.int64], NDArray[np.uint8]]
"""Indices, or -1 where nothing passed, and rows."""

_ALTERNATIVES = 32
_EDITED_PER_TASK = 1 << 10


def rescues(
    selection: Selection,
    found: Clustering,
    cluster_again: ClusterAgain,
    workers: Workers,
) -> Iterator[Selection]:
    """The selection with the next likeliest readings, and then also with bolder guesses."""
    shape, failing = selection.shape, selection.failing
    again = cluster_again(failing, shape.length, _ALTERNATIVES)
    if again is not None:
        selection = _extended(selection, _likeliest(shape, again, _free(selection)))
        del again
        yield selection

    # Reads that copy one faulty molecule agree on its error: a substitution, or a lost base.
    suspects = [(found.strands[failing], found.confidence[failing], shape.length)]
    if short := cluster_again(failing, shape.length - 1, 0):
        suspects.append((short.strands, short.confidence, shape.length - 1))
    is_free = _free(selection)
    parts = [_edited(shape, rows, size, is_free, workers) for rows, _, size in suspects]
    indices, rows = map(np.concatenate, zip(*parts, strict=True))
    surest = np.argsort(
        -np.concatenate([confidence for _, confidence, _ in suspects]), kind="stable"
    )
    yield _extended(selection, (indices[surest], rows[surest]))


def _free(selection: Selection) -> NDArray[np.bool_]:
    is_free = np.ones(selection.shape.strands, np.bool_)
    is_free[selection.indices] = False
    return is_free


def _extended(selection: Selection, guesses: Guesses) -> Selection:
    """Add the first guess at each index."""
    indices, rows = guesses
    taken = np.flatnonzero(indices >= 0)
    taken = taken[firsts(indices[taken])]
    return replace(
        selection,
        indices=np.concatenate([selection.indices, indices[taken]]),
        rows=np.concatenate([selection.rows, rows[taken]]),
        rescued=selection.rescued + len(taken),
    )


def _likeliest(shape: Shape, found: Clustering, is_free: NDArray[np.bool_]) -> Guesses:
    """Each cluster's likeliest reading that passes either way round, if its index is free."""
    indices, rows = _passing(shape, found.strands)
    if found.alternatives is not None and found.alternative_of is not None:
        other_indices, other_rows = _passing(shape, found.alternatives)
        usable = np.flatnonzero((other_indices >= 0) & is_free[other_indices])
        usable = usable[indices[found.alternative_of[usable]] < 0]
        usable = usable[firsts(found.alternative_of[usable])]
        ranks = usable - np.searchsorted(found.alternative_of, found.alternative_of[usable])
        usable = usable[np.argsort(ranks, kind="stable")]
        indices = np.concatenate([indices, other_indices[usable]])
        rows = np.concatenate([rows, other_rows[usable]])
    return np.where(is_free[indices], indices, -1), rows


def _passing(shape: Shape, given: NDArray[np.uint8]) -> Guesses:
    indices, rows = np.empty(len(given), np.int64), np.empty_like(given)

    def verify(start: int, stop: int) -> None:
        forward = given[start:stop]
        turned = reverse_complement_rows(forward, shape.length)
        as_given = _strand.verify(shape, forward)
        indices[start:stop] = np.where(as_given >= 0, as_given, _strand.verify(shape, turned))
        rows[start:stop] = np.where(as_given[:, None] >= 0, forward, turned)

    SERIAL.spans(None, verify, len(given), STRANDS_PER_TASK)
    return indices, rows


def _edited(
    shape: Shape,
    given: NDArray[np.uint8],
    length: int,
    is_free: NDArray[np.bool_],
    workers: Workers,
) -> Guesses:
    """For each row, a strand one edit away that passes at a free index."""
    indices = np.empty(len(given), np.int64)
    rows = np.empty((len(given), (shape.length + 3) // 4), np.uint8)

    def edit(start: int, stop: int) -> None:
        part = slice(start, stop)
        indices[part] = _strand.mend(shape, given[part], length, is_free, rows[part])

    workers.spans("rescuing", edit, len(given), _EDITED_PER_TASK)
    return indices, rows
