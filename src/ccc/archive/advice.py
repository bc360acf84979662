"""Whether more reads would bring enough strands, and how many more.

The reads per strand are taken to be negative binomial, which also tells how many strands of the
sample went unread. A strand's chance to pass its check is that of the clusters of its size.
"""

from math import ceil, log10

import numpy as np
from numpy.typing import NDArray

# So many right strands of one archive almost surely give its description.
DESCRIBING_STRANDS = 96

# Clusters of more reads are all alike: their consensus is as good as it gets.
_MAX_SIZE = 64
# Sizes are pooled until so many clusters show a failure rate.
_MIN_CLUSTERS = 12
# Past the sizes seen, each further read leaves this share of the failures, as measured at 1 to 10%
# errors. Failures that last up to this size are taken to be in the molecules, and to stay.
_FAILURES_LEFT_PER_READ, _DEEP = 0.55, 12
# The gamma shapes tried, from abundances that vary twofold about their mean to even ones.
_SHAPES = (0.5, 1, 2, 4, 8, 16, 64)
# Multiples of the run that are considered. Beyond the last, reading more is no remedy.
_FACTORS = np.geomspace(1.1, 1000, 120)


def advice(
    sizes: NDArray[np.int64], passed: NDArray[np.bool_], strands: int | None, needed: int
) -> str:
    """What to do when the clusters that `passed` are too few. The pool has `strands`, if known."""
    counts = np.bincount(np.minimum(sizes, _MAX_SIZE), minlength=_MAX_SIZE + 1)
    failure = _failure_by_size(counts, np.minimum(sizes[~passed], _MAX_SIZE))
    mean, shape = _fit(counts, strands)
    present = len(sizes) / (1 - _chances(mean, shape)[0])
    present = min(present, strands or present)
    # Aim a standard deviation or two higher, so that the advice mostly works.
    wanted = min(needed + needed**0.5, (needed + present) / 2)
    for factor in _FACTORS:
        if present * (_chances(factor * mean, shape) @ (1 - failure)) >= max(wanted, needed):
            more = _rounded_up((factor - 1) * int(sizes.sum()))
            return f"add more reads: about {more:,} more, or {factor:.1f} times as many in all"
    if present < needed:
        return (
            f"more reads would not help: the strands found have {sizes.mean():,.0f} reads each on "
            "average, so the others are missing from the sample"
        )
    return (
        "more reads would not help: even strands with many reads fail their check, so the errors "
        "are in the molecules"
    )


def _failure_by_size(counts: NDArray[np.int64], failed: NDArray[np.int64]) -> NDArray[np.float64]:
    """The chance that a strand with each number of reads is not found."""
    failures, rates = np.bincount(failed, minlength=len(counts)), np.ones(len(counts))
    start = 1
    for stop in range(2, len(counts) + 1):
        some = slice(start, stop)
        is_rest = not counts[stop:].any()
        if counts[some].sum() >= _MIN_CLUSTERS or is_rest:
            rates[start:] = min(rates[start - 1], failures[some].sum() / max(counts[some].sum(), 1))
            if is_rest:
                break
            start = stop
    if stop <= _DEEP:
        rates[stop:] *= _FAILURES_LEFT_PER_READ ** np.arange(1, len(rates) - stop + 1)
    return rates


def _fit(counts: NDArray[np.int64], strands: int | None) -> tuple[float, float]:
    """The likeliest mean and shape, given that strands with no read are not seen."""
    seen = int(counts.sum())
    seen_mean = float(counts @ np.arange(len(counts))) / seen

    def likelihood(fit: tuple[float, float]) -> float:
        chances = _chances(*fit)
        total = float(counts[1:] @ np.log(chances[1:] / (1 - chances[0]) + 1e-300))
        # A fit that needs more strands than the pool has is out by that many.
        return total - max(0, seen / (1 - chances[0]) - strands) if strands else total

    means = seen_mean * np.geomspace(0.01, 1.5, 80)
    return max(((float(mean), shape) for mean in means for shape in _SHAPES), key=likelihood)


def _chances(mean: float, shape: float) -> NDArray[np.float64]:
    """Of 0, 1, 2, ... reads; the last is of that many or more."""
    sizes = np.arange(_MAX_SIZE)
    ways = np.append(0, np.cumsum(np.log((sizes[:-1] + shape) / sizes[1:])))
    logs = ways + shape * np.log(shape / (shape + mean)) + sizes * np.log(mean / (shape + mean))
    return np.append(np.exp(logs), max(0, 1 - np.exp(logs).sum()))


def _rounded_up(number: float) -> int:
    """To two figures."""
    unit = int(10 ** max(0, int(log10(max(number, 1))) - 1))
    return ceil(number / unit) * unit
