"""The share of a pool's strands that a run's reads will give.

The search's chance of success is a curve that was fitted to 15,000 simulated clusters of 70 to 300
nt with 0.4 to 19% errors. bench/measure_archive_plans.py checks what is foretold from it.
"""

import numpy as np
from numpy.typing import NDArray

MAX_READS = 48
"""More count as so many."""
READS = np.arange(1, MAX_READS + 1)

SPREAD = 0.5
"""Strands are taken to be sampled with log-normal weights of this sigma."""

# The bits per base that 1, 2 and 3 reads leave in doubt at 5% errors, and their powers of the rate.
_TYPICAL_ERRORS = 0.05
_DOUBT = np.array([0.63, 0.19, 0.0355])
_DOUBT_POWERS = np.array([0.667, 1.3, 2.35])
# Further reads leave this share of the doubt, to a power that grows more slowly than their number.
_FURTHER_SHARE, _FURTHER_POWER, _FURTHER_GROWTH = 0.276, 0.49, 0.75
# Without any check bits, the likeliest strand is still right through about so many bits of doubt.
_FREE_BITS = 17
_STEEPNESS, _STEEPNESS_POWER = 0.309, 0.602
_MIN_ERRORS = 0.001
# Each pair of further reads leaves about this many times the error rate of a consensus's errors.
_ERRORS_LEFT, _MAX_SHARE_LEFT = 5, 0.7

_DEVIATES = np.linspace(-4, 4, 33)
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()
_LOG_FACTORIALS = np.append(0, np.cumsum(np.log(READS[:-1])))


def chance_of_reads(coverage: float) -> NDArray[np.float64]:
    """That a strand has each number of READS."""
    means = coverage * np.exp(SPREAD * _DEVIATES - SPREAD**2 / 2)[:, None]
    chances = _WEIGHTS @ np.exp(np.arange(MAX_READS) * np.log(means) - means - _LOG_FACTORIALS)
    return np.append(chances[1:], max(0, 1 - chances.sum()))


def chance_of_success(
    check_bits: NDArray[np.int64], length: int, errors: float
) -> NDArray[np.float64]:
    """That the search finds a strand: for each number of check bits, and each of READS."""
    ratio, few = max(errors, _MIN_ERRORS) / _TYPICAL_ERRORS, np.minimum(READS, len(_DOUBT))
    further = (_FURTHER_SHARE * ratio**_FURTHER_POWER) ** (READS - few) ** _FURTHER_GROWTH
    doubt = length * _DOUBT[few - 1] * ratio ** _DOUBT_POWERS[few - 1] * further
    steepness = _STEEPNESS * (doubt + _FREE_BITS) ** _STEEPNESS_POWER
    chances: NDArray[np.float64] = 1 / (
        1 + (doubt / (check_bits[:, None] + _FREE_BITS)) ** steepness
    )
    return chances


def chance_of_no_error(bases: NDArray[np.int64], errors: float) -> NDArray[np.float64]:
    """In so many bases that no check protects, for each of READS."""
    rates = errors * min(_ERRORS_LEFT * errors, _MAX_SHARE_LEFT) ** ((READS - 1) // 2)
    return np.exp(-bases[:, None] * rates)
