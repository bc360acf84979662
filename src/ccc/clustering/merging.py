"""One round of merging: each cluster joins the best ranked one that it matches."""

from typing import NamedTuple

import numpy as np

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers, even_bounds
from ccc.clustering import _cluster, ranking, seeding, tuning
from ccc.clustering.ranking import Ranks
from ccc.clustering.survey import Profile
from ccc.layout import Layout


class Round(NamedTuple):
    """What a round did, and so what the next can spare itself."""

    number: int
    profile: Profile
    merged: int
    large_are_settled: bool


class _Plan(NamedTuple):
    number: int
    ranks: Ranks
    length: int
    noise: float
    scarce_seeds: bool
    min_hits: float


def merge_round(
    run: _cluster.Run, layout: Layout, profile: Profile, last: Round | None, workers: Workers
) -> Round:
    """Search for every cluster's match, merge, and rank again. The clusters must be ranked."""
    plan = _plan(run, layout.length, profile, last.number + 1 if last else 0)
    ranks = plan.ranks
    # In a shard, strays seem to own indices whose strands lie elsewhere. Were the whole pool's
    # occupancy known there, they would pass for strands; so it counts only where twins are known.
    strands = max(ranks.several, ranks.whole // 2) / (run.share if profile.twins else 1)
    occupancy = min(strands / 4**layout.index_length, 1)
    search = _cluster.Merging(run, ranks.whole, occupancy, _tries_neighbours(plan, occupancy))
    if last and last.large_are_settled and not plan.scarce_seeds:
        search.narrow(False, tuning.LARGE_CLUSTER)
    workers.alone().spans("merging", search.add_owners, ranks.whole, tuning.CLUSTERS_PER_TASK)

    # Clusters of several reads draw most of the rest; what they leave gets a second table.
    for targets in range(ranks.several), range(ranks.several, ranks.all):
        profile = _search_among(targets, run, search, plan, profile, workers)
    parents, outcomes = search.parents, search.outcomes
    del search
    is_merged = parents != _cluster.NO_CLUSTER
    is_supported = run.clusters["support"][is_merged] >= tuning.LARGE_CLUSTER
    large_merged = np.count_nonzero(is_supported)
    is_settled = tuning.LARGE_CLUSTERS_PER_MERGE_AT_REST * large_merged <= ranks.large
    # Reads may seem to hold other data where their consensus strands will not.
    is_settled &= plan.number > 0 or not (outcomes & _cluster.MERGE_OTHER).any()
    done = Round(plan.number, profile, int(np.count_nonzero(is_merged)), bool(is_settled))
    del is_merged
    debug("merged %d clusters under %s", done.merged, plan)
    ranking.regroup(run, parents, outcomes, workers)
    return done


def _plan(run: _cluster.Run, length: int, profile: Profile, number: int) -> _Plan:
    ranks, noise = ranking.ranks_of(run), profile.noise
    min_hits = tuning.LATER_ROUND_HITS if number else tuning.FIRST_ROUND_HITS
    if tuning.READS_PER_PIECE * (ranks.reads - ranks.whole_reads) > ranks.reads:
        min_hits *= tuning.HITS_FACTOR_FOR_PIECES
    return _Plan(number, ranks, length, noise, seeding.seeds_are_scarce(length, noise), min_hits)


def _tries_neighbours(plan: _Plan, occupancy: float) -> bool:
    """Whether a read that seeds do not place tries the indices one edit from its own."""
    ranks = plan.ranks
    few_left = tuning.READS_PER_LONE_READ * (ranks.whole - ranks.several) < ranks.reads
    is_dense = occupancy > tuning.MIN_OCCUPANCY_FOR_NEIGHBOURS
    return plan.number > 0 and plan.scarce_seeds and few_left and is_dense


def _search_among(
    targets: range,
    run: _cluster.Run,
    search: _cluster.Merging,
    plan: _Plan,
    profile: Profile,
    workers: Workers,
) -> Profile:
    """Offer the targets to all clusters from the first of them on. Twins may come to light."""
    first, count = targets.start, plan.ranks.all
    unmerged = int(np.count_nonzero(search.parents[first : targets.stop] == _cluster.NO_CLUSTER))
    if not unmerged:
        return profile
    seeds = seeding.plan_seeds(plan.length, plan.noise, unmerged, plan.ranks.reads, plan.min_hits)
    each = _fill_table(search, targets, seeds, plan, workers)
    # With scarce seeds, twins may show only once there are consensus strands to compare.
    is_early = plan.number <= (1 if plan.scarce_seeds else 0)
    if is_early and not profile.twins and _has_twins(run, search, plan.ranks, first):
        debug("strands with different indices hold like data")
        profile = profile._replace(twins=True)
        run.adapt(profile)
    is_hard = profile.twins or plan.scarce_seeds
    if plan.number == 0 and first == 0 and not is_hard:
        _spare_vain_searches(run, search)

    checks = tuning.CHECKS_WITH_NEIGHBOURS if is_hard else seeds.checks
    step = int(tuning.SEARCH_WORK_PER_TASK / (plan.length * checks + tuning.WORK_PER_SEED * each))
    step = min(step, max(tuning.MIN_ITEMS_PER_TASK, (count - first) // tuning.MIN_TASKS))
    workers.spans("merging", search.find_merges, count, step, first)
    return profile


def _fill_table(
    search: _cluster.Merging, targets: range, seeds: seeding.SeedPlan, plan: _Plan, workers: Workers
) -> int:
    """Enter the targets' seeds, and return how many each has. Each round picks other k-mers."""
    search.new_seeds(targets.start, targets.stop, seeds.rows, seeds.k, seeds.thinning, plan.number)
    each = seeding.seeds_per_sequence(plan.length, seeds.thinning)
    for entries in workers.stream(
        "merging",
        lambda start, stop: search.list_seeds(start, stop, tuning.MAX_SEEDS_FACTOR * each),
        even_bounds(targets.start, targets.stop, tuning.SEEDS_PER_TASK // each),
    ):
        search.add_seeds(entries)
    return each


def _spare_vain_searches(run: _cluster.Run, search: _cluster.Merging) -> None:
    """Skip reverse complements, and well supported clusters, if none merges in a sample."""
    count = len(run.clusters)
    step = count // tuning.SAMPLED_CLUSTERS + 1
    search.find_merges(0, count, step)
    if (search.outcomes[::step] & _cluster.MERGE_REVCOMP).any():
        return
    largest = int(run.clusters["size"][0])
    settled = max(tuning.LARGE_CLUSTER, largest // tuning.READS_PER_AGREEING_STRAY)
    is_merged = search.parents[::step] != _cluster.NO_CLUSTER
    if (run.clusters["support"][::step][is_merged] >= settled).any():
        settled = _cluster.NO_CLUSTER
    search.narrow(True, settled)


def _has_twins(run: _cluster.Run, search: _cluster.Merging, ranks: Ranks, start: int) -> bool:
    """Whether some large clusters are twins, or many small ones match across far indices."""
    sizes, odd_reads = run.clusters["size"], 0
    for first, stop in (start, ranks.several), (max(start, ranks.several), ranks.whole):
        step = (stop - first) // tuning.SAMPLED_CLUSTERS + 1
        sample = slice(first, stop, step)
        parents, outcomes = search.parents[sample], search.outcomes[sample]
        before = parents.copy(), outcomes.copy()
        search.find_merges(first, stop, step)
        twins = sizes[sample][(sizes[sample] > 1) & (outcomes & _cluster.MERGE_TWIN != 0)]
        unmerged = np.count_nonzero(parents == _cluster.NO_CLUSTER)
        is_odd = outcomes & (_cluster.MERGE_TWIN | _cluster.MERGE_ODD) != 0
        odd_reads += step * int(sizes[sample][is_odd].sum())
        parents[:], outcomes[:] = before
        # The strays of a deeply read strand can pass for twins, but they are few of the reads.
        hold_many_reads = step * int(twins.sum()) > tuning.TWIN_SHARE * int(sizes[first:stop].sum())
        if len(twins) > 1 + tuning.TWIN_SHARE * unmerged and hold_many_reads:
            return True
    return odd_reads > tuning.ODD_READS + tuning.ODD_READ_SHARE * ranks.whole_reads
