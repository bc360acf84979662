"""The stages of a run in memory, on one shard at a time, with routing between the rounds."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ccc._runtime.log import debug
from ccc.clustering import ranking, tuning
from ccc.clustering.partition import awarding, parcels, routing
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.packing import Packed
from ccc.clustering.partition.parcels import Known, Portion
from ccc.clustering.partition.piles import Part, Pile
from ccc.clustering.partition.routing import Listed, Seeds
from ccc.clustering.rounds import merge_and_polish
from ccc.clustering.survey import Profile

_HOME_FILES = "groups", "index", "bins"


class Survey(NamedTuple):
    profile: Profile
    groups: int
    """An estimate, for the whole run."""
    has_pieces: bool


class Settled(NamedTuple):
    known: Known
    portions: list[Portion]
    described: list[awarding.Described]


def settle(runner: Runner, job: Job, packed: Packed, has_mates: bool) -> Settled:
    """Leave every strand's reads in one cluster of one shard, with its consensus."""
    chunks = {name: number for number, name in enumerate(packed.chunks)}
    known, pile = Known(packed.reads, chunks, has_mates), packed.pile
    parts = _parts(job, pile)
    homes = [Portion(part, Part(), _share(pile, part), number) for number, part in enumerate(parts)]
    if len(homes) == 1:
        whole = homes[0]._replace(home=None)
        [(known, only)] = runner.map("polishing", _settle_alone, job, [(known, whole)])
        return Settled(known, [whole], [only])
    sample = _sample(job, pile)
    surveyed = known, Portion(sample, Part(), _share(pile, sample))
    [found] = runner.map("sampling", _survey, job, [surveyed])
    known = known._replace(profile=found.profile)
    bins = 1 << math.ceil(math.log2(tuning.BINS_PER_PART * max(len(homes), tuning.MIN_PARTS)))
    plan = _seeds(0, job, found, found.groups, bins)
    groupings = [(known, plan, home) for home in homes]
    listed = _together(runner.map("bucketing", _group, job, groupings), bins)
    answers = routing.route(runner, job, listed, plan)
    portions, trainer = _first_move(runner, job, known, pile, homes, answers, _is_easy(found))
    [known] = runner.map("training", _learn, job, [(known, trainer)])
    assert known.profile is not None
    found, before = found._replace(profile=known.profile), math.inf
    while True:
        debug("round %d has %d shards", plan.round, len(portions))
        job.folder.remove(answers.files)
        if _is_last(plan.round, found, listed.clusters, before):
            break
        before = listed.clusters
        plan = _seeds(plan.round + 1, job, found, listed.clusters - answers.weight, bins)
        merges = [(known, plan, *each) for each in enumerate(portions)]
        listed = _together(runner.map("joining", _merge, job, merges), bins)
        remove(job, portions)
        answers = routing.route(runner, job, listed, plan)
        portions = _portions(job, routing.move_parcels(runner, job, plan.round, answers))
    last = [(known, *each) for each in enumerate(portions)]
    return Settled(known, portions, list(runner.map("polishing", _finish, job, last)))


def remove(job: Job, portions: list[Portion]) -> None:
    files = {name for each in portions for part in each[:2] for name in part.files}
    homes = (each.home for each in portions if each.home is not None)
    job.folder.remove([*files, *(f"{kind}.0.{i}" for i in homes for kind in _HOME_FILES)])


def _first_move(
    runner: Runner,
    job: Job,
    known: Known,
    pile: Pile,
    homes: list[Portion],
    answers: Pile,
    is_easy: bool,
) -> tuple[list[Portion], Portion]:
    """The shards after the first routing, and a sample of them to learn from.

    Most clean reads are in the right shard already. They stay in their files, unless a bucket was
    split or the strays make a shard too large.
    """
    sample, lows = _sample(job, pile), [home.dealt.low for home in homes]
    if is_easy and len(set(lows)) == len(lows):
        moved, kept = routing.move_groups(runner, job, known, homes, answers, stay=True)
        portions = [home._replace(parcels=home.dealt._replace(files=moved.files)) for home in homes]
        come = (moved.weight_of(portion.parcels) for portion in portions)
        if max(map(sum, zip(kept, come, strict=True))) <= job.budget.part:
            first = portions[bisect_right(lows, sample.low) - 1]
            part = Part(moved.files, sample.low, min(sample.high, first.parcels.high))
            return portions, first._replace(parcels=part, share=_share(pile, part))
        job.folder.remove(moved.files)
    moved, _ = routing.move_groups(runner, job, known, homes, answers, stay=False)
    remove(job, homes)
    part = _sample(job, moved)
    return _portions(job, moved), Portion(Part(), part, _share(moved, part))


def _is_easy(found: Survey) -> bool:
    """Whether any two reads of a strand share so many seeds that one round will do."""
    profile = found.profile
    is_clean = profile.measured and profile.noise_level == tuning.NoiseLevel.CLEAN
    return is_clean and not found.has_pieces


def _is_last(round: int, found: Survey, clusters: int, before: float) -> bool:
    """There were so many clusters in this round, and in the one `before`."""
    if round == 0:
        return _is_easy(found)
    return before < tuning.SHRINKAGE_AT_REST * clusters or round + 1 == tuning.MAX_ROUTES


def _seeds(round: int, job: Job, found: Survey, clusters: int, bins: int) -> Seeds:
    hits = tuning.LATER_ROUTE_HITS if round else tuning.FIRST_ROUTE_HITS
    if _is_easy(found):
        hits = tuning.ONLY_ROUTE_HITS
    if found.has_pieces:
        hits *= tuning.HITS_FACTOR_FOR_PIECES
    length, zones = job.layout.length, 1
    # Some pieces do not know their place along the strand, so they get every other round.
    if round and not found.profile.broken and (round % 2 or not found.has_pieces):
        zones = max(length // tuning.BASES_PER_ZONE, 1)
    return routing.plan_seeds(round, length, found.profile.noise, clusters, hits, bins, zones)


def _parts(job: Job, pile: Pile) -> list[Part]:
    usual = job.budget.part_of(pile.weight)
    return list(pile.parts(job.folder, usual, job.budget.part)) or [Part()]


def _portions(job: Job, moved: Pile) -> list[Portion]:
    return [Portion(Part(), part, _share(moved, part)) for part in _parts(job, moved)]


def _share(pile: Pile, part: Part) -> float:
    return pile.weight_of(part) / pile.weight if pile.weight else 1


def _sample(job: Job, pile: Pile) -> Part:
    """Some strands at their full depth: the first part that no one bucket fills, if any."""
    size = job.budget.sample
    usual = (part for part in pile.ranges(size) if size // 2 <= pile.weight_of(part) <= size)
    return next(usual, None) or next(pile.parts(job.folder, size, size))


def _together(shards: Iterator[Listed], bins: int) -> Listed:
    seeds, count, clusters = Pile(bins), 0, 0
    for listed in shards:
        seeds.add(listed.seeds)
        count, clusters = count + 1, clusters + listed.clusters
    return Listed(seeds, count, clusters)


def _settle_alone(job: Job, known: Known, portion: Portion) -> tuple[Known, awarding.Described]:
    shard = parcels.group(job, known, portion)
    errors = merge_and_polish(shard.run, job.layout, shard.run.profile, job.workers).errors
    known = known._replace(profile=shard.run.profile, errors=errors)
    return known, awarding.describe(job, known, shard, 0)


def _survey(job: Job, known: Known, portion: Portion) -> Survey:
    run = parcels.group(job, known, portion).run
    ranking.rank(run, job.workers)
    ranks = ranking.ranks_of(run)
    has_pieces = tuning.READS_PER_PIECE * (ranks.reads - ranks.whole_reads) > ranks.reads
    return Survey(run.profile, int(ranks.all / portion.share), has_pieces)


def _group(job: Job, known: Known, plan: Seeds, home: Portion) -> Listed:
    assert home.home is not None
    return routing.list_shard(job, parcels.group(job, known, home), home.home, plan)


def _learn(job: Job, known: Known, portion: Portion) -> Known:
    run = routing.arrived(job, known, portion).run
    polishing = merge_and_polish(run, job.layout, run.profile, job.workers, final=False)
    if run.profile.noise_level == tuning.NoiseLevel.CLEAN:
        # Few clean reads show so few errors that luck would decide some strands of two reads.
        polishing.learn(tuning.MAX_TRAINING_READS)
    return known._replace(profile=run.profile, errors=polishing.errors)


def _merge(job: Job, known: Known, plan: Seeds, number: int, portion: Portion) -> Listed:
    run, _ = shard = routing.arrived(job, known, portion)
    merge_and_polish(run, job.layout, run.profile, job.workers, known.errors, final=False)
    return routing.list_shard(job, shard, number, plan)


def _finish(job: Job, known: Known, number: int, portion: Portion) -> awarding.Described:
    run, _ = shard = routing.arrived(job, known, portion)
    merge_and_polish(run, job.layout, run.profile, job.workers, known.errors)
    return awarding.describe(job, known, shard, number)
