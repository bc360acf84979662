"""Encoding, against the slow oracle and the committed pools."""

import json
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from oracles import messages
from oracles.messages import widest
from oracles.rows import all_distances, digits, pack
from oracles.slow_code import GENERATORS, SlowCode

from ccc import Code, _core
from ccc.geometry import largest_t

GOLDEN = Path(__file__).parent / "fixtures" / "codewords.json"


def check(code, message, slow=None):
    slow = slow or SlowCode(code)
    pool = code.encode(message)
    assert pool.dtype == np.uint8
    np.testing.assert_array_equal(pool, slow.encode(message))
    assert slow.violations(slow.fields(pool)) == []
    assert code.violations(pool).shape == (0, 2)
    assert code.decode(pool[::-1]) == message
    return pool


def test_every_message_of_a_tiny_code():
    code = Code(2, 6, e=1, q=2)
    slow = SlowCode(code)
    every = product((0, 1), repeat=code.capacity_bits)
    pools = {check(code, np.packbits(bits).tobytes(), slow).tobytes() for bits in every}
    assert len(pools) == 2**9


def test_every_message_of_the_smallest_code_with_t_2():
    code = Code(2, 8, e=1, t=2, q=2)
    slow = SlowCode(code)
    for number in range(2**code.capacity_bits):
        message = (number << 3).to_bytes(2)
        pool = code.encode(message, threads=1)
        plain = [number >> 6, 128 | number << 1 & 127]
        if ((plain[0] ^ plain[1]) & 127).bit_count() >= 2:
            assert pool[:, 0].tolist() == plain
        else:
            check(code, message, slow)
        assert code.decode(pool, threads=1) == message


def test_every_linked_message_of_three_tiny_strands():
    # Strand 0 is the only one with a higher neighbour, and t = 1, so its partner is its twin.
    code = Code(3, 8, e=1, q=2)
    slow = SlowCode(code)
    fields = list(product((0, 1), repeat=code.data_length))
    for other, head in product(fields, fields[::2]):
        for twin in (other, head):
            message = messages.to_message(code, [twin, other, head])
            pool = code.encode(message, threads=1)
            assert pool.tobytes() == slow.encode(message).tobytes()
            assert pool[2, 0] & 1 and pool[0, 0] & 63 not in pool[1:, 0] & 63
            assert code.decode(pool, threads=1) == message


@pytest.mark.parametrize("construction", ["window", "scramble"])
@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(("strands", "e"), [(2, 1), (3, 2), (5, 9), (16, 2), (17, 1)])
def test_every_kind_of_message_encodes_as_the_oracle_does(strands, e, q, construction):
    code = widest(strands, 200 // q + 50, e, q, construction)
    slow = SlowCode(code)
    for message in messages.assorted(code, np.random.default_rng(strands)):
        assert slow.decode(check(code, message, slow)) == message


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("boundary", [64, 128, 192, 256])
def test_lengths_on_both_sides_of_a_word_boundary(boundary, q):
    rng = np.random.default_rng(boundary)
    symbols = boundary * 2 // q
    for length in range(symbols - 1, symbols + 5):
        for t in (1, None, widest_t(9, length, q)):
            code = Code(9, length, 1, t, q)
            check(code, messages.crowded(code, rng))


def widest_t(strands, length, q):
    return max(largest_t(strands, length, 1, q, name) for name in ("window", "scramble"))


@pytest.mark.parametrize("construction", ["window", "scramble"])
@pytest.mark.parametrize(("length", "q"), [(300, 4), (1024, 2), (2048, 4)])
def test_long_strands(length, q, construction):
    code = widest(3, length, 1, q, construction)
    rng = np.random.default_rng(length)
    symbols = messages.random_symbols(code, rng)
    symbols[1] = messages.changed(code, rng, symbols[2], code.t // 2)
    # The largest rank that there is: the last t - 1 symbols differ by the largest value.
    symbols[0] = symbols[1]
    symbols[0, 1 - code.t :] ^= q - 1
    check(code, messages.to_message(code, symbols))


@pytest.mark.parametrize(("strands", "q"), [(257, 2), (600, 4)])
def test_pools_of_several_scan_blocks(strands, q):
    code = Code(strands, 160 // q, 1, q=q)
    check(code, messages.crowded(code, np.random.default_rng(q), share=0.3))


@pytest.mark.parametrize(
    "data",
    [
        ["01" * 10, "01" * 10, "0" * 19 + "1", "11" + "0" * 18],
        ["01" * 10, "10" * 10, "01" + "0" * 18, "01" + "0" * 18],
    ],
    ids=["the head becomes a neighbour's twin", "the head is the first partner"],
)
def test_the_cases_that_the_printed_algorithm_gets_wrong(data):
    code = Code(4, 22, e=1, t=2, q=2)
    pool = check(code, messages.to_message(code, [list(map(int, field)) for field in data]))
    assert np.unpackbits(pool[3])[21] == 1


@pytest.mark.parametrize("construction", ["window", "scramble"])
@pytest.mark.parametrize("q", [2, 4])
def test_differences_in_the_heads_pointer_and_flag(q, construction):
    code = widest(7, 80, 2, q, construction)
    slow, rng = SlowCode(code), np.random.default_rng(q)
    below_the_first = first_with_head = 0
    for _ in range(40):
        message = messages.around_the_head(code, rng)
        check(code, message, slow)
        links = slow.plan(message)[1]
        below_the_first += len(links) > 1 and links[1][0] < links[0][0]
        first_with_head += len(links) > 0 and links[0][1] == slow.head
    assert below_the_first and first_with_head


@pytest.mark.parametrize(("length", "e", "q"), [(40, 2, 4), (150, 2, 4), (300, 3, 2)])
def test_a_window_is_constructed_when_every_try_is_blocked(length, e, q):
    code = Code(64, length, e, q=q)
    slow = SlowCode(code)
    check(code, messages.blocking_every_try(code, slow, np.random.default_rng(1)), slow)
    assert slow.events["constructed"] >= 1


def test_windows_where_only_one_is_free():
    code = Code(128, 29, e=7, t=1, q=2)
    slow = SlowCode(code)
    assert 2**slow.window == len(slow.offsets) + 1
    check(code, bytes(-(-code.capacity_bits // 8)), slow)
    assert slow.events["constructed"] >= 1


@pytest.mark.parametrize("q", [2, 4])
def test_a_seed_is_passed_over_when_a_neighbour_holds_its_link(q):
    code = widest(4, 100, 2, q, "scramble")
    slow = SlowCode(code)
    symbols = messages.random_symbols(code, np.random.default_rng(q))
    symbols[0] = symbols[1]
    symbols[2] = slow.fields(code.encode(messages.to_message(code, symbols)))[0]
    check(code, messages.to_message(code, symbols), slow)
    assert slow.events["retry"] == 1


@pytest.mark.parametrize("m", GENERATORS)
def test_any_four_mask_symbols_are_independent(m):
    # A mask symbol is a linear function of the seed, so four are independent and uniform unless
    # some of their functions add up to zero: unless two sets of at most two have the same sum.
    slow = SlowCode(Code(2, 30, q=2))
    slow.m, slow.n = m, 2**m - 1
    functions = np.array(slow.mask([1 << i for i in range(2 * m)]))
    lower, higher = np.triu_indices(slow.n, 1)
    sums = np.concatenate(([0], functions, functions[lower] ^ functions[higher]))
    assert np.bincount(sums).max() == 1


@pytest.mark.parametrize(("n", "q"), [(7, 4), (13, 2), (31, 2)])
def test_a_masks_distance_from_any_word_has_the_moments_that_the_proof_uses(n, q):
    slow = SlowCode(Code(2, n + 1, e=1, q=q))
    masks = np.array([slow.mask(seed) for seed in product(range(q), repeat=2 * slow.m)])
    p = Fraction(q - 1, q)
    v = p * (1 - p)
    for word in np.random.default_rng(n).integers(q, size=(5, n)):
        deviations = q * (masks != word).sum(axis=1) - n * (q - 1)
        assert deviations.sum() == 0
        moment = Fraction(int((deviations**4).sum()), len(masks) * q**4)
        assert moment == n * v * (1 + 3 * (n - 2) * v)


@pytest.mark.parametrize("m", range(5, 12))
def test_the_library_uses_those_masks(m):
    code = widest(16, 33, 2, 4, "scramble") if m == 5 else widest(2, 2**m, 1, 4, "scramble")
    slow = SlowCode(code)
    assert slow.m == m
    check(code, bytes(-(-code.capacity_bits // 8)), slow)


def test_violations_lists_every_near_pair_in_any_row_order():
    rng = np.random.default_rng(0)
    for code in (Code(300, 40), Code(21, 300, 3, q=2), widest(40, 150, 2, 4, "scramble")):
        slow = SlowCode(code)
        data = slow.split(messages.crowded(code, rng))
        rows, expected = slow.rows(data), slow.violations(data)
        assert expected
        assert code.violations(rng.permutation(rows)).tolist() == expected
        assert code.violations(rows[::2]).tolist() == [
            pair for pair in expected if pair[0] % 2 == pair[1] % 2 == 0
        ]


@pytest.mark.parametrize("kernels", ["portable", "default"])
@pytest.mark.parametrize(
    ("strands", "length", "e", "t", "q"),
    [
        (1100, 150, 4, 26, 4),
        (769, 69, 2, 9, 4),
        (1024, 140, 2, 32, 4),
        (513, 140, 2, 33, 4),
        (300, 340, 2, 128, 4),
        (300, 340, 2, 129, 4),
        (700, 133, 3, 17, 2),
        (600, 45, 8, 1, 2),
    ],
)
def test_the_scan_finds_just_the_pairs_nearer_than_t(
    strands, length, e, t, q, kernels, monkeypatch
):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    monkeypatch.setattr(_core, "TASK_WORK", 1 << 23 * (strands % 2))
    code, rng = Code(strands, length, e, t, q), np.random.default_rng(strands)
    indices = digits(np.arange(strands), code.index_length, q)
    lower, higher = np.triu(all_distances(indices, indices) <= e, 1).nonzero()
    data = messages.random_symbols(code, rng)
    # The differences lie early, where a sketch sees them all and so must count them exactly.
    for pair in rng.choice(len(lower), strands):
        data[higher[pair]] = data[lower[pair]]
        data[higher[pair], 8 + rng.permutation(t + 4)[: t - rng.integers(2)]] ^= q - 1
    is_near = (data[lower] != data[higher]).sum(axis=1) < t
    expected = np.stack([lower, higher], axis=1)[is_near]
    assert len(expected) > strands // 10
    rows = pack(np.hstack([indices, data]), q)
    assert np.array_equal(code.violations(rng.permutation(rows)), expected)
    assert len(code.violations(code.encode(messages.to_message(code, data)))) == 0


@pytest.mark.parametrize("t", [1, 9, 30, 32, 55, 127, 128])
def test_one_near_pair_among_many_far_ones_is_found(t):
    code, rng = Code(1024, 340, 1, t), np.random.default_rng(t)
    indices = digits(np.arange(1024), code.index_length, 4)
    for trial in range(12):
        data, lower = messages.random_symbols(code, rng), int(rng.integers(256))
        higher = lower + 256 * (1 + trial % 3)
        data[higher] = data[lower]
        places = 3 + rng.permutation(t + 4)[: t - 1] * (1 + trial % 2)
        data[higher, places] ^= rng.integers(1, 4, t - 1, np.uint8)
        assert code.violations(pack(np.hstack([indices, data]), 4)).tolist() == [[lower, higher]]


def test_strands_that_begin_alike_and_end_apart_are_not_linked():
    code = Code(16, 400, t=20)
    symbols = messages.random_symbols(code, np.random.default_rng(0))
    symbols[:, :300] = 0
    message = messages.to_message(code, symbols)
    assert SlowCode(code).plan(message)[1] == []
    check(code, message)


@pytest.mark.parametrize("kernels", ["portable", "default"])
def test_golden_pools(kernels, monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    cases = json.loads(GOLDEN.read_text())
    kinds = {(case["construction"], case["code"]["q"]) for case in cases}
    assert kinds == {("window", 2), ("window", 4), ("scramble", 2), ("scramble", 4)}
    for case in cases:
        code, message = Code(**case["code"]), bytes.fromhex(case["message"])
        rows = [bytes.fromhex(row) for row in case["pool"]]
        assert code.construction == case["construction"]
        assert [link[0] for link in SlowCode(code).plan(message)[1]] == case["chain"] != []
        assert list(map(bytes, code.encode(message))) == rows
        assert code.decode(rows) == message
