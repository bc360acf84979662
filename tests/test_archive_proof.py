"""Reads that pass the check spare clustering most of its work, and cost no strand."""

from functools import cache

import numpy as np
import pytest
from oracles.pools import PRIMERS, over_seeds

import ccc
from ccc import seqio
from ccc._runtime.workers import SERIAL
from ccc.archive import _strand, clusterings, encode, proof, recover
from ccc.archive.candidates import Candidates
from ccc.clustering import _cluster, bucketing, ranking, reading
from ccc.clustering.inspection.findings import Findings
from ccc.dna import reverse_complement


@cache
def archive(size, length=150, primers=None, seed=0):
    data = np.random.default_rng(seed).bytes(size)
    return data, encode(data, length=length, primers=primers, redundancy=0.3)


@cache
def shape_of(length):
    """It has the shortest check."""
    strands = archive(250 * length, length)[1]
    [shape], _ = Candidates(ccc.from_dna(strands[:200]), length).archives()
    assert shape.share_bits == 2
    return shape, strands


def merged(reads, length):
    source = seqio.Input(reads)
    records = reading.read_all(source, length, reading.Trimming(None), SERIAL)
    run, profile = bucketing.first_groups(records, ccc.Layout(length, 0, 20), SERIAL)
    run.adapt(profile._replace(noise=0.01))
    ranking.rank(run, SERIAL)
    proof._merge_by_ends(run, SERIAL)
    return run


def proven(reads, length):
    run = merged(reads, length)
    run.stores.append(_strand.prove(run.address, shape_of(length)[0], 0, len(run.clusters)))
    ids = np.flatnonzero(run.clusters["flags"] & _cluster.STALE == 0).astype(np.uint32)
    rows = np.empty((len(ids), (length + 3) // 4), np.uint8)
    evidence = np.empty(len(ids), _cluster.ORIENTATION_EVIDENCE)
    run.describe(ids, rows, np.empty((len(ids), 2), np.int64), evidence)
    return either_way(ccc.to_dna(rows, length))


def either_way(strands):
    return sorted(min(strand, reverse_complement(strand)) for strand in strands)


def changed(strand, *places):
    letters = list(strand)
    for place in places:
        letters[place] = "CGTA"["ACGT".index(letters[place])]
    return "".join(letters)


def passes(reads, length):
    both = (ccc.from_dna(each) for each in (reads, list(map(reverse_complement, reads))))
    return np.maximum(*(_strand.verify(shape_of(length)[0], rows) for rows in both)) >= 0


def test_groups_merge_by_either_end_in_either_orientation_but_not_by_an_end_alone():
    strands = shape_of(150)[1][:40]
    reads = [*strands, *strands, *(changed(each, 3) for each in strands)]
    reads += [reverse_complement(changed(each, 140)) for each in strands]
    chimeras = [a[:75] + b[75:] for a, b in zip(strands[:5], strands[5:10], strict=True)]
    assert merged(reads + chimeras, 150).clusters["size"].tolist() == [4] * 40 + [1] * 5


@pytest.mark.parametrize("length", [96, 127, 150, 161])
def test_a_lone_read_is_proven_if_its_row_passes_either_way(length):
    strands = shape_of(length)[1][:120]
    reads = [changed(each, i % length) if i % 3 else each for i, each in enumerate(strands)]
    reads[::2] = map(reverse_complement, reads[::2])
    assert proven(reads, length) == either_way(np.compress(passes(reads, length), reads).tolist())


def test_a_wrong_read_that_passes_is_outvoted_and_an_exact_one_is_found():
    strands = shape_of(150)[1][:60]
    near = [(each, changed(each, place)) for each in strands for place in range(20, 130)]
    is_lucky = passes([read for _, read in near], 150)
    lucky = dict(pair for pair, is_it in zip(near, is_lucky, strict=True) if is_it)
    others = [changed(each, place) for each in strands for place in (131, 132)]
    assert len(lucky) >= 3
    assert proven([lucky.get(each, each) for each in strands] + others, 150) == either_way(
        set(strands) - set(lucky)
    )


@pytest.mark.parametrize("primers", [None, PRIMERS])
@over_seeds(2)
def test_the_short_cut_finds_more_strands_for_less_work(monkeypatch, primers, seed):
    data, oligos = archive(40_000, primers=primers)
    reads = list(ccc.simulate(oligos, 5, seed=seed))
    with monkeypatch.context() as patch:
        patch.setattr(Findings, "readings", None)
        patch.setattr(proof, "merge_and_polish", None)
        quick = recover(reads)
    with monkeypatch.context() as patch:
        patch.setattr(clusterings, "prove_and_polish", proof.merge_and_polish)
        slow = recover(reads)
    assert quick.data == slow.data == data and quick.margin > slow.margin
    assert abs(quick.report.strands - slow.report.strands) <= 0.005 * len(oligos)
    assert quick.report.substitution_rate == pytest.approx(slow.report.substitution_rate, rel=0.2)


def test_a_mix_of_archives_takes_the_usual_way(monkeypatch):
    monkeypatch.setattr(proof, "_merge_by_ends", None)
    (data, first), (_, second) = archive(40_000), archive(10_000, seed=1)
    recovery = recover(ccc.simulate(first + second, 5))
    assert (recovery.data, recovery.other_archives) == (data, 1)
