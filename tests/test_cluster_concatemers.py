"""Reads that hold many oligos: ligated, or copied from a circle."""

import random

import numpy as np
import pytest
from oracles.intake import SAME_READ, histogram_of, records_of
from oracles.pools import (
    PRIMERS,
    index_of,
    letters,
    over_seeds,
    random_design,
    reverse_complement,
    sequenced,
    with_primers,
)

import ccc

LEFT, RIGHT = PRIMERS
LAYOUT = ccc.Layout(100, 0, 12, PRIMERS)
DESIGN = random_design(30, LAYOUT)
OLIGOS = with_primers(DESIGN)
MAX_READ = 4_194_304


def ligated(reads, count, rng, junk=0):
    reads = [letters(rng.randint(0, junk), rng) + read for read in reads]
    return ["".join(reads[start : start + count]) for start in range(0, len(reads), count)]


def bases_of(read, length=100, primers=PRIMERS, others=()):
    return [record.bases for record in records_of([read], length, primers, others)[0]]


@pytest.mark.parametrize("errors", [0.005, 0.06])
@pytest.mark.parametrize(("count", "junk"), [(2, 0), (5, 0), (7, 300), (150, 10)])
@over_seeds(2)
def test_ligated_oligos_give_their_strands(count, junk, errors, seed):
    single, _ = sequenced(DESIGN, LAYOUT, 10, errors, seed=seed)
    reads = ligated(single, count, random.Random(seed), junk)
    found = ccc.cluster(reads, LAYOUT)
    assert len(set(ccc.to_dna(found.strands, 100)) & set(DESIGN)) >= 28
    assert len(found.indices) == 30 and 294 <= found.sizes.sum() <= 300
    assert found.report.reads == len(found.labels) == len(reads)
    assert found.report.kept + found.report.moved == len(reads)
    assert any("reads were split at the primers" in note for note in found.report.notes)
    histogram = histogram_of(reads, 100, PRIMERS)
    assert histogram[2, 92:109].sum() > 0.85 * 300 and histogram.sum() <= 300


@over_seeds(3)
def test_each_rolling_circle_read_gives_its_strand(seed):
    rng = random.Random(seed)
    circles = [
        letters(30, rng) + (o * 12)[rng.randrange(140) : -rng.randint(1, 140)] for o in OLIGOS
    ]
    run = ccc.simulate(circles, 1, "nanopore", even=True, seed=seed)
    found = ccc.cluster(run, LAYOUT)
    assert len(set(ccc.to_dna(found.strands, 100)) & set(DESIGN)) >= 27
    assert len(found.indices) == 30
    assert (found.labels == [index_of(DESIGN[i], LAYOUT) for i in run.origins]).mean() > 0.9


@pytest.mark.parametrize("length", [30, 100, 400])
@pytest.mark.parametrize(
    "primers",
    [
        PRIMERS,
        (LEFT + "ACCGTTAGGCATTCAGGACT", RIGHT),
        ("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"),
    ],
    ids=["usual", "long", "alike"],
)
def test_every_clean_oligo_is_cut_out_exactly(primers, length):
    rng = random.Random(length)
    strands = [letters(length, rng) for _ in range(60)]
    read = "".join(rng.choice([o, reverse_complement(o)]) for o in with_primers(strands, primers))
    assert bases_of(read, length, primers) == strands


def test_two_oligos_are_split_however_they_face():
    for first in OLIGOS[0], reverse_complement(OLIGOS[0]):
        for second in OLIGOS[1], reverse_complement(OLIGOS[1]):
            assert bases_of(first + second) == DESIGN[:2]


def test_a_single_primer_for_both_ends_is_enough_to_split():
    primers = LEFT, reverse_complement(LEFT)
    found = bases_of("".join(with_primers(DESIGN, primers)), primers=primers)
    assert all(s in (d, reverse_complement(d)) for s, d in zip(found, DESIGN, strict=True))


def test_one_known_primer_is_enough_to_split():
    assert bases_of("".join(OLIGOS[:4]), primers=(LEFT, "")) == DESIGN[:4]
    assert bases_of("".join(OLIGOS[:4]), primers=("", RIGHT)) == DESIGN[:4]


def test_random_letters_in_the_primers_do_not_hinder_splitting():
    rng = random.Random(0)
    read = "".join(LEFT + letters(40, rng) + strand + letters(6, rng) + RIGHT for strand in DESIGN)
    assert bases_of(read, primers=(LEFT + "N" * 40, "N" * 6 + RIGHT)) == DESIGN


def test_whole_oligos_come_before_partial_ones_and_are_marked_as_of_one_read():
    read = OLIGOS[0][70:] + OLIGOS[1] + OLIGOS[2] + OLIGOS[3][:80]
    (records,) = records_of([read], 100, PRIMERS)
    assert [r.bases for r in records] == [DESIGN[1], DESIGN[2], DESIGN[0][50:], DESIGN[3][:60]]
    assert [bool(r.flags & SAME_READ) for r in records] == [False, True, True, True]


def test_a_read_is_labelled_by_its_first_whole_oligo_that_is_placed():
    loser = LEFT + DESIGN[9][:12] + letters(88, random.Random(5)) + RIGHT
    reads = [
        OLIGOS[0][60:] + reverse_complement(OLIGOS[1]) + OLIGOS[2],
        loser + OLIGOS[3],
        OLIGOS[4],
        loser + loser,
    ]
    found = ccc.cluster(reads + OLIGOS * 5, LAYOUT)
    assert found.labels[:4].tolist() == [*(index_of(DESIGN[i], LAYOUT) for i in (1, 3, 4)), -1]
    assert found.reversed[:3].tolist() == [True, False, False]
    assert found.report.unplaced == (("index_taken", 1),)
    assert found.sizes.sum() == 150 + 5
    assert any("3 reads were split at the primers into 7 " in note for note in found.report.notes)


def test_the_oligos_of_a_rival_are_left_out_of_a_concatemer():
    other = letters(20, random.Random(1))
    read = "".join(OLIGOS[i] + other + DESIGN[9 + i] + RIGHT for i in range(4))
    assert bases_of(read, others=[(other, RIGHT)]) == DESIGN[:4]


def test_qualities_stay_with_their_oligo(tmp_path):
    """Of two readings of a strand, the one with the higher quality wins."""
    lines = []
    for strand in DESIGN:
        wrong = LEFT + strand[:50] + "CGTA"["ACGT".index(strand[50])] + strand[51:] + RIGHT
        poor = "I" * 70 + "#" + "I" * 69
        lines.append(f"@r\n{wrong}{LEFT}{strand}{RIGHT}\n+\n{poor}{'I' * 140}\n")
    (tmp_path / "reads.fastq").write_text("".join(lines))
    assert set(ccc.to_dna(ccc.cluster(tmp_path / "reads.fastq", LAYOUT).strands, 100)) == set(
        DESIGN
    )


def test_the_longest_read_is_split_and_a_longer_one_refused():
    read = "".join(OLIGOS) * (MAX_READ // (30 * 140) + 1)
    counts = [histogram_of([read[:size]], 100, PRIMERS) for size in (MAX_READ, MAX_READ + 1)]
    assert counts[0][2, 100] == MAX_READ // 140
    assert counts[1][0, -1] == counts[1].sum() == 1


def test_long_reads_of_other_dna_make_no_strands():
    rng = random.Random(0)
    found = ccc.cluster(OLIGOS * 5 + [letters(size, rng) for size in [3000, 20_000] * 8], LAYOUT)
    assert len(found.indices) == 30 and np.all(found.labels[150:] == -1)
