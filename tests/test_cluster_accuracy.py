"""`ccc.cluster` against known designs, over noise, coverage and layouts."""

import gzip
import json
import random

import numpy as np
import pytest
from oracles.pools import PRIMERS, letters, random_design, score, sequenced

import ccc

DENSE = ccc.Layout(150, 0, 3)


def run(design, layout, **channel):
    reads, origins = sequenced(design, layout, **channel)
    return score(ccc.cluster(reads, layout), layout, design, origins)


@pytest.mark.parametrize("errors", [0, 0.01, 0.05, 0.1, 0.15, 0.2])
def test_thirty_reads_hold_up_to_a_fifth_of_errors(errors):
    found = run(random_design(64, DENSE), DENSE, coverage=30, errors=errors)
    assert found.exact >= 0.95 * 64
    assert found.right >= 0.99


def test_a_fifth_of_errors_between_primers_with_a_sparse_index():
    layout = ccc.Layout(150, 0, 14, PRIMERS)
    found = run(random_design(40, layout), layout, coverage=30, errors=0.2)
    assert found.exact >= 0.95 * 40
    assert found.right >= 0.98


def test_very_noisy_reads_of_one_strand_are_not_taken_for_twins():
    layout = ccc.Layout(150, 0, 20)
    design = random_design(120, layout)
    rates = {"substitution": 0.117, "insertion": 0.004, "deletion": 0.099}
    assert run(design, layout, coverage=30, **rates).exact >= 118


@pytest.mark.parametrize("index_length", [4, 20])
def test_one_clean_read_a_strand_gives_the_design(index_length):
    layout = ccc.Layout(100, 0, index_length)
    assert run(random_design(256, layout), layout, coverage=1, errors=0) == (1, 0, 256, 0)


def test_one_noisy_read_a_strand_loses_no_clean_read():
    layout = ccc.Layout(100, 0, 12)
    design = random_design(300, layout)
    reads, origins = sequenced(design, layout, coverage=1, errors=0.01)
    found = score(ccc.cluster(reads, layout), layout, design, origins)
    assert found.exact >= len(set(reads) & set(design)) > 80


@pytest.mark.parametrize(("index_length", "errors"), [(1, 0.01), (12, 0.01), (12, 0.05)])
def test_the_strays_of_ten_thousand_reads_make_no_strands(index_length, errors):
    layout = ccc.Layout(120, 0, index_length)
    found = run(random_design(3, layout), layout, coverage=10_000, errors=errors)
    assert (found.exact, found.phantoms) == (3, 0)
    assert found.right == 1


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
def test_any_length_and_any_place_of_the_index(length, index_start, index_length, primers):
    layout = ccc.Layout(length, index_start, index_length, primers)
    found = run(random_design(30, layout), layout, coverage=12, errors=0.015)
    assert (found.exact, found.phantoms, found.wrong) == (30, 0, 0)


def test_strays_do_not_fill_an_index_that_has_no_strand():
    design = random_design(64, DENSE)[::2]
    found = run(design, DENSE, coverage=100, errors=0.03)
    assert found == (1, 0, 32, 0)


def test_strands_that_share_half_of_their_letters_stay_apart():
    rng, layout = random.Random(1), ccc.Layout(160, 40, 8)
    head, tail = letters(40, rng), letters(40, rng)
    design = [head + strand[40:120] + tail for strand in random_design(40, layout)]
    assert run(design, layout, coverage=6, errors=0.005) == (1, 0, 40, 0)


def test_a_letter_that_every_index_has_is_put_back_in_a_lone_read():
    layout = ccc.Layout(100, 0, 12)
    design = [s[:6] + "T" + s[7:] for s in random_design(300, layout)]
    reads, _ = sequenced(design[1:], layout, errors=0.01)
    found = ccc.cluster([*reads, design[0][:6] + "G" + design[0][7:]], layout)
    assert sorted(ccc.to_dna(found.strands, 100)) == sorted(design)


def test_two_reads_that_disagree_take_the_index_that_is_free():
    design = random_design(64, DENSE)
    reads, _ = sequenced(design[2:], DENSE, errors=0.005)
    # Whichever way a tie is broken, one of these pairs first claims a strand's index.
    for strand, other in zip(design[:2], "CG", strict=True):
        reads += [strand, other + strand[1:]][:: 1 if other == "C" else -1]
    assert sorted(ccc.to_dna(ccc.cluster(reads, DENSE).strands, 150)) == design


def low_entropy_pool(kind, strands=256):
    code = ccc.Code(strands=strands, length=150)
    rng, size = random.Random(2), code.capacity_bits // 8
    period = {"zeros": 1, "two rows": 73, "ten rows": 365, "phrase": 25}[kind]
    unit = bytes(1) if kind == "zeros" else rng.randbytes(period)
    return code, (unit * size)[:size]


@pytest.mark.parametrize("kind", ["zeros", "two rows", "ten rows", "phrase"])
@pytest.mark.parametrize(("coverage", "errors"), [(1, 0), (10, 0.007), (25, 0.04)])
def test_a_low_entropy_codeword_keeps_strands_with_equal_data_apart(kind, coverage, errors):
    code, message = low_entropy_pool(kind)
    design = ccc.to_dna(code.encode(message), 150)
    layout = ccc.Layout(150, 0, code.index_length, PRIMERS)
    reads, origins = sequenced(design, layout, coverage, errors)
    found = ccc.cluster(reads, layout)
    assert len(found.indices) == 256
    assert score(found, layout, design, origins).right >= 1 - 2 * errors
    assert code.decode(found.strands)[: len(message)] == message


@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
def test_links_that_share_long_runs_stay_apart_at_uneven_coverage(profile):
    code, rng = ccc.Code(strands=512, length=150), random.Random(3)
    message = bytes(rng.randrange(256) * (rng.random() < 0.02) for _ in range(18_000))
    design, layout = ccc.to_dna(code.encode(message), 150), code.layout(PRIMERS)
    found = run(design, layout, coverage=15, profile=profile, even=False)
    assert found.right >= 0.985


@pytest.mark.parametrize("strands", [5, 17, 64])
@pytest.mark.parametrize("errors", [0.01, 0.05])
def test_strands_that_are_shifted_copies_stay_apart(strands, errors):
    code = ccc.Code(strands=strands, length=100)
    design = ccc.to_dna(code.encode(b"ab" * (code.capacity_bits // 16)), 100)
    layout = code.layout(PRIMERS)
    found = ccc.cluster(sequenced(design, layout, 12, errors)[0], layout)
    assert found.indices[found.sizes > 1].tolist() == list(range(strands))


def test_equal_data_under_far_indices_stays_apart_at_one_read_a_strand():
    layout = ccc.Layout(100, 0, 12)
    design = [strand[:12] + "ACGGTCAT" * 11 for strand in random_design(200, layout)]
    assert run(design, layout, coverage=1, errors=0.005).right >= 0.9


def test_indices_that_count_up_orient_strands_without_primers():
    layout = ccc.Layout(100, 0, 5)
    design = random_design(400, layout)
    reads, origins = sequenced(design, layout, forward_only=False)
    found = ccc.cluster(reads, layout)
    assert score(found, layout, design, origins).exact >= 396
    assert any("both orientations" in note for note in found.report.notes)


REAL_FLOORS = {
    "stanford": (0.9902, 0.0021, 11_700, 99),
    "eth": (0.9986, 0.0012, 793, 5),
    "tianjin": (0.9973, 0.0024, 10_573, 79),
    "microsoft": (0.9917, 0.0080, 960, 9),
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
    assert right >= floor[0] and wrong <= floor[1] and exact >= floor[2] and phantoms <= floor[3]

    is_exact = np.isin(ccc.to_dna(found.strands, layout.length), design)
    of_exact = np.sort(found.confidence[is_exact])
    ranked_below = 1 - of_exact.searchsorted(found.confidence[~is_exact]) / len(of_exact)
    assert ranked_below.mean() >= 0.9
