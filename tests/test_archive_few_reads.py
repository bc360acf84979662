"""Format 2 from few and noisy reads, with the decoder told nothing."""

import random

import pytest
from test_archive_format import noise
from test_inner_search import PRIMERS, noisy

import ccc
from ccc.archive import decode, encode, recover, tree_decoding
from ccc.archive.tree_decoding import TreeDecoder
from ccc.inner.deepening import Budget

DATA = noise(1000)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(tree_decoding, "_BUDGET", Budget(2_000_000, 1, may_end_early=True))


@pytest.mark.parametrize(("seed", "primers"), [(0, None), (1, PRIMERS)])
def test_a_design_decodes_at_its_coverage(seed, primers):
    oligos = encode(DATA, length=100, errors="nanopore", coverage=2, primers=primers)
    recovery = recover(ccc.simulate(oligos, 2, "nanopore", seed))
    assert recovery.data == DATA
    assert recovery.rescued > recovery.needed / 3


@pytest.mark.parametrize("length", [60, 100])
def test_lone_reads_that_are_all_too_short_tell_the_length(length, monkeypatch):
    monkeypatch.undo()
    oligos = encode(DATA[:500], length=length, errors=0.08, coverage=1)
    recovery = recover(noisy(oligos, 1, 0.08))
    assert (recovery.data, recovery.length) == (DATA[:500], length)


def test_weak_strands_need_the_helpers(monkeypatch):
    oligos = encode(noise(3000), errors=0.05, strands=200)
    reads = noisy(oligos[:80], 4, 0.05) + noisy(oligos[80:], 1, 0.05)
    assert decode(reads) == noise(3000)
    monkeypatch.setattr(TreeDecoder, "_adopt", lambda *_: None)
    with pytest.raises(ccc.DecodeError):
        decode(reads)


def test_plentiful_reads_need_no_search(monkeypatch):
    reads = ccc.simulate(encode(DATA, errors=0.1, coverage=1), 10)
    monkeypatch.setattr("ccc.inner._inner.search", None)
    assert decode(reads) == DATA


def test_faulty_molecules_are_mended():
    oligos = encode(DATA, errors=0.02, coverage=1)
    molecules = noisy(random.Random(0).sample(oligos, len(oligos) * 9 // 10), 1, 0.02)
    assert decode(ccc.simulate(molecules, 8)) == DATA


def test_wrong_strands_that_pass_their_check_are_outvoted(monkeypatch):
    monkeypatch.setattr("ccc.archive.tree_encoding.SEED_BITS", 0)
    ours, other = (encode(data, errors=0.05, strands=100) for data in (DATA, DATA[::-1]))
    recovery = recover(other[:8] + ours[8:])
    assert (recovery.data, recovery.wrong) == (DATA, 8)


def test_a_mix_of_both_formats_gives_one_file():
    oligos = encode(DATA, errors=0.01) + encode(b"other", strands=20)[:5]
    recovery = recover(ccc.simulate(oligos, 8))
    assert (recovery.data, recovery.other_archives) == (DATA, 1)


@pytest.mark.parametrize(
    ("share", "depth", "errors", "message"),
    [
        (0.4, 10, 0.01, r"found \d+ of the 160 strands.*missing from the sample"),
        (0.4, 1, 0.01, r"found \d+ of the 160 strands.*add more reads: about"),
        (1, 1, 0.09, "too few .* their errors.*add more reads"),
    ],
)
def test_a_failure_names_its_cause(share, depth, errors, message):
    oligos = encode(noise(2500), errors=0.05, strands=160)
    with pytest.raises(ccc.DecodeError, match=message):
        decode(noisy(oligos[: int(share * 160)], depth, errors))


def test_results_do_not_depend_on_threads(monkeypatch):
    monkeypatch.setattr("ccc.inner.reader._MAX_CLUSTERS_PER_TASK", 7)
    reads = ccc.simulate(encode(DATA, errors=0.05, coverage=2), 2, "nanopore")
    one, other = (recover(reads, threads=threads) for threads in (1, 3))
    assert (one.found, one.rescued, one.margin) == (other.found, other.rescued, other.margin)
