"""`InnerCode`'s pools: their bits, their limits and their arguments."""

import itertools
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from oracles.tree_code import SlowInnerCode, keeps_limits

import ccc
from ccc.inner.limits import Limits

PINNED = json.loads((Path(__file__).parent / "fixtures" / "inner_codewords.json").read_text())
STRICT = {"max_run": 3, "gc": (0.45, 0.55), "avoid": ("GAATTC", "GGTCTC")}


def random_payloads(inner, seed=0):
    shape = inner.strands, inner.payload_bytes
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def strands_of(inner, payloads, **options):
    return ccc.to_dna(inner.encode(payloads, **options), inner.length)


@pytest.mark.parametrize("pinned", PINNED, ids=lambda pinned: str(pinned["code"]))
def test_pinned_pools_are_made_and_read(pinned):
    inner, payloads = ccc.InnerCode(**pinned["code"]), bytes.fromhex(pinned["payloads"])
    assert strands_of(inner, payloads) == pinned["strands"]
    assert inner.decode(pinned["strands"]).payloads.tobytes() == payloads


@pytest.mark.parametrize(
    ("size", "limits"),
    [
        ((2, 20, 8), {}),
        ((5, 61, 9), {"max_run": 3}),
        ((9, 150, 64), STRICT),
        ((3, 100, 170), {"gc": (0.5, 0.6)}),
        ((4, 1024, 512), {}),
    ],
)
def test_the_bits_are_as_documented(size, limits):
    inner = ccc.InnerCode(*size, **limits)
    payloads = random_payloads(inner)
    assert strands_of(inner, payloads) == SlowInnerCode(*size, **limits).encode(payloads.tolist())


@pytest.mark.parametrize("limits", [{}, STRICT, {"max_run": 2}])
@pytest.mark.parametrize("byte", [0, 255])
def test_dull_payloads_keep_the_limits_and_the_constraint(limits, byte):
    inner = ccc.InnerCode(300, 80, **limits)
    strands = strands_of(inner, bytes([byte]) * (300 * inner.payload_bytes))
    assert all(keeps_limits(strand, **limits) for strand in strands)
    audit = ccc.audit(strands, inner.layout(), e=2)
    assert not audit.duplicates
    assert audit.t >= inner.t == ccc.Code(300, 80).t


def test_payloads_that_imitate_one_strand_are_kept_apart():
    inner, slow = ccc.InnerCode(64, 100, 8), SlowInnerCode(64, 100, 8)
    model = slow.spell(0, 0, bytes(slow.b))
    payloads = [slow.imitate(index, model) for index in range(64)]
    assert ccc.audit(slow.encode(payloads), inner.layout(), e=2).t < inner.t
    strands = strands_of(inner, payloads)
    assert ccc.audit(strands, inner.layout(), e=2).t >= inner.t
    for index in range(0, 64, 9):
        assert strands[index] in slow.candidates(index, payloads[index])


def test_strict_limits_cost_little():
    inner = ccc.InnerCode(2000, 150, check_bits=64, max_run=3, gc=(0.45, 0.55))
    assert inner.payload_bytes >= 26


@pytest.mark.parametrize(
    "limits",
    [
        {"max_run": 1},
        {"gc": (0.8, 0.9)},
        {"gc": (0.501, 0.502)},
        {"avoid": ["AC", "GAATTC"]},
        {"max_run": 1, "avoid": ["A"]},
    ],
)
def test_limits_out_of_reach_are_refused_with_some_that_are_not(limits):
    with pytest.raises(ccc.ParameterError, match="nearest that can be met") as refusal:
        ccc.InnerCode(100, 100, **limits)
    nearest = str(refusal.value).partition(": ")[2].split(", or ")[0]
    changes = eval(f"dict({nearest.replace(' with ', ', ')})")
    assert ccc.InnerCode(100, 100, **limits | changes).payload_bytes
    if limits == {"max_run": 1}:
        assert changes == {"max_run": 2}


def test_the_automaton_finds_the_words_that_touch_a_strand():
    left, right, motifs = "GAATTCAA", "TTCGGGG", ("GAATTC", "ACA")
    automaton = Limits(2, None, motifs, (left, right)).automaton(5)
    words = ["GAATTC", "ACA", "TGT", "AAA", "CCC", "GGG", "TTT", left, right, "TTGAATTC", "CCCCGAA"]
    for bases in itertools.product(range(4), repeat=5):
        oligo = left + "".join("ACGT"[base] for base in bases) + right
        spans = (m.span(1) for word in words for m in re.finditer(f"(?=({word}))", oligo))
        state = automaton.start
        for base in bases:
            state = automaton.next[state, base]
        assert automaton.may_end[state] != any(a < 13 and b > 8 for a, b in spans)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strands": 1}, "strands must be"),
        ({"length": 2000}, "length must be"),
        ({"check_bits": 0}, "check_bits must be"),
        ({"length": 40, "check_bits": 64}, "44 nt or more, or at most 56 check bits"),
        ({"max_run": 0}, "max_run must be"),
        ({"gc": 0.5}, "pair"),
        ({"gc": (45, 55)}, "from 0 to 1"),
        ({"gc": (0.6, 0.4)}, "is above"),
        ({"avoid": ["GANTC"]}, "'GANTC'"),
        ({"avoid": 3}, "strings of DNA"),
        ({"avoid": itertools.repeat("ACGTACGT")}, "bases in all"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ccc.ParameterError, match=message):
        ccc.InnerCode(**arguments)


@pytest.mark.parametrize("shape", [(7, 10), (8, 9), (81,)])
def test_payloads_of_another_shape_are_refused(shape):
    inner = ccc.InnerCode(8, 60)
    assert inner.payload_bytes == 10
    with pytest.raises(ccc.InputError, match="payloads must"):
        inner.encode(np.zeros(shape, np.uint8))


def test_a_code_is_a_value():
    inner = ccc.InnerCode(8, 60, gc=[0.4, 0.6], avoid="gaattc")
    assert inner == ccc.InnerCode(8, 60, gc=(0.4, 0.6), avoid=["GAATTC"])
    assert hash(pickle.loads(pickle.dumps(inner))) == hash(inner)
