"""Reading an `InnerCode`'s strands from few, noisy and foreign reads."""

import random

import numpy as np
import pytest
from oracles import tree_code

import ccc
from ccc.dna import base_codes, reverse_complement
from ccc.inner import _inner
from ccc.inner.reader import Effort
from ccc.polishing.error_model import default_model

PRIMERS = "ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTC"


def pool(strands=100, check_bits=64, seed=0, length=100):
    inner = ccc.InnerCode(strands, length, check_bits)
    payloads = np.random.default_rng(seed).integers(
        0, 256, (strands, inner.payload_bytes), np.uint8
    )
    return inner, payloads, ccc.to_dna(inner.encode(payloads), length)


def noisy(strands, depth, errors, seed=0):
    rates = {"substitution": 0.53 * errors, "deletion": 0.45 * errors, "insertion": 0.02 * errors}
    return ccc.simulate(strands, depth, seed=seed, even=True, **rates).reads


def is_right(found, payloads):
    return (found.payloads == payloads[found.indices]).all(axis=1)


def random_reads(count, length=100):
    letters = random.Random(1)
    return ["".join(letters.choices("ACGT", k=length)) for _ in range(count)]


def search(inner, reads, rates, spans=None, forward=1):
    symbols = np.zeros((1, len(reads), max(map(len, reads))), np.uint8)
    for row, read in zip(symbols[0], reads, strict=True):
        row[: len(read)] = base_codes(read)
    spans = np.array([spans or [(len(read), 0, 0) for read in reads]], np.int32)
    model, factors = default_model(*rates)._packed, np.ones(_inner.ERROR_KINDS, np.float32)
    effort = Effort(4096, 2.0**-30)
    rows, found, _ = _inner.search(inner._tree, effort, model, factors, forward, symbols, spans)
    return ccc.to_dna(rows, inner.length)[0], found[0]


@pytest.fixture(scope="module")
def strands():
    return tree_code.SlowInnerCode(2, 20, 20).all_strands()


def test_the_search_weighs_strands_as_a_full_sum_does(strands):
    inner, rates = ccc.InnerCode(2, 20, 20), (0.04, 0.02, 0.03)
    channel = dict(zip(("substitution", "insertion", "deletion"), rates, strict=True))
    for read in ccc.simulate(strands[::1400], 1, even=True, forward_only=True, **channel):
        weights = tree_code.weights(strands, [read], rates)
        strand, found = search(inner, [read], rates)
        assert weights[strands.index(strand)] > 0.8 * weights.max()
        assert found["best"] == pytest.approx(weights.max(), rel=0.25)
        assert found["best"] + found["others"] == pytest.approx(weights.sum(), rel=0.25)


def test_the_search_of_two_reads_finds_the_likeliest_strand(strands):
    inner, rates = ccc.InnerCode(2, 20, 20), (0.1, 0.04, 0.06)
    channel = dict(zip(("substitution", "insertion", "deletion"), rates, strict=True))
    for seed, sent in enumerate(strands[::2100]):
        reads = ccc.simulate([sent], 2, seed=seed, even=True, forward_only=True, **channel).reads
        weights = tree_code.weights(strands, reads, rates)
        assert weights[strands.index(search(inner, reads, rates)[0])] > 0.5 * weights.max()


@pytest.mark.parametrize("is_reversed", [False, True])
def test_pieces_are_searched_together(is_reversed):
    inner, _, (strand, *_) = pool()
    read = reverse_complement(strand) if is_reversed else strand
    pieces, spans = [read[:40], read[30:75], read[60:]], [(40, 0, 2), (45, 30, 3), (40, 60, 1)]
    best, found = search(inner, pieces, (0.01, 0.01, 0.01), spans, forward=0.5)
    assert (best, found["reversed"]) == (strand, is_reversed)


@pytest.mark.parametrize(
    ("check_bits", "errors", "depth", "least"),
    [(32, 0.01, 1, 0.85), (64, 0.05, 1, 0.55), (32, 0.05, 2, 0.9), (64, 0.1, 2, 0.85)],
)
def test_few_reads_give_most_strands_with_honest_confidence(check_bits, errors, depth, least):
    right, confidence = [], []
    for seed in range(2):
        inner, payloads, strands = pool(80, check_bits, seed)
        found = inner.decode(noisy(strands, depth, errors, seed))
        right += is_right(found, payloads).tolist()
        confidence += found.confidence.tolist()
    right, confidence = np.array(right), np.array(confidence)
    assert right.sum() >= least * 160
    assert right[confidence >= 0.99].mean() > 0.99
    assert abs(right.sum() - confidence.sum()) < 6


def test_rates_are_learned_where_lengths_show_no_errors():
    inner, payloads, strands = pool(check_bits=80)
    reads = ccc.simulate(strands, 1, even=True, substitution=0.06, insertion=0, deletion=0)
    assert is_right(inner.decode(reads), payloads).sum() > 85


def test_qualities_point_at_the_errors(tmp_path):
    inner, payloads, strands = pool(60, 48)
    places, records, reads = random.Random(0), [], []
    for strand in strands:
        read, qualities = list(strand), ["I"] * 100
        for at in places.sample(range(100), 9):
            read[at], qualities[at] = places.choice("ACGT"), "$"
        reads.append("".join(read))
        records.append(f"@r\n{reads[-1]}\n+\n{''.join(qualities)}\n")
    (tmp_path / "reads.fastq").write_text("".join(records))
    assert is_right(inner.decode(tmp_path / "reads.fastq"), payloads).sum() > 54
    assert is_right(inner.decode(reads), payloads).sum() < 40


@pytest.mark.parametrize("gaps", [0, 0.01])
def test_copies_of_a_faulty_molecule_count_once(gaps):
    inner, payloads, strands = pool(60)
    molecules = noisy(strands, 1, 0.015)
    reads = ccc.simulate(
        molecules, 10, even=True, substitution=0.004, insertion=gaps, deletion=gaps
    )
    assert is_right(inner.decode(reads), payloads).sum() >= 54


def test_reads_with_primers_in_both_orientations():
    inner, payloads, strands = pool()
    reads = noisy([strand.join(PRIMERS) for strand in strands], 1, 0.02)
    assert is_right(inner.decode(reads, PRIMERS), payloads).sum() > 90


@pytest.mark.parametrize("check_bits", [16, 32])
def test_foreign_reads_take_no_free_index(check_bits):
    inner, payloads, strands = pool(check_bits=check_bits)
    found = inner.decode(noisy(strands[:50], 5, 0.01) + random_reads(300))
    assert found.indices.tolist() == list(range(50))
    assert is_right(found, payloads).all()


def test_reads_of_another_code_or_of_none_give_nothing():
    inner, other = ccc.InnerCode(100, 100), pool(101, 32)[2]
    assert not len(inner.decode(noisy(other[:30], 3, 0.01)))
    assert inner.decode(random_reads(100)).payloads.shape == (0, inner.payload_bytes)


def test_two_pools_of_one_code_give_no_sure_payload():
    (inner, _, first), (_, _, second) = pool(20), pool(20, seed=1)
    found = inner.decode(first * 3 + second * 2)
    assert found.confidence == pytest.approx([0.6] * 20, abs=0.01)


def test_results_depend_on_neither_threads_nor_kernels(monkeypatch):
    monkeypatch.setattr("ccc.inner.reader._MAX_CLUSTERS_PER_TASK", 7)
    inner, _, strands = pool(40, 48)
    reads = noisy(strands[:20], 1, 0.04) + noisy(strands[20:], 2, 0.06)
    one = inner.decode(reads, threads=1)
    monkeypatch.setenv("CCC_KERNELS", "portable")
    other = inner.decode(reads, threads=3)
    assert 0 < one.confidence.min() < 0.999
    for name in "indices", "payloads", "confidence":
        assert np.array_equal(getattr(one, name), getattr(other, name))


def test_a_search_can_be_stopped():
    def stop(stage, done, total):
        if stage == "searching":
            raise KeyboardInterrupt

    inner, _, strands = pool(20)
    with pytest.raises(KeyboardInterrupt):
        inner.decode(noisy(strands, 1, 0.05), progress=stop)


@pytest.mark.parametrize("reads", [[], ["ACGT"] * 30, random_reads(50, 60), ["N" * 100] * 5])
def test_reads_that_do_not_fit_are_refused(reads):
    with pytest.raises(ccc.InputError):
        ccc.InnerCode(100, 100).decode(reads)


def test_reads_too_noisy_to_decode_are_not_refused():
    inner, _, strands = pool(60, 16)
    assert not (inner.decode(noisy(strands, 1, 0.15)).confidence > 0.99).any()
