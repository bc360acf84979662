"""`Code`'s parameters and arguments, and its behaviour under threads and interruption."""

import _thread
import array
import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from oracles import messages
from oracles.messages import widest
from oracles.slow_code import ball

from ccc import Code, InputError, Layout, ParameterError, _core, geometry

constructions = pytest.mark.parametrize("construction", ["window", "scramble"])


@pytest.mark.parametrize(
    ("q", "length", "k", "e", "window", "window_length", "rank_bits", "scramble"),
    [
        (2, 128, 10, 1, 16, 39, 66, 28),
        (2, 256, 16, 1, 34, 81, 140, 69),
        (2, 300, 20, 2, 37, 99, 160, 77),
        (2, 1024, 20, 1, 160, 350, 633, 383),
        (4, 60, 5, 1, 12, 20, 59, 17),
        (4, 110, 7, 2, 22, 39, 113, 39),
        (4, 150, 8, 1, 33, 51, 162, 60),
        (4, 150, 8, 2, 31, 53, 158, 58),
        (4, 200, 10, 2, 42, 70, 214, 85),
    ],
)
def test_largest_t(q, length, k, e, window, window_length, rank_bits, scramble):
    code = Code(q**k, length, e, q=q)
    assert (code.t, code.construction, code.index_length) == (window, "window", k)
    assert geometry.window_length(k, window, e, q) == window_length
    assert geometry.rank_bits(k, length - k, window, e, q) == rank_bits
    for t in (window + 1, scramble):
        assert Code(q**k, length, e, t, q).construction == "scramble"
    with pytest.raises(ParameterError, match=f"the largest t is {scramble}$"):
        Code(q**k, length, e, scramble + 1, q)


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(("k", "e"), [(1, 1), (4, 1), (4, 3), (9, 2)])
def test_feasibility_follows_its_definition(k, e, q):
    b, crowd, p = q // 2, ball(k, e, q) - 1, Fraction(q - 1, q)
    v = p * (1 - p)
    for n in range(1, 140, 9):
        windows, scrambles = [], []
        for t in range(1, n + 1):
            room = b * (n - k) - (crowd * ball(n, t - 1, q) - 1).bit_length() - 1
            if any(q**w > crowd * ball(w, t - 1, q) for w in range(room // b + 1)):
                windows.append(t)
            if (
                room >= b * 2 * max(3, n.bit_length())
                and t - 1 < n * p
                and 2 * crowd * n * v * (1 + 3 * (n - 2) * v) <= (n * p - t + 1) ** 4
            ):
                scrambles.append(t)
        for construction, feasible in (("window", windows), ("scramble", scrambles)):
            assert feasible == [*range(1, geometry.largest_t(q**k, n + k, e, q, construction) + 1)]


def test_sizes():
    code = Code(strands=4097, length=150)
    assert (code.e, code.q, code.index_length, code.data_length) == (2, 4, 7, 143)
    assert code.capacity_bits == 4097 * 143 * 2 - 1
    assert code.layout(("acgt", "TT")) == Layout(150, 0, 7, ("ACGT", "TT"))
    with pytest.raises(ParameterError, match="q = 4"):
        Code(16, 100, q=2).layout()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"strands": 1}, "strands must be from 2"),
        ({"strands": 2**31 + 1}, "strands must be from 2"),
        ({"strands": 16.0}, "strands must be a whole number"),
        ({"length": 2049}, "length must be from 2 to 2,048"),
        ({"length": 5}, "no t is feasible"),
        ({"strands": 2**20, "length": 4}, "no t is feasible"),
        ({"e": 0}, "e must be"),
        ({"strands": 2**20, "e": 5}, "the largest e for 1,048,576 strands is 4"),
        ({"t": 0}, "t must be at least 1"),
        ({"t": 10**30}, "the largest t is"),
        ({"q": 3}, "q must be 2 or 4"),
    ],
)
def test_bad_parameters(arguments, complaint):
    with pytest.raises(ParameterError, match=complaint):
        Code(**{"strands": 16, "length": 100} | arguments)


def test_any_buffer_is_a_message():
    code, text = Code(4, 60), b"sixteen letters!"
    pool = code.encode(text)
    assert code.decode(pool) == text.ljust(59, b"\0")
    for same in (
        bytearray(text),
        memoryview(text),
        array.array("H", text),
        np.frombuffer(text, np.uint32).reshape(2, 2),
        np.repeat(np.frombuffer(text, np.uint8), 2)[::2],
        text + bytes(1000),
    ):
        assert (code.encode(same) == pool).all()
    assert (code.encode(np.zeros((0, 3))) == code.encode(b"")).all()
    for wrong in ("text", None, 5, [1, 2], np.array([text], object)):
        with pytest.raises(InputError, match="must be bytes"):
            code.encode(wrong)


@pytest.mark.parametrize("length", range(30, 38))
def test_a_message_may_fill_the_capacity_and_no_more(length):
    code = Code(3, length, q=2)
    full = np.packbits(np.ones(code.capacity_bits, np.uint8)).tobytes()
    assert code.decode(code.encode(full)) == full
    for extra in (1, 2, 9, 70):
        bits = np.zeros(code.capacity_bits + extra, np.uint8)
        bits[-1] = 1
        with pytest.raises(InputError, match="past the code's capacity"):
            code.encode(np.packbits(bits))


@constructions
def test_codes_and_salvages_are_immutable_and_pickle(construction):
    code = widest(20, 100, 2, 4, construction)
    copy = pickle.loads(pickle.dumps(code))
    assert copy == code != Code(20, 100, t=1) and hash(copy) == hash(code)
    assert repr(code) == f"Code(strands=20, length=100, e=2, t={code.t}, q=4)"
    assert (copy.encode(b"") == code.encode(b"")).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        code.t = 1
    partial = code.salvage(code.encode(b"")[1:])
    for same in (partial, pickle.loads(pickle.dumps(partial))):
        assert same.message == partial.message and same.lost[0] and same.doubtful[-1]
        assert not same.lost.flags.writeable and not same.doubtful.flags.writeable


def outputs(code, message, **options):
    pool = code.encode(message, **options)
    plain = Code(code.strands, code.length, code.e, 1, code.q).encode(message, **options)
    partial = code.salvage(np.delete(pool, slice(700, 720), axis=0), **options)
    assert code.decode(pool[::-1], **options) == message
    pairs = code.violations(plain, **options)
    assert len(pairs) and partial.doubtful.any()
    return pool.tobytes(), pairs.tobytes(), partial.message, partial.doubtful.tobytes()


@constructions
@pytest.mark.parametrize(("length", "q"), [(101, 2), (501, 2), (70, 4), (151, 4), (301, 4)])
def test_output_is_the_same_for_any_kernels_threads_and_tasks(length, q, construction, monkeypatch):
    code = widest(1001, length, 1, q, construction)
    message = messages.crowded(code, np.random.default_rng(length), share=0.4)
    expected = outputs(code, message, threads=1)
    monkeypatch.setattr(_core, "TASK_WORK", 1)
    assert outputs(code, message, threads=3) == expected
    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert outputs(code, message, threads=1) == expected


@constructions
def test_concurrent_calls_on_one_code(construction):
    code = widest(2000, 150, 1, 4, construction)
    batch = [messages.crowded(code, np.random.default_rng(seed)) for seed in range(3)]
    expected = [outputs(code, message) for message in batch]
    with ThreadPoolExecutor(6) as executor:
        assert list(executor.map(lambda m: outputs(code, m), batch * 3)) == expected * 3


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_every_stage_at_its_next_task(threads, monkeypatch):
    monkeypatch.setattr(_core, "TASK_WORK", 1 << 10)
    code = Code(600, 150, e=1)
    pool = code.encode(b"")
    calls = [(code.encode, b""), (code.decode, pool), (code.salvage, pool[:-1])]
    for call, argument in [*calls, (code.violations, pool)]:
        reports = []
        call(argument, threads=threads, progress=lambda *report, seen=reports: seen.append(report))
        stages = [stage for stage, _, _ in reports]
        for target in set(stages):
            seen = []

            def interrupt(stage, done, total, target=target, seen=seen):
                seen.append(stage)
                if stage == target:
                    _thread.interrupt_main()

            with pytest.raises(KeyboardInterrupt):
                call(argument, threads=threads, progress=interrupt)
            assert seen.count(target) == 1 < stages.count(target)
    assert code.decode(pool) == bytes(-(-code.capacity_bits // 8))
