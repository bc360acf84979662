"""Bringing the clusters of one strand into one shard, by their content.

Each cluster's seeds go to the task that owns their hashes, and come back as votes for better ranked
clusters. A cluster follows the one with the most votes, which may follow another, and all move to
the bucket of the one that follows none. Whether they match is for that shard to find out.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc._runtime.workers import even_bounds
from ccc.clustering import _cluster, seeding, tuning
from ccc.clustering.partition import _partition, parcels
from ccc.clustering.partition._partition import NOTE, SHARD_BITS
from ccc.clustering.partition.budget import cluster_weight
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.parcels import Known, Portion
from ccc.clustering.partition.piles import Part, Pile, bins_of, deal

_NO_NAME = np.uint64(2**64 - 1)
_MAX_K = 32
# A seed, and its slots in a table if all should have one hash.
_SEED_WEIGHT = 16 + 48


class Seeds(NamedTuple):
    """How one round chooses its seeds."""

    round: int
    k: int
    tests: int
    threshold: int
    salt: int
    max_seeds: int
    min_votes: float
    """That a large cluster needs to move."""
    bins: int
    zones: int
    """A k-mer matches only in the same of so many parts of its strand."""


class Listed(NamedTuple):
    """Shards whose seeds are dealt."""

    seeds: Pile
    shards: int
    clusters: int


class _Index(NamedTuple):
    """For each of a shard's clusters."""

    hashes: NDArray[np.uint32]
    reads: NDArray[np.uint32]
    is_large: NDArray[np.bool_]


def plan_seeds(
    round: int, length: int, noise: float, clusters: int, hits: float, bins: int, zones: int = 1
) -> Seeds:
    """The shortest seeds that chance seldom matches, and as few as two reads share `hits` of."""
    chance_hits = tuning.LATER_ROUTE_CHANCE_HITS if round else tuning.FIRST_ROUTE_CHANCE_HITS
    longest = min(_MAX_K, max(2 * length // 3, 1))
    for k in range(min(tuning.MIN_ROUTE_SEED_LENGTH, longest), longest + 1):
        places, intact = length - k + 1, seeding.intact_in_both(k, noise)
        count = min(hits / intact, places, _cluster.MAX_SEEDS)
        if count * 2 * places * clusters <= chance_hits * zones * 4**k:
            break
    tests = min(int(math.log2(tuning.SEED_SHORTFALL * places / count)), k // 2)
    threshold = min(int(count / places * 2 ** (64 + tests)), 2**64 - 1)
    salt = (round + 1) * 0x9E3779B97F4A7C15 % 2**64
    most = int(tuning.MAX_SEEDS_FACTOR * (count + 2))
    min_votes = tuning.VOTES_TO_MOVE * count * intact
    return Seeds(round, k, tests, threshold, salt, most, min_votes, bins, zones)


def list_shard(job: Job, shard: parcels.Shard, number: int, plan: Seeds) -> Listed:
    """Deal a shard's seeds for a round. After the first, its clusters are stored as parcels."""
    run, name = shard.run, f"{plan.round}.{number}"
    if plan.round:
        job.folder.save(f"sizes.{name}", parcels.store(job, shard, f"parcels.{name}"))
    reads, hashes = run.clusters["size"].copy(), np.empty(len(run.clusters), np.uint32)
    dealer = job.dealer(f"seeds.{name}", plan.bins)
    for seeds in job.workers.stream(
        None,
        lambda start, stop: _partition.list_seeds(run, plan, number, start, stop, hashes),
        even_bounds(0, len(reads), 2 * tuning.SEEDS_PER_TASK // plan.max_seeds),
    ):
        dealer.add(seeds, bins_of(_upper_halves(seeds), plan.bins))
    is_large = (reads >= tuning.LARGE_CLUSTER) & (run.clusters["flags"] & _cluster.WHOLE != 0)
    job.folder.save(f"index.{name}", _Index(hashes, reads, is_large))
    return Listed(dealer.finish(), 1, len(reads))


def route(runner: Runner, job: Job, listed: Listed, plan: Seeds) -> Pile:
    """For each cluster that follows another, a note of where it goes, dealt by its shard."""
    folder, shards, name = job.folder, range(listed.shards), str(plan.round)
    seeds, budget = listed.seeds, job.budget
    usual = max(budget.part_of(_SEED_WEIGHT * seeds.weight) // _SEED_WEIGHT, 1)
    parts = seeds.parts(folder, usual, budget.part // _SEED_WEIGHT)
    tasks = [(f"votes.{name}.{i}", part, len(shards)) for i, part in enumerate(parts)]
    votes = Pile(len(shards), runner.map("matching", _match, job, tasks))
    folder.remove(seeds.files)

    choices = [(plan, shard, votes.bin(shard), len(shards)) for shard in shards]
    questions = Pile(len(shards), runner.map("routing", _choose, job, choices))
    folder.remove(votes.files)
    answers = Pile(len(shards))
    debug("of %d clusters, %d follow another under %s", listed.clusters, questions.weight, plan)
    for hop in range(tuning.MAX_HOPS):
        asked, questions = questions, Pile(len(shards))
        hops = [(name, hop, i, asked.bin(i), len(shards)) for i in shards if asked.weights[i]]
        for further, answered in runner.map("routing", _follow, job, hops):
            questions.add(further)
            answers.add(answered)
        folder.remove(asked.files)
    folder.remove(f"leaders.{name}.{shard}" for shard in shards)
    return answers


def move_groups(
    runner: Runner, job: Job, known: Known, homes: Sequence[Portion], answers: Pile, stay: bool
) -> tuple[Pile, list[int]]:
    """Deal the first round's groups; if they may `stay`, only those that go to another shard.

    Also returns the weight that each shard keeps.
    """
    moves = [(known, home, answers.bin(number), stay) for number, home in enumerate(homes)]
    moved, kept = Pile(tuning.BUCKET_BINS), []
    for pile, weight in runner.map("moving", _move_groups, job, moves):
        moved.add(pile)
        kept.append(weight)
    return moved, kept


def move_parcels(runner: Runner, job: Job, round: int, answers: Pile) -> Pile:
    """Deal a later round's clusters anew."""
    names = [f"{round}.{shard}" for shard in range(len(answers.weights))]
    moves = [(name, answers.bin(shard)) for shard, name in enumerate(names)]
    moved = Pile(tuning.BUCKET_BINS, runner.map("moving", _move_parcels, job, moves))
    job.folder.remove(f"{kind}.{name}" for kind in ("parcels", "sizes", "index") for name in names)
    return moved


def arrived(job: Job, known: Known, portion: Portion) -> parcels.Shard:
    """The clusters that have come to a portion's range of buckets, or have stayed there."""
    if portion.home is None:
        return parcels.load(job, known, portion, None)
    bins = job.folder.load(f"bins.0.{portion.home}")
    return parcels.load(job, known, portion, _are_within(bins, portion.parcels))


def _are_within(bins: NDArray[np.uint32], part: Part) -> NDArray[np.bool_]:
    return (part.low <= bins) & (bins < part.high)


def _upper_halves(seeds: NDArray[Any]) -> NDArray[np.uint32]:
    return seeds.view(np.uint32)[1::4]


def _shards_of(names: NDArray[np.uint64]) -> NDArray[np.uint32]:
    return names.astype(np.uint32) & np.uint32((1 << SHARD_BITS) - 1)


def _places_of(names: NDArray[np.uint64]) -> NDArray[np.uint32]:
    return (names >> SHARD_BITS).astype(np.uint32)


def _notes(keys: NDArray[Any], names: NDArray[Any]) -> NDArray[Any]:
    notes = np.empty(len(keys), NOTE)
    notes["key"], notes["name"] = keys, names
    return notes


def _match(job: Job, name: str, seeds: Part, shards: int) -> Pile:
    given = seeds.items(job.folder, NOTE)
    # Dealt once more, by other bits of their hashes, they are matched within the cache.
    sizes = np.zeros(1 << (len(given) // tuning.SEEDS_PER_TABLE).bit_length(), np.int64)
    bins = _upper_halves(given) & np.uint32(len(sizes) - 1)
    _partition.deal(None, NOTE.itemsize, bins, sizes, None)
    dealt, ends = deal([(given, NOTE.itemsize, bins)], sizes)
    del given, bins
    dealer = job.dealer(name, shards)
    for votes in job.workers.stream(
        None,
        lambda start, stop: _partition.match_seeds(dealt[start:stop].view(NOTE)),
        [0, *ends.tolist()],
    ):
        dealer.add(votes, _shards_of(votes["key"]))
    return dealer.finish()


def _choose(job: Job, plan: Seeds, shard: int, votes: Part, shards: int) -> Pile:
    """Note whom each cluster follows, and ask that one's shard where it goes."""
    name = f"{plan.round}.{shard}"
    index: _Index = job.folder.load(f"index.{name}")
    ballots = np.zeros(len(index.reads), _partition.BALLOT)
    for some in votes.batches(job.folder, NOTE):
        _partition.count_votes(some, ballots)
    leaders, counts = _partition.choose_routes(ballots)
    leaders[index.is_large & (counts < plan.min_votes)] = _NO_NAME
    job.folder.save(f"leaders.{name}", (leaders, index.hashes))
    places = np.flatnonzero(leaders != _NO_NAME)
    dealer = job.dealer(f"questions.{name}", shards)
    dealer.add(_notes(places << SHARD_BITS | shard, leaders[places]), _shards_of(leaders[places]))
    return dealer.finish()


def _follow(job: Job, round: str, hop: int, shard: int, asked: Part, shards: int) -> list[Pile]:
    """Answer with a bucket's hash, or pass the question on to the leader's leader."""
    leaders, hashes = job.folder.load(f"leaders.{round}.{shard}")
    further, answers = (
        job.dealer(f"{kind}.{round}.{shard}.hop{hop}", shards) for kind in ("questions", "answers")
    )
    for questions in asked.batches(job.folder, NOTE):
        askers, places = questions["key"], _places_of(questions["name"])
        nexts = leaders[places]
        ends = (nexts == _NO_NAME) | (hop == tuning.MAX_HOPS - 1)
        answers.add(_notes(askers[ends], hashes[places[ends]]), _shards_of(askers[ends]))
        further.add(_notes(askers[~ends], nexts[~ends]), _shards_of(nexts[~ends]))
    return [further.finish(), answers.finish()]


def _destinations(
    job: Job, name: str, answers: Part
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Each cluster's bin from now on, and its weight beside its records."""
    hashes, reads, _ = job.folder.load(f"index.{name}")
    for some in answers.batches(job.folder, NOTE):
        hashes[_places_of(some["key"])] = some["name"]
    weights = tuning.BYTES_PER_READ * reads + cluster_weight(job.layout)
    return bins_of(hashes, tuning.BUCKET_BINS), weights


def _move_groups(
    job: Job, known: Known, home: Portion, answers: Part, stay: bool
) -> tuple[Pile, int]:
    bins, weights = _destinations(job, f"0.{home.home}", answers)
    job.folder.save(f"bins.0.{home.home}", bins)
    leaves = ~(_are_within(bins, home.dealt) & stay)
    shard = parcels.load(job, known, home, leaves)
    # The reads that leave are still loaded with the rest.
    kept = sum(span.size for span in home.dealt.spans(job.folder))
    kept += int(weights.sum(dtype=np.int64)) - cluster_weight(job.layout) * len(shard.run.clusters)
    sizes = parcels.measure(job, shard.run)
    given = parcels.made(job, shard, sizes), sizes, bins[leaves], weights[leaves]
    return _dealt(job, f"{'strays' if stay else 'groups'}.{home.home}", *given), kept


def _move_parcels(job: Job, name: str, answers: Part) -> Pile:
    sizes = job.folder.load(f"sizes.{name}")
    given = parcels.stored(job, f"parcels.{name}", sizes)
    return _dealt(job, name, given, sizes, *_destinations(job, name, answers))


def _dealt(
    job: Job,
    name: str,
    given: Iterator[tuple[slice, NDArray[np.uint8]]],
    sizes: NDArray[np.uint32],
    bins: NDArray[np.uint32],
    weights: NDArray[np.uint32],
) -> Pile:
    dealer = job.dealer(f"moved.{name}", tuning.BUCKET_BINS)
    for rows, data in given:
        dealer.add(data, bins[rows], sizes[rows], sizes[rows] + weights[rows])
    return dealer.finish()
