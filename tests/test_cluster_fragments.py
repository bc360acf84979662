"""Broken molecules are assembled, and the pieces of a genome become no strands."""

import random

import numpy as np
import pytest
from oracles.pools import PRIMERS, letters, over_seeds, reverse_complement, with_primers

import ccc
from ccc.clustering import tuning

LENGTH = 120
LAYOUT = ccc.Layout(LENGTH, 0, 14)


def read_once(molecules, seed, errors=0.004):
    rates = {"substitution": 0.7 * errors, "insertion": 0.1 * errors, "deletion": 0.2 * errors}
    return list(ccc.simulate(molecules, 1, even=True, forward_only=True, seed=seed, **rates))


def either_way(molecule, rng):
    return reverse_complement(molecule) if rng.random() < 0.5 else molecule


def decayed(oligos, rng, molecules=16, reads=25, breaks=0.022, tail=(6, 9), errors=0.003):
    """Faulty molecules break, each losing a base; the longer pieces are tailed, and then copied."""
    pieces = []
    for molecule in read_once(oligos * molecules, rng.randrange(1000), 0.003):
        molecule, start = either_way(molecule, rng), 0
        while start < len(molecule):
            stop = start + int(rng.expovariate(breaks))
            if len(piece := molecule[start:stop]) > rng.randint(20, 70):
                pieces.append(piece + "".join(rng.choices("CT", k=rng.randint(*tail))))
            start = stop + 1
    return read_once(rng.choices(pieces, k=reads * len(oligos)), rng.randrange(1000), errors)


def random_strands(count, rng, length=LENGTH):
    return [letters(length, rng) for _ in range(count)]


def are_exact(found, design):
    both = {*design, *map(reverse_complement, design)}
    return np.array([strand in both for strand in ccc.to_dna(found.strands, LENGTH)])


@pytest.mark.parametrize(
    ("settings", "least"),
    [
        ({}, 0.88),
        ({"tail": (0, 0)}, 0.88),
        ({"breaks": 0.005, "reads": 10}, 0.9),
        ({"errors": 0.05, "molecules": 30, "reads": 40}, 0.85),
    ],
    ids=["tailed", "untailed", "often whole", "noisy"],
)
def test_pieces_are_assembled(settings, least):
    exact = []
    for seed in range(3):
        design = random_strands(20, rng := random.Random(seed))
        exact += list(are_exact(ccc.cluster(decayed(design, rng, **settings), LAYOUT), design))
    assert sum(exact) >= least * 60
    assert len(exact) <= 62


@over_seeds(3)
def test_primers_mark_the_ends_and_the_orientation(seed):
    design = random_strands(30, rng := random.Random(seed))
    reads = decayed(with_primers(design), rng, reads=35)
    found = ccc.cluster(reads, ccc.Layout(LENGTH, 0, 14, PRIMERS))
    assert len(set(design) & set(ccc.to_dna(found.strands, LENGTH))) >= 26


def test_confidence_is_honest_where_few_molecules_are_copied_often():
    exact, confidence = [], []
    for seed in range(3):
        design = random_strands(300, rng := random.Random(seed))
        found = ccc.cluster(decayed(design, rng, molecules=7), LAYOUT)
        exact += list(are_exact(found, design))
        confidence += list(found.confidence)
    is_wrong, confidence = ~np.array(exact), np.array(confidence)
    assert is_wrong.sum() > 60
    assert (confidence >= 0.99).sum() > 400
    assert is_wrong[confidence >= 0.99].mean() < 0.01
    assert is_wrong.sum() < 1.5 * (1 - confidence).sum()


@over_seeds(3)
def test_a_stretch_that_all_strands_share_does_not_join_them(seed):
    shared = letters(24, rng := random.Random(seed))
    design = [letters(48, rng) + shared + letters(48, rng) for _ in range(40)]
    assert are_exact(ccc.cluster(decayed(design, rng), LAYOUT), design).sum() >= 30


def test_a_small_table_takes_more_passes_to_the_same_end(monkeypatch):
    design = random_strands(40, rng := random.Random(0))
    reads, stages = decayed(design, rng), []
    usual = are_exact(ccc.cluster(reads, LAYOUT), design).sum()
    monkeypatch.setattr(tuning, "MIN_TABLE_BYTES", 1)
    found = ccc.cluster(reads, LAYOUT, progress=lambda stage, *_: stages.append(stage))
    assert stages.count("assembling") > 4
    assert are_exact(found, design).sum() >= usual - 1


def genome_reads(size, count, rng, length=LENGTH):
    genome = letters(size + length, rng)
    starts = (rng.randrange(size) for _ in range(count))
    return [either_way(genome[start : start + length], rng) for start in starts]


@pytest.mark.parametrize(
    ("size", "count", "errors"),
    [(2000, 250, 0.005), (2000, 250, 0.06), (400, 2500, 0.005), (60_000, 400, 0.005)],
    ids=["usual", "noisy", "deep", "sparse"],
)
@over_seeds(3)
def test_a_genome_is_left_out(size, count, errors, seed):
    design = random_strands(100, rng := random.Random(seed))
    reads = read_once(design * 10, seed, errors) + read_once(
        genome_reads(size, count, rng), seed, errors
    )
    found = ccc.cluster(reads, LAYOUT)
    exact = are_exact(found, design)
    assert exact.sum() >= 99
    assert len(exact) <= 100 + count // 20
    is_foreign = found.status == ccc.Status.FOREIGN
    assert is_foreign[:1000].sum() <= 2
    assert is_foreign[1000:].mean() > 0.9
    assert f"{is_foreign.mean():.1%} of the reads are pieces of" in " ".join(found.report.notes)


def test_a_pool_may_be_a_small_share_beside_a_genome_but_not_absent():
    design = random_strands(10, rng := random.Random(0))
    foreign = read_once(genome_reads(2000, 2000, rng), 0)
    assert are_exact(ccc.cluster(foreign + read_once(design * 6, 0), LAYOUT), design).sum() == 10
    with pytest.raises(ccc.InputError, match="pieces of a genome"):
        ccc.cluster(foreign, LAYOUT)


@over_seeds(3)
def test_a_broken_genome_is_not_assembled_into_strands(seed):
    design = random_strands(30, rng := random.Random(seed))
    pieces = decayed([letters(1500, rng)], rng, reads=300)
    found = ccc.cluster(pieces + decayed(design, rng), LAYOUT)
    assert (found.labels[:300] < 0).all()
    assert (found.status[:300] == ccc.Status.FOREIGN).mean() > 0.8
    assert are_exact(found, design).sum() >= 25


@pytest.mark.parametrize(("is_regular", "coverage"), [(True, 1), (False, 8)])
@over_seeds(3)
def test_strands_that_tile_a_longer_sequence_are_not_foreign(is_regular, coverage, seed):
    whole = letters(2000, rng := random.Random(seed))
    starts = np.cumsum([30 if is_regular else rng.randint(20, 40) for _ in range(40)])
    design = [whole[start : start + LENGTH] for start in starts]
    found = ccc.cluster(read_once(design * coverage, seed, 0.002 * (coverage > 1)), LAYOUT)
    assert are_exact(found, design).sum() == 40


@over_seeds(3)
def test_well_read_noisy_strands_that_overlap_in_pairs_are_not_foreign(seed):
    rng = random.Random(seed)
    wholes = [letters(LENGTH + rng.randint(20, 45), rng) for _ in range(10)]
    design = [part for whole in wholes for part in (whole[:LENGTH], whole[-LENGTH:])]
    reads = ccc.simulate(design, 12, "nanopore", even=True, forward_only=True, seed=seed)
    assert ccc.Status.FOREIGN not in ccc.cluster(reads, LAYOUT).status


@over_seeds(3)
def test_shifted_copies_of_one_message_are_not_foreign(seed):
    message = letters(700, rng := random.Random(seed))
    design = [
        letters(5, rng) + message[start:][: LENGTH - 5] for start in rng.sample(range(580), 40)
    ]
    assert ccc.Status.FOREIGN not in ccc.cluster(design, LAYOUT).status
