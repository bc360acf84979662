"""What reads are evidence of: majorities, copies of one molecule, and strands of other lengths."""

import random

import numpy as np
import pytest
from oracles.hard_pools import substituted
from oracles.pools import PRIMERS, letters

import ccc

CLEAN, NOISY = (0.005, 0.0005, 0.001), (0.022, 0.017, 0.02)
SEEDS = range(3)


def read(molecules, coverage, rates, seed, primers=None):
    """Each molecule's reads, or with no primers and a coverage of 1, its faulty copy."""
    left, right = primers or ("", "")
    substitution, insertion, deletion = rates
    run = ccc.simulate(
        [left + molecule + right for molecule in molecules],
        coverage,
        substitution=substitution,
        insertion=insertion,
        deletion=deletion,
        even=True,
        forward_only=not primers,
        seed=seed,
    )
    return list(run)


def clustered(reads, design, primers=None, index=12):
    """The clustering, and which of its strands are exact."""
    length = len(design[0])
    found = ccc.cluster(reads, ccc.Layout(length, 0, index, primers), threads=1)
    return found, np.isin(ccc.to_dna(found.strands, length), design)


def pool(count, length, rng):
    return [letters(length, rng) for _ in range(count)]


def with_substitution(strand, rng):
    return substituted(strand, 1, rng, 20)


def with_deletion(strand, rng):
    at = rng.randrange(20, len(strand) - 10)
    return strand[:at] + strand[at + 1 :]


def with_two_gaps(strand, rng):
    return strand[:25] + strand[26:60] + rng.choice("ACGT") + strand[60:]


def with_minority(fault, share, depth, rates, seed):
    rng = random.Random(seed)
    design, minority = pool(2000 // depth + 2, 80, rng), round(share * depth)
    molecules = [
        form
        for each in design
        for form in [each] * (depth - minority) + [fault(each, rng)] * minority
    ]
    return clustered(read(molecules, 1, rates, seed, PRIMERS), design, PRIMERS)


@pytest.mark.parametrize("fault", [with_substitution, with_deletion, with_two_gaps])
@pytest.mark.parametrize(
    ("share", "depth", "rates"),
    [(0.45, 20, CLEAN), (0.45, 100, CLEAN), (0.45, 1000, CLEAN), (0.4, 100, NOISY)],
)
def test_a_deep_clusters_majority_counts(fault, share, depth, rates):
    is_exact = np.concatenate([with_minority(fault, share, depth, rates, s)[1] for s in SEEDS])
    assert is_exact.mean() >= 0.98


@pytest.mark.parametrize("rates", [CLEAN, NOISY])
def test_a_near_tie_is_in_doubt_and_a_small_minority_is_not(rates):
    near_tie, small = (with_minority(with_substitution, s, 100, rates, 0)[0] for s in (0.47, 0.1))
    assert near_tie.confidence.max() < 0.85
    assert small.confidence.min() > 0.99


def test_a_homopolymer_that_most_noisy_reads_miscount_casts_no_doubt_on_other_strands():
    rng = random.Random(0)
    plain = pool(30, 80, rng)
    runs = [strand[:40] + "G" * 6 + strand[46:] for strand in pool(10, 80, rng)]
    molecules = plain * 20 + runs * 3 + [strand[:40] + strand[41:] for strand in runs] * 17
    found, is_exact = clustered(read(molecules, 1, NOISY, 0), plain)
    assert np.median(found.confidence[is_exact]) > 0.99


def cheaply_made(design, molecules_per_strand, reads_per_strand, rates, seed, frayed=(0,)):
    """Reads of molecules that PCR has copied unevenly."""
    rng = random.Random(seed)
    strands = rng.choices(design, k=round(molecules_per_strand * len(design)))
    ends = [each[rng.choice(frayed) : len(each) - rng.choice(frayed)] for each in strands]
    molecules = read(ends, 1, rates, seed)
    weights = [rng.lognormvariate(0, 0.5) for _ in molecules]
    copies = rng.choices(molecules, weights, k=reads_per_strand * len(design))
    return read(copies, 1, (0.003, 0, 0), seed)


@pytest.mark.parametrize(("molecules", "reads", "index"), [(200, 50, 20), (25, 100, 12)])
def test_copies_do_not_hide_the_errors_of_a_cheap_synthesis(molecules, reads, index):
    exact = others = 0
    for seed in SEEDS:
        design = pool(30, 72, random.Random(seed))
        frayed = [0] * 12 + [1, 1, 1, 2, 2, 3, 5, 8]
        made = cheaply_made(design, molecules, reads, (0.025, 0.012, 0.075), seed, frayed)
        found, is_exact = clustered(made, design, index=index)
        assert found.report.deletion_rate == pytest.approx(0.085, abs=0.025)
        assert is_exact[found.confidence >= 0.99].all()
        exact, others = exact + is_exact.sum(), others + (~is_exact).sum()
    assert exact >= 0.9 * 90
    assert others <= 0.25 * 90


def test_many_copies_of_a_faulty_molecule_do_not_outvote_other_molecules():
    rng = random.Random(0)
    for strand in pool(10, 80, rng):
        jackpot = substituted(strand[:20] + strand[21:], 1, rng, 45, 50)
        others = [strand[:at] + strand[at + 1 :] for at in (5, 33, 62, 74)]
        assert ccc.consensus([jackpot] * 30 + others * 3, 80) == strand


@pytest.mark.parametrize(
    ("molecules", "rates"), [(1, (0.003, 0.0002, 0.0135)), (2, (0.001, 0.0001, 0.0015))]
)
def test_confidence_is_honest_where_one_molecule_gives_all_the_reads(molecules, rates):
    confidence, is_exact, phantoms = [], [], 0
    for seed in SEEDS:
        design = pool(300, 100, random.Random(seed))
        found, exact = clustered(cheaply_made(design, molecules, 8, rates, seed), design)
        confidence, is_exact = np.append(confidence, found.confidence), np.append(is_exact, exact)
        data = [strand[20:50] for strand in ccc.to_dna(found.strands[found.sizes > 2], 100)]
        phantoms += len(data) - len(set(data))
    sure = is_exact[confidence >= 0.99]
    assert np.sum(1 - sure) <= max(1, 0.01 * len(sure))
    assert np.sum(1 - confidence) == pytest.approx(np.sum(1 - is_exact), rel=0.35)
    assert phantoms <= 3


@pytest.mark.parametrize(
    ("other", "coverage", "rates"),
    [(n, 10, CLEAN) for n in (70, 94, 98, 99, 101, 103)]
    + [(93, 1, (0.001, 0, 0)), (94, 10, NOISY), (102, 15, NOISY), (99, 25, NOISY)],
)
def test_strands_of_another_length_are_left_out(other, coverage, rates):
    rng = random.Random(other)
    design = pool(60, 100, rng)
    # They have the indices of real strands, and more reads.
    rest = [strand[:12] + letters(other - 12, rng) for strand in design[:40]]
    molecules = design + rest * (2 if coverage > 1 else 1)
    found, is_exact = clustered(read(molecules, coverage, rates, 1, PRIMERS), design, PRIMERS)
    assert is_exact.sum() >= (58 if coverage > 1 else 50)
    status = ccc.Status.TOO_SHORT if other < 100 else ccc.Status.TOO_LONG
    assert np.mean(found.status == status) > 0.95 * (1 - len(design) / len(molecules))
    assert any(f"strands have {other} nt, not 100" in note for note in found.report.notes)


def test_one_strand_that_is_far_off_is_left_out():
    rng = random.Random(0)
    design = pool(20, 100, rng)
    found, is_exact = clustered(read([*design, letters(95, rng)], 10, CLEAN, 0), design)
    assert is_exact.all()
    assert found.report.notes == ("1 strand has 95 nt, not 100; 10 reads were left out.",)


@pytest.mark.parametrize("rates", [CLEAN, NOISY])
def test_a_strand_whose_only_molecule_lacks_a_base_is_offered_in_doubt(rates):
    rng = random.Random(0)
    design = pool(60, 100, rng)
    molecules = design[:48] + [with_deletion(strand, rng) for strand in design[48:]]
    found, is_exact = clustered(read(molecules, 25, rates, 0, PRIMERS), design, PRIMERS)
    assert len(is_exact) == 60
    assert found.confidence[~is_exact].mean() < 0.3


def test_such_a_strand_takes_no_index_from_a_sound_one():
    rng = random.Random(0)
    design = pool(30, 100, rng)
    rivals = [strand[:12] + letters(87, rng) for strand in design[:5]]
    assert clustered(read(design + rivals * 3, 6, CLEAN, 0, PRIMERS), design, PRIMERS)[1].all()


def test_lone_reads_with_unrelated_indices_and_equal_data_are_strands():
    kept = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        twins = [letters(14, rng) + data for data in pool(3, 86, rng) * 6]
        reads = read(twins + pool(300, 100, rng), 1, (0.001, 0, 0), seed, PRIMERS)
        kept += clustered(reads, twins, PRIMERS, 14)[1].sum()
    assert kept >= 0.8 * 18 * len(SEEDS)


def test_the_curve_of_errors_is_smooth_and_shows_a_real_spike():
    rng = random.Random(0)
    design = pool(500, 60, rng)
    reads = [
        substituted(each, 1, rng, 30, 31) if rng.random() < 0.05 else each
        for each in read(design, 30, (0.01, 0.001, 0.001), 0)
    ]
    substitutions = np.array(clustered(reads, design)[0].report.errors_by_position)[:, 0]
    rest = np.delete(substitutions, [29, 30, 31])
    assert rest.std() < 0.15 * rest.mean()
    assert substitutions[30] == pytest.approx(0.06, rel=0.25)


def test_a_large_run_gives_its_curve_from_a_sample(monkeypatch):
    monkeypatch.setattr("ccc.clustering.tuning.MIN_CURVE_READS", 500)
    design = pool(200, 60, random.Random(0))
    report = clustered(read(design, 10, (0.02, 0.001, 0.001), 0), design)[0].report
    assert np.array(report.errors_by_position)[:30, 0].mean() == pytest.approx(0.02, rel=0.25)
