"""`Code` on 65,536 strands of 150 nt, on one thread."""

import numpy as np
import pytest
from measure_code import make_code, random_message

STRANDS = 2**16

constructions = pytest.mark.parametrize("construction", ["window", "scramble"])
contents = pytest.mark.parametrize("content", ["random", "zeros"])


def make_message(code, content):
    return random_message(code) if content == "random" else bytes(code.capacity_bits // 8)


@constructions
@contents
@pytest.mark.parametrize("e", [1, 2])
def test_encode(benchmark, e, content, construction):
    code = make_code(e, construction, STRANDS)
    pool = benchmark(code.encode, make_message(code, content), threads=1)
    assert len(code.violations(pool)) == 0


@constructions
@contents
def test_decode(benchmark, content, construction):
    code = make_code(2, construction, STRANDS)
    message = make_message(code, content)
    pool = np.random.default_rng(1).permutation(code.encode(message))
    assert benchmark(code.decode, pool, threads=1).startswith(message)


def test_salvage_without_the_head(benchmark):
    code = make_code(2, "window", STRANDS)
    partial = benchmark(code.salvage, code.encode(random_message(code))[:-1], threads=1)
    assert partial.lost.sum() == 1
