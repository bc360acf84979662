"""A run on disk gives what the run in memory does, and leaves nothing behind."""

import errno
import gzip
import json
import os
import pickle
import random
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
from oracles import sequence_files
from oracles.pools import (
    PRIMERS,
    letters,
    over_seeds,
    random_design,
    reverse_complement,
    score,
    sequenced,
    with_primers,
)

import ccc
import ccc.cli.cluster
from ccc import seqio
from ccc._runtime import heap, memory
from ccc._runtime.workers import SERIAL
from ccc.clustering import bucketing, reading, tuning
from ccc.clustering.inspection.findings import find_pools
from ccc.clustering.inspection.sample import Sample
from ccc.clustering.partition import _partition, awarding, folder, job, routing, shards
from ccc.clustering.partition.budget import Budget
from ccc.clustering.partition.columns import Column
from ccc.clustering.partition.piles import Dealer, Pile
from ccc.clustering.resources import Resources
from ccc.seqio.ledger import Ledger

LAYOUT = ccc.Layout(100, 0, 4, PRIMERS)
ARRAYS = "labels", "status", "reversed", "indices", "sizes", "strands", "confidence"


@pytest.fixture
def on_disk(tmp_path, monkeypatch):
    """The arguments for a run in several shards, whose folder must end up empty."""
    monkeypatch.setattr(tuning, "FORCED_PARTS", 4)
    (workdir := tmp_path / "work").mkdir()
    yield {"memory": "300M", "workdir": workdir, "threads": 1}
    assert not os.listdir(workdir)


def assert_same(found, expected, names=ARRAYS):
    for name in names:
        assert np.array_equal(getattr(found, name), getattr(expected, name)), name


def fastq(reads):
    return sequence_files.fastq(reads).encode()


def pool(strands=200, layout=LAYOUT, seed=0, coverage=8, **settings):
    design = random_design(strands, layout, seed)
    return design, *sequenced(design, layout, coverage, seed=seed, **settings)


def test_a_run_of_one_shard_is_the_run_in_memory(tmp_path):
    _, reads, _ = pool(coverage=2, errors=0.02)
    reads[5:5] = "ACGT", "not DNA", "A" * 20_000
    found = ccc.cluster(reads, LAYOUT, alternatives=3, workdir=tmp_path)
    expected = ccc.cluster(reads, LAYOUT, alternatives=3)
    assert_same(found, expected, (*ARRAYS, "alternatives", "alternative_of"))
    assert found.report == expected.report and len(found.alternatives)
    assert not os.listdir(tmp_path)
    assert_same(pickle.loads(pickle.dumps(found)), expected)


@pytest.mark.parametrize(
    ("layout", "settings"),
    [
        (LAYOUT, {"errors": 0.01}),
        (LAYOUT, {"errors": 0.07, "coverage": 12}),
        (ccc.Layout(100, 0, 20), {"errors": 0.05, "coverage": 12}),
        (ccc.Layout(100, 88, 12, PRIMERS), {"errors": 0.02}),
        (ccc.Layout(100, 0, 5), {"errors": 0.01, "forward_only": False}),
    ],
    ids=["clean", "noisy", "mostly strays", "index at the end", "unoriented"],
)
@over_seeds(2)
def test_strays_find_their_strands_in_other_shards(on_disk, layout, settings, seed):
    design, reads, origins = pool(100 + 156 * (layout.index_length == 5), layout, seed, **settings)
    found, expected = ccc.cluster(reads, layout, **on_disk), ccc.cluster(reads, layout)
    ours, theirs = (score(each, layout, design, origins) for each in (found, expected))
    assert ours.exact >= theirs.exact - 2 and ours.phantoms <= theirs.phantoms + 1
    assert ours.right >= theirs.right - 0.01 and found.report.moved > 20
    assert np.array_equal(np.unique(found.labels[found.labels >= 0]), found.indices)
    assert found.sizes.sum() == found.report.kept + found.report.moved


@pytest.mark.parametrize("name", ["eth", "tianjin"])
def test_real_pools_keep_their_exact_strands(shared, on_disk, name):
    place = shared / "data" / name
    facts = json.loads((place / "pool.json").read_text())
    reads, layout = place / facts.pop("reads"), ccc.Layout(**facts)
    design = set(gzip.decompress((place / "design.txt.gz").read_bytes()).decode().split())
    ours, theirs = (
        len(design.intersection(ccc.to_dna(ccc.cluster(reads, layout, **s).strands, layout.length)))
        for s in (on_disk, {})
    )
    assert ours >= 0.999 * theirs - 1


def test_threads_and_repeated_tasks_change_nothing(on_disk, monkeypatch):
    _, reads, _ = pool(100, errors=0.04)
    expected, once = ccc.cluster(reads, LAYOUT, **on_disk), job.run_task
    monkeypatch.setattr(job, "run_task", lambda *call: [once(*call), once(*call)][1])
    assert_same(ccc.cluster(reads, LAYOUT, **on_disk | {"threads": 3}), expected)


def test_indices_are_repaired_across_shards_and_panels(on_disk, monkeypatch):
    layout = ccc.Layout(100, 0, 5, PRIMERS)
    _, reads, _ = pool(900, layout, coverage=2, errors=0.02)
    expected = ccc.cluster(reads, layout)
    monkeypatch.setattr(tuning, "BYTES_PER_CANDIDATE", 300_000)
    found = ccc.cluster(reads, layout, **on_disk)
    monkeypatch.setattr(tuning, "MIN_OCCUPANCY_FOR_SHOWN_INDEX", 2)
    unrepaired = ccc.cluster(reads, layout)
    gain = len(expected.indices) - len(unrepaired.indices)
    assert gain >= 8 and abs(len(found.indices) - len(expected.indices)) <= gain / 2


def test_the_heaviest_of_many_claimants_wins_wherever_it_stands():
    claims = np.zeros(50, awarding.claim_type(LAYOUT))
    claims["weight"][40] = 9
    assert awarding._contest(claims, LAYOUT).tolist() == [40]


def test_a_bucket_that_outgrows_a_shard_is_split_and_still_one_strand(on_disk, monkeypatch):
    design, reads, _ = pool(20, errors=0.005)
    reads += sequenced(design[:1], LAYOUT, 3000, errors=0.005)[0]
    monkeypatch.setattr(tuning, "MAX_PART_BYTES", 150_000)
    monkeypatch.setattr(tuning, "PARCEL_BYTES_PER_TASK", 1000)
    loaded, settle = [], shards.merge_and_polish
    monkeypatch.setattr(
        shards,
        "merge_and_polish",
        lambda run, *rest, **more: loaded.append(len(run.order)) or settle(run, *rest, **more),
    )
    batches = [next(seqio.batches(reads[i : i + 100])) for i in range(0, len(reads), 100)]
    found = ccc.cluster(batches, LAYOUT, **on_disk)
    assert max(loaded) < 1500
    assert set(ccc.to_dna(found.strands, 100)) == set(design)
    assert found.sizes.max() == np.bincount(found.labels[found.labels >= 0]).max() > 2950


@pytest.fixture
def moves(monkeypatch):
    """For each first move, whether groups may stay, and the weight of those that are dealt."""
    seen, move = [], routing.move_groups

    def noted(*arguments, stay):
        moved, kept = move(*arguments, stay)
        seen.append((stay, moved.weight))
        return moved, kept

    monkeypatch.setattr(routing, "move_groups", noted)
    return seen


def test_clean_reads_stay_in_their_files_unless_strays_overfill_a_shard(
    on_disk, moves, monkeypatch
):
    layout = ccc.Layout(100, 0, 12)
    _, reads, _ = pool(300, layout, coverage=2, errors=0.005)
    found = ccc.cluster(reads, layout, **on_disk)
    monkeypatch.setattr(routing, "cluster_weight", lambda _: 10**6)
    monkeypatch.setattr(tuning, "MAX_PART_BYTES", 40 * 10**6)
    crowded = ccc.cluster(reads, layout, **on_disk)
    assert [stay for stay, _ in moves] == [True, True, False] and 5 * moves[1][1] < moves[2][1]
    assert np.mean(found.labels == crowded.labels) > 0.98


def test_strands_run_as_their_first_reads_do(on_disk):
    layout = ccc.Layout(100, 0, 20)
    design = random_design(100, layout, 0)
    found = ccc.cluster(design + 2 * list(map(reverse_complement, design)), layout, **on_disk)
    assert ccc.to_dna(found.strands, 100) == sorted(design)


def test_only_reads_that_may_be_asked_for_are_stored_again(on_disk, monkeypatch):
    _, reads, _ = pool(100, errors=0.005)
    reads += pool(100, ccc.Layout(100, 0, 8, PRIMERS), seed=1, coverage=2, errors=0.01)[1]
    layout, stored, store = ccc.Layout(100, 0, 8, PRIMERS), [], shards.parcels.store
    expected = ccc.cluster(reads, layout, alternatives=2, **on_disk)
    monkeypatch.setattr(tuning, "MAX_CURVE_READS", 50)
    monkeypatch.setattr(
        shards.parcels, "store", lambda *call: stored.append(len(call[1].run.order)) or store(*call)
    )
    found = ccc.cluster(reads, layout, alternatives=2, **on_disk)
    assert_same(found, expected, (*ARRAYS, "alternatives", "alternative_of"))
    assert len(found.alternatives) and 0 < sum(stored) < len(reads) / 2


@pytest.mark.parametrize(
    ("peak", "expected"), [(40, "1 set 2 3 set trim"), (60, "1 trim 2 trim 3 trim")]
)
def test_freed_memory_is_kept_only_while_there_is_room(monkeypatch, peak, expected):
    events = []
    monkeypatch.setattr(heap, "peak_bytes", lambda: peak)
    monkeypatch.setattr(heap, "_set", lambda _: events.append("set"))
    monkeypatch.setattr(heap, "release_freed", lambda: events.append("trim"))
    events.extend(heap.reusing_memory("123", 100))
    assert " ".join(events) == expected


def seeds_of(reads, layout, plan):
    """All the seeds of reads that group with no other, and each one's set of keys."""
    records = reading.read_all(seqio.Input(reads), layout.length, reading.Trimming(None), SERIAL)
    run, _ = bucketing.first_groups(records, layout, SERIAL)
    count = len(run.clusters)
    seeds = _partition.list_seeds(run, plan, 0, 0, count, np.empty(count, np.uint32))
    keys = [set() for _ in reads]
    for key, name in seeds.tolist():
        keys[run.order[name >> _partition.SHARD_BITS & 2**32 - 1]].add(key)
    return seeds, keys


@pytest.mark.parametrize(("length", "hits"), [(30, 7), (100, 2.5), (150, 7), (150, 500)])
def test_seeds_are_k_mers_of_either_orientation_and_as_many_as_planned(length, hits):
    strands = random_design(100, layout := ccc.Layout(length, 0, 8), 0)
    # Each strand, its reverse complement, and itself with another first base.
    reads = [s for each in strands for s in (each, reverse_complement(each), each[1:] + "A")]
    plan = routing.plan_seeds(0, length, 0, len(reads), hits, 1)
    seeds, keys = seeds_of(reads, layout, plan)
    assert keys[::3] == keys[1::3]
    assert all(len(a ^ b) <= 4 for a, b in zip(keys[::3], keys[2::3], strict=True))
    assert len(set().union(*keys[::3])) == sum(map(len, keys[::3]))
    wanted = min(hits + 2, length - plan.k + 1)
    assert len(seeds) / len(reads) == pytest.approx(wanted, rel=0.2)


def test_mates_and_concatemers_are_labelled_read_by_read(on_disk, tmp_path, monkeypatch):
    monkeypatch.setattr(seqio.streams, "BATCH_BYTES", 20_000)
    monkeypatch.setattr(tuning, "MAX_CHUNK_BYTES", 30_000)
    monkeypatch.setattr(tuning, "STRETCH_BYTES", (1000, 1000))
    _, reads, _ = pool(60, errors=0.002)
    sides = [read[:90] for read in reads], [reverse_complement(read)[:90] for read in reads]
    for side, some in enumerate(sides, 1):
        records = (f"@r{i}/{side}\n{read}\n+\n{'I' * len(read)}\n" for i, read in enumerate(some))
        (tmp_path / f"s_R{side}.fastq").write_text("".join(records))
    ligated = [first + second for first, second in zip(reads[:50], reads[50:100], strict=True)]
    (tmp_path / "t.fastq").write_bytes(fastq([*ligated, "ACGT"]))
    files = sorted(tmp_path.glob("*.fastq"))
    for source in files, files[:2]:
        found, expected = ccc.cluster(source, LAYOUT, **on_disk), ccc.cluster(source, LAYOUT)
        assert_same(found, expected, ARRAYS[:-1])
        assert found.report.joined_pairs > 400 and found.report.notes == expected.report.notes


def test_reads_of_a_genome_are_never_given_a_strands_status(on_disk):
    _, reads, _ = pool(50, errors=0.005)
    rng = random.Random(1)
    genome = letters(2000, rng)
    pieces = [genome[start : start + 140] for start in rng.choices(range(1860), k=600)]
    found = ccc.cluster(reads + pieces, LAYOUT, **on_disk)
    assert (found.status[len(reads) :] > ccc.Status.MOVED).all()
    assert np.mean(found.status[len(reads) :] == ccc.Status.FOREIGN) > 0.5


FORMS = {
    "fastq": fastq,
    "fasta": lambda reads: sequence_files.fasta(reads, 20).encode(),
    "windows": lambda reads: fastq(reads).replace(b"\n", b"\r\n"),
    "bgzip": lambda reads: b"".join(sequence_files.bgzip_blocks(fastq(reads))),
}


@pytest.mark.parametrize("form", FORMS)
def test_stretches_hold_every_read_once(tmp_path, form):
    reads = sequence_files.random_reads(600)
    (tmp_path / "reads").write_bytes(FORMS[form](reads))
    stretches = seqio.Input(tmp_path / "reads").stretches(1000, 1500, 1500)
    assert len(stretches) > 10
    assert [read for each in stretches for read in seqio.sequences(each.read(Ledger()))] == reads


def test_a_fault_in_a_stretch_is_put_down_to_its_record(on_disk, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "STRETCH_BYTES", (1 << 21, 1 << 21))
    _, reads, _ = pool(200, coverage=150)
    (tmp_path / "r.fastq").write_bytes(fastq(reads)[:-30])
    with pytest.raises(ccc.InputError, match=f"record {len(reads)} "):
        ccc.cluster(tmp_path / "r.fastq", LAYOUT, **on_disk)


@over_seeds(5)
def test_parts_hold_every_item_once_and_in_order(tmp_path, seed):
    rng, place = np.random.default_rng(seed), folder.Folder(str(tmp_path), "")
    bins = np.minimum(rng.integers(24, size=3000), 15)
    dealer = Dealer(place, str(seed), 16, 500)
    for rows in np.array_split(np.arange(3000), 100):
        dealer.add(rows, bins[rows])
    pile = Pile(16, [dealer.finish()])
    parts = [part.items(place, np.dtype(np.int64)) for part in pile.parts(place, 300, 400)]
    items = np.concatenate(parts)
    assert max(map(len, parts)) <= 400
    assert np.array_equal(
        items[np.argsort(bins[items], kind="stable")], bins.argsort(kind="stable")
    )


@over_seeds(3)
def test_each_seed_votes_for_its_best_cluster_unless_it_is_a_repeat(seed):
    rng = np.random.default_rng(seed)
    seeds = np.empty(2000, _partition.NOTE)
    hashes = rng.integers(2**64, size=300, dtype=np.uint64)
    seeds["key"] = hashes[(300 * rng.random(2000) ** 4).astype(int)]
    # Lone whole reads all have this rank.
    seeds["name"] = 126 << 56 | rng.permutation(2000) << _partition.SHARD_BITS
    holders = {}
    for key, name in seeds.tolist():
        holders.setdefault(key, []).append(name)
    shared = [names for names in holders.values() if len(names) <= 32 + 16]
    expected = {(name, min(names)) for names in shared for name in names if name != min(names)}
    assert len(shared) < len(holders) and set(_partition.match_seeds(seeds).tolist()) == expected


def test_a_cluster_follows_the_most_votes_and_then_the_best_rank():
    votes = [(0, name) for name in (9, 8, 9, 7, 6, 5, 4, 9)] + [(1 << 24, 7), (1 << 24, 3)]
    ballots = np.zeros(3, _partition.BALLOT)
    _partition.count_votes(np.array(votes, _partition.NOTE), ballots)
    names, counts = _partition.choose_routes(ballots)
    assert (names.tolist(), counts.tolist()) == ([9, 3, 2**64 - 1], [3, 1, 0])


def test_a_chain_of_followers_goes_to_its_head_and_a_large_cluster_needs_many_votes(tmp_path):
    place = folder.Folder(str(tmp_path), "")
    task = job.Job(place, Budget.of(10**9), LAYOUT, SERIAL, False)
    plan = routing.plan_seeds(0, 100, 0, 5, 8, 1)
    # Each shares one seed with the one before, and the last is large.
    hashes = np.arange(5, dtype=np.uint32)
    place.save("index.0.0", routing._Index(hashes, np.ones(5, np.uint32), hashes == 4))
    seeds = [(i + end, i << _partition.SHARD_BITS) for i in range(5) for end in (0, 1)]
    dealer = task.dealer("seeds", 1)
    dealer.add(np.array(seeds, _partition.NOTE), np.zeros(10))
    answers = routing.route(job.LocalRunner(), task, routing.Listed(dealer.finish(), 1, 5), plan)
    moves = answers.bin(0).items(place, _partition.NOTE).tolist()
    assert sorted(moves) == [(i << _partition.SHARD_BITS, 0) for i in (1, 2, 3)]


def test_seeds_grow_with_the_run_so_that_chance_chains_no_clusters():
    small, large = (routing.plan_seeds(0, 150, 0.005, count, 7, 1).k for count in (10, 10**9))
    assert small >= 14 and 4**large > 10**9 * 150 * 7


def test_later_rounds_go_on_only_while_many_clusters_merge():
    ends = [(1, 1100), (5, 3000), (1, 3000)]
    is_last = [shards._is_last(number, None, 1000, before) for number, before in ends]
    assert is_last == [True, True, False]


def test_later_seeds_are_shorter_and_more_so_in_zones():
    first, later, in_zones = (
        routing.plan_seeds(number, 150, 0.06, 10**7, 16, 1, zones).k
        for number, zones in [(0, 1), (1, 1), (1, 7)]
    )
    assert first - 2 >= later > in_zones


def test_seeds_in_zones_match_only_at_about_the_same_place():
    layout = ccc.Layout(150, 0, 8)
    for strand in random_design(5, layout, 0):
        half_turned = strand[75:] + strand[:75]
        reads = [strand, reverse_complement(strand), strand[2:], strand[:70], half_turned]
        _, keys = seeds_of(reads, layout, routing.plan_seeds(1, 150, 0, 5, 500, 1, 7))
        shares = [len(each & keys[0]) / len(each) for each in keys[1:]]
        assert shares[0] == shares[2] == 1 and shares[1] > 0.85 and shares[3] == 0


def test_the_sample_that_tells_the_layout_keeps_to_the_memory(on_disk, monkeypatch):
    drawn, original = [], Sample.drawn.__func__

    def draw(cls, source, reads, bases):
        sample = original(cls, source, reads, bases)
        drawn.append(int(sample.reads.lengths.sum()))
        return sample

    monkeypatch.setattr(Sample, "drawn", classmethod(draw))
    monkeypatch.setattr(tuning, "SAMPLES", ((20, 10**4), (20, 10**4), (10**6, 10**9)))
    monkeypatch.setattr(seqio.input, "_MEMORY_PER_SAMPLED_BASE", 3000)
    _, reads, _ = pool(400, ccc.Layout(100, 0, 5), errors=0.06)
    ccc.cluster(reads, **on_disk)
    assert 90_000 < max(drawn) <= 101_000


def test_strands_that_are_oriented_apart_get_a_note(on_disk, monkeypatch):
    layout = ccc.Layout(100, 0, 12)
    _, reads, _ = pool(100, layout, coverage=4, errors=0, forward_only=False)
    monkeypatch.setattr(tuning, "BYTES_PER_CANDIDATE", 2_000_000)
    report = ccc.cluster(reads, layout, **on_disk).report
    assert report.strands == 100 and "too many to be oriented together" in " ".join(report.notes)


def test_decoding_rescues_strands_from_the_shards(on_disk):
    data = random.Random(0).randbytes(6000)
    oligos = ccc.archive.encode(data, primers=PRIMERS)
    reads = list(ccc.simulate(oligos, 4, "nanopore", seed=1, even=True))
    expected = ccc.archive.recover(reads)
    recovery = ccc.archive.recover(iter(reads), **on_disk)
    assert recovery.data == data and recovery.rescued >= expected.rescued - 5 > 0
    assert recovery.report.reads == len(reads)
    assert ccc.archive.decode(iter(oligos), **on_disk) == data


def test_format_2_searches_the_reads_in_the_shards(on_disk):
    data = random.Random(0).randbytes(1500)
    oligos = ccc.archive.encode(data, primers=PRIMERS, errors=0.04, coverage=1)
    reads, _ = sequenced(oligos, ccc.Layout(150, 0, 4), 1, errors=0.03)
    assert ccc.archive.decode(reads, **on_disk) == data


def test_reads_that_are_all_refused_hold_no_archive(on_disk):
    with pytest.raises(ccc.DecodeError, match="found 0 strands"):
        ccc.archive.decode(["ACGT"] * 50, length=100, **on_disk)


def test_every_clusters_reads_are_served_from_the_shards(on_disk):
    design, reads, _ = pool(40, errors=0, coverage=3)
    source = seqio.Input(reads)
    pools = find_pools(source, PRIMERS)
    with Resources.checked("300M", on_disk["workdir"], None).clusterer() as clusterer:
        found = clusterer(source, LAYOUT, pools.trimming(pools.pools[0]), SERIAL)
        every = found.every_cluster()
        symbols, spans = every.export_traces(every.owners.astype(np.uint32), 3, 100)
        assert (spans[:, :, 0] == 100).all() and (every.sizes == 3).all()
        assert ["".join("ACGT"[s & 3] for s in row) for row in symbols[:, 2]] == sorted(design)
        assert found.at_length(np.arange(40), 100)[0].tobytes() == found.strands.tobytes()


def test_an_archive_that_cannot_fit_says_how_much_it_needs(on_disk, monkeypatch):
    monkeypatch.setattr(ccc.archive.candidates, "_BYTES_PER_STRAND", 10_000_000)
    oligos = ccc.archive.encode(b"hello", strands=64)
    with pytest.raises(MemoryError, match=r"64 clusters.*give --memory 0\.8G or more"):
        ccc.archive.decode(oligos, **on_disk)


@pytest.fixture
def run(command, on_disk):
    """Run `ccc cluster` on disk, and give its status and its messages."""
    with open("r.fastq", "wb") as file:
        file.write(fastq(pool(60, errors=0.01)[1]))

    def run(*more):
        line = "cluster r.fastq -o out.fa --labels l.tsv --quiet --workdir"
        status, _, messages = command(line, on_disk["workdir"], *more)
        assert sorted(os.listdir()) == ["l.tsv", "out.fa"] * (not status) + ["r.fastq", "work"]
        return status, messages

    return run


def test_the_command_writes_what_it_does_in_memory(run, command, tmp_path):
    assert run("--memory", "0.5GiB") == (0, "")
    assert command("cluster r.fastq -o out2.fa --labels l2.tsv")[0] == 0
    for ours, theirs in ("out.fa", "out2.fa"), ("l.tsv", "l2.tsv"):
        assert (tmp_path / ours).read_text() == (tmp_path / theirs).read_text()


@pytest.mark.parametrize("room", [0, 3, 25, 45])
def test_a_full_disk_gives_one_line(run, monkeypatch, room):
    writes, replace = iter(range(room)), os.replace

    def scarce(source, target):
        if "draft" in source and next(writes, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace(source, target)

    monkeypatch.setattr(os, "replace", scarce)
    status, messages = run()
    assert status == 1 and messages.count("\n") == 1
    assert "has no room" in messages and "--workdir" in messages


@pytest.mark.parametrize("size", ["299M", "2", "lots", "", "1e9", "2 G B", "nanG"])
def test_a_bad_memory_figure_is_refused(run, size):
    status, messages = run("--memory", size)
    assert status == 2 and messages.startswith("ccc: --memory must be a size of 300M or more")


def test_a_missing_work_folder_is_named(run):
    assert run("--workdir", "nowhere") == (
        1,
        f"ccc: the work folder nowhere cannot be written: {os.strerror(errno.ENOENT)}\n",
    )


def test_reads_that_do_not_fit_the_layout_are_refused_alike(on_disk):
    for reads in ["ACGT"] * 50, with_primers(random_design(50, ccc.Layout(60, 0, 4))) * 4:
        with pytest.raises(ccc.InputError) as expected:
            ccc.cluster(reads, LAYOUT)
        with pytest.raises(ccc.InputError) as refusal:
            ccc.cluster(reads, LAYOUT, **on_disk)
        assert str(refusal.value) == str(expected.value)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_leaves_nothing(tmp_path):
    line = [sys.executable, "-m", "ccc", "cluster", "-", "-o", "out.fa", "--workdir", "."]
    with subprocess.Popen(
        line, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as ccc_:
        text, deadline = fastq(pool(200, coverage=20)[1]), time.monotonic() + 60
        while not list(tmp_path.glob("ccc-*/*")) and time.monotonic() < deadline:
            ccc_.stdin.write(text)
        ccc_.send_signal(signal.SIGINT)
        assert ccc_.communicate()[1] == b"ccc: interrupted\n" and ccc_.returncode == 130
    assert not os.listdir(tmp_path)


def test_a_run_that_cannot_fit_says_so_early_and_names_the_option(command, tmp_path, monkeypatch):
    (tmp_path / "r.fastq").write_bytes(fastq(pool(200, coverage=50)[1]))
    monkeypatch.setattr(seqio.streams, "BATCH_BYTES", 100_000)
    monkeypatch.setattr(reading, "_BYTES_PER_MEMORY_CHECK", 1)
    asked = []

    def require(size):
        asked.append(size)
        if size > 400_000:
            raise MemoryError

    monkeypatch.setattr(reading, "require_memory", require)
    with pytest.raises(MemoryError, match="give --memory") as refusal:
        reading.read_all(seqio.Input("r.fastq"), 100, reading.Trimming(PRIMERS), SERIAL)
    assert len(asked) == 1
    monkeypatch.setattr(ccc.cli.cluster, "cluster", mock.Mock(side_effect=refusal.value))
    assert command("cluster r.fastq -o out.fa") == (1, "", f"ccc: {refusal.value}\n")
    monkeypatch.setattr(ccc.cli.cluster, "cluster", mock.Mock(side_effect=MemoryError))
    assert "give --memory" in command("cluster r.fastq -o out.fa")[2]
    assert "give --memory" not in command("cluster r.fastq -o out.fa --memory 1G")[2]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_results_on_disk_are_read_without_staying_in_memory(tmp_path):
    with ExitStack() as files:
        column = Column(files, folder.Folder("", str(tmp_path)), np.uint8, 64)
        column.write(np.ones((1 << 19, 64), np.uint8))
        array = column.array()

    def mapped():
        sizes = memory._sizes(f"{memory._PROC}/self/status")
        return sizes["RssFile"] + sizes["RssShmem"]

    before = mapped()
    steps = (slice(start, start + 5000) for start in range(0, len(array), 5000))
    assert all(memory.rows_of(array, some).all() for some in steps)
    assert mapped() - before < array.nbytes / 4
    assert array.all() and mapped() - before > array.nbytes / 2
