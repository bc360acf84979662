"""A layout that knows how many strands there are."""

import dataclasses
import pickle

import numpy as np
import pytest

import ccc

CODE = ccc.Code(300, 100, whiten=True)
STRANDS = ccc.to_dna(CODE.encode(b"hello"), 100)
UNCOUNTED = ccc.Layout(100, 0, 5)


def test_the_count_is_kept_but_not_compared():
    layout = CODE.layout()
    assert (layout.strands, UNCOUNTED.strands) == (300, None)
    assert layout == UNCOUNTED and hash(layout) == hash(UNCOUNTED)
    assert pickle.loads(pickle.dumps(layout)).strands == 300
    assert dataclasses.replace(layout, primers=("ACGT", "")).strands == 300
    for wrong in (0, 1025, 2.0):
        with pytest.raises(ccc.ParameterError, match="strands must be"):
            ccc.Layout(100, 0, 5, strands=wrong)


@pytest.mark.parametrize("index", ["CAGTA", "TTTTT"], ids=["just past the last", "far past"])
def test_a_phantom_past_the_last_index_is_no_strand(index):
    reads = STRANDS * 3 + [index + STRANDS[7][:4:-1]] * 3
    with pytest.raises(ccc.DecodeError, match="out of range"):
        CODE.decode(ccc.cluster(reads, UNCOUNTED).strands)
    found = ccc.cluster(reads, CODE.layout())
    assert CODE.decode(found.strands).startswith(b"hello")
    assert found.labels.tolist() == [*range(300)] * 3 + [-1] * 3
    assert found.report.unplaced == (("unmatched", 3),)


def test_the_count_orients_strands_without_primers():
    code = ccc.Code(900, 100, whiten=True)
    exact = {code.strands: 0, None: 0}
    for seed in range(3):
        pool = code.encode(bytes([seed]))
        reads = ccc.simulate(ccc.to_dna(pool, 100), 4, seed=seed, even=True)
        for count in exact:
            found = ccc.cluster(reads, ccc.Layout(100, 0, 5, strands=count))
            exact[count] += np.isin(ccc.to_dna(found.strands, 100), ccc.to_dna(pool, 100)).sum()
    assert exact[code.strands] > max(0.98 * 2700, exact[None] + 20)
