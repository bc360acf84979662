"""How noisy packed reads are, and whether they are past what Theorem 2 covers."""

from bisect import bisect_left
from math import isqrt
from typing import NamedTuple

import numpy as np

from ccc._runtime.workers import SERIAL
from ccc.geometry import ball
from ccc.hamming import _hamming
from ccc.hamming.buckets import Buckets, find_groups
from ccc.hamming.pairs import Rows

_SAMPLED_BUCKETS = 1024
_SAMPLED_READS = 12
# With no two reads to compare, the error rate is taken to be one in this many symbols.
_PRIOR_SYMBOLS = 200


class Noise(NamedTuple):
    rate: float
    """Substitutions per symbol."""
    reach: int
    """The greatest distance at which two reads count as alike."""


def measure_noise(
    metric: _hamming.Metric, reads: Rows, buckets: Buckets, strands: int, e: int, sure: int
) -> Noise:
    """Compare reads within a sample of buckets. The reach is `sure` unless the theorem fails.

    Under its hypotheses each bucket has a majority within `sure` of each other and of no other
    read. A bucket that contradicts this is blurred, and no sample of a covered run has one.
    """
    sample = _sample(buckets, strands)
    groups = find_groups(metric, reads, sample, sure, SERIAL)
    sizes = sample.sizes
    majority_tag = np.full(len(sizes), -1)
    is_majority = 2 * groups.size > sizes[groups.bucket]
    majority_tag[groups.bucket[is_majority]] = groups.tag[is_majority]
    in_majority = groups.tags == np.repeat(majority_tag, sizes)

    taken = np.minimum(sizes, _SAMPLED_READS)
    ranks = np.array(np.triu_indices(_SAMPLED_READS, 1))
    bucket, pair = np.nonzero(ranks[1] < taken[:, None])
    first, second = sample.starts[bucket] + ranks[:, pair] * sizes[bucket] // taken[bucket]
    distance = _hamming.distances(metric, reads, sample.members[first], sample.members[second])

    related = max(sure, _past_chance(metric, e))
    straddling = (distance <= sure) & (in_majority[first] != in_majority[second])
    scattered = (distance > sure) & (distance <= related) & (majority_tag[bucket] < 0)
    torn, loose = (np.count_nonzero(np.bincount(bucket[flag])) for flag in (straddling, scattered))
    reach = sure
    # Strays in the bucket of a missing strand look scattered too, so that alone proves less.
    if 4 * loose > len(sizes) or (torn and 50 * (torn + loose) > len(sizes)):
        alike = np.sort(distance[distance <= related])
        typical = int(alike[len(alike) // 2]) + 1
        reach = max(sure, min(related, typical + isqrt(25 * typical)))

    alike = distance[distance <= reach]
    symbols = 2 * (metric.length - metric.index_length) * len(alike) + _PRIOR_SYMBOLS
    return Noise((int(alike.sum()) + 1) / symbols, reach)


def _sample(buckets: Buckets, strands: int) -> Buckets:
    """Evenly spaced buckets of two reads or more. Those past the last strand hold only strays."""
    sizes = buckets.sizes
    chosen = np.flatnonzero((sizes > 1) & (buckets.keys < strands))
    chosen = chosen[:: len(chosen) // _SAMPLED_BUCKETS + 1]
    starts = np.append(0, np.cumsum(sizes[chosen]))
    places = np.arange(starts[-1]) + np.repeat(buckets.starts[chosen] - starts[:-1], sizes[chosen])
    return Buckets(buckets.keys[chosen], starts, buckets.members[places])


def _past_chance(metric: _hamming.Metric, e: int) -> int:
    """The greatest distance at which a random read matches a nearby strand once in 10,000."""
    n, q = metric.length - metric.index_length, metric.q
    tries = 10_000 * ball(metric.index_length, e, q)
    return bisect_left(range(n + 1), True, key=lambda r: tries * ball(n, r, q) > q**n) - 1
