import hashlib
import pickle
import re
from collections import Counter

import numpy as np
import pytest
from oracles.sequence_files import random_reads

import ccc
from ccc import seqio, simulation
from ccc.dna import reverse_complement

STRANDS = random_reads(1000, 150, 150)
CLEAN = {"substitution": 0, "insertion": 0, "deletion": 0}


def test_clean_reads_are_their_origins_in_either_orientation():
    strands = random_reads(200, 1, 700)
    made = ccc.simulate([strand.lower().replace("t", "u") for strand in strands], 10, **CLEAN)
    assert len(made) == len(made.reads) == 2000
    for read, origin, turned in zip(made, made.origins, made.reversed, strict=True):
        assert read == (reverse_complement(strands[origin]) if turned else strands[origin])
    assert made.reversed.mean() == pytest.approx(0.5, abs=0.04)
    assert not ccc.simulate(strands, forward_only=True).reversed.any()


@pytest.mark.parametrize("rate", [0.002, 0.05, 0.6, 1])
def test_substitutions_fall_evenly_at_their_rate(rate):
    made = ccc.simulate(["A" * 300], 5000, **CLEAN | {"substitution": rate}, forward_only=True)
    letters = np.frombuffer("".join(made).encode(), np.uint8).reshape(-1, 300)
    for part in np.split(letters, 3, axis=1):
        for base in b"CGT":
            assert (part == base).mean() == pytest.approx(rate / 3, abs=4 * (rate / 15e5) ** 0.5)
    assert (letters != ord("A")).sum(axis=1).var() == pytest.approx(300 * rate * (1 - rate), 0.1)


@pytest.mark.parametrize(
    ("profile", "sub", "ins", "dele"),
    [("illumina", 0.005, 0.0005, 0.001), ("nanopore", 0.022, 0.017, 0.020)],
)
def test_the_profiles_have_their_rates(profile, sub, ins, dele):
    def per_base(**rates):
        text = "".join(ccc.simulate(["C" * 200], 50_000, profile, forward_only=True, **rates))
        return len(text) / 1e7 - 1, (len(text) - text.count("C")) / 1e7

    assert per_base() == pytest.approx((ins - dele, sub + 0.75 * ins), rel=0.02, abs=5e-5)
    assert per_base(deletion=0)[0] == pytest.approx(ins, rel=0.05)


@pytest.mark.parametrize("spread", [0, 0.5, 1])
def test_coverage_is_negative_binomial(spread):
    origins = ccc.simulate(["ACGT"] * 20_000, 10, spread=spread).origins
    counts = np.bincount(origins, minlength=20_000)
    assert counts.sum() == 200_000
    assert counts.var() == pytest.approx(10 + (10 * spread) ** 2, rel=0.06)
    assert len(set(origins[:20_000])) == pytest.approx(len(set(origins[-20_000:])), rel=0.02)


def test_even_coverage_with_dropout_is_exact_and_shuffled():
    origins = ccc.simulate(STRANDS, 7.5, dropout=0.2, even=True).origins
    assert Counter(np.bincount(origins, minlength=1000)) == {0: 200, 7: 400, 8: 400}
    assert np.mean(origins) == pytest.approx(500, abs=20)
    assert abs(np.corrcoef(origins[:-800], origins[800:])[0, 1]) < 0.05
    assert len(ccc.simulate(STRANDS, dropout=1)) == 0 == len(ccc.simulate(STRANDS, 0).reads)


@pytest.mark.parametrize("even", [False, True])
def test_reads_depend_on_the_seed_and_not_on_how_the_work_is_cut(monkeypatch, even):
    expected = ccc.simulate(STRANDS, 3, "nanopore", 5, even=even, threads=1).reads
    assert ccc.simulate(STRANDS, 3, "nanopore", 6, even=even).reads[:9] != expected[:9]
    monkeypatch.setattr(simulation, "_BATCH_BASES", 5000)
    monkeypatch.setattr(simulation, "_DRAWS_PER_TASK", 77)
    assert ccc.simulate(STRANDS, 3, "nanopore", 5, even=even, threads=3).reads == expected


def test_a_seed_gives_the_same_reads_on_every_platform():
    strands = [f"{number:010b}".replace("0", "AC").replace("1", "GGT") * 6 for number in range(99)]
    text = " ".join(ccc.simulate(strands, 9.5, "nanopore", 2**64 - 1, dropout=0.1))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "8908ac5581e3b3fa"


def test_a_simulation_is_a_source_and_writes_its_origins(tmp_path):
    made = ccc.simulate(STRANDS, 20, threads=2)
    made.write(tmp_path / "reads")
    assert seqio.sequences(tmp_path / "reads") == seqio.sequences(made) == made.reads
    names = re.findall(r"@read(\d+) origin=(\d+) orientation=(.)", (tmp_path / "reads").read_text())
    signs = np.where(made.reversed, "-", "+")
    assert names == [(str(n), str(made.origins[n]), signs[n]) for n in range(len(made))]


def test_a_simulation_pickles_and_is_immutable():
    made = ccc.simulate(STRANDS, 1)
    copy = pickle.loads(pickle.dumps(made))
    assert list(copy) == list(made)
    with pytest.raises(ValueError, match="read-only"):
        copy.origins[0] = 1
    with pytest.raises(AttributeError):
        copy.origins = None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strands": ["ACGT", "ACNT"]}, "record 2 holds 'N' at position 3"),
        ({"strands": ["ACGT", ""]}, "record 2 has no bases"),
        ({"strands": []}, "strands, not 0"),
        ({"coverage": -1}, "coverage"),
        ({"coverage": float("nan")}, "coverage"),
        ({"coverage": 1e9}, "the most is"),
        ({"profile": "pacbio"}, "'illumina' or 'nanopore'"),
        ({"substitution": 5}, "substitution rate"),
        ({"insertion": 0.6, "deletion": 0.6}, "add up to more than 1"),
        ({"dropout": 1.5}, "dropout"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ccc.Error, match=message):
        ccc.simulate(**{"strands": STRANDS} | arguments)
