"""The search for near pairs, dense and sparse, against comparing all pairs."""

import numpy as np
import pytest
from oracles.rows import all_distances, number, pack, substituted

from ccc.hamming import _hamming
from ccc.hamming.pairs import widened


def side(metric, count, index_rate, base, rng):
    k, q = metric.index_length, metric.q
    symbols = substituted(np.tile(base, (count, 1)), rng.choice([0.05, 0.7]), q, rng)
    symbols[:, :k] = substituted(np.tile(base[:k], (count, 1)), index_rate, q, rng)
    symbols = symbols[np.argsort(number(symbols[:, :k], q))]
    rows = widened(pack(symbols, q), metric)
    sketched, cut = _hamming.Sketched(number(symbols[:, :k], q), rows), rng.integers(count)
    sketched.fill(metric, cut, count)
    sketched.fill(metric, 0, cut)
    return symbols, sketched


def in_order(pairs):
    return pairs[np.lexsort((pairs[:, 1], pairs[:, 0]))]


@pytest.mark.parametrize("kernels", ["fast", "portable"])
@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("k", [1, 3, 4, 6, 9, 31])
def test_pairs_and_counts(kernels, q, k, monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    rng = np.random.default_rng([q, k])
    for _ in range(8):
        length, radius = k + int(rng.integers(1, 140)), int(rng.integers(4))
        metric = _hamming.Metric(length, 0, k, q)
        base, index_rate = rng.integers(q, size=length, dtype=np.uint8), rng.choice([0.08, 0.5])
        left, ours = side(metric, rng.integers(1, 400), index_rate, base, rng)
        right, theirs = side(metric, rng.integers(1, 400), index_rate, base, rng)
        start, stop = np.sort(rng.integers(len(left) + 1, size=2))
        for other, sketched in [(right, theirs), (left, ours)]:
            apart = all_distances(left[:, :k], other[:, :k])
            distance = all_distances(left[:, k:], other[:, k:])
            i, j = np.nonzero(apart <= radius)
            wanted = (start <= i) & (i < stop) & ((i < j) | (other is right))
            pairs = np.stack([i, j, apart[i, j], distance[i, j]], axis=1)[wanted]
            limit = int(np.quantile(distance, 0.3))
            close = pairs[pairs[:, 3] <= limit]
            close = close[close[:, 3].argsort(kind="stable")]
            for most in (0, 5):
                counts = np.zeros(radius + 1, np.int64)
                found = _hamming.near_pairs(
                    metric, ours, sketched, radius, limit, most, start, stop, counts
                )
                assert np.array_equal(in_order(found), in_order(close[: most or None]))
                uncounted = _hamming.near_pairs(
                    metric, ours, sketched, radius, limit, most, start, stop, None
                )
                assert np.array_equal(in_order(uncounted), in_order(found))
                assert np.array_equal(counts, np.bincount(pairs[:, 2], minlength=radius + 1))
