"""Each rule in clustering's Python, on a small run that comes out worse without it."""

import logging
import random

import numpy as np
import pytest
from oracles.pools import PRIMERS, Score, random_design, reverse_complement, score, sequenced

import ccc

SEEDS = range(3)


def mean_score(count, layout, **channel):
    scores = []
    for seed in SEEDS:
        design = random_design(count, layout, seed)
        reads, origins = sequenced(design, layout, seed=seed, **channel)
        scores.append(score(ccc.cluster(reads, layout), layout, design, origins))
    return Score(*np.mean(scores, axis=0))


@pytest.mark.parametrize(("strands", "lone"), [(257, 256), (260, 259), (1030, 1029)])
def test_a_lone_read_just_past_a_carry_keeps_its_index(strands, lone):
    code = ccc.Code(strands, 100)
    design = ccc.to_dna(code.encode(random.Random(1).randbytes(code.capacity_bits // 8)), 100)
    carry = 4 ** (code.index_length - 1)
    kept = [strand for index, strand in enumerate(design[:carry]) if index != lone - carry]
    reads, _ = sequenced(kept, code.layout(), coverage=6, errors=0.005)
    found = ccc.cluster([*reads, design[lone]], code.layout())
    assert ccc.to_dna(found.strands, 100)[-1] == design[lone]
    assert lone - carry not in found.indices


def test_a_lone_read_far_past_a_counter_gets_its_leading_letter_back():
    design = ["AA" + strand for strand in random_design(256, ccc.Layout(98, 0, 4))]
    layout = ccc.Layout(100, 0, 6)
    reads, _ = sequenced(design[1:], layout, coverage=6, errors=0.005)
    found = ccc.cluster([*reads, "G" + design[0][1:]], layout)
    assert ccc.to_dna(found.strands, 100)[0] == design[0]


def mixed_orientations(design, seed, first_forward=0.5):
    rng = random.Random(seed)
    firsts = [s if rng.random() < first_forward else reverse_complement(s) for s in design]
    return firsts + [reverse_complement(read) for read in firsts] * 2 + firsts


def orientation_shares(design, layout, **how):
    """For each seed, the share of the strands that come out as designed."""
    runs = (ccc.cluster(mixed_orientations(design, seed, **how), layout) for seed in SEEDS)
    return np.array([np.isin(design, ccc.to_dna(r.strands, layout.length)).mean() for r in runs])


def test_letters_that_all_strands_share_orient_them_alike():
    layout = ccc.Layout(100, 0, 14)
    design = [s[:30] + "GATTACAGGCTC" + s[42:] for s in random_design(120, layout)]
    shares = orientation_shares(design, layout)
    assert np.maximum(shares, 1 - shares).min() >= 0.98


def test_of_two_alike_orientations_that_of_the_first_reads_wins():
    layout = ccc.Layout(100, 0, 14)
    # High indices, so that nothing else speaks for this orientation.
    design = ["TT" + s[2:30] + "GATTACAGGCTC" + s[42:] for s in random_design(120, layout)]
    assert orientation_shares(design, layout, first_forward=0.9).min() >= 0.98


def test_of_two_alike_orientations_that_with_distinct_indices_wins():
    layout = ccc.Layout(100, 0, 14)
    design = ["TT" + s[2:80] + "GATTACAGGCTCAATCGTTT" for s in random_design(120, layout)]
    assert orientation_shares(design, layout).min() >= 0.98


def test_reads_of_one_letter_do_not_take_a_strands_index():
    layout = ccc.Layout(100, 0, 3)
    design = random_design(64, layout)
    found = ccc.cluster(design * 4 + ["G" * 100] * 50, layout)
    assert ccc.to_dna(found.strands, 100) == design


def test_a_counter_that_fills_its_space_orients_its_highest_strands_too():
    layout = ccc.Layout(60, 0, 4)
    assert mean_score(256, layout, coverage=8, errors=0, forward_only=False).exact >= 235


def test_a_run_with_many_pieces_has_seeds_for_them():
    layout, placed = ccc.Layout(150, 0, 5), []
    for seed in SEEDS:
        design, rng = random_design(500, layout, seed), random.Random(seed)
        pieces = [strand[rng.randrange(9, 120) :][:20] for strand in design]
        placed.append(np.mean(ccc.cluster(pieces + design * 3, layout).labels[: len(pieces)] >= 0))
    assert np.mean(placed) >= 0.996


def test_noisy_reads_that_share_no_bucket_still_meet():
    layout, together = ccc.Layout(150, 0, 31), []
    for seed in SEEDS:
        rng, reads = random.Random(seed), []
        for strand in random_design(300, layout, seed) * 2:
            read = list(strand)
            for place in [len(reads) // 300, *rng.sample(range(2, 150), 12)]:
                read[place] = rng.choice("ACGT".replace(strand[place], ""))
            reads.append("".join(read))
        labels = ccc.cluster(reads, layout).labels
        together.append(np.mean(labels[:300] == labels[300:]))
    assert np.mean(together) >= 0.98


def test_very_noisy_reads_that_seeds_miss_try_the_neighbouring_indices():
    assert mean_score(60, ccc.Layout(60, 0, 3), coverage=15, errors=0.2).right >= 0.993


def test_the_noise_of_a_very_noisy_run_is_learned_again():
    assert mean_score(30, ccc.Layout(100, 0, 12), coverage=20, errors=0.25).phantoms <= 8


def test_reads_that_were_oriented_beforehand_are_refitted():
    """Nanopore errors depend on the strand that was read, which such files no longer tell."""
    layout, exact = ccc.Layout(100, 0, 4), []
    for seed in SEEDS:
        design, rng = random_design(200, layout, seed), random.Random(seed)
        reads = []
        for read in sequenced(design, layout, coverage=5, errors=0.02, seed=seed)[0]:
            weak, mistaken = rng.choice(["AG", "TC"])
            reads.append(
                "".join(mistaken if b == weak and rng.random() < 0.25 else b for b in read)
            )
        exact.append(np.isin(design, ccc.to_dna(ccc.cluster(reads, layout).strands, 100)).mean())
    assert np.mean(exact) >= 0.937


def test_a_run_explains_its_decisions(caplog):
    layout = ccc.Layout(100, 0, 3, PRIMERS)
    with caplog.at_level(logging.DEBUG, "ccc"):
        ccc.cluster(sequenced(random_design(64, layout), layout, errors=0.03)[0], layout)
    assert "noise=0.0" in caplog.text and "merged" in caplog.text and "ErrorModel" in caplog.text
