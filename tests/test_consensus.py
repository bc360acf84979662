"""`ccc.consensus`, and the polisher behind it."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles.pair_hmm import (
    BASES,
    clusters,
    log2_likelihoods,
    neighbours,
    noisy,
    random_strand,
)

import ccc
from ccc._runtime import _cpu
from ccc.polishing import _consensus
from ccc.polishing.error_model import default_model, empty_tally

NANOPORE = (0.022, 0.017, 0.020)
ILLUMINA = (0.005, 0.0005, 0.001)
OPEN_START, OPEN_END = 1, 2


def polish(reads, length, rates=NANOPORE, places=None, fast=None):
    polisher = _consensus.Polisher(length, _cpu.fast() if fast is None else fast)
    model = default_model(*rates)._packed
    return *polisher.polish([read.encode() for read in reads], model, None, places), polisher


def exact(pool, **options):
    return sum(ccc.consensus(reads, len(strand), **options) == strand for strand, reads in pool)


def changed(strand, at, base=None):
    return strand[:at] + (base or BASES[BASES.index(strand[at]) - 1]) + strand[at + 1 :]


def test_no_strand_of_a_tiny_length_is_likelier():
    everything = ["".join(bases) for bases in itertools.product(BASES, repeat=6)]
    rng = random.Random(1)
    for _ in range(15):
        strand = random_strand(rng, 6)
        reads = [strand, *(noisy(rng, strand, (0.04, 0.03, 0.03)) for _ in range(3))]
        scores = log2_likelihoods(everything, reads, NANOPORE)
        assert scores[everything.index(polish(reads, 6)[0])] > scores.max() - 0.1, reads


@pytest.mark.parametrize("size", [2, 3, 5])
def test_strand_confidence_and_alternatives_agree_with_the_oracle(size):
    gaps, runner_up_is_first = [], []
    for truth, reads in clusters(random.Random(size), 8, size, (0.03, 0.03, 0.03), length=20):
        strand, confidence, polisher = polish(reads, 20)
        others = polisher.alternatives(30)
        listed = [strand, *others]
        assert len(set(listed)) == len(listed)
        rivals = [*listed, *sorted((neighbours(strand) | {truth}) - set(listed))]
        scores = log2_likelihoods(rivals, reads, NANOPORE)
        scores -= scores[0]
        assert scores.max() < 1, reads
        gaps.append(abs(confidence - 1 / np.exp2(scores).sum()))
        if scores[1:].max() > -6:
            assert scores[1 : len(listed)].max() > scores[1:].max() - 1, reads
            runner_up_is_first.append(scores[1] > scores[1:].max() - 1)
    assert np.mean(gaps) < 0.05
    # Edits a few bases apart are taken to be independent, so the order is not always right.
    assert runner_up_is_first.count(False) <= 1
    assert runner_up_is_first or size == 5


@pytest.mark.parametrize("length", [2, 3, 7, 8, 9, 31, 64, 65, 513, 4096])
def test_clean_reads_give_their_strand(length):
    strand = random_strand(random.Random(length), length)
    for copies in (1, 2, 9):
        assert ccc.consensus([strand] * copies, length) == strand


@pytest.mark.parametrize("rates", [ILLUMINA, NANOPORE])
@pytest.mark.parametrize("length", [60, 150, 1000])
def test_ten_reads_are_enough(rates, length):
    assert exact(clusters(random.Random(2), 20, 10, rates, length)) == 20


@pytest.mark.parametrize("errors", [0.2, 0.25])
def test_thirty_very_noisy_reads_are_enough(errors):
    rates = (0.53 * errors, 0.02 * errors, 0.45 * errors)
    assert exact(clusters(random.Random(3), 25, 30, rates)) >= 24


def test_ten_thousand_reads():
    assert exact(clusters(random.Random(4), 1, 10_000, (0.08, 0.05, 0.07), length=60)) == 1


@pytest.mark.parametrize("reverse", [False, True])
def test_a_large_cluster_in_alphabetical_order(reverse):
    [(strand, reads)] = clusters(random.Random(22), 1, 5000, (0.02, 0.001, 0.001), length=40)
    assert ccc.consensus(sorted(reads, reverse=reverse), 40) == strand


@pytest.mark.parametrize("unit", ["A", "AC", "ACG", "GATTACA"])
def test_repeats(unit):
    rng = random.Random(5)
    strand = random_strand(rng, 10) + (unit * 140)[:140]
    assert ccc.consensus([noisy(rng, strand, NANOPORE) for _ in range(20)], 150) == strand


def test_the_known_length_overrules_a_majority():
    strand = random_strand(random.Random(6), 100)
    short = strand[:40] + strand[41:]
    reads = [changed(short, at) for at in (10, 70, 90)]
    assert ccc.consensus([*reads, strand], 100) == strand


@pytest.mark.parametrize("rates", [(0, 0, 0), ILLUMINA, NANOPORE])
@pytest.mark.parametrize("fault", ["deletion", "insertion", "two deletions"])
def test_copies_of_one_faulty_molecule(rates, fault):
    rng = random.Random(21)
    chances, repaired = [], 0
    for _ in range(8):
        strand = random_strand(rng, 100)
        middle = {"deletion": strand[41], "insertion": "A" + strand[40:42], "two deletions": ""}
        faulty = strand[:40] + middle[fault] + strand[42:]
        reads = [noisy(rng, faulty, rates) for _ in range(25)]
        assumed = max(rates, ILLUMINA)
        _, confidence, polisher = polish(reads, 100, assumed)
        chances.append(confidence)
        assert polisher.alternatives(4)
        intact = [noisy(rng, strand, rates) for _ in range(6)]
        repaired += polish(intact + reads, 100, assumed)[0] == strand
    assert np.mean(chances) < 0.35
    assert repaired >= 6 or fault == "two deletions"


def test_foreign_reads_are_ignored_even_if_they_come_first():
    rng = random.Random(7)
    for strand, reads in clusters(rng, 10, 10, NANOPORE):
        junk = [random_strand(rng, 150) for _ in range(3)]
        assert ccc.consensus([*junk, "", "N" * 150, *reads], 150) == strand


def test_unrelated_reads_lower_the_confidence():
    rng = random.Random(8)
    reads = [random_strand(rng, 150) for _ in range(8)]
    assert polish(reads, 150)[1] < 0.02 < polish(reads[:1], 150)[1]


def test_confidence_is_calibrated():
    pool = clusters(random.Random(9), 1000, 4, NANOPORE)
    found = [(*polish(reads, 150)[:2], truth) for truth, reads in pool]
    confidence = np.array([chance for _, chance, _ in found])
    right = np.array([strand == truth for strand, _, truth in found])
    for chosen in (confidence < 0.7, confidence >= 0.7):
        assert chosen.sum() > 200
        assert right[chosen].mean() == pytest.approx(confidence[chosen].mean(), abs=0.1)


def test_alternatives_hold_most_of_the_strands_that_were_missed():
    missed = rescued = 0
    for truth, reads in clusters(random.Random(10), 200, 4, NANOPORE):
        strand, _, polisher = polish(reads, 150)
        missed += strand != truth
        rescued += truth in polisher.alternatives(8)
    assert rescued > 0.8 * missed > 20


@pytest.mark.parametrize("part", [slice(0, 70), slice(30, 100), slice(20, 80)])
@pytest.mark.parametrize("truth_first", [False, True])
def test_a_partial_read_breaks_a_tie(part, truth_first):
    strand = random_strand(random.Random(11), 100)
    whole = [changed(strand, 50), strand][:: -1 if truth_first else 1]
    assert ccc.consensus([*whole, strand[part]], 100) == strand
    flags = (OPEN_START if part.start else 0) | (OPEN_END if part.stop < 100 else 0)
    places = [(0, 0), (0, 0), (flags, part.start)]
    assert polish([*whole, strand[part]], 100, places=places)[0] == strand


def test_a_read_with_a_long_gap_counts_on_both_sides():
    strand = random_strand(random.Random(12), 120)
    wrong = changed(changed(strand, 20), 100)
    assert ccc.consensus([wrong, strand, strand[:45] + strand[75:]], 120) == strand


def test_partial_reads_alone_are_joined():
    rng = random.Random(13)
    for _ in range(10):
        strand = random_strand(rng, 200)
        parts = [strand[:90], strand[55:145], strand[110:]] * 4
        rng.shuffle(parts)
        assert ccc.consensus([noisy(rng, part, ILLUMINA) for part in parts], 200) == strand


def test_qualities_break_a_tie():
    strand = random_strand(random.Random(14), 80)
    reads = [strand, changed(strand, 30)]
    good, poor = "I" * 80, "I" * 30 + "#" + "I" * 49
    assert ccc.consensus(reads, 80, qualities=[good, poor]) == reads[0]
    assert ccc.consensus(reads, 80, qualities=[poor, good]) == reads[1]


def test_no_calls_do_not_vote():
    strand = changed(random_strand(random.Random(15), 80), 30, "G")
    assert ccc.consensus([changed(strand, 30, code) for code in "NNRG"], 80) == strand


def test_reads_in_any_form():
    [(strand, reads)] = clusters(random.Random(16), 1, 10, NANOPORE)
    for form in (str.lower, str.encode, lambda read: read.replace("T", "U") + "\r\n"):
        assert ccc.consensus(map(form, reads), np.int64(150)) == strand


def test_any_reads_give_bases_of_the_length():
    rng = random.Random(17)
    for _ in range(200):
        length = rng.randint(2, 80)
        letters = rng.choice(["ACGT", "ACGTN", "A", "AC", "N"])
        sizes = [length, *(rng.randint(0, 3 * length) for _ in range(rng.randint(0, 12)))]
        reads = ["".join(rng.choices(letters, k=size)) for size in sizes]
        strand = ccc.consensus([*reads, "A"], length)
        assert len(strand) == length
        assert set(strand) <= set(BASES)


@pytest.mark.skipif(not _cpu.fast(), reason="only the portable kernels are in use")
@pytest.mark.parametrize(("size", "errors"), [(1, 0.01), (3, 0.02), (8, 0.02), (30, 0.07)])
def test_kernels_agree_to_the_bit(size, errors):
    rates = (errors, errors, errors)
    for _, reads in clusters(random.Random(18), 5, size, rates):
        outcomes = []
        for fast in (False, True):
            strand, confidence, polisher = polish(reads, 150, rates, fast=fast)
            others, tally = polisher.alternatives(8), empty_tally(150)
            polisher.tally(tally)
            outcomes.append((strand, confidence, others, tally.tobytes()))
        assert outcomes[0] == outcomes[1]


def test_results_depend_on_neither_threads_nor_earlier_calls():
    rng = random.Random(19)
    pool = [reads for size in (2, 3, 12) for _, reads in clusters(rng, 20, size, NANOPORE)]
    in_order = [ccc.consensus(reads, 150) for reads in pool]
    with ThreadPoolExecutor(4) as executor:
        backwards = list(executor.map(lambda reads: ccc.consensus(reads, 150), pool[::-1]))
    assert backwards[::-1] == in_order


def test_a_search_that_is_cut_short_has_no_confidence():
    rng = random.Random(20)
    strand = random_strand(rng, 4096)
    rates = (0.12, 0.04, 0.1)
    found, confidence, _ = polish([noisy(rng, strand, rates) for _ in range(24)], 4096, rates)
    assert found == strand or confidence == 0


@pytest.mark.parametrize(
    ("reads", "length", "options", "error", "message"),
    [
        ([], 4, {}, ccc.InputError, "at least one read"),
        (["", " "], 4, {}, ccc.InputError, "at least one read"),
        ("ACGT", 4, {}, ccc.ParameterError, "list of strings"),
        (["ACGT", None], 4, {}, ccc.InputError, r"reads\[1\] must be str or bytes"),
        (["ACGT", "AC-T"], 4, {}, ccc.InputError, r"reads\[1\] has '-' at 2"),
        (["ACéT"], 4, {}, ccc.InputError, "'é' at 2"),
        (["ACGT"], 1, {}, ccc.ParameterError, "length must be from 2 to 4,096"),
        (["ACGT"], 4097, {}, ccc.ParameterError, "length must be from 2 to 4,096"),
        (["ACGT"], 4.0, {}, ccc.ParameterError, "whole number"),
        (["ACGT"], 100, {}, ccc.InputError, "4 bases in all"),
        (["ACGT" * 40], 100, {}, ccc.InputError, "trim primers"),
        (["NNNN", "nn"], 4, {}, ccc.InputError, "all N"),
        (["ACGT"], 4, {"model": "nanopore"}, ccc.ParameterError, "must be an ErrorModel"),
        (["ACGT"], 4, {"qualities": []}, ccc.InputError, "qualities for 0"),
        (["ACGT"], 4, {"qualities": ["III"]}, ccc.InputError, "4 bases but 3 quality"),
    ],
)
def test_bad_arguments_are_named(reads, length, options, error, message):
    with pytest.raises(error, match=message):
        ccc.consensus(reads, length, **options)


def test_two_reads_that_share_a_gap_outvote_one_that_does_not():
    rng = random.Random(22)
    for _ in range(20):
        strand = random_strand(rng, 100)
        gapped = strand[:70] + strand[71:]
        misread = strand[:20] + rng.choice("ACGT".replace(strand[20], "")) + strand[21:]
        assert polish([misread, gapped, gapped], 100, ILLUMINA)[0] == strand
