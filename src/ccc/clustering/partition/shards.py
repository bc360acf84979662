"""The stages of a run in memory, on one shard at a time, with routing between the rounds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ccc._runtime.log import debug
from ccc.clustering import bucketing, ranking, tuning
from ccc.clustering.partition import _partition, awarding, parcels, routing
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.packing import Packed, numbered
from ccc.clustering.partition.parcels import Known, Shard
from ccc.clustering.partition.piles import Part, Pile
from ccc.clustering.partition.routing import Listed, Seeds
from ccc.clustering.reading import Reads
from ccc.clustering.rounds import merge_and_polish
from ccc.clustering.survey import Profile


class Survey(NamedTuple):
    profile: Profile
    groups: int
    """An estimate, for the whole run."""
    has_pieces: bool


class _Portion(NamedTuple):
    """A shard's items, and its share of the run."""

    part: Part
    share: float


def settle(runner: Runner, job: Job, packed: Packed) -> tuple[Known, list[awarding.Described]]:
    """Leave every strand's reads in one cluster of one shard, with its consensus."""
    portions = _portions(job, packed.pile)
    if len(portions) == 1:
        whole = packed.reads, packed.firsts, portions[0]
        [(known, only)] = runner.map("polishing", _settle_alone, job, [whole])
        job.folder.remove(packed.pile.files)
        return known, [only]
    sample = packed.reads, packed.firsts, _sample(job, packed.pile)
    [found] = runner.map("sampling", _survey, job, [sample])
    known = Known(packed.reads, found.profile)
    bins = 1 << math.ceil(math.log2(tuning.BINS_PER_PART * max(len(portions), tuning.MIN_PARTS)))
    plan = _seeds(0, job, found, found.groups, bins)
    tasks = [(known, packed.firsts, plan, *each) for each in enumerate(portions)]
    listed = _together(runner.map("bucketing", _group, job, tasks), bins)
    job.folder.remove(packed.pile.files)
    before = math.inf
    while True:
        moved, followers = routing.route(runner, job, listed, plan)
        if known.errors is None:
            [known] = runner.map("training", _learn, job, [(known, _sample(job, moved))])
            found = found._replace(profile=known.profile)
        portions = _portions(job, moved)
        debug("round %d has %d shards", plan.round, len(portions))
        if _is_last(plan.round, found, listed.clusters, followers, before):
            break
        before = followers
        plan = _seeds(plan.round + 1, job, found, listed.clusters - followers, bins)
        merges = [(known, plan, *each) for each in enumerate(portions)]
        listed = _together(runner.map("joining", _merge, job, merges), bins)
        job.folder.remove(moved.files)
    last = [(known, *each) for each in enumerate(portions)]
    described = list(runner.map("polishing", _finish, job, last))
    job.folder.remove(moved.files)
    return known, described


def _is_easy(found: Survey) -> bool:
    """Whether any two reads of a strand share so many seeds that one round will do."""
    profile = found.profile
    is_clean = profile.measured and profile.noise_level == tuning.NoiseLevel.CLEAN
    return is_clean and not found.has_pieces


def _is_last(round: int, found: Survey, clusters: int, followers: int, before: float) -> bool:
    if round == 0:
        return _is_easy(found)
    is_at_rest = tuning.CLUSTERS_PER_FOLLOWER_AT_REST * followers <= clusters
    # Chance and repeats keep some clusters following for ever.
    is_stuck = followers > tuning.MAX_FOLLOWERS_KEPT * before
    return is_at_rest or is_stuck or round + 1 == tuning.MAX_ROUTES


def _seeds(round: int, job: Job, found: Survey, clusters: int, bins: int) -> Seeds:
    hits = tuning.LATER_ROUTE_HITS if round else tuning.FIRST_ROUTE_HITS
    if _is_easy(found):
        hits = tuning.ONLY_ROUTE_HITS
    if found.has_pieces:
        hits *= tuning.HITS_FACTOR_FOR_PIECES
    return routing.plan_seeds(round, job.layout.length, found.profile.noise, clusters, hits, bins)


def _portions(job: Job, pile: Pile) -> list[_Portion]:
    parts = pile.parts(job.folder, job.budget.part_of(pile.weight), job.budget.part)
    return [_portion(pile, part) for part in parts] or [_Portion(pile.bin(0), 1)]


def _portion(pile: Pile, part: Part) -> _Portion:
    return _Portion(part, int(pile.weights[part.low : part.high].sum()) / pile.weight)


def _sample(job: Job, pile: Pile) -> _Portion:
    """Some strands at their full depth: the first part that no one bucket fills, if any."""
    size = job.budget.sample
    ranges = list(pile.ranges(size))
    usual = (
        part for part in ranges if size // 2 <= pile.weights[part.low : part.high].sum() <= size
    )
    return _portion(pile, next(usual, None) or next(pile.parts(job.folder, size, size)))


def _together(shards: Iterator[Listed], bins: int) -> Listed:
    seeds, count, clusters = Pile(bins), 0, 0
    for listed in shards:
        seeds.add(listed.seeds)
        count, clusters = count + 1, clusters + listed.clusters
    return Listed(seeds, count, clusters)


def _grouped(
    job: Job, totals: Reads, firsts: list[int], portion: _Portion, profile: Profile | None
) -> tuple[Shard, Profile]:
    records = job.folder.padded(portion.part.spans(job.folder))
    tags = numbered(_partition.untag_records(records), firsts)
    reads = Reads()
    reads.add_counts(totals)
    reads.stores, reads.record_count = [(records, len(tags))], len(tags)
    run, profile = bucketing.first_groups(reads, job.layout, job.workers, profile, portion.share)
    return Shard(run, tags), profile


def _settle_alone(
    job: Job, totals: Reads, firsts: list[int], portion: _Portion
) -> tuple[Known, awarding.Described]:
    shard, profile = _grouped(job, totals, firsts, portion, None)
    errors = merge_and_polish(shard.run, job.layout, profile, job.workers).errors
    return Known(totals, shard.run.profile, errors), awarding.describe(job, shard, 0)


def _survey(job: Job, totals: Reads, firsts: list[int], portion: _Portion) -> Survey:
    (run, _), profile = _grouped(job, totals, firsts, portion, None)
    ranking.rank(run, job.workers)
    ranks = ranking.ranks_of(run)
    has_pieces = tuning.READS_PER_PIECE * (ranks.reads - ranks.whole_reads) > ranks.reads
    return Survey(profile, int(ranks.all / portion.share), has_pieces)


def _group(
    job: Job, known: Known, firsts: list[int], plan: Seeds, number: int, portion: _Portion
) -> Listed:
    shard, _ = _grouped(job, known.reads, firsts, portion, known.profile)
    return routing.list_shard(job, shard, number, plan)


def _loaded(job: Job, known: Known, portion: _Portion) -> Shard:
    shard = parcels.load(job, known, portion.part.spans(job.folder))
    shard.run.share = portion.share
    return shard


def _learn(job: Job, known: Known, portion: _Portion) -> Known:
    run = _loaded(job, known, portion).run
    polishing = merge_and_polish(run, job.layout, known.profile, job.workers, final=False)
    return known._replace(profile=run.profile, errors=polishing.errors)


def _merge(job: Job, known: Known, plan: Seeds, number: int, portion: _Portion) -> Listed:
    shard = _loaded(job, known, portion)
    merge_and_polish(shard.run, job.layout, known.profile, job.workers, known.errors, final=False)
    return routing.list_shard(job, shard, number, plan)


def _finish(job: Job, known: Known, number: int, portion: _Portion) -> awarding.Described:
    shard = _loaded(job, known, portion)
    merge_and_polish(shard.run, job.layout, known.profile, job.workers, known.errors)
    return awarding.describe(job, shard, number)
