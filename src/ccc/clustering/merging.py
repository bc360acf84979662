"""A round of merging: each cluster joins the best ranked one that it matches."""

import math
from typing import NamedTuple

import numpy as np

from ccc.clustering import _cluster
from ccc.clustering.survey import WORST_NOISE, Profile
from ccc.clustering.workers import Workers
from ccc.layout import Layout

_TABLE_LOAD = 0.55
_LEAST_TABLE_BYTES, _TABLE_BYTES_A_READ = 64 << 20, 12
_TWIN_SAMPLE = 400


class SeedPlan(NamedTuple):
    k: int
    thinning: int
    rows: int
    checks: float
    """Comparisons that one search is expected to make."""


def plan_seeds(length: int, noise: float, targets: int, reads: int, least_hits: float) -> SeedPlan:
    """The thinnest seeds that two reads of a strand still share, in a table that fits in memory."""
    most_seeds = max(_LEAST_TABLE_BYTES, _TABLE_BYTES_A_READ * reads) / 4 * _TABLE_LOAD / targets
    least = math.ceil(math.log2(max(length / min(most_seeds, _cluster.MOST_SEEDS), 1)))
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
        k, thinning, int(targets * seeds / _TABLE_LOAD) // _cluster.SEEDS_A_ROW + 1, checks
    )


def rank(pool: _cluster.Pool) -> None:
    """Order the clusters, and let expelled reads go."""
    count = len(pool.clusters)
    pool.regroup(np.full(count, _cluster.NO_CLUSTER, np.uint32), np.zeros(count, np.uint8))


def is_ranked(pool: _cluster.Pool) -> bool:
    """False once polishing has expelled reads or made pieces whole."""
    flags = pool.clusters["flags"]
    is_whole = flags & _cluster.WHOLE
    return not (flags & _cluster.HAS_EXPELLED).any() and bool((is_whole[1:] <= is_whole[:-1]).all())


def merge(
    pool: _cluster.Pool, layout: Layout, profile: Profile, turn: int, workers: Workers
) -> tuple[int, Profile]:
    """Merge ranked clusters. Returns how many joined another, and the profile as it now stands."""
    clusters = pool.clusters
    count, reads = len(clusters), int(clusters["size"].sum(dtype=np.int64))
    whole = int(np.count_nonzero(clusters["flags"] & _cluster.WHOLE))
    several = int(np.count_nonzero(clusters["size"][:whole] > 1))
    occupancy = several / 4**layout.index_length
    try_neighbours = turn > 0 and 5 * (whole - several) < reads and occupancy > 0.01
    linking = _cluster.Linking(pool, whole, occupancy, try_neighbours)
    workers.alone().spans("merging", linking.add_owners, 0, whole, 1 << 20)
    noise = profile.noise if profile.measured or profile.twins else WORST_NOISE
    in_pieces = int(clusters["size"][whole:].sum(dtype=np.int64))
    # Pieces hold few seeds, and a later round is for what the first one missed.
    least_hits = (2.5 if turn == 0 else 5) * (8 if 100 * in_pieces > reads else 1)

    def search(first: int, stop: int, targets: int, searchers: int) -> None:
        nonlocal profile
        plan = plan_seeds(layout.length, noise, targets, reads, least_hits)
        linking.new_seeds(first, stop, plan.rows, plan.k, plan.thinning, turn)
        seeds = (layout.length >> plan.thinning) + 2
        workers.alone().spans("merging", linking.add_seeds, first, stop, (1 << 22) // seeds)
        if turn < 2 and not profile.twins and _has_twins(pool, linking, searchers, several, whole):
            profile = profile._replace(twins=True)
            pool.adapt(profile)
        cost = layout.length * (60 if profile.twins or try_neighbours else plan.checks) + 8 * seeds
        step = min(int(8e6 / cost), max(256, (count - searchers) // 16))
        workers.spans("merging", lambda *span: linking.link(*span, 1), searchers, count, step)

    # Clusters of several reads draw most of the rest, so only what they leave needs a second table.
    if several:
        search(0, several, several, 0)
    if left := int(np.count_nonzero(linking.parents[several:] == _cluster.NO_CLUSTER)):
        search(several, count, left, several)
    joined = int(np.count_nonzero(linking.parents != _cluster.NO_CLUSTER))
    parents, outcomes = linking.parents, linking.outcomes
    linking.new_seeds(0, 0, 0, 8, 0, 0)
    pool.regroup(parents, outcomes)
    return joined, profile


def _has_twins(
    pool: _cluster.Pool, linking: _cluster.Linking, start: int, several: int, whole: int
) -> bool:
    """Whether some large clusters are twins, or too many small ones link across far indices."""
    sizes = pool.clusters["size"]
    odd_reads = 0
    for first, stop in (start, several), (max(start, several), whole):
        step = (stop - first) // _TWIN_SAMPLE + 1
        sample = slice(first, stop, step)
        parents, outcomes = linking.parents[sample], linking.outcomes[sample]
        before = parents.copy(), outcomes.copy()
        linking.link(first, stop, step)
        twins = np.count_nonzero(outcomes[sizes[sample] > 1] & _cluster.LINK_TWIN)
        unlinked = np.count_nonzero(parents == _cluster.NO_CLUSTER)
        is_odd = outcomes & (_cluster.LINK_TWIN | _cluster.LINK_ODD) != 0
        odd_reads += step * int(sizes[sample][is_odd].sum())
        parents[:], outcomes[:] = before
        if twins > 1 + 0.02 * unlinked:
            return True
    return odd_reads > 5 + 0.1 * int(sizes[:whole].sum(dtype=np.int64))
