"""How long and how many the seeds are by which clusters find each other."""

import math
from typing import NamedTuple

from ccc.clustering import _cluster

_TABLE_LOAD = 0.55
_MIN_TABLE_BYTES, _TABLE_BYTES_PER_READ = 64 << 20, 12


class SeedPlan(NamedTuple):
    k: int
    thinning: int
    rows: int
    checks: float
    """Comparisons that one search is expected to make."""


def plan_seeds(length: int, noise: float, targets: int, reads: int, least_hits: float) -> SeedPlan:
    """The thinnest seeds that two reads of a strand still share, in a table that fits in memory."""
    most_seeds = max(_MIN_TABLE_BYTES, _TABLE_BYTES_PER_READ * reads) / 4 * _TABLE_LOAD / targets
    least = math.ceil(math.log2(max(length / min(most_seeds, _cluster.MAX_SEEDS), 1)))
    least = min(least, 6)

    def shortest_k(thinning: int, chance_hits: float) -> int:
        # A seed is only compared with those near its own place, a fifth of all.
        pairs = (length >> thinning) * length / 5 * targets
        return min(max(math.ceil(math.log2(max(pairs / chance_hits, 1)) / 2), 8), 24)

    k, thinning, checks = shortest_k(least, 10), least, 20.0
    for thinner in range(max(least, 4), least - 1, -1):
        longer = shortest_k(thinner, 0.25)
        if (length - longer >> thinner) * (1 - noise) ** (2 * longer) >= least_hits:
            k, thinning, checks = longer, thinner, 1.0
            break
    if checks > 1 and length * (1 - noise) ** (2 * shortest_k(least, 1)) >= 1 << least:
        k, checks = shortest_k(least, 1), 3.0
    seeds = min((length >> thinning) + 2, max(most_seeds, 2))
    return SeedPlan(
        k, thinning, int(targets * seeds / _TABLE_LOAD) // _cluster.SEEDS_PER_ROW + 1, checks
    )
