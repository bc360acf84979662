"""Telling the strands' length from a sample of the reads."""

import numpy as np
from numpy.typing import NDArray

from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.archive.verbatim import reads_of_size
from ccc.seqio import heads
from ccc.seqio.batch import Batch

_MAX_PEAKS = 3
_MIN_PEAK_SHARE = 0.05
_GUESSES_PER_PEAK = 16
# People mostly choose round lengths, so those go first where the counts hardly tell.
_ROUND_LOG_ODDS = 3
_READS_OVERLAPPED = 2000
_SEED_BASES = 16


def peak_lengths(counts: NDArray[np.int64]) -> list[list[int]]:
    """For each peak in the counts of reads by length, its likeliest strand lengths in order."""
    counts, least = counts[: 2 * MAX_LENGTH].copy(), _MIN_PEAK_SHARE * counts.sum()
    counts[: MIN_LENGTH // 2] = 0
    is_summit = (counts >= np.roll(counts, 1)) & (counts >= np.roll(counts, -1))
    peaks: list[list[int]] = []
    while counts[is_summit].any() and len(peaks) < _MAX_PEAKS:
        mode = int((counts * is_summit).argmax())
        near = _surroundings(counts, mode)
        is_sharp = 2 * counts[mode] > counts[near].sum()
        if peaks and counts[near].sum() < least:
            break
        peaks.append([mode] if is_sharp else _fitted(near, counts[near], mode))
        counts[slice(mode - 1, mode + 2) if is_sharp else near] = 0
    allowed = ([each for each in peak if MIN_LENGTH <= each <= MAX_LENGTH] for peak in peaks)
    return list(filter(None, allowed))


def _surroundings(counts: NDArray[np.int64], mode: int) -> NDArray[np.intp]:
    """The lengths within about four standard deviations of a peak."""
    reach = 3
    for _ in range(8):
        near = np.arange(max(0, mode - reach), min(mode + reach + 1, len(counts)))
        spread = np.average((near - mode) ** 2, weights=counts[near]) ** 0.5
        reach = min(round(4 * spread) + 2, mode // 4)
    return near


def _fitted(lengths: NDArray[np.intp], counts: NDArray[np.int64], mode: int) -> list[int]:
    """Rank lengths by how well independent deletions and insertions then explain the counts."""
    mean = np.average(lengths, weights=counts)
    variance = np.average((lengths - mean) ** 2, weights=counts)

    def misfit(length: int) -> float:
        # The mean gives the difference of the two kinds of gap, and the variance their sum.
        shrinkage = length - mean
        deletions = insertions = 0.0
        for _ in range(3):
            gaps = max(variance + deletions**2 / length, abs(shrinkage)) + 1e-6
            deletions, insertions = (gaps + shrinkage) / 2, (gaps - shrinkage) / 2
        lost, gained = _binomial(length, deletions / length), _binomial(length, insertions / length)
        chances = np.pad(np.convolve(lost[::-1], gained), (0, 2 * MAX_LENGTH))[lengths]
        return -float(counts @ np.log(chances + 1e-4)) - _ROUND_LOG_ODDS * (length % 10 == 0)

    reach = round(1.3 * variance) + 3
    plausible = range(max(MIN_LENGTH, mode - reach), min(mode + reach, MAX_LENGTH) + 1)
    ranked = sorted(plausible, key=misfit)
    # Real gaps come in bursts, which the mode stands up to better.
    return list(dict.fromkeys([*ranked[:2], mode, *ranked]))[:_GUESSES_PER_PEAK]


def _binomial(trials: int, chance: float) -> NDArray[np.float64]:
    hits = np.arange(1, trials + 1)
    chance = min(chance, 0.5)
    steps = (trials + 1 - hits) / hits * chance / (1 - chance)
    chances: NDArray[np.float64] = np.cumprod(np.append((1 - chance) ** trials, steps))
    return chances


def cycle_count(sample: list[Batch]) -> int | None:
    """The length of most reads, as when the sequencer stops after a fixed number of cycles."""
    lengths = np.sort(np.concatenate([batch.lengths for batch in sample]))
    middle = int(lengths[len(lengths) // 2])
    return middle if 10 * np.count_nonzero(lengths == middle) >= 9 * len(lengths) else None


def overlap_length(sample: list[Batch], cycles: int) -> int | None:
    """The length of the molecules, from where reads that begin at their two ends overlap."""
    if not 2 * _SEED_BASES <= cycles <= 2 * MAX_LENGTH:
        return None
    reads = np.concatenate(
        [reads_of_size(each, cycles) for each in heads(sample, _READS_OVERLAPPED)]
    )
    forward: NDArray[np.integer] = reads.astype(np.uint32)
    backward: NDArray[np.integer] = (3 - reads).astype(np.uint32)
    for width in (1, 2, 4, 8):
        forward = forward[:, :-width] << 2 * width | forward[:, width:]
        backward = backward[:, width:] << 2 * width | backward[:, :-width]
    # Sorted by seed and then by direction, so that a seed read both ways makes two neighbours.
    seeds = np.minimum(forward, backward).astype(np.int64) << 1 | (backward < forward)
    entries = np.sort((seeds << 10 | np.arange(seeds.shape[1])).ravel())
    pairs = np.flatnonzero((entries[1:] ^ entries[:-1]) >> 10 == 1)
    votes = np.bincount(entries[pairs] % 1024 + entries[pairs + 1] % 1024, minlength=1)
    winner = int(votes.argmax())
    return winner + _SEED_BASES if votes[winner] >= max(20, len(pairs) / 5) else None
