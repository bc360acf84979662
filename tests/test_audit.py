"""`ccc.audit` against comparing all pairs, and the commands `audit` and `plan`."""

import dataclasses
import gzip
import itertools
import pickle

import numpy as np
import pytest
from oracles.pools import edit_distance
from oracles.rows import all_distances, substituted

import ccc
from ccc.cli import main
from ccc.hamming import pairs as _pairs

LEFT, RIGHT = "ACACGACGCT", "AGATCGGAAGAG"
SMALL = ["AACCCCGG", "ACCCCCGT", "GGATATAT", "AGTTTTTA"]


def spelled(symbols):
    return ["".join("ACGT"[symbol] for symbol in row) for row in symbols]


@pytest.mark.parametrize("e", [1, 2, 3])
@pytest.mark.parametrize(
    ("length", "start", "k"), [(5, 0, 2), (33, 29, 4), (100, 0, 5), (129, 61, 12), (300, 3, 31)]
)
def test_every_figure_matches_brute_force(length, start, k, e, monkeypatch):
    monkeypatch.setattr(_pairs, "_PAIRS_PER_TASK", 2000)
    rng = np.random.default_rng([length, e])
    base = rng.integers(4, size=length, dtype=np.uint8)
    pool = substituted(np.tile(base, (200, 1)), min(0.6, 3 / k), 4, rng)
    index, data = pool[:, start : start + k], np.delete(pool, np.s_[start : start + k], axis=1)
    apart, distance = all_distances(index, index), all_distances(data, data)
    near = np.triu(apart <= e, 1)
    strings, names = spelled(pool), spelled(index)

    layout = ccc.Layout(length, start, k)
    found = ccc.audit(strings, layout, e, closest=7, threads=1)
    assert (found.strands, found.t) == (200, distance[near].min())
    assert list(found.pair_counts) == np.bincount(apart[near], minlength=e + 1).tolist()
    assert [pair.data_distance for pair in found.closest] == np.sort(distance[near])[:7].tolist()
    for pair in found.closest:
        i, j = pair[:2]
        assert near[i, j]
        assert pair[2:] == (names[i], names[j], apart[i, j], distance[i, j])
    assert found.duplicates == tuple(
        (name, names.count(name)) for name in sorted(set(names)) if names.count(name) > 1
    )
    gc = [(strand.count("G") + strand.count("C")) / length for strand in strings]
    assert found.gc_range == (min(gc), max(gc))
    runs = [len(list(run)) for strand in strings for _, run in itertools.groupby(strand)]
    assert found.longest_homopolymer == max(runs)

    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert pickle.loads(pickle.dumps(ccc.audit(strings, layout, e, closest=7, threads=3))) == found


@pytest.mark.parametrize(
    ("length", "start", "k"),
    [(2, 0, 2), (5, 0, 2), (66, 64, 2), (67, 0, 2), (140, 61, 12), (201, 3, 2)],
)
def test_edit_distances_match_the_slow_ones(length, start, k, monkeypatch):
    rng, n = np.random.default_rng(length), length - k
    base = rng.integers(4, size=n, dtype=np.uint8)
    # Shifts from none to far past any narrow band.
    shifted = np.stack([np.roll(base, shift) for shift in (0, 0, 1, 5, n // 5, n // 3, -n // 4)])
    data = substituted(shifted, 0.03, 4, rng)
    index = np.ones((len(data), k), np.uint8)
    index[:, -2:] = rng.integers(3, size=(len(data), 2))
    strings, fields = spelled(np.hstack([data[:, :start], index, data[:, start:]])), spelled(data)
    slow = {
        (i, j): edit_distance(fields[i], fields[j])
        for i, j in itertools.combinations(range(len(data)), 2)
    }

    layout = ccc.Layout(length, start, k)
    found = ccc.audit(strings, layout, closest=100, edit_distance=True)
    assert {pair[:2]: pair.edit_distance for pair in found.closest_by_edits} == slow
    assert [pair.edit_distance for pair in found.closest_by_edits] == sorted(slow.values())
    assert {pair[:6] for pair in found.closest_by_edits} == set(found.closest)
    assert found.edit_t == min(slow.values())
    assert pickle.loads(pickle.dumps(found)) == found

    # A short list sets a limit, and with it a band.
    monkeypatch.setattr(_pairs, "_PAIRS_PER_TASK", 1)
    for closest in range(len(slow)):
        monkeypatch.setenv("CCC_KERNELS", ["portable", "default"][closest % 2])
        some = ccc.audit(
            strings, layout, closest=closest, edit_distance=True, threads=1 + closest % 3
        )
        assert some.closest_by_edits == found.closest_by_edits[:closest]
        assert some.edit_t == found.edit_t


def test_edit_distance_shows_a_shifted_copy_in_a_codeword():
    code = ccc.Code(256, 150, whiten=True)
    strands = ccc.to_dna(code.encode(b""), 150)
    strands[201] = strands[201][:4] + strands[200][7:] + "ACG"
    plain = ccc.audit(strands, code.layout())
    assert plain.t >= code.t and plain.edit_t is plain.closest_by_edits is None
    found = ccc.audit(strands, code.layout(), edit_distance=True)
    assert dataclasses.replace(found, edit_t=None, closest_by_edits=None) == plain
    copy, other = found.closest_by_edits[:2]
    assert (copy.first, copy.second, found.edit_t) == (200, 201, 6) and other.edit_distance > 60
    alone = ccc.audit(strands[:1], code.layout(), edit_distance=True)
    assert (alone.edit_t, alone.closest_by_edits) == (147, ())
    with pytest.raises(ccc.ParameterError, match="edit_distance must be True or False"):
        ccc.audit(strands, code.layout(), edit_distance="no")


def test_a_codeword_satisfies_its_t():
    code = ccc.Code(300, 150)
    found = ccc.audit(ccc.to_dna(code.encode(b""), 150), code.layout())
    assert found.t >= code.t
    assert found.guarantee == ccc.bounds.guarantee(2, found.t)


def test_pools_with_nothing_to_compare_or_to_guarantee():
    layout = ccc.Layout(8, 0, 2)
    alone = ccc.audit(SMALL[:1], layout)
    assert (alone.t, alone.closest, alone.pair_counts) == (7, (), (0, 0, 0))
    assert ccc.audit(["AACCCCGG", "ACCCCCGG"], layout).guarantee is None
    assert ccc.audit(["AACCCCGG", "AATTTTAA"], layout).guarantee is None
    assert ccc.audit(["AA", "AC"], ccc.Layout(2, 0, 2)).t == 0
    assert ccc.audit(SMALL, layout, closest=0).t == 1


def test_primers_count_in_no_figure():
    layout = ccc.Layout(8, 0, 2, (LEFT, RIGHT))
    primed = [(LEFT + strand + RIGHT).lower() for strand in SMALL]
    assert ccc.audit([*primed[:3], SMALL[3]], layout) == ccc.audit(SMALL, layout)


@pytest.mark.parametrize(
    ("strings", "reason"),
    [
        ([], "no strands|no reads|no sequences"),
        ([*SMALL, "ACGT"], "record 5 has 4 nt, not 8, or 30 with"),
        ([*SMALL, "ACGTNCGT"], "record 5 holds 'N'"),
        ([SMALL[0], "T" * 10 + SMALL[1] + RIGHT], "record 2 does not have the left primer"),
        (SMALL[:1] * 5000, "5,000 of 5,000 have AA"),
    ],
)
def test_bad_pools(strings, reason):
    with pytest.raises(ccc.InputError, match=reason):
        ccc.audit(strings, ccc.Layout(8, 0, 2, (LEFT, RIGHT)))


def test_the_stanford_pool(shared):
    found = ccc.audit(shared / "data/stanford/design.txt.gz", ccc.Layout(100, 0, 7), e=1)
    assert found.pair_counts == (0, 110_794)


def run(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def test_the_audit_command(tmp_path, capsys):
    plain, primed = tmp_path / "plain.txt", tmp_path / "primed.gz"
    plain.write_text("\n".join(SMALL))
    records = "".join(f">x\r\n{LEFT}{strand.lower()}\r\n{RIGHT}\r\n" for strand in SMALL)
    primed.write_bytes(gzip.compress(records.encode()))
    status, out, _ = run(capsys, "audit", plain, "--index-length", 2, "-e", 1)
    assert status == 0
    for line in [
        "4 strands of 8 nt",
        "GC content: 12.5% to 75.0%",
        "Longest homopolymer: 5 nt",
        "indices at distance 1: 4",
        "data distance 1, index distance 1: AA and AC, records 1 and 2",
        "Largest t at e = 1: 1",
    ]:
        assert line in out
    again = run(capsys, "audit", primed, "--index-length", 2, "-e", 1, "--primers", LEFT, RIGHT)
    assert again[:2] == (0, out)


def test_the_audit_command_measures_edits_if_asked(tmp_path, capsys):
    path = tmp_path / "pool.txt"
    path.write_text("AACGTCGT\nACGTCGTC\n")
    assert "edit distance" not in run(capsys, "audit", path, "--index-length", 2)[1]
    out = run(capsys, "audit", path, "--index-length", 2, "--edit-distance")[1]
    assert "edit distance 2, data distance 6, index distance 1: AA and AC, records 1 and 2" in out


def test_the_audit_command_names_duplicates_and_odd_records(tmp_path, capsys):
    path = tmp_path / "pool.txt"
    path.write_text("\n".join([*SMALL, "GGCCCCCC"]))
    out = run(capsys, "audit", path, "--index-length", 2)[1]
    assert "GG (2 strands)" in out
    assert "guarantees nothing, because some strands share an index" in out
    path.write_text("\n".join(["ACGTA", *SMALL]))
    status, out, error = run(capsys, "audit", path, "--index-length", 2)
    assert (status, out) == (1, "")
    assert f"{path}: record 1 has 5 nt, not 8" in error


def test_the_plan_command(capsys):
    status, out, _ = run(capsys, "plan", "--strands", 65536, "--length", 150)
    assert status == 0
    words = " ".join(out.split())
    for phrase in [
        "18,612,223 bits",
        "window 31",
        "scramble 58",
        "ceiling 83",
        "t = 31 (window, the default): A read with up to 7 substitutions in its data",
        "t = 58 (scramble): A read with up to 14 substitutions in its data",
    ]:
        assert phrase in words


def test_plans_that_do_not_work(capsys):
    assert "No code fits" in run(capsys, "plan", "--strands", 65536, "--length", 12)[1]
    for words, reason in [
        (["--length", 8], "leaves no data"),
        (["--length", 99, "-q", 3], "q must"),
    ]:
        status, out, error = run(capsys, "plan", "--strands", 65536, *words)
        assert (status, out) == (2, "")
        assert reason in error
