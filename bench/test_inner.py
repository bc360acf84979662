"""`ccc.InnerCode` on one thread."""

import pytest
from measure_inner import noisy_reads, random_payloads

import ccc


@pytest.mark.parametrize("max_run", [None, 3])
def test_encode(benchmark, max_run):
    inner = ccc.InnerCode(4096, 150, max_run=max_run)
    assert len(benchmark(inner.encode, random_payloads(inner), threads=1)) == 4096


@pytest.mark.parametrize(("errors", "depth"), [(0.005, 10), (0.01, 1), (0.05, 2)])
def test_decode(benchmark, errors, depth):
    inner = ccc.InnerCode(512, 150, check_bits=64)
    assert len(benchmark(inner.decode, noisy_reads(inner, errors, depth), threads=1)) > 490
