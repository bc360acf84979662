"""The paper's bounds, against brute force and against exact rational arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from oracles.rows import all_distances, digits

import ccc
from ccc import bounds, geometry
from ccc.bounds import HypothesisError


def slow_ball(n, r, q):
    return sum(math.comb(n, i) * (q - 1) ** i for i in range(r + 1))


def near_indices(strands, e, q):
    indices = digits(np.arange(strands), geometry.index_length(strands, q), q)
    return all_distances(indices, indices) <= e


def count_pools(strands, n, e, t, q):
    """Every valid pool, built a strand at a time. By symmetry the first strand is all zeros."""
    words = digits(np.arange(q**n), n, q)
    is_far, is_near = all_distances(words, words) >= t, near_indices(strands, e, q)
    pools = np.zeros((1, 1), np.uint8)
    for strand in range(1, strands):
        allowed = np.ones((len(pools), q**n), np.bool_)
        for earlier in np.flatnonzero(is_near[strand, :strand]):
            allowed &= is_far[pools[:, earlier]]
        if strand == strands - 1:
            return int(allowed.sum()) * q**n
        kept, word = np.nonzero(allowed)
        pools = np.column_stack([pools[kept], word.astype(np.uint8)])


def true_redundancy(strands, n, e, t, q):
    count = count_pools(strands, n, e, t, q)
    return math.log2(Fraction(q ** (strands * n), count)) if count else math.inf


def test_the_count_of_pools_is_that_of_trying_each():
    pools = digits(np.arange(2**12), 12, 2).reshape(-1, 4, 3)
    square = [(0, 1), (0, 2), (1, 3), (2, 3)]
    valid = np.all([(pools[:, i] != pools[:, j]).sum(axis=1) >= 2 for i, j in square], axis=0)
    assert count_pools(4, 3, 1, 2, 2) == valid.sum() > 0


@pytest.mark.parametrize("e", [1, 2, 3])
@pytest.mark.parametrize(
    ("q", "strands", "n"),
    [(2, 2, 8), (2, 3, 7), (2, 4, 6), (2, 5, 5), (2, 8, 3), (4, 2, 4), (4, 4, 3), (4, 6, 2)],
)
def test_the_true_redundancy_lies_between_the_bounds(q, strands, n, e):
    k = geometry.index_length(strands, q)
    for t in range(1, n + 1):
        truth, pool = true_redundancy(strands, n, e, t, q), (strands, k + n, e, t)
        lower = bounds.redundancy_lower_bound(*pool, q=q)
        assert 0 < bounds.redundancy_lower_bound(*pool, q=q, simplified=True) < lower
        assert lower <= truth * (1 + 1e-12)
        if t > bounds.ceiling_t(strands, k + n, q=q):
            assert truth > 1
        if (slow_ball(k, e, q) - 1) * slow_ball(n, t - 1, q) < q**n:
            upper = bounds.redundancy_upper_bound(*pool, q=q)
            assert truth * (1 - 1e-12) <= upper
            assert upper < bounds.redundancy_upper_bound(*pool, q=q, simplified=True)
        else:
            with pytest.raises(HypothesisError, match="Theorem 3"):
                bounds.redundancy_upper_bound(*pool, q=q)


@pytest.mark.parametrize("n", [9, 10, 11])
def test_theorem_6_holds_for_a_counted_pool(n):
    # At t = 1 a pool of four is a proper colouring of a square.
    count = (2**n - 1) ** 4 + 2**n - 1
    leading, delta = bounds.asymptotic_redundancy(4, 2 + n, 1, 1, q=2)
    assert leading - math.log2(1 + delta) <= 4 * n - math.log2(count) <= leading


@pytest.mark.parametrize(
    ("strands", "length", "t", "q", "size"),
    [
        (2**30, 300, 6, 2, 1e-62),
        (2**30, 150, 7, 4, 1e-59),
        (2**30, 150, 45, 4, 1e-14),
        (2**64, 1024, 20, 2, 1e-229),
    ],
)
def test_tiny_redundancies_keep_every_digit(strands, length, t, q, size):
    k = geometry.index_length(strands, q)
    share = Fraction(slow_ball(length - k, t - 1, q), q ** (length - k))
    lower = bounds.redundancy_lower_bound(strands, length, 1, t, q=q)
    upper = bounds.redundancy_upper_bound(strands, length, 1, t, q=q)
    assert size / 100 < lower < size * 100
    assert lower == pytest.approx(float((strands - 1) * share) / math.log(2), rel=1e-14, abs=0)
    wanted = float((strands - strands // q) * k * (q - 1) * share) / math.log(2)
    assert upper == pytest.approx(wanted, rel=1e-14, abs=0)


@pytest.mark.parametrize("t", range(60, 106, 5))
def test_redundancies_near_one_bit_for_a_billion_strands(t):
    share = float(Fraction(slow_ball(270, t - 1, 2), 2**270))
    lower = bounds.redundancy_lower_bound(2**30, 300, 1, t, q=2)
    upper = bounds.redundancy_upper_bound(2**30, 300, 1, t, q=2)
    assert lower == pytest.approx((1 - 2**30) * math.log1p(-share) / math.log(2), 1e-14, 0)
    assert upper == pytest.approx(-(2**29) * math.log1p(-30 * share) / math.log(2), 1e-14, 0)


def test_bounds_stay_true_where_floats_underflow():
    assert bounds.redundancy_lower_bound(4, 8192, 1, 1, q=4) == 0
    assert bounds.redundancy_upper_bound(4, 8192, 1, 1, q=4) == math.ulp(0)


@pytest.mark.parametrize(
    ("q", "length", "k", "e", "explicit", "window", "scramble", "ceiling"),
    [
        (2, 128, 10, 1, 10, 16, 28, 42),
        (2, 256, 16, 1, 19, 34, 69, 87),
        (2, 300, 20, 2, 15, 37, 77, 100),
        (2, 1024, 20, 1, 69, 160, 383, 426),
        (4, 60, 5, 1, None, 12, 17, 30),
        (4, 110, 7, 2, None, 22, 39, 59),
        (4, 150, 8, 1, None, 33, 60, 83),
        (4, 150, 8, 2, None, 31, 58, 83),
        (4, 200, 10, 2, None, 42, 85, 112),
    ],
)
def test_largest_t(q, length, k, e, explicit, window, scramble, ceiling):
    assert bounds.largest_t(q**k, length, e, q=q, construction="window") == window
    assert bounds.largest_t(q**k, length, e, q=q, construction="scramble") == scramble
    assert bounds.ceiling_t(q**k, length, q=q) == ceiling
    if explicit:
        assert bounds.explicit_t(q**k, length, e, q=q) == explicit


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("strands", [2, 5, 300, 4096, 2**30])
def test_closed_forms_follow_from_their_theorems(q, strands):
    for length in (100, 151, 256):
        exists, ceiling = (
            bounds.existence_t(strands, length, 1, q=q),
            bounds.ceiling_t(strands, length, q=q),
        )
        assert bounds.redundancy_upper_bound(strands, length, 1, exists, q=q, simplified=True) <= 1
        assert bounds.redundancy_lower_bound(strands, length, 1, ceiling, q=q) <= 1
        assert bounds.redundancy_lower_bound(strands, length, 1, ceiling + 1, q=q) > 1
        if strands >= length:
            assert exists <= ceiling < bounds.excluded_t(strands, length, q=q)


def test_closed_forms_are_the_papers():
    length, beta = 256, 16 / 256
    n, rate = length * (1 - beta), (1 - 2 * beta) / (1 - beta)
    exists, excluded = bounds.existence_t(2**16, 256, 1, q=2), bounds.excluded_t(2**16, 256, q=2)
    below, above = rate - math.log2(beta * length) / n, rate + math.log2(n) / n
    assert bounds.entropy(exists / n, q=2) <= below < bounds.entropy((exists + 1) / n, q=2)
    assert bounds.entropy((excluded - 2) / n, q=2) < above
    assert above <= bounds.entropy((excluded - 1) / n, q=2)


def test_theorem_6_meets_theorem_3():
    leading, delta = bounds.asymptotic_redundancy(2**30, 300, 1, 20, q=2)
    upper = bounds.redundancy_upper_bound(2**30, 300, 1, 20, q=2)
    assert leading == pytest.approx(upper, rel=1e-15, abs=0)
    assert delta == pytest.approx(2**30 * 30**2 * slow_ball(270, 38, 2) / 2**270, 1e-14, 0)


@pytest.mark.parametrize(("q", "e"), [(2, 1), (2, 2), (2, 3), (4, 1), (4, 2)])
@pytest.mark.parametrize("strands", [2, 3, 7, 8, 13, 16, 21])
def test_independent_indices_exist(strands, q, e):
    is_near = near_indices(strands, e, q)

    def most(free):
        if not free:
            return 0
        return max(most(free[1:]), 1 + most([i for i in free if not is_near[free[0], i]]))

    claimed, truth = bounds.independent_indices(strands, e, q=q), most(list(range(strands)))
    assert claimed == truth if e == 1 else 1 <= claimed <= truth


def test_independent_indices_reach_the_hamming_codes():
    assert bounds.independent_indices(2**7, 2, q=2) == 2**4
    assert bounds.independent_indices(2**15, 2, q=2) == 2**11


@pytest.mark.parametrize("q", [2, 4])
def test_the_window_length_is_the_least(q):
    for k, e, t in itertools.product([1, 4, 10], [1, 2], [1, 2, 9]):
        crowd = slow_ball(k, e, q) - 1
        least = next(n for n in itertools.count() if q**n > crowd * slow_ball(n, t - 1, q))
        assert bounds.window_length(q**k, e, t, q=q) == least


def test_lemma_8_is_shown_beside_the_truth():
    assert bounds.window_claim(16, 1, 2, q=2) == (4, 5)
    claimed, exact = bounds.window_claim(2**16, 2, 10, q=2)
    assert exact < claimed == 80


@pytest.mark.parametrize("q", [2, 4])
def test_balls_and_entropy(q):
    weights = np.count_nonzero(digits(np.arange(q**5), 5, q), axis=1)
    assert [bounds.ball(5, r, q=q) for r in range(7)] == [np.sum(weights <= r) for r in range(7)]
    assert bounds.entropy(0, q=q) == bounds.inverse_entropy(0, q=q) == 0
    assert bounds.entropy(1 - 1 / q, q=q) == pytest.approx(1)
    assert bounds.inverse_entropy(1, q=q) == 1 - 1 / q
    assert bounds.entropy(0.25, q=q) == pytest.approx({2: 0.811278124459, 4: 0.603759374820}[q])
    for x in (1e-60, 1e-9, 0.11, 0.49):
        assert bounds.inverse_entropy(bounds.entropy(x, q=q), q=q) == pytest.approx(x, 1e-12, 0)


def test_the_guarantee_is_strict_in_t():
    assert bounds.guarantee(2, 28) == (2, 1, 6)
    assert bounds.guarantee(3, 29) == (3, 1, 7)
    assert bounds.guarantee(1, 1) == (1, 0, 0)


@pytest.mark.parametrize(
    ("statement", "arguments", "q", "reason"),
    [
        (bounds.redundancy_upper_bound, (1024, 150, 2, 120), 4, "Theorem 3 needs"),
        (bounds.existence_t, (1024, 150, 2), 2, "needs e = 1"),
        (bounds.existence_t, (1024, 20, 1), 2, "less than half"),
        (bounds.existence_t, (1024, 23, 1), 2, "admits no t"),
        (bounds.excluded_t, (16, 150), 2, "at least as many strands"),
        (bounds.asymptotic_redundancy, (1024, 150, 1, 5), 4, "needs q = 2"),
        (bounds.asymptotic_redundancy, (1000, 150, 1, 5), 2, "power of two"),
        (bounds.asymptotic_redundancy, (1024, 150, 1, 40), 2, "needs t <"),
        (bounds.window_claim, (1024, 1, 2), 4, "needs q = 2"),
        (bounds.window_claim, (1024, 1, 4), 2, "needs t <="),
        (bounds.explicit_t, (1024, 150, 1), 4, "needs q = 2"),
        (bounds.explicit_t, (1024, 22, 1), 2, "admits no t"),
        (bounds.explicit_t, (4, 6, 1), 2, "rests on Lemma 8"),
    ],
)
def test_outside_its_hypotheses_a_statement_says_so(statement, arguments, q, reason):
    with pytest.raises(HypothesisError, match=reason):
        statement(*arguments, q=q)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: bounds.ceiling_t(1, 150, q=4), "strands must be"),
        (lambda: bounds.ceiling_t(1024, 5, q=4), "leaves no data"),
        (lambda: bounds.ceiling_t(1024, 10**9, q=4), "length must be"),
        (lambda: bounds.ceiling_t(1024, 150, q=3), "q must be 2 or 4"),
        (lambda: bounds.entropy(math.nan, q=2), "x must be"),
        (lambda: bounds.redundancy_lower_bound(1024, 150, 1, 2.5, q=4), "t must be"),
        (lambda: bounds.largest_t(1024, 150, 1, q=4, construction="best"), "construction must"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ccc.ParameterError, match=reason):
        call()
