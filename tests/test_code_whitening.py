"""`Code(..., whiten=True)`: its bits, and that damage stays in its own strand."""

import dataclasses
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import messages
from oracles.messages import to_fields, widest
from oracles.slow_code import SlowCode

from ccc import Code, InputError, ParameterError, _core, to_dna

GOLDEN = Path(__file__).parent / "fixtures" / "whitened_codewords.json"


def whitened(code):
    return dataclasses.replace(code, whiten=True)


def with_stream(code, message):
    """The message that whitens to the given one."""
    return SlowCode(whitened(code)).join(SlowCode(code).split(message))


@pytest.mark.parametrize("construction", ["window", "scramble"])
@pytest.mark.parametrize(("strands", "length", "q"), [(2, 101, 2), (9, 150, 2), (17, 103, 4)])
def test_messages_that_whiten_to_hard_ones_have_codewords(strands, length, q, construction):
    plain = widest(strands, length, 2, q, construction)
    code = whitened(plain)
    slow = SlowCode(code)
    assert code.capacity_bits == plain.capacity_bits
    # The first of these is all zeros.
    for hard in messages.assorted(plain, np.random.default_rng(strands)):
        message = with_stream(plain, hard)
        pool = code.encode(message)
        assert pool.tobytes() == slow.encode(message).tobytes() == plain.encode(hard).tobytes()
        assert len(code.violations(pool)) == 0
        assert code.decode(pool[::-1]) == slow.decode(pool) == message


@pytest.mark.parametrize("length", range(30, 38))
def test_the_stream_covers_the_padding_and_not_the_flag(length):
    code = Code(3, length, q=2, whiten=True)
    full = np.packbits(np.ones(code.capacity_bits, np.uint8)).tobytes()
    for message in (b"", b"short", full):
        pool = code.encode(message)
        assert pool.tobytes() == SlowCode(code).encode(message).tobytes()
        assert code.decode(pool) == message.ljust(len(full), b"\0")
    with pytest.raises(InputError, match="past the code's capacity"):
        code.encode(full + b"\1")


@pytest.mark.parametrize(("strands", "length", "q"), [(1100, 101, 2), (601, 151, 4), (35, 2048, 4)])
def test_any_kernels_threads_and_tasks_whiten_alike(strands, length, q, monkeypatch):
    plain, rng = Code(strands, length, 1, 9, q), np.random.default_rng(q)
    code, message = whitened(plain), rng.bytes(plain.capacity_bits // 11)
    expected, present = plain.encode(with_stream(plain, message)), rng.random(strands) > 0.2
    present[-1] = True
    for kernels, threads, work in [("default", 1, 1 << 23), ("portable", 3, 1), ("default", 2, 1)]:
        monkeypatch.setenv("CCC_KERNELS", kernels)
        monkeypatch.setattr(_core, "TASK_WORK", work)
        assert (code.encode(message, threads=threads) == expected).all()
        assert code.decode(expected, threads=threads).rstrip(b"\0") == message
        partial = code.salvage(expected[present], threads=threads)
        assert (
            to_fields(code, partial.message) == to_fields(code, message) * present[:, None]
        ).all()


def test_salvage_restores_links_and_leaves_zeros_for_lost_strands():
    plain, rng = Code(30, 101), np.random.default_rng(0)
    code = whitened(plain)
    message = with_stream(plain, messages.crowded(plain, rng))
    pool, truth = code.encode(message), to_fields(code, message)
    for gone in range(30):
        partial = code.salvage(np.delete(pool, gone, axis=0))
        found, sure = to_fields(code, partial.message), ~partial.lost & ~partial.doubtful
        assert partial.lost.nonzero()[0].tolist() == [gone] and not found[gone].any()
        assert (found[sure] == truth[sure]).all()
    assert not any(code.salvage([]).message)


def test_damage_to_a_sparse_message_stays_in_its_own_strand():
    code, rng = Code(1024, 150, whiten=True), np.random.default_rng(0)
    size = code.capacity_bits // 8
    message = (rng.integers(256, size=size, dtype=np.uint8) * (rng.random(size) < 0.02)).tobytes()
    pool, truth = code.encode(message), to_fields(code, message)
    assert not re.search(r"(.)\1{15}", " ".join(to_dna(pool, 150)))
    for strand in rng.choice(1023, 10):
        assert not code.salvage(np.delete(pool, strand, axis=0)).doubtful.any()
        damaged = pool.copy()
        damaged[strand, rng.integers(2, 37)] ^= 3
        spoiled = (to_fields(code, code.decode(damaged)) != truth).any(axis=1)
        assert spoiled.nonzero()[0].tolist() == [strand]
    plain = Code(1024, 150)
    assert plain.salvage(plain.encode(message)[1:]).doubtful.sum() > 500


def test_whitening_is_part_of_a_codes_identity():
    plain, code = Code(20, 100, t=9), Code(20, 100, t=9, whiten=np.True_)
    copy = pickle.loads(pickle.dumps(code))
    assert plain.whiten is False and code.whiten is True
    assert copy == code != plain and hash(copy) == hash(code)
    assert (copy.encode(b"") == code.encode(b"")).all()
    assert repr(code) == "Code(strands=20, length=100, e=2, t=9, q=4, whiten=True)"
    for wrong in ("no", None, 2, np.ones(2, bool)):
        with pytest.raises(ParameterError, match="whiten must be True or False"):
            Code(20, 100, whiten=wrong)


@pytest.mark.parametrize("kernels", ["portable", "default"])
def test_golden_pools(kernels, monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    cases = json.loads(GOLDEN.read_text())
    assert {bool(case["chain"]) for case in cases} == {False, True}
    for case in cases:
        code, message = Code(**case["code"]), bytes.fromhex(case["message"])
        rows = [bytes.fromhex(row) for row in case["pool"]]
        assert code.whiten and code.construction == case["construction"]
        assert [link[0] for link in SlowCode(code).plan(message)[1]] == case["chain"]
        assert list(map(bytes, code.encode(message))) == rows
        assert code.decode(rows) == message
