"""The Reed-Solomon kernels, against Lagrange's formula and against planted errors."""

import numpy as np
import pytest
from oracles.reed_solomon import MODULI, interpolate

from ccc.archive._outer import ReedSolomon


@pytest.fixture(autouse=True, params=["default", "portable"])
def each_kernel(request, monkeypatch):
    if request.param == "portable":
        monkeypatch.setenv("CCC_KERNELS", "portable")


def codewords(rng, bits, count, dimension, columns):
    symbols = rng.integers(0, 2**bits, (count, columns), np.uint16)
    assert ReedSolomon(bits).fill(symbols, np.arange(count) < dimension, dimension)
    return symbols


@pytest.mark.parametrize("bits", MODULI)
@pytest.mark.parametrize(
    ("count", "dimension", "columns"), [(2, 1, 1), (7, 6, 16), (16, 5, 3), (33, 12, 9)]
)
def test_parity_is_the_interpolating_polynomial(bits, count, dimension, columns):
    symbols = codewords(np.random.default_rng(count), bits, count, dimension, columns).tolist()
    known = dict(enumerate(symbols[:dimension]))
    assert symbols[dimension:] == interpolate(known, range(dimension, count), bits)


@pytest.mark.parametrize("bits", MODULI)
def test_a_code_as_long_as_its_field(bits):
    rng = np.random.default_rng(bits)
    symbols = codewords(rng, bits, 2**bits, 5, 2)
    points = [*rng.integers(0, 2**bits, 30).tolist(), 2**bits - 1]
    known = dict(enumerate(symbols[:5].tolist()))
    assert symbols[points].tolist() == interpolate(known, points, bits)


@pytest.mark.parametrize(
    ("count", "dimension"), [(1, 1), (9, 9), (64, 1), (257, 200), (1037, 561), (20_000, 17_000)]
)
def test_any_rows_restore_the_others(count, dimension):
    rng = np.random.default_rng(count)
    symbols = codewords(rng, 15, count, dimension, 3)
    for ranks in (rng.permutation(count), np.arange(count)[::-1]):
        for known in (ranks < dimension, ranks < (dimension + count) // 2):
            damaged = np.where(known[:, None], symbols, 77)
            assert ReedSolomon(15).fill(damaged, known, dimension)
            assert (damaged == symbols).all()


@pytest.mark.parametrize(
    ("spare", "errors", "columns_hit"),
    [(2, 1, 1), (3, 2, 8), (9, 4, 1), (40, 20, 1), (40, 34, 8), (300, 3, 8), (300, 150, 1)],
)
def test_wrong_rows_are_located(spare, errors, columns_hit):
    rng = np.random.default_rng(spare + errors)
    code, count, dimension = ReedSolomon(16), 700, 350
    for first in (0, 1, count - 1):
        symbols = codewords(rng, 16, count, dimension, 8)
        order = np.array([first, *rng.permutation(np.delete(np.arange(count), first))])
        known = np.isin(np.arange(count), order[: dimension + spare])
        wrong = np.empty(count, bool)
        assert not code.locate(symbols, known, dimension, wrong)
        noise = rng.integers(1, 2**16, (errors, columns_hit), np.uint16)
        symbols[order[:errors], -columns_hit:] ^= noise
        assert not code.fill(symbols, known, dimension)
        assert code.locate(symbols, known, dimension, wrong)
        assert set(np.flatnonzero(wrong)) == set(order[:errors])


def test_a_thousand_wrong_rows_in_one_column_are_located():
    symbols = codewords(np.random.default_rng(6), 12, 4090, 1000, 1)
    symbols[:2048:2] ^= np.random.default_rng(7).integers(1, 2**12, (1024, 1), np.uint16)
    wrong = np.empty(4090, bool)
    assert ReedSolomon(12).locate(symbols, np.ones(4090, bool), 1000, wrong)
    assert np.flatnonzero(wrong).tolist() == list(range(0, 2048, 2))


def test_too_many_wrong_rows_are_not_blamed_on_others():
    rng = np.random.default_rng(5)
    symbols = rng.integers(0, 2**16, (200, 4), np.uint16)
    wrong = np.ones(200, bool)
    assert not ReedSolomon(16).locate(symbols, np.ones(200, bool), 150, wrong)
    assert not wrong.any()


def test_too_few_rows_are_refused():
    with pytest.raises(ValueError, match="too few"):
        ReedSolomon(16).fill(np.zeros((4, 1), np.uint16), np.arange(4) < 2, 3)
