"""How long and how many the seeds are by which clusters find each other."""

import math
from typing import NamedTuple

from ccc.clustering import _cluster, tuning

_ENTRY_BYTES = 4


class SeedPlan(NamedTuple):
    k: int
    thinning: int
    """One k-mer in 2^thinning is a seed."""
    rows: int
    checks: float
    """Comparisons that one search is expected to make."""


def seeds_are_scarce(length: int, noise: float) -> bool:
    """Whether two reads of a strand may share no seed, because it is short or they are noisy."""
    return length * intact_in_both(tuning.TYPICAL_SEED_LENGTH, noise) < tuning.MIN_INTACT_SEEDS


def seeds_per_sequence(length: int, thinning: int) -> int:
    """The two outermost k-mers are always seeds."""
    return (length >> thinning) + 2


def plan_seeds(length: int, noise: float, targets: int, reads: int, min_hits: float) -> SeedPlan:
    """The thinnest seeds that two reads of a strand still share, in a table that fits in memory."""
    table_bytes = max(tuning.MIN_TABLE_BYTES, tuning.TABLE_BYTES_PER_READ * reads)
    max_seeds = table_bytes / _ENTRY_BYTES * tuning.TABLE_LOAD / targets
    densest = math.ceil(math.log2(max(length / min(max_seeds, _cluster.MAX_SEEDS), 1)))
    k, thinning, checks = _choose(
        length, noise, targets, min_hits, min(densest, tuning.MAX_THINNING)
    )
    seeds = min(seeds_per_sequence(length, thinning), max(max_seeds, 2))
    rows = int(targets * seeds / tuning.TABLE_LOAD) // _cluster.SEEDS_PER_ROW + 1
    return SeedPlan(k, thinning, rows, checks)


def _choose(
    length: int, noise: float, targets: int, min_hits: float, densest: int
) -> tuple[int, int, int]:
    """Long, thin seeds if those are shared; else dense ones, and then shorter and shorter."""

    def shortest_k(thinning: int, chance_hits: float) -> int:
        pairs = (length >> thinning) * length / tuning.SEED_PLACES * targets
        k = math.ceil(math.log2(max(pairs / chance_hits, 1)) / 2)
        return min(max(k, tuning.MIN_SEED_LENGTH), tuning.MAX_SEED_LENGTH)

    for thinning in range(max(densest, tuning.USUAL_THINNING), densest - 1, -1):
        k = shortest_k(thinning, tuning.FEW_CHANCE_HITS)
        if (length - k >> thinning) * intact_in_both(k, noise) >= min_hits:
            return k, thinning, tuning.FEW_CHECKS
    k = shortest_k(densest, tuning.SOME_CHANCE_HITS)
    if length * intact_in_both(k, noise) >= 1 << densest:
        return k, densest, tuning.SOME_CHECKS
    return shortest_k(densest, tuning.MANY_CHANCE_HITS), densest, tuning.MANY_CHECKS


def intact_in_both(k: int, noise: float) -> float:
    return (1 - noise) ** (2 * k)
