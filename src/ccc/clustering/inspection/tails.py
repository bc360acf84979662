"""Telling from a sample whether the reads end in a tail, and what it is like."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.sorting import quantiles
from ccc.clustering import _cluster, tuning
from ccc.clustering.tails import Tails
from ccc.dna import base_codes
from ccc.seqio.batch import Batch

_NO_BASE = 4
_ALPHABETS = ["".join(letters) for size in (1, 2) for letters in combinations("ACGT", size)]


class _Ends(NamedTuple):
    """The reads' letters, a row each, going inward from three places."""

    last: NDArray[np.uint8]
    first: NDArray[np.uint8]
    """Complemented, so that a tail reads alike at either end."""
    middle: NDArray[np.uint8]
    lengths: NDArray[np.int64]


def find_tails(batches: Sequence[Batch]) -> Tails | None:
    """The tails of these reads, or None if their ends are like the rest or are by design."""
    batches = [batch[batch.lengths > 0] for batch in batches if batch.lengths.any()]
    if sum(map(len, batches)) < tuning.MIN_TAIL_SAMPLE:
        return None
    batches = seqio.heads(batches, tuning.TAIL_SAMPLE)
    ends = _ends(batches, tuning.TELLING_TAIL)
    # In bits, so that two letters win over one of them only if the other is used too.
    letters = max(
        _ALPHABETS, key=lambda each: _excess(ends.last, ends, each) * np.log2(4 / len(each))
    )
    excess_last, excess_first = (_excess(rows, ends, letters) for rows in (ends.last, ends.first))
    if excess_last < tuning.MIN_TAILED_SHARE:
        return None
    ends = _ends(batches, _cluster.TAIL_LENGTHS - 1)
    last, first = _runs(ends.last, letters), _runs(ends.first, letters)
    is_two_sided = excess_first >= tuning.MIN_TAILED_SHARE
    runs = np.maximum(last, first) if is_two_sided else last
    at_start = excess_first / (excess_last + excess_first) if is_two_sided else 0.0
    tails = Tails(letters, _length_chances(runs, letters), at_start)
    return tails if _are_added(tails, runs, ends.lengths) else None


def without_tails(batches: Sequence[Batch], tails: Tails | None) -> list[Batch]:
    """The reads less every letter that may be a tail's, which half the strands lose some to."""
    if tails is None:
        return list(batches)
    batches = [batch for batch in batches if batch.lengths.any()]
    is_open = tails.longest == _cluster.TAIL_LENGTHS - 1
    trimmed = []
    for batch in batches:
        ends = _ends([batch], _cluster.MAX_TAIL if is_open else tails.longest)
        last = _runs(ends.last, tails.letters)
        first = _runs(ends.first, tails.letters) * (tails.at_start > 0)
        cut = np.maximum(first, last) * (np.maximum(first, last) >= tails.shortest)
        skipped = cut * (first > last)
        qualities = None if batch.quality_starts is None else batch.quality_starts + skipped
        trimmed.append(Batch(batch.text, batch.starts + skipped, batch.lengths - cut, qualities))
    return trimmed


def _ends(batches: Sequence[Batch], depth: int) -> _Ends:
    def inward(batch: Batch, origin: NDArray[np.int64], step: int) -> NDArray[np.uint8]:
        places = origin[:, None] + step * np.arange(depth)
        codes = base_codes(batch.text.take(batch.starts[:, None] + places, mode="clip"))
        codes = codes if step < 0 else 3 - codes
        codes[(places < 0) | (places >= batch.lengths[:, None])] = _NO_BASE
        return codes

    return _Ends(
        np.concatenate([inward(batch, batch.lengths - 1, -1) for batch in batches]),
        np.concatenate([inward(batch, 0 * batch.lengths, 1) for batch in batches]),
        np.concatenate([inward(batch, batch.lengths // 3, -1) for batch in batches]),
        np.concatenate([batch.lengths for batch in batches]),
    )


def _are_among(rows: NDArray[np.uint8], letters: str) -> NDArray[np.bool_]:
    return np.array([*(base in letters for base in "ACGT"), False]).take(rows)


def _runs(rows: NDArray[np.uint8], letters: str) -> NDArray[np.int64]:
    """How many of each row's first bases are among the letters."""
    is_among = _are_among(rows, letters)
    runs: NDArray[np.int64] = np.where(is_among.all(axis=1), rows.shape[1], is_among.argmin(axis=1))
    return runs


def _excess(rows: NDArray[np.uint8], ends: _Ends, letters: str) -> float:
    """The share of the rows that are all a telling run, beyond chance and the reads' insides."""
    here, inside = (
        np.count_nonzero(np.logical_and.reduce(_are_among(each.T, letters))) / len(each)
        for each in (rows, ends.middle)
    )
    chance: float = (len(letters) / 4) ** tuning.TELLING_TAIL
    return here - max(inside, chance)


def _length_chances(runs: NDArray[np.int64], letters: str) -> tuple[float, ...]:
    """A run is the tail and then a geometric number of the strand's own letters: undo that sum."""
    size, like = _cluster.TAIL_LENGTHS, len(letters) / 4
    seen = np.bincount(runs, minlength=size) / len(runs)
    own = np.arange(size)[:, None] - np.arange(size)
    spread = np.where(own >= 0, like ** np.abs(own), 0)
    spread[:-1] *= 1 - like
    chances = np.full(size, 1 / size)
    for _ in range(tuning.TAIL_FITS):
        chances *= seen / np.maximum(spread @ chances, 1e-300) @ spread
    # What is left beside the heap comes from chance, and from errors that break a run.
    heap = np.flatnonzero(chances >= tuning.MIN_TAIL_HEIGHT * chances[tuning.TELLING_TAIL :].max())
    heap = heap[heap >= tuning.MIN_TAIL]
    chances[0] = chances[: heap[0]].sum()
    chances[1 : heap[0]] = chances[heap[-1] + 1 :] = 0
    return tuple((chances / chances.sum()).tolist())


def _are_added(tails: Tails, runs: NDArray[np.int64], lengths: NDArray[np.int64]) -> bool:
    """Whether the runs are no part of the design, as padding, a counter or a primer would be."""
    low, middle, high = quantiles(lengths, 0.25, 0.5, 0.75)
    is_common = tails.chances[0] < 1 / 2
    if high - low > tuning.MIN_SPREAD_OF_PIECES * middle:
        # Molecules break anywhere, so no design gives most of them a like end.
        if is_common:
            return True
    elif high == low and tails.letters == "G" and tails.shortest >= tuning.MIN_DARK_CYCLES:
        return True
    # A designed field of two letters has one length, which errors only blur.
    second, top = sorted(tails.chances[1:])[-2:]
    if len(tails.letters) == 2 and second > tuning.MIN_SECOND_TAIL_LENGTH * top and is_common:
        return True
    # A tail makes its read longer by just its own length; a gap only by its share of the read.
    is_usual = np.abs(lengths - middle) <= 2 * (high - low) + tails.longest
    (variance, covariance), _ = np.cov(lengths[is_usual], runs[is_usual])
    by_gaps = variance * runs.mean() / middle
    by_chance = np.sqrt(variance * runs.var() / np.count_nonzero(is_usual))
    return bool(covariance > tuning.MIN_TAIL_VARIANCE + by_gaps + 4 * by_chance)
