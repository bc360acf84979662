"""`claims` for shards: strands are oriented in large panels, and contest indices by range."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import _cluster, claims, index_repair, lengths, tuning
from ccc.clustering.index_repair import Habits
from ccc.clustering.orientation import Candidates
from ccc.clustering.partition import _partition, parcels
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.piles import Part, Pile
from ccc.layout import Layout, index_count
from ccc.results import Status

PLACE = np.dtype(
    [("shard", "u4"), ("id", "u4"), ("start", "i8"), ("bytes", "u4"), ("revcomp", "?")]
)
"""Where a cluster's parcel lies, and whether its strand is that parcel's reverse complement."""
GRANT = np.dtype([("id", "u4"), ("index", "i8"), ("revcomp", "?")])
_BID = np.dtype(
    [("index", "i8"), ("weight", "u4"), ("error", "f4"), ("panel", "u4"), ("row", "i4")]
)
"""A bid of row -1 only asks who holds the index."""


class Described(NamedTuple):
    """A shard's candidates."""

    strands: int
    fitting: int
    """Their records."""
    clusters: int
    """All of them, candidates or not."""
    records: int
    surplus: int
    """The usual one, among all of its clusters."""
    is_mixed: bool
    """Whether some have reads of both orientations, and no primer to tell which is which."""
    notes: list[str]


class Awards(NamedTuple):
    winners: list[str]
    """The files that hold the winning claims, in the order of their indices."""
    grants: Pile
    """By shard."""
    orientation_guessed: bool
    notes: list[str]


class _Panel(NamedTuple):
    """What the candidates of some shards say of the pool."""

    guessed: bool
    sample: NDArray[np.int64]
    sure: NDArray[np.int64]


class _Table(NamedTuple):
    """Candidates, as far as they can be known without their reads."""

    claims: NDArray[Any]
    indices: NDArray[np.int64]
    evidence: NDArray[Any]
    shown: NDArray[np.int64]
    """For each doubtful one, the indices that its reads show in either orientation."""


def claim_type(layout: Layout) -> np.dtype[np.void]:
    strand = ("strand", "u1", ((layout.length + 3) // 4,))
    numbers = [("index", "i8"), ("weight", "u4"), ("error", "f4"), ("size", "i8"), ("mates", "i8")]
    return np.dtype([*numbers, ("place", PLACE), strand])


def describe(job: Job, known: parcels.Known, shard: parcels.Shard, number: int) -> Described:
    """Store the clusters of a finished shard that can be strands. This uses up its run."""
    run, layout = shard.run, job.layout
    verdicts, found, evidence, notes = claims.candidates(run, layout, job.workers)
    ids, table = found.ids, np.zeros(len(found.ids), claim_type(layout))
    table["error"], table["size"] = run.clusters["error_probability"][ids], found.sizes
    table["weight"] = claims.weights_of(found, run.clusters["flags"][ids])
    table["strand"] = found.strands
    if known.has_mates:
        is_joined = (shard.tags[run.order] >> _partition.MARK_SHIFT & 1).view(np.int64)
        table["mates"] = np.add.reduceat(is_joined, run.clusters["first"])[ids]
    if is_mixed := bool(evidence["reversed"].any()):
        # Within a shard, reads are not numbered in the order in which they came.
        tagged = (shard.tags >> 8 << 8 | run.states & 1)[run.order]
        evidence["first_read_reversed"] = (
            np.minimum.reduceat(tagged, run.clusters["first"])[ids] & 1
        )
    doubtful = ids[table["error"] > tuning.DOUBTFUL]
    shown = [run.shown_indices(doubtful, np.full(len(doubtful), way, np.uint8)) for way in (0, 1)]
    counts = len(ids), int(found.sizes.sum(dtype=np.int64)), len(run.clusters), len(run.order)
    described = Described(*counts, lengths.usual_surplus(run.clusters), is_mixed, notes)
    job.folder.save(f"reasons.{number}", verdicts["reason"].copy())
    parcels.save_members(job, run, f"members.{number}")
    table["place"] = _places(number, _keep_reads(job, known, shard, number)).take(ids)
    shown_both = np.stack(shown, axis=1)
    job.folder.save(f"table.{number}", _Table(table, found.indices, evidence, shown_both))
    return described


def sampling_step(known: parcels.Known) -> int:
    """One cluster in so many shows the errors by position."""
    return known.reads.record_count // tuning.MAX_CURVE_READS + 1


def _keep_reads(
    job: Job, known: parcels.Known, shard: parcels.Shard, number: int
) -> NDArray[np.uint32]:
    """Store the parcels that may be asked for, and return each cluster's size of parcel, or 0."""
    clusters = shard.run.clusters
    is_kept = job.keeps_reads | (clusters["error_probability"] > tuning.MIN_ERROR_FOR_ALTERNATIVES)
    is_kept[:: sampling_step(known)] = True
    parcels.keep_only(shard.run, is_kept)
    sizes = np.zeros(len(clusters), np.uint32)
    sizes[is_kept] = parcels.store(job, shard, f"final.{number}")
    job.folder.save(f"sizes.{number}", (clusters["size"].copy(), sizes))
    return sizes


def places(job: Job, shard: int) -> tuple[NDArray[np.uint32], NDArray[Any]]:
    """The reads and the place of each of a finished shard's clusters."""
    reads, sizes = job.folder.load(f"sizes.{shard}")
    return reads, _places(shard, sizes)


def _places(shard: int, sizes: NDArray[np.uint32]) -> NDArray[Any]:
    found = np.zeros(len(sizes), PLACE)
    found["shard"], found["id"], found["bytes"] = shard, np.arange(len(sizes)), sizes
    found["start"] = np.cumsum(sizes, dtype=np.int64) - sizes
    return found


def award(runner: Runner, job: Job, described: list[Described]) -> Awards:
    layout, folder, shards = job.layout, job.folder, len(described)
    total = sum(each.strands for each in described)
    weight = tuning.BYTES_PER_CANDIDATE + tuning.CLAIM_COPIES * claim_type(layout).itemsize
    step = total // tuning.SAMPLED_INDICES + 1
    limit = max(job.budget.part_of(weight * total) // weight, 1)
    together = job.budget.panel // weight if any(each.is_mixed for each in described) else limit
    members = list(_panels([each.strands for each in described], together))
    panels = list(runner.map("orienting", _orient, job, [(*e, step) for e in enumerate(members)]))
    folder.remove(f"table.{number}" for number in range(shards))

    sample = np.sort(np.concatenate([panel.sample for panel in panels]))
    bins = tuning.BINS_PER_PART * (total // limit + 1)
    cuts = np.unique(sample[:: len(sample) // bins + 1])
    habits = index_repair.habits(np.concatenate([panel.sure for panel in panels]), layout, step)
    may_be_dense = index_repair.is_dense(total, layout)
    holders, won = Pile(len(panels)), 0
    if habits.fixed or may_be_dense:
        bidding = [(panel, cuts, habits, may_be_dense) for panel in range(len(panels))]
        bids = Pile(len(cuts) + 1, runner.map("awarding", _bid, job, bidding))
        ranges = [(*each, len(panels)) for each in enumerate(bids.ranges(limit))]
        for pile, count in runner.map("awarding", _answer, job, ranges):
            holders.add(pile)
            won += count
        folder.remove(bids.files)

    is_dense = index_repair.is_dense(won, layout)
    claiming = [(i, cuts, habits, is_dense, holders.bin(i), shards) for i in range(len(panels))]
    dealt, grants = Pile(len(cuts) + 1), Pile(shards)
    for claimed, refused in runner.map("awarding", _claim, job, claiming):
        dealt.add(claimed)
        grants.add(refused)
    folder.remove([*holders.files, *(f"panel.{panel}" for panel in range(len(panels)))])
    ranges = [(*each, shards) for each in enumerate(dealt.ranges(limit))]
    grants.add(Pile(shards, runner.map("awarding", _grant, job, ranges)))
    folder.remove(dealt.files)

    guessed = any(panel.guessed for panel in panels)
    notes = _notes(described, guessed and len(panels) > 1)
    return Awards([f"winners.{i}" for i in range(len(ranges))], grants, guessed, notes)


def _notes(described: list[Described], oriented_apart: bool) -> list[str]:
    notes = max((each.notes for each in described), key=len)
    if len(described) > 1:
        notes = [f"In one of {len(described):,} shards, {note}" for note in notes]
    if oriented_apart:
        notes.append(
            "The strands were too many to be oriented together, so more of them may be reversed, "
            "or may have lost their index to one that is; give the primers, or more memory."
        )
    return notes


def _panels(counts: list[int], limit: int) -> Iterator[range]:
    """Runs of shards that have at most so many candidates."""
    first = total = 0
    for shard, count in enumerate(counts):
        if total and total + count > limit:
            yield range(first, shard)
            first, total = shard, 0
        total += count
    yield range(first, len(counts))


def _orient(job: Job, panel: int, shards: range, step: int) -> _Panel:
    tables = [job.folder.load(f"table.{shard}") for shard in shards]
    table, both, evidence, shown = starmap(parcels.joined, zip(*tables, strict=True))
    del tables
    sizes = table["size"].astype(np.uint32)
    found = Candidates(table["place"]["id"], sizes, table["strand"], both)
    revcomp, indices, guessed = claims.turn(found, evidence, job.layout, job.workers)
    table["index"], table["place"]["revcomp"] = indices, revcomp
    shown = shown[np.arange(len(shown)), revcomp[table["error"] > tuning.DOUBTFUL].astype(np.intp)]
    job.folder.save(f"panel.{panel}", (table, shown))
    sure = index_repair.witnesses(indices[table["error"] < tuning.SURE], job.layout, step)
    return _Panel(guessed, indices[::step].copy(), sure)


def _contest(entries: NDArray[Any], layout: Layout) -> NDArray[np.int64]:
    """The winners' rows, in the order of their indices."""
    indices, weights, errors = (entries[name].copy() for name in ("index", "weight", "error"))
    ascending = np.sort(indices)
    if not (ascending[tuning.MAX_RIVALS :] == ascending[: -tuning.MAX_RIVALS]).any():
        return claims.contest(indices, weights, errors, layout)
    # Only an index's first few claimants are heard.
    ranked = np.argsort(~weights, kind="stable")
    return ranked[claims.contest(indices[ranked], weights[ranked], errors[ranked], layout)]


def _bid(job: Job, panel: int, cuts: NDArray[np.int64], habits: Habits, is_dense: bool) -> Pile:
    """Bid for each index once, and ask for those that doubtful strands may want instead."""
    table, shown = job.folder.load(f"panel.{panel}")
    rows = _contest(table, job.layout)
    doubtful = table["index"][table["error"] > tuning.DOUBTFUL]
    options = index_repair.options(doubtful, habits)
    options[:, 1:] = shown if is_dense else -1
    wanted = np.unique(options[options >= 0])
    bids = np.zeros(len(rows) + len(wanted), _BID)
    bids["index"] = np.append(table["index"][rows], wanted)
    bids["panel"], bids["row"] = panel, np.append(rows, np.full(len(wanted), -1))
    for name in "weight", "error":
        bids[name][: len(rows)] = table[name][rows]
    dealer = job.dealer(f"bids.{panel}", len(cuts) + 1)
    dealer.add(bids, cuts.searchsorted(bids["index"]))
    return dealer.finish()


def _answer(job: Job, number: int, part: Part, panels: int) -> tuple[Pile, int]:
    """Return the questions and doubtful bids for an index that is held; a row only if it won."""
    bids = part.items(job.folder, _BID)
    real = np.flatnonzero(bids["row"] >= 0)
    won = real[_contest(bids.take(real), job.layout)]
    held, rows = bids["index"][won], np.full(len(bids), -1)
    rows[won] = bids["row"][won]
    asking = np.flatnonzero((bids["row"] < 0) | (bids["error"] > tuning.DOUBTFUL))
    asking = asking[index_repair.is_among(bids["index"][asking], held)]
    bids = bids.take(asking)
    bids["row"] = rows[asking]
    dealer = job.dealer(f"holders.{number}", panels)
    dealer.add(bids, bids["panel"])
    return dealer.finish(), len(won)


def _claim(
    job: Job,
    panel: int,
    cuts: NDArray[np.int64],
    habits: Habits,
    is_dense: bool,
    holders: Part,
    shards: int,
) -> tuple[Pile, Pile]:
    """Repair indices. Deal the claims that win within the panel, and those past the pool's end."""
    layout = job.layout
    table, shown = job.folder.load(f"panel.{panel}")
    answers = holders.items(job.folder, _BID)
    lost = np.full(len(table), is_dense)
    lost[answers["row"][answers["row"] >= 0]] = False
    rows = np.flatnonzero(table["error"] > tuning.DOUBTFUL)
    options = index_repair.options(table["index"][rows], habits)
    options[lost[rows], 1:] = shown[lost[rows]]
    held = np.sort(answers["index"])
    for start in range(0, len(rows), step := tuning.BASES_PER_TASK // layout.length):
        some = slice(start, start + step)
        index_repair.take_free(
            table["strand"], table["index"], rows[some], options[some], held, layout
        )
    is_outside = table["index"] >= index_count(layout)
    refusals = _grants(job, f"refusals.{panel}", table.compress(is_outside), slice(None), shards)
    # In the order of their indices, they are dealt and contested within the cache.
    won = _contest(table, layout)
    table = table.take(np.append(won, _copies(table, won)[0]))
    dealer = job.dealer(f"claims.{panel}", len(cuts) + 1)
    dealer.add(table, cuts.searchsorted(table["index"]))
    return dealer.finish(), refusals


def _copies(
    table: NDArray[Any], won: NDArray[np.int64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The other rows whose strand is a winner's, and that one's place among the winners.

    A strand with more reads than a shard holds comes out of several.
    """
    has_lost = np.ones(len(table), np.bool_)
    has_lost[won] = False
    held, losers = table["index"][won], np.flatnonzero(has_lost)
    losers = losers[index_repair.is_among(table["index"][losers], held)]
    rivals = held.searchsorted(table["index"][losers])
    is_copy = (table["strand"][losers] == table["strand"][won[rivals]]).all(axis=1)
    return losers[is_copy], rivals[is_copy]


def _grant(job: Job, number: int, part: Part, shards: int) -> Pile:
    table = part.items(job.folder, claim_type(job.layout))
    won = _contest(table, job.layout)
    copies, owners = _copies(table, won)
    winners = table.take(won)
    for name in "size", "mates":
        np.add.at(winners[name], owners, table[name][copies])
    job.folder.save(f"winners.{number}", winners)
    return _grants(job, f"grants.{number}", table, np.append(won, copies), shards)


def _grants(
    job: Job, name: str, table: NDArray[Any], rows: NDArray[np.intp] | slice, shards: int
) -> Pile:
    grants, place = np.empty(len(table), GRANT), table["place"]
    grants["id"], grants["revcomp"] = place["id"], place["revcomp"]
    grants["index"] = table["index"]
    dealer = job.dealer(name, shards)
    dealer.add(grants[rows], place["shard"][rows])
    return dealer.finish()


def verdicts(job: Job, shard: int, grants: Part) -> NDArray[Any]:
    """For each of a shard's clusters."""
    reasons = job.folder.load(f"reasons.{shard}")
    granted = grants.items(job.folder, GRANT)
    found = np.zeros(len(reasons), _cluster.VERDICT)
    found["index"] = -1
    found["reason"] = np.where(reasons == Status.KEPT, Status.INDEX_TAKEN, reasons)
    ids, is_outside = granted["id"], granted["index"] >= index_count(job.layout)
    found["reason"][ids] = np.where(is_outside, Status.UNMATCHED, Status.KEPT)
    found["index"][ids] = np.where(is_outside, -1, granted["index"])
    found["revcomp"][ids] = granted["revcomp"] & ~is_outside
    return found
