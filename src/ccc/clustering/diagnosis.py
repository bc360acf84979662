"""Saying so when the reads are not what the layout describes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc.clustering import _cluster
from ccc.clustering.reading import Reads
from ccc.clustering.survey import Profile, primers_expected
from ccc.errors import InputError
from ccc.layout import Layout
from ccc.results import Status


def misfit(source: seqio.Input, layout: Layout, reads: Reads) -> InputError:
    given = f"a strand of {layout.length:,} nt" + (
        " between these primers" if layout.primers else ""
    )
    advice = "the length, which excludes the primers, and " + (
        "the primers" if layout.primers else "give the primers if the reads have any"
    )
    if _are_cut_short(layout, reads):
        advice += ". Reads that stop inside the strand are needed from both ends, and must overlap"
    problem = f"hardly any read fits {given}: {looks(layout, reads)}; check {advice}"
    return InputError(source.prefix + problem)


def _are_cut_short(layout: Layout, reads: Reads) -> bool:
    found = primers_expected(reads.histogram, layout.length)
    return found < 2 and 0 < _quantile(reads.histogram[found], 0.8) < layout.length - 2


def no_reads(source: seqio.Input) -> InputError:
    return InputError(f"{source.prefix}there are no reads")


def lengths_are_off(layout: Layout, reads: Reads, profile: Profile) -> bool:
    """Whether the reads are too long, or further from the length than errors explain."""
    length, errors = layout.length, profile.noise * layout.length
    lengths = reads.histogram[primers_expected(reads.histogram, layout.length) :].sum(axis=0)
    if 20 * lengths[: length + profile.tolerance + 1].sum() < lengths.sum():
        return True
    if profile.cut_length or not profile.measured:
        return False
    near = lengths[max(length - profile.tolerance, 0) : length + profile.tolerance + 1]
    count = int(near.sum())
    if count < 20:
        return False
    median = max(length - profile.tolerance, 0) + _quantile(near, 0.5)
    without_gaps = count * math.exp(-1.1 * errors)
    outnumbered = near.max() > 4 * lengths[length]
    too_few_exact = without_gaps >= 10 and outnumbered and lengths[length] < 0.35 * without_gaps
    return abs(median - length) > 2 + 1.5 * errors or bool(too_few_exact)


def hardly_any_fit(
    clusters: NDArray[Any], verdicts: NDArray[Any], reads: Reads, profile: Profile
) -> bool:
    """Whether what became strands is so little of the run that it may be an accident."""
    fits = (verdicts["reason"] == Status.KEPT) | (verdicts["reason"] == Status.INDEX_TAKEN)
    if profile.cut_length:
        # Halves that overlap by another amount than the length implies are of another length.
        odd = np.count_nonzero(clusters["flags"][fits] & _cluster.PIECES_MISFIT)
        if odd >= 5 and odd > 0.97 * np.count_nonzero(fits):
            return True
    fitting = int(clusters["size"][fits].sum(dtype=np.int64))
    # A pool that is a small share of a run is real if its primers mark it out.
    marked = int(reads.histogram[2].sum())
    return not fitting or (20 * fitting < reads.count and not 10 <= marked <= 2 * fitting)


def looks(layout: Layout, reads: Reads) -> str:
    """What the reads are like, as a clause."""
    counts = reads.histogram.sum(axis=1)
    dna = int(counts.sum())
    if reads.of_rivals > dna:
        return f"{reads.of_rivals:,} of the {reads.count:,} reads show another pool's primers"
    if 2 * dna < reads.count:
        return f"{reads.count - dna:,} of the {reads.count:,} are not DNA"
    if 2 * reads.histogram[0, 0] > reads.count:
        return f"{reads.histogram[0, 0]:,} of the {reads.count:,} are empty"
    found = int(counts.argmax())
    typical = _typical(reads.histogram[found])
    if not layout.primers:
        return f"most reads have {typical}"
    if found == 2:
        return f"most reads have {typical} between the primers"
    if found == 1:
        return f"most reads have only one of the primers, and {typical} or more beside it"
    return (
        f"{counts[0] / dna:.0%} of the reads have neither primer, and most of those have {typical}"
    )


def _typical(lengths: NDArray[np.int64]) -> str:
    low, middle, high = (_quantile(lengths, share) for share in (0.2, 0.5, 0.8))
    if high == _cluster.HISTOGRAM_WIDTH - 1:
        return f"{low:,} nt or more"
    return f"{low:,} nt" if low == high else f"about {middle:,} nt ({low:,} to {high:,})"


def _quantile(counts: NDArray[np.int64], share: float) -> int:
    return int(np.searchsorted(np.cumsum(counts), share * counts.sum()))
