"""What a run's reads are like."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.clustering.reading import LengthHistogram
from ccc.layout import Layout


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


def primers_expected(histogram: LengthHistogram, length: int) -> int:
    """How many primers a good read of this run has."""
    counts = histogram.sum(axis=1)
    near = _near(length)
    # Where some reads have both primers, those with none are mostly of another pool.
    enough = max(tuning.MIN_MARKED_READS, counts.sum() // tuning.READS_PER_MARKED_READ)
    if histogram[2, near].sum() >= enough:
        counts[0] = histogram[0, near].sum()
    usual = tuning.MIN_SHARE_WITH_PRIMERS * counts.max()
    return next((found for found in (2, 1) if counts[found] >= usual > 0), 0)


def _near(length: int) -> slice:
    """The lengths that gaps give to reads of a whole strand."""
    reach = length // tuning.BASES_PER_NEAR_LENGTH
    return slice(length - reach, length + reach + 1)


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
    crowded = reads >= tuning.CROWDING_READS_PER_INDEX * 4**layout.index_length
    crowded |= reads * tuning.WORST_INTACT_SHARE**layout.index_length >= tuning.MIN_INTACT_INDICES
    is_list = not measured and noise == 0 and crowded

    errors = noise * length
    slack = max(tuning.MIN_LENGTH_SLACK, length // tuning.BASES_PER_LENGTH_SLACK)
    tolerance = int(slack + tuning.LENGTH_SPREAD * math.sqrt(errors) + tuning.GAP_SHARE * errors)
    cut = _cut_length(lengths, length) if expected < 2 else None
    shortest_open = min(length, cut + tuning.CUT_SLACK) if cut else 0
    is_marked = histogram[2].sum() > tuning.MIN_MARKED_PER_BARE_READ * histogram[0].sum()
    share = _share_in_pieces(histogram.sum(axis=0), length, tolerance)
    broken = share > (tuning.BROKEN_SHARE if is_marked else tuning.BROKEN_SHARE_WITHOUT_PRIMERS)
    return Profile(
        noise,
        measured,
        _divergence(apart, noise, length),
        is_list,
        tolerance,
        shortest_open,
        cut,
        broken=broken,
        seldom_whole=share > tuning.SELDOM_WHOLE_SHARE,
    )


def _divergence(apart: NDArray[np.float64], noise: float, length: int) -> float:
    """From the nearer pairs of different strands, which are those that could be confused."""
    unlike = apart[apart > tuning.UNLIKE_PER_NOISE * noise + tuning.MIN_UNLIKE]
    if len(apart) < tuning.MIN_PAIRS or len(unlike) < tuning.MIN_UNLIKE_SHARE * len(apart):
        return 1.0
    near = float(np.sort(unlike)[len(unlike) // tuning.PAIRS_PER_NEAR_PAIR])
    divergence = near + tuning.NEAR_PAIR_SPREAD / math.sqrt(length)
    return divergence if divergence < tuning.RANDOM_DIVERGENCE else 1.0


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
    centre = float(np.sort(edits)[len(edits) // tuning.PAIRS_PER_LOW_PAIR])
    for _ in range(tuning.PEAK_STEPS):
        reach = tuning.PEAK_SPREAD * math.sqrt(centre) + tuning.PEAK_SLACK
        centre = float(edits[np.abs(edits - centre) <= reach].mean())
    return centre


def _guess(lengths: NDArray[np.int64], length: int) -> float:
    """Noise from the spread of the lengths, which only the gaps among the errors widen."""
    near = np.r_[_near(length)]
    counts = lengths[near]
    if lengths[length] >= tuning.ERROR_FREE_SHARE * counts.sum():
        return 0.0
    gaps = float(counts @ (near - length) ** 2) / int(counts.sum())
    return min(gaps / tuning.GAP_SHARE / length, tuning.WORST_NOISE)


def _cut_length(lengths: NDArray[np.int64], length: int) -> int | None:
    """Gaps spread the lengths smoothly; a sequencer's last cycle leaves one sharp peak."""
    shorter = lengths[:length]
    is_common = shorter >= max(tuning.MIN_CUT_SHARE * lengths.sum(), tuning.MIN_CUT_READS)
    peaks = np.flatnonzero(is_common & (shorter > tuning.CUT_PER_WHOLE_READ * lengths[length]))
    sharp = [
        int(peak) for peak in peaks if lengths[peak] > tuning.CUT_SHARPNESS * lengths[peak + 1]
    ]
    return max(sharp, default=None)
