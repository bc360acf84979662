"""`ccc.cluster` against known designs, over noise, coverage and layouts."""

import gzip
import json
import random

import numpy as np
import pytest
from oracles.pools import (
    PRIMERS,
    Score,
    letters,
    mean_score,
    over_seeds,
    random_design,
    score,
    sequenced,
)

import ccc

DENSE = ccc.Layout(150, 0, 3)


def run(design, layout, **channel):
    reads, origins = sequenced(design, layout, **channel)
    return score(ccc.cluster(reads, layout), layout, design, origins)


def run_random(strands, layout, seed, **channel):
    return run(random_design(strands, layout, seed), layout, seed=seed, **channel)


@pytest.mark.parametrize("errors", [0, 0.01, 0.05, 0.1, 0.15, 0.2])
def test_thirty_reads_hold_up_to_a_fifth_of_errors(errors):
    layout = ccc.Layout(150, 0, 2)
    found = mean_score(lambda seed: run_random(16, layout, seed, coverage=30, errors=errors), 4)
    assert found.exact >= 0.95 * 16
    assert found.right >= 0.99


def test_a_fifth_of_errors_between_primers_with_a_sparse_index():
    layout = ccc.Layout(150, 0, 14, PRIMERS)
    found = mean_score(lambda seed: run_random(20, layout, seed, coverage=30, errors=0.2))
    assert found.exact >= 0.95 * 20
    assert found.right >= 0.98


def test_very_noisy_reads_of_one_strand_are_not_taken_for_twins():
    layout = ccc.Layout(150, 0, 20)
    rates = {"substitution": 0.117, "insertion": 0.004, "deletion": 0.099}
    found = mean_score(lambda seed: run_random(40, layout, seed, coverage=30, **rates))
    assert round(3 * found.exact) >= 118


def test_clusters_whose_index_no_read_shows_are_not_taken_for_twins():
    layout = ccc.Layout(150, 0, 20, PRIMERS)
    found = mean_score(lambda seed: run_random(24, layout, seed, coverage=30, errors=0.25))
    assert found.right >= 0.97


@pytest.mark.parametrize("index_length", [4, 20])
@over_seeds(3)
def test_one_clean_read_per_strand_gives_the_design(index_length, seed):
    layout = ccc.Layout(100, 0, index_length)
    assert run_random(256, layout, seed, coverage=1, errors=0) == (1, 0, 256, 0)


@over_seeds(3)
def test_one_noisy_read_per_strand_loses_no_clean_read(seed):
    layout = ccc.Layout(100, 0, 12)
    design = random_design(300, layout, seed)
    reads, origins = sequenced(design, layout, coverage=1, errors=0.01, seed=seed)
    found = score(ccc.cluster(reads, layout), layout, design, origins)
    assert found.exact >= len(set(reads) & set(design)) > 80


@pytest.mark.parametrize("index_length", [1, 12])
@over_seeds(2)
def test_the_strays_of_ten_thousand_reads_make_no_strands(index_length, seed):
    layout = ccc.Layout(120, 0, index_length)
    assert run_random(2, layout, seed, coverage=10_000, errors=0.01) == (1, 0, 2, 0)


def test_the_strays_of_ten_thousand_noisy_reads_are_not_taken_for_twins():
    """At worst a read with very many errors stays alone."""
    layout = ccc.Layout(120, 0, 12)
    design = random_design(3, layout)
    found = mean_score(lambda seed: run(design, layout, coverage=10_000, errors=0.05, seed=seed), 4)
    assert found.exact == 3
    assert found.phantoms <= 0.75
    assert found.right >= 0.9999


@pytest.mark.parametrize(
    ("length", "index_start", "index_length"),
    [
        (30, 0, 3),
        (64, 0, 31),
        (65, 34, 31),
        (128, 60, 8),
        (129, 126, 3),
        (350, 5, 10),
        (1500, 0, 3),
    ],
)
@pytest.mark.parametrize("primers", [None, PRIMERS])
@over_seeds(2)
def test_any_length_and_any_place_of_the_index(length, index_start, index_length, primers, seed):
    layout = ccc.Layout(length, index_start, index_length, primers)
    found = run_random(16, layout, seed, coverage=12, errors=0.015)
    assert (found.exact, found.phantoms, found.wrong) == (16, 0, 0)


@over_seeds(3)
def test_strays_do_not_fill_an_index_that_has_no_strand(seed):
    design = random_design(64, DENSE, seed)[::2]
    found = run(design, DENSE, coverage=100, errors=0.03, seed=seed)
    assert found == (1, 0, 32, 0)


@over_seeds(3)
def test_strands_that_share_half_of_their_letters_stay_apart(seed):
    rng, layout = random.Random(-1 - seed), ccc.Layout(160, 40, 8)
    head, tail = letters(40, rng), letters(40, rng)
    design = [head + strand[40:120] + tail for strand in random_design(40, layout, seed)]
    assert run(design, layout, coverage=6, errors=0.005, seed=seed) == (1, 0, 40, 0)


@over_seeds(3)
def test_a_letter_that_every_index_has_is_put_back_in_a_lone_read(seed):
    layout = ccc.Layout(100, 0, 12)
    design = [s[:6] + "T" + s[7:] for s in random_design(300, layout, seed)]
    reads, _ = sequenced(design[1:], layout, errors=0.01, seed=seed)
    found = ccc.cluster([*reads, design[0][:6] + "G" + design[0][7:]], layout)
    assert sorted(ccc.to_dna(found.strands, 100)) == sorted(design)


@over_seeds(3)
def test_two_reads_that_disagree_take_the_index_that_is_free(seed):
    design = random_design(64, DENSE, seed)
    reads, _ = sequenced(design[2:], DENSE, errors=0.005, seed=seed)
    # Whichever way a tie is broken, one of these pairs first claims a strand's index.
    for strand, other in zip(design[:2], "CG", strict=True):
        reads += [strand, other + strand[1:]][:: 1 if other == "C" else -1]
    assert sorted(ccc.to_dna(ccc.cluster(reads, DENSE).strands, 150)) == design


def low_entropy_pool(kind, seed, strands=256):
    code = ccc.Code(strands=strands, length=150)
    rng, size = random.Random(seed), code.capacity_bits // 8
    period = {"zeros": 1, "two rows": 73, "ten rows": 365, "phrase": 25}[kind]
    unit = bytes(1) if kind == "zeros" else rng.randbytes(period)
    return code, (unit * size)[:size]


@pytest.mark.parametrize("kind", ["zeros", "two rows", "ten rows", "phrase"])
@pytest.mark.parametrize(("coverage", "errors"), [(1, 0), (10, 0.007), (25, 0.04)])
@over_seeds(2)
def test_a_low_entropy_codeword_keeps_strands_with_equal_data_apart(kind, coverage, errors, seed):
    code, message = low_entropy_pool(kind, seed)
    design, layout = ccc.to_dna(code.encode(message), 150), code.layout(PRIMERS)
    reads, origins = sequenced(design, layout, coverage, errors, seed=seed)
    found = ccc.cluster(reads, layout)
    assert len(found.indices) == code.strands
    assert score(found, layout, design, origins).right >= 1 - 2 * errors
    assert code.decode(found.strands)[: len(message)] == message


@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
def test_links_that_share_long_runs_stay_apart_at_uneven_coverage(profile):
    def trial(seed):
        code, rng = ccc.Code(strands=256, length=150), random.Random(seed)
        message = bytes(rng.randrange(256) * (rng.random() < 0.02) for _ in range(9000))
        design, layout = ccc.to_dna(code.encode(message), 150), code.layout(PRIMERS)
        return run(design, layout, coverage=15, profile=profile, even=False, seed=seed)

    assert mean_score(trial, 2).right >= 0.985


@pytest.mark.parametrize("strands", [5, 17, 64])
@pytest.mark.parametrize(("errors", "seeds", "may_lose"), [(0.01, 3, 0), (0.05, 8, 2)])
def test_strands_that_are_shifted_copies_stay_apart(strands, errors, seeds, may_lose):
    code = ccc.Code(strands=strands, length=100)
    design = ccc.to_dna(code.encode(b"ab" * (code.capacity_bits // 16)), 100)
    layout, misplaced = code.layout(PRIMERS), 0
    for seed in range(seeds):
        found = ccc.cluster(sequenced(design, layout, 12, errors, seed=seed)[0], layout)
        misplaced += len(set(found.indices[found.sizes > 1].tolist()) ^ set(range(strands)))
    assert misplaced <= may_lose


def test_equal_data_under_far_indices_stays_apart_at_one_read_per_strand():
    def trial(seed):
        design = [strand[:12] + "ACGGTCAT" * 11 for strand in random_design(200, layout, seed)]
        return run(design, layout, coverage=1, errors=0.005, seed=seed)

    layout = ccc.Layout(100, 0, 12)
    assert mean_score(trial).right >= 0.9


@over_seeds(3)
def test_indices_that_count_up_orient_strands_without_primers(seed):
    layout = ccc.Layout(100, 0, 5)
    design = random_design(400, layout, seed)
    reads, origins = sequenced(design, layout, 6, forward_only=False, seed=seed)
    found = ccc.cluster(reads, layout)
    assert score(found, layout, design, origins).exact >= 396
    assert any("both orientations" in note for note in found.report.notes)


# What release 0.1.0 reached. The shares may fall short of it by 0.0005, the exact strands by 0.1%.
REAL_FLOORS = {
    "stanford": Score(right=0.9962, wrong=0.0010, exact=11_750, phantoms=60),
    "eth": Score(right=0.9996, wrong=0.0002, exact=795, phantoms=3),
    "tianjin": Score(right=0.9987, wrong=0.0012, exact=10_674, phantoms=38),
    "microsoft": Score(right=0.9987, wrong=0.0013, exact=984, phantoms=3),
}


@pytest.mark.parametrize("name", REAL_FLOORS)
def test_real_pools(shared, name):
    folder = shared / "data" / name
    facts = json.loads((folder / "pool.json").read_text())
    reads, layout = folder / facts.pop("reads"), ccc.Layout(**facts)
    design, truth = (
        gzip.decompress((folder / file).read_bytes()).decode().split()
        for file in ("design.txt.gz", "truth.txt.gz")
    )
    found = ccc.cluster(reads, layout)
    right, wrong, exact, phantoms = score(found, layout, design, np.array(truth, np.int64))
    floor = REAL_FLOORS[name]
    assert right >= floor.right - 0.0005
    assert wrong <= floor.wrong + 0.0005
    assert exact >= 0.999 * floor.exact
    assert phantoms <= floor.phantoms

    is_exact = np.isin(ccc.to_dna(found.strands, layout.length), design)
    of_exact = np.sort(found.confidence[is_exact])
    ranked_below = 1 - of_exact.searchsorted(found.confidence[~is_exact]) / len(of_exact)
    assert ranked_below.mean() >= 0.9
