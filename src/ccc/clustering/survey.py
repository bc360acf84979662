"""What a run's reads are like."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.clustering.reading import LengthHistogram
from ccc.layout import Layout

WORST_NOISE = 0.2
"""About the most that pairs of reads can show: beyond it they look unrelated."""


class Profile(NamedTuple):
    noise: float
    """Errors per base in a typical read."""
    measured: bool
    """Whether the noise is known from reads of one strand, or only guessed from their lengths."""
    divergence: float
    """The distance between different strands, as a share of that in random DNA."""
    twins: bool
    """Whether strands with different indices hold like data."""
    tolerance: int
    """How far the length of a read of a whole strand may be off."""
    shortest_open: int
    """The least length of such a read if it lacks a primer."""
    cut_length: int | None
    """The length at which the sequencer stopped, if that is inside the strand."""
    copies: bool = False
    """Whether most molecules have a gap, and many reads are copies of one another."""
    broken: bool = False
    """Whether so many molecules are in pieces, of all lengths, that the strands are assembled."""
    seldom_whole: bool = False
    """Whether so few are whole that a strand's like whole reads are copies of one."""

    @property
    def noise_level(self) -> tuning.NoiseLevel:
        return tuning.noise_level(self.noise)


def primers_expected(histogram: LengthHistogram, length: int = 0) -> int:
    """How many primers a good read of this run has. The strands' length is 0 if it is unknown."""
    counts = histogram.sum(axis=1)
    near = slice(length - length // 8, length + length // 8 + 1)
    # Where some reads have both primers, those with none are mostly of another pool.
    if length and histogram[2, near].sum() >= max(10, counts.sum() // 500):
        counts[0] = histogram[0, near].sum()
    return next((found for found in (2, 1) if 4 * counts[found] >= counts.max() > 0), 0)


def profile(
    layout: Layout,
    histogram: LengthHistogram,
    together: NDArray[np.float64],
    apart: NDArray[np.float64],
) -> Profile:
    """Sum up a run from its histogram, and from pairs of reads in one bucket or in any."""
    length, expected = layout.length, primers_expected(histogram, layout.length)
    lengths = histogram[expected:].sum(axis=0)
    measured = len(together) > 0
    noise = _first_peak(together * length) / (2 * length) if measured else _guess(lengths, length)
    # Clean reads that never share an index, though errors would have made some do so.
    reads = int(lengths.sum())
    crowded = 4 * reads >= 4**layout.index_length or reads * 0.6**layout.index_length >= 10
    is_list = not measured and noise == 0 and crowded

    unlike = apart[apart > 4 * noise + 0.1]
    is_known = 4 * len(unlike) >= len(apart) >= 20
    # The nearer pairs are those that could be confused; in random DNA they lie a little lower too.
    spread = 0.6 / math.sqrt(length)
    divergence = float(np.sort(unlike)[len(unlike) // 12]) + spread if is_known else 1.0
    errors = noise * length
    tolerance = int(max(2, length // 16) + 2.5 * math.sqrt(errors) + errors / 2)
    cut = _cut_length(lengths, length) if expected < 2 else None
    shortest_open = min(length, cut + 3) if cut else 0
    divergence = divergence if divergence < 0.95 else 1.0
    is_marked = 2 * histogram[2].sum() > histogram[0].sum()
    share = _share_in_pieces(histogram.sum(axis=0), length, tolerance)
    broken = share > (tuning.BROKEN_SHARE if is_marked else tuning.BROKEN_SHARE_WITHOUT_PRIMERS)
    return Profile(
        noise,
        measured,
        divergence,
        is_list,
        tolerance,
        shortest_open,
        cut,
        broken=broken,
        seldom_whole=share > tuning.SELDOM_WHOLE_SHARE,
    )


def _share_in_pieces(counts: NDArray[np.int64], length: int, tolerance: int) -> float:
    """The share of the bases in pieces of all lengths. Halves and shorter strands have but one."""
    bases = counts * np.arange(len(counts))
    pieces = bases[: max(length - tolerance, 1)].cumsum()
    low, middle, high = np.searchsorted(pieces, pieces[-1] * np.array([0.25, 0.5, 0.75]))
    if high - low <= tuning.MIN_SPREAD_OF_PIECES * middle:
        return 0
    return float(pieces[-1] / bases[: length + tolerance + 1].sum())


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
