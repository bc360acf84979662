"""Reads that end in a library's tail, which the strand's own last letters may resemble."""

import random
from collections import Counter

import numpy as np
import pytest
from oracles.pools import letters, random_design, reverse_complement, sequenced, with_primers

import ccc
from ccc import seqio
from ccc.clustering.inspection.tails import find_tails, without_tails

LAYOUT = ccc.Layout(60, 0, 4)


def tailed(reads, seed, alphabet="CT", sizes=(6, 14)):
    rng = random.Random(seed)
    return [read + "".join(rng.choices(alphabet, k=rng.randint(*sizes))) for read in reads]


def reads_of(design, seed, coverage=8, errors=0.05):
    return list(sequenced(design, LAYOUT, coverage, errors, seed=seed, even=True)[0])


def tails_of(reads):
    return find_tails(list(seqio.batches(reads)))


@pytest.mark.parametrize("errors", [0, 0.14])
@pytest.mark.parametrize(
    ("alphabet", "sizes"), [("CT", (6, 14)), ("CT", (6, 8)), ("A", (10, 30)), ("AG", (8, 12))]
)
def test_letters_and_lengths_are_found(alphabet, sizes, errors):
    for seed in range(3):
        reads = reads_of(random_design(200, LAYOUT, seed), seed, errors=errors)
        tails = tails_of(tailed(reads, seed, alphabet, sizes))
        assert (tails.letters, tails.shortest, tails.at_start) == (alphabet, sizes[0], 0)
        assert tails.mean_length == pytest.approx(sum(sizes) / 2, abs=0.7)


def test_dark_cycles_are_a_tail_although_every_read_has_one_length():
    design = random_design(100, LAYOUT)
    reads = [read.ljust(151, "G") for read in reads_of(design, 0, errors=0.005)]
    found = ccc.cluster(reads, LAYOUT)
    assert ccc.to_dna(found.strands, 60) == sorted(design)
    assert "The reads end in a tail of 63 or more G, which was cut off." in found.report.notes


@pytest.mark.parametrize("errors", [0, 0.01, 0.1])
@pytest.mark.parametrize(
    "ending",
    [
        lambda rng: letters(16, rng),
        lambda rng: letters(8, rng) + "CTTCTCCT",
        lambda rng: letters(8, rng) + "".join(rng.choices("CT", k=8)),
        lambda rng: letters(rng.randrange(12), rng).ljust(16, "A"),
    ],
    ids=["random", "primer", "two-letter field", "padding"],
)
def test_a_designed_ending_is_no_tail(ending, errors):
    for seed in range(3):
        rng = random.Random(seed)
        design = [letters(44, rng) + ending(rng) for _ in range(200)]
        assert tails_of(reads_of(design, seed, errors=errors)) is None


def test_without_tails_the_commonest_length_is_the_strands():
    reads = tailed(reads_of(random_design(200, LAYOUT), 0, errors=0), 0)
    batches = list(seqio.batches(reads))
    lengths = Counter(map(len, seqio.sequences(without_tails(batches, find_tails(batches)))))
    assert lengths.most_common(1)[0][0] == max(lengths) == 60


@pytest.mark.parametrize(
    ("alphabet", "sizes", "coverage", "errors", "least"),
    [
        ("CT", (6, 14), 10, 0.14, 0.93),
        ("A", (10, 40), 15, 0.14, 0.96),
        ("CT", (6, 8), 5, 0.005, 0.99),
    ],
)
def test_strands_come_out_exact_and_confidence_is_honest(alphabet, sizes, coverage, errors, least):
    exact, sure = [], []
    for seed in range(3):
        design = random_design(80, LAYOUT, seed)
        reads = tailed(reads_of(design, seed, coverage, errors), seed, alphabet, sizes)
        found = ccc.cluster(reads, LAYOUT)
        exact += [strand in design for strand in ccc.to_dna(found.strands, 60)]
        sure += list(found.confidence >= 0.99)
    assert sum(exact) >= least * 240
    assert sum(sure) > 120
    assert np.mean(exact, where=sure) > 0.99


def test_a_strand_keeps_a_long_ending_that_looks_like_the_tail():
    design = [
        s[:51] + "ACTTCTCCT" if i % 9 == 0 else s for i, s in enumerate(random_design(99, LAYOUT))
    ]
    found = ccc.cluster(tailed(reads_of(design, 0, errors=0.01), 0), LAYOUT)
    assert ccc.to_dna(found.strands, 60) == sorted(design)


def test_reads_may_begin_with_the_tails_complement():
    design = random_design(100, LAYOUT)
    reads = tailed(reads_of(design, 0, errors=0.005), 0)
    reads[1::3] = map(reverse_complement, reads[1::3])
    assert tails_of(reads).at_start == pytest.approx(1 / 3, abs=0.05)
    strands = ccc.to_dna(ccc.cluster(reads, LAYOUT).strands, 60)
    assert set(design) <= {*strands, *map(reverse_complement, strands)}


def test_a_tail_beyond_the_primer_changes_nothing():
    primers = "CTACGGTCATGCAGTTACGC", "GATCCTGAACGTGTCTCCTT"
    layout, design = ccc.Layout(60, 0, 4, primers), random_design(100, LAYOUT)
    reads = tailed(reads_of(with_primers(design, primers), 0, errors=0.005), 0)
    assert ccc.to_dna(ccc.cluster(reads, layout).strands, 60) == sorted(design)
