"""The strands' length: from the consensus of groups, from the reads' own, or from overlaps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.clustering.inspection.groups import Votes
from ccc.polishing.error_model import Rates


class Length(NamedTuple):
    """What the reads say of one length of strand. A pool may have several."""

    ranked: tuple[int, ...]
    """The likeliest first."""
    is_sure: bool
    possible: frozenset[int]
    """The lengths that these reads do not contradict."""


class Heap(NamedTuple):
    """Reads of about one length."""

    lengths: NDArray[np.intp]
    counts: NDArray[np.int64]

    @property
    def mode(self) -> int:
        return int(self.lengths[self.counts.argmax()])

    @property
    def sharpness(self) -> float:
        return float(self.counts.max() / self.counts.sum())


def heaps(lengths: NDArray[np.int64]) -> Iterator[Heap]:
    """The peaks among these lengths, the highest first."""
    whole = np.bincount(lengths, minlength=2 * lengths.max(initial=0) + 16)
    counts = whole.copy()
    for number in range(tuning.MAX_HEAPS):
        mode = int(counts.argmax())
        if counts[mode] < (tuning.MIN_HEAP_READS if number else 1):
            return
        near = _surroundings(counts, mode)
        width = len(near) // 2 + 1
        beside = max(whole[: near[0]][-width:].sum(), whole[near[-1] + 1 :][:width].sum())
        if tuning.HEAP_PROMINENCE * beside <= counts[near].sum():
            yield Heap(near, counts[near])
        counts[near] = 0


def is_heaped(some: list[Heap], reads: int) -> bool:
    """Whether most reads have one of a few lengths, as pieces do not."""
    count = sum(heap.counts.sum() for heap in some)
    return bool(2 * count > reads and count >= min(tuning.MIN_HEAP_READS, reads))


def _surroundings(counts: NDArray[np.int64], mode: int) -> NDArray[np.intp]:
    """The lengths within about four standard deviations of a peak."""
    reach = 3
    for _ in range(8):
        near = np.arange(max(0, mode - reach), min(mode + reach + 1, len(counts)))
        spread = np.average((near - mode) ** 2, weights=counts[near]) ** 0.5
        reach = min(round(4 * spread) + 2, max(mode // 5, 2))
    return near


def by_reads(heap: Heap, rates: Rates | None = None) -> Length:
    """From the reads' lengths alone. Gaps of one kind shift their mean by about their variance."""
    lengths, counts, mode = heap.lengths, heap.counts, heap.mode
    if heap.sharpness >= tuning.SHARP_HEAP:
        ranked = lengths[np.argsort(-counts, kind="stable")][: tuning.SHARP_GUESSES]
        is_sure = counts.sum() >= tuning.MIN_SURE_READS
        possible = lengths[counts >= tuning.POSSIBLE_READ_SHARE * counts.max() * is_sure]
        return Length(tuple(ranked.tolist()), bool(is_sure), frozenset(possible.tolist()))
    mean = np.average(lengths, weights=counts)
    variance = np.average((lengths - mean) ** 2, weights=counts)
    reach = round(1.3 * variance) + 3
    plausible = range(max(mode - reach, 2), mode + reach + 1)
    by_fit = sorted(plausible, key=lambda length: _misfit(heap, length, mean, variance))
    # Real gaps come in bursts, and good reads have few. That leaves a cusp at the true length.
    is_cusp = bool(heap.sharpness * np.sqrt(2 * np.pi * variance) > tuning.CUSP_HEIGHT)
    guesses = [mode, mode + 1, mode - 1] if is_cusp else [*by_fit[:2], mode]
    if rates is not None:
        middle = np.interp(counts.sum() / 2, np.cumsum(counts), lengths + 1 / 2)
        unshrunk = middle / (1 + rates[1] - rates[2])
        nearest = sorted(plausible, key=lambda length: abs(length - unshrunk))
        if is_cusp and nearest[0] == mode and counts.max() >= tuning.ENOUGH_INSERTS:
            return Length(tuple(nearest[: tuning.SHARP_GUESSES]), True, frozenset(guesses))
        guesses = [*guesses[: int(is_cusp)], *nearest[: tuning.SHARP_GUESSES], *guesses]
    likeliest = tuple(dict.fromkeys([*guesses, *by_fit]))[: tuning.MAX_GUESSES]
    return Length(likeliest, False, frozenset(plausible))


def _misfit(heap: Heap, length: int, mean: float, variance: float) -> float:
    """How badly independent deletions and insertions explain the heap at this length."""
    # The mean gives the difference of the two kinds of gap, and the variance their sum.
    shrinkage = length - mean
    deletions = insertions = 0.0
    for _ in range(3):
        gaps = max(variance + deletions**2 / length, abs(shrinkage)) + 1e-6
        deletions, insertions = (gaps + shrinkage) / 2, (gaps - shrinkage) / 2
    lost, gained = _binomial(length, deletions / length), _binomial(length, insertions / length)
    chances = np.append(np.convolve(lost[::-1], gained), 0).take(heap.lengths, mode="clip")
    is_round = length % 10 == 0
    return -float(heap.counts @ np.log(chances + 1e-4)) - tuning.ROUND_LOG_ODDS * is_round


def _binomial(trials: int, chance: float) -> NDArray[np.float64]:
    hits = np.arange(1, trials + 1)
    chance = min(chance, 0.5)
    steps = (trials + 1 - hits) / hits * chance / (1 - chance)
    chances: NDArray[np.float64] = np.cumprod(np.append((1 - chance) ** trials, steps))
    return chances


def by_votes(votes: Votes, from_reads: Length) -> Length:
    """Consensus lengths agree far better than the reads' do, if there are enough of them."""
    counts = np.bincount(votes.lengths, minlength=1)
    best = int(counts.argmax())
    rival = max(counts[max(best - 1, 0) : best].sum(), counts[best + 1 : best + 2].sum())
    lead = (counts[best] - rival) / max(np.sqrt(counts[best] + rival), 1)
    gaps = sum(votes.rates[1:]) * best if votes.rates else 0
    # In a shallow group of noisy reads, those that share a gap are often a majority.
    is_biased = votes.is_frayed or gaps > tuning.GAPS_PER_VOTER * votes.depth
    is_sure = lead >= tuning.SURE_LEAD and not is_biased
    if not is_sure and (from_reads.is_sure or counts[best] < tuning.MIN_VOTES):
        return from_reads
    voted = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= tuning.MIN_VOTES)]
    # Fraying only takes letters away, so the longest consensus that is common comes first.
    common = np.flatnonzero(counts >= tuning.POSSIBLE_VOTE_SHARE * counts[best])
    longest = common[common <= best + 2][-1:].tolist() if votes.is_frayed else []
    guesses = (*longest, *voted.tolist(), best + 1, best + 2, best - 1, *from_reads.ranked)
    is_far = np.abs(voted - best) > 2
    possible = voted[is_far | (counts[voted] >= tuning.POSSIBLE_VOTE_SHARE * counts[best])]
    return Length(
        tuple(dict.fromkeys(guesses))[: tuning.MAX_GUESSES],
        bool(is_sure),
        frozenset(possible.tolist()) if is_sure else from_reads.possible | set(guesses),
    )


def by_overlaps(sums: NDArray[np.int64]) -> Length | None:
    """From where reads that begin at the two ends of a strand overlap."""
    best = int(sums.argmax())
    reach = best // tuning.BASES_PER_SHIFT + 2
    near = np.arange(max(best - reach, 0), min(best + reach + 1, len(sums)))
    # One other peak may be a second length. More are chance, as among the pieces of a genome.
    background = np.sort(np.delete(sums, near))[-2]
    least = tuning.MIN_OVERLAP_SHARE * sums.sum(), tuning.OVERLAP_PROMINENCE * background
    if sums[best] < max(tuning.MIN_OVERLAP_VOTES, *least):
        return None
    ranked = near[np.argsort(-sums[near], kind="stable")][: tuning.MAX_GUESSES].tolist()
    is_sure = sums[best] >= max(tuning.SURE_OVERLAP_VOTES, tuning.SURE_OVERLAP * sums[ranked[1]])
    backed = np.flatnonzero(tuning.SURE_OVERLAP * sums >= sums[best]).tolist()
    return Length(tuple(ranked), bool(is_sure), frozenset(backed + ([] if is_sure else ranked)))
