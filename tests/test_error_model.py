"""Learning the errors of a run from its reads."""

import gzip
import pickle
import random

import numpy as np
import pytest
from oracles.pair_hmm import clusters, noisy, other_base, random_strand

import ccc
from ccc._runtime import _cpu
from ccc.polishing import _consensus
from ccc.polishing.error_model import (
    default_model,
    empty_tally,
    fit_model,
    has_hidden_orientation,
    tally_rates,
)

LENGTH = 100
NANOPORE = (0.022, 0.017, 0.020)


def tally_of(pool, model, qualities=None, length=LENGTH):
    polisher, tally = _consensus.Polisher(length, _cpu.fast()), empty_tally(length)
    for number, (_, reads) in enumerate(pool):
        scores = qualities and qualities[number]
        polisher.polish([read.encode() for read in reads], model._packed, scores)
        polisher.tally(tally)
    return tally


def learned(pool, rounds=1, start=(0.02, 0.02, 0.02), qualities=None, length=LENGTH):
    model = default_model(*start)
    for _ in range(rounds):
        model = fit_model(tally_of(pool, model, qualities, length), length)
    return model


def exact(pool, model):
    return sum(ccc.consensus(reads, len(strand), model=model) == strand for strand, reads in pool)


def rates_of(model):
    return model.substitution_rate, model.insertion_rate, model.deletion_rate


@pytest.mark.parametrize("rates", [(0.01, 0.002, 0.004), (0.01, 0.04, 0.02), (0.05, 0.01, 0.03)])
def test_rates_are_recovered(rates):
    model = learned(clusters(random.Random(1), 70, 16, rates, LENGTH), rounds=3)
    assert rates_of(model) == pytest.approx(rates, rel=0.2)
    assert not has_hidden_orientation(model)


def test_rates_by_position_and_tallies_add_up():
    def worse_at_the_end(strand, at):
        return (0.06 if at >= 80 else 0.01), 0.002, 0.002

    pool = clusters(random.Random(2), 100, 10, worse_at_the_end, LENGTH)
    model = default_model(0.02, 0.002, 0.002)
    tally = tally_of(pool, model)
    assert np.array_equal(tally, tally_of(pool[60:], model) + tally_of(pool[:60], model))
    substitutions = np.array(tally_rates(tally, LENGTH)[1])[:, 0]
    assert substitutions[:80].mean() == pytest.approx(0.01, rel=0.15)
    assert substitutions[80:].mean() == pytest.approx(0.06, rel=0.15)


def test_context_is_learned():
    def trouble_after_g(strand, at):
        return (0.15 if strand[at - 1 : at + 1] == "GC" else 0.003), 0.001, 0.001

    rng = random.Random(3)
    model = learned(clusters(rng, 200, 10, trouble_after_g, LENGTH))
    pairs = clusters(rng, 200, 2, trouble_after_g, LENGTH)
    assert exact(pairs, model) > 1.5 * exact(pairs, default_model(*rates_of(model)))


@pytest.mark.parametrize("trusted", ["I", "#"])
def test_qualities_mean_what_the_run_shows(trusted):
    rng = random.Random(4)
    doubted = "I#".replace(trusted, "")

    def read_of(strand):
        scores = rng.choices([trusted, doubted], [9, 1], k=LENGTH)
        bases = [
            other_base(rng, base) if rng.random() < (0.1 if score == doubted else 0.002) else base
            for base, score in zip(strand, scores, strict=True)
        ]
        return "".join(bases), "".join(scores).encode()

    strands = [random_strand(rng, LENGTH) for _ in range(60)]
    drawn = [list(zip(*(read_of(strand) for _ in range(12)), strict=True)) for strand in strands]
    pool = [(None, reads) for reads, _ in drawn]
    model = learned(pool, rounds=2, qualities=[list(scores) for _, scores in drawn])
    strand = strands[0]
    reads = [strand, strand[:50] + other_base(rng, strand[50]) + strand[51:]]
    scores = [trusted * LENGTH, trusted * 50 + doubted + trusted * 49]
    assert ccc.consensus(reads, LENGTH, model=model, qualities=scores) == reads[0]
    assert ccc.consensus(reads, LENGTH, model=model, qualities=scores[::-1]) == reads[1]


def test_a_hidden_orientation_is_found():
    rng = random.Random(5)

    def read_of(strand):
        weak, mistaken = rng.choice(["AG", "TC"])
        bases = (mistaken if base == weak and rng.random() < 0.12 else base for base in strand)
        return noisy(rng, "".join(bases), (0.005, 0.01, 0.01))

    strands = [random_strand(rng, LENGTH) for _ in range(100)]
    pool = [(strand, [read_of(strand) for _ in range(12)]) for strand in strands]
    assert has_hidden_orientation(learned(pool))
    model = learned(pool, rounds=3)
    assert has_hidden_orientation(model)
    assert exact(pool, model) == len(pool)


def test_a_model_from_a_few_very_noisy_clusters_stays_sound():
    rng, rates = random.Random(6), (0.117, 0.004, 0.099)
    model = learned(clusters(rng, 20, 30, rates, LENGTH), rounds=4, start=(0.1, 0.04, 0.08))
    assert sum(rates_of(model)) == pytest.approx(sum(rates), rel=0.1)
    assert exact(clusters(rng, 15, 30, rates, LENGTH), model) == 15


@pytest.mark.parametrize("period", [1, 2, 4])
def test_a_model_from_a_pool_of_repeats_stays_sound(period):
    rng = random.Random(7)
    units = ["A" if period == 1 else random_strand(rng, period) for _ in range(100)]
    strands = [(random_strand(rng, 8) + unit * LENGTH)[:LENGTH] for unit in units]
    pool = [(strand, [noisy(rng, strand, NANOPORE) for _ in range(10)]) for strand in strands]
    assert exact(pool, learned(pool)) >= 97


def test_an_empty_tally_gives_a_model_that_works():
    model = fit_model(empty_tally(LENGTH), LENGTH)
    assert exact(clusters(random.Random(8), 5, 10, NANOPORE, LENGTH), model) == 5


def test_a_run_gives_a_model_that_can_be_kept():
    rng = random.Random(9)
    strands = [random_strand(rng, LENGTH) for _ in range(200)]
    reads = ccc.simulate(strands, coverage=12, profile="nanopore", seed=1, forward_only=True)
    model = ccc.cluster(reads, ccc.Layout(length=LENGTH, index_start=0, index_length=12)).model
    assert rates_of(model) == pytest.approx(NANOPORE, rel=0.25)
    assert f"{model.deletion_rate:.2%} deletions" in repr(model)
    kept = pickle.loads(pickle.dumps(model))
    assert kept == model
    assert exact(clusters(rng, 10, 10, NANOPORE, length=170), kept) == 10


@pytest.mark.parametrize("packed", [None, b"", bytes(_consensus.MODEL_SIZE)], ids=type)
def test_other_bytes_are_no_model(packed):
    with pytest.raises(ccc.ParameterError, match=r"comes from ccc\.cluster"):
        ccc.ErrorModel(packed)


def test_few_real_nanopore_reads(shared):
    design, reads, truth = (
        gzip.decompress((shared / "data" / "microsoft" / f"{name}.txt.gz").read_bytes())
        .decode()
        .split()
        for name in ("design", "reads", "truth")
    )
    pool = [(strand, []) for strand in design]
    for read, origin in zip(reads, map(int, truth), strict=True):
        if origin >= 0:
            pool[origin][1].append(read)
    for half in pool[::2], pool[1::2]:
        run = [read for _, reads in half for read in reads]
        assert has_hidden_orientation(ccc.cluster(run, ccc.Layout(110, 0, 12)).model)
    model = learned(pool[::3], rounds=3, length=110)
    unseen = pool[1::3] + pool[2::3]
    for size, floor in ((3, 0.42), (4, 0.66), (6, 0.86), (10, 0.95)):
        thin = [(strand, reads[:size]) for strand, reads in unseen if len(reads) >= size]
        assert exact(thin, model) >= floor * len(thin)
