"""The vote by columns, against counting letters one by one."""

import random
from collections import Counter

import numpy as np
import pytest
from oracles.pools import letters, reverse_complement

import ccc
from ccc import seqio
from ccc._runtime.workers import SERIAL
from ccc.clustering import _cluster, bucketing, ranking, reading, survey

NOISE = 0.01


def vote(tmp_path, reads, unsure=(), turned=()):
    """Of one cluster whose draft is the first read. `unsure` has pairs of a read and a position."""
    path, length = tmp_path / "reads.fastq", len(reads[0])
    with path.open("w") as file:
        for number, read in enumerate(reads):
            quality = "".join("#" if (number, at) in unsure else "I" for at in range(len(read)))
            if number in turned:
                read, quality = reverse_complement(read), quality[::-1]
            file.write(f"@{number}\n{read}\n+\n{quality}\n")
    taken = reading.read_all(seqio.Input(path), length, reading.Trimming(None), SERIAL)
    (store, count), run = (
        taken.stores[0],
        bucketing.empty_run(taken, ccc.Layout(length, 0, 4), len(reads)),
    )
    run.adapt(survey.Profile(NOISE, True, 1, False, 5, 0, None))
    hashes = np.empty(count, np.uint32)
    run.enter(store, 0, count, hashes)
    run.set_order(np.empty(count, np.uint32))
    groups = [run.group(np.arange(count, dtype=np.uint64), i, i + 1) for i in range(count)]
    run.set_clusters(np.concatenate(groups).view(_cluster.CLUSTER))
    parents = np.array([_cluster.NO_CLUSTER] + [0] * (count - 1), np.uint32)
    outcomes = np.array([_cluster.MERGE_REVCOMP * (i in turned) for i in range(count)], np.uint8)
    ranking.regroup(run, parents, outcomes, SERIAL)
    is_clear, bases, error = run.vote(0)
    return is_clear, "".join("ACGT"[base] for base in bases), error


def changed(read, *places):
    return "".join(
        "CGTA"["ACGT".index(base)] if at in places else base for at, base in enumerate(read)
    )


@pytest.mark.parametrize("length", [30, 63, 64, 65, 150, 300])
def test_the_winner_and_its_error_probability_are_those_of_a_plain_count(tmp_path, length):
    rng = random.Random(length)
    for count in 2, 3, 4, 7:
        strand, spots = letters(length, rng), [0, length - 1, *rng.sample(range(length), 4)]
        reads = [changed(strand, *rng.sample(spots, 2)) for _ in range(count)]
        unsure = {(rng.randrange(count), rng.choice(spots)) for _ in range(4)}
        winner, error = "", length * NOISE**count / 3
        for at, standing in enumerate(reads[0]):
            said = Counter(read[at] for i, read in enumerate(reads) if (i, at) not in unsure)
            most, second, *_ = [*sorted(said.values(), reverse=True), 0, 0]
            winner += standing if said[standing] == most else said.most_common(1)[0][0]
            error += NOISE ** (most - second) * (said[standing] < count)
        _, found, found_error = vote(tmp_path, reads, unsure, range(1, count, 2))
        assert found == winner and found_error == pytest.approx(error)


def test_a_read_with_two_gaps_that_cancel_has_no_vote(tmp_path):
    strand = letters(100, random.Random(1))
    shifted = strand[:20] + strand[21:80] + "A" + strand[80:]
    assert vote(tmp_path, [strand] * 4 + [shifted]) == vote(tmp_path, [strand] * 4)


@pytest.mark.parametrize("gap", [0, 1, 30, 63, 64, 65, 127, 128, 149])
@pytest.mark.parametrize("added", ["", "T"])
def test_a_read_with_one_gap_decides_a_close_vote_but_not_near_the_gap(tmp_path, gap, added):
    strand = "ACG" * 50
    gapped = strand[:gap] + added + strand[gap + (not added) :]
    for at in 0, 20, 63, 64, 100, 149, gap:
        if 2 < abs(at - gap) < 6:
            continue
        reads = [changed(strand, at), strand, strand, gapped]
        is_clear, found, _ = vote(tmp_path, reads, turned=[3] * (at % 2))
        assert found == strand and is_clear == (abs(at - gap) > 2)
