"""What a run's reads are like. Every threshold of the pass follows from these few figures."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccc.clustering.reading import Census
from ccc.layout import MAX_LENGTH, Layout

WORST_NOISE = 0.2
"""About the most that pairs of reads can show: beyond it they look unrelated."""


@dataclass(frozen=True)
class Profile:
    noise: float
    """Errors a base in a typical read."""
    measured: bool
    """Whether the noise is known from reads of one strand, or only guessed from their lengths."""
    variety: float
    """The distance between different strands, as a share of that in random DNA."""
    twins: bool
    """Whether strands with different indices hold like data."""
    tolerance: int
    """How far the length of a read of a whole strand may be off."""
    shortest_open: int
    """The least length of such a read if it lacks a primer."""
    cut_length: int | None
    """The length at which the sequencer stopped, if that is inside the strand."""


def primers_expected(census: Census) -> int:
    """How many primers a good read of this run has."""
    counts = census.sum(axis=1)
    return next((found for found in (2, 1) if 4 * counts[found] >= counts.max() > 0), 0)


def profile(
    layout: Layout, census: Census, together: NDArray[np.float64], apart: NDArray[np.float64]
) -> Profile:
    """Sum up a run from its census and from pairs of reads in one bucket and in two."""
    length, expected = layout.length, primers_expected(census)
    lengths = census[expected:].sum(axis=0)
    measured = len(together) > 0
    noise = _first_peak(together * length) / (2 * length) if measured else _guess(lengths, length)
    # Clean reads that never share an index, though errors would have made some do so.
    reads = int(lengths.sum())
    crowded = 4 * reads >= 4**layout.index_length or reads * 0.6**layout.index_length >= 10
    is_list = not measured and noise == 0 and crowded

    unlike = apart[apart > 4 * noise + 0.1]
    variety = float(np.median(unlike)) if 4 * len(unlike) >= len(apart) >= 20 else 1.0
    errors = noise * length
    tolerance = int(max(2, length // 16) + 2.5 * math.sqrt(errors) + errors / 2)
    cut = _cut_length(lengths, length) if expected < 2 else None
    shortest_open = min(length, cut + 3) if cut else 0
    variety = variety if variety < 0.95 else 1.0
    return Profile(noise, measured, variety, is_list, tolerance, shortest_open, cut)


def _first_peak(edits: NDArray[np.float64]) -> float:
    """The centre of the lowest heap of distances; any further heap is of different strands."""
    centre = float(np.sort(edits)[len(edits) // 5])
    for _ in range(12):
        centre = float(edits[np.abs(edits - centre) <= 1.5 * math.sqrt(centre) + 3].mean())
    return centre


def _guess(lengths: NDArray[np.int64], length: int) -> float:
    """Noise from the spread of the lengths, as if half of all errors were gaps."""
    near = np.arange(length - length // 8, length + length // 8 + 1)
    counts = lengths[near]
    if 100 * lengths[length] >= 99 * counts.sum():
        return 0.0
    return min(2 * float(counts @ (near - length) ** 2) / int(counts.sum()) / length, WORST_NOISE)


def _cut_length(lengths: NDArray[np.int64], length: int) -> int | None:
    """Gaps spread the lengths smoothly; a sequencer's last cycle leaves one sharp peak."""
    peaks = np.flatnonzero(
        (4 * lengths[:length] >= max(lengths.sum(), 8)) & (lengths[:length] > 20 * lengths[length])
    )
    sharp = [int(peak) for peak in peaks if lengths[peak] > 5 * lengths[peak + 1]]
    return max(sharp, default=None)


def peak_lengths(census: Census) -> list[int]:
    """The likeliest lengths of the strands, the likeliest first."""
    lengths = census[primers_expected(census) :].sum(axis=0)[: MAX_LENGTH + 1]
    lengths[:2] = 0
    if not lengths.any():
        return []
    mode = int(lengths.argmax())
    near = np.arange(max(2, mode - mode // 4), min(mode + mode // 4, MAX_LENGTH) + 1)
    mean = float(lengths[near] @ near) / int(lengths[near].sum())
    variance = float(lengths[near] @ (near - mean) ** 2) / int(lengths[near].sum())
    # If all gaps are deletions, the mean falls short by the variance; if half are, not at all.
    guesses = [mode, round(mean + variance / max(0.5, 1 - variance / mean)), round(mean)]
    guesses += [mode + step for step in (1, -1, 2, -2)]
    return [guess for guess in dict.fromkeys(guesses) if 2 <= guess <= MAX_LENGTH]
