"""Format version 2 against a slow decoder that was written from its page alone."""

import random
import tracemalloc
from dataclasses import astuple

import pytest
from oracles import archive2 as oracle
from oracles.archive import draw, to_bases, to_bits, with_check
from test_archive_format import noise
from test_archive_format_2 import POOLS, committed

import ccc
from ccc._runtime.workers import Workers
from ccc.archive import decode, encode
from ccc.archive.candidates import Candidates
from ccc.archive.search import Search
from ccc.archive.tree_shape import TreeShape


def just_enough(oligos, pool, rng):
    """Any d strands of each block; `oligos` is the whole pool, in order."""
    blocks = [[] for _ in range(pool.blocks)]
    for index, oligo in enumerate(oligos):
        blocks[pool.block_of(index)].append(oligo)
    return [oligo for block in blocks for oligo in rng.sample(block, pool.d)]


def random_pool(rng):
    """Small, and seldom valid."""
    d = rng.randint(1, 14)
    return oracle.Pool(
        length=rng.choice([rng.randint(60, 70), rng.randint(60, 350)]),
        w=rng.choice([2, 8, 32]),
        version=2,
        count=rng.randint(1, 33),
        d=d,
        g=rng.randint(1, d + 1),
        pattern=rng.randrange(16),
        h=rng.randrange(2 ** rng.randint(1, 6)),
        s=rng.randrange(32),
        seed=0,
    )


def shape_of(pool):
    return TreeShape(pool.length, pool.w, *astuple(pool)[3:])


@pytest.mark.parametrize("name", POOLS)
def test_the_page_reads_the_committed_pools(name):
    assert oracle.decode(committed(name)) == POOLS[name][0]


def test_the_figures_of_the_example():
    description, pool = oracle.pool_of(committed("hello"))
    assert description == 0x0200000240018000D02016EB
    assert pool == oracle.Pool(60, 32, 2, 10, 7, 4, 4, 2, 0, 5867)
    assert (pool.n, pool.checks_before(pool.n), pool.k, pool.p) == (40, 6, 4, 70)
    assert (pool.parts()[0], pool.stream_size()) == (([2, 4], 4), 14 + 36)
    assert draw(2, pool.pattern) == 0x4FC446B53F17FB29
    second = to_bits(committed("hello")[1])
    assert "".join(map(str, pool.steps(second))) == "0120332310222313323022002113230303302103"
    assert draw(pool.seed * 2**32 + 1, 0) == 0x70660404DA47DC82
    assert pool.read(second) == (1, [0x887, 0xD00, 0, 0x1045, 0xB54])


@pytest.mark.parametrize(
    "options",
    [
        {"errors": "nanopore", "coverage": 2},
        {"errors": 0.1, "strands": 64, "length": 201},
        {"max_run": 3, "gc": (0.45, 0.55), "avoid": ["GAATTC"], "length": 100},
    ],
)
def test_the_page_reads_fresh_pools(options):
    oligos = encode(noise(400), **options)
    _, pool = oracle.pool_of(oligos)
    assert oracle.decode(just_enough(oligos, pool, random.Random(0))) == noise(400)


def test_the_page_reads_several_blocks(monkeypatch):
    shape = TreeShape(63, 8, 8193, 9, 4, 10, 2, 7)
    monkeypatch.setattr("ccc.archive.tree_encoding.design", lambda *_: shape)
    oligos = encode(noise(shape.capacity), length=shape.length, max_run=5)
    _, pool = oracle.pool_of(oligos[:200])
    enough = just_enough(oligos, pool, random.Random(0))
    assert pool.blocks == 3
    assert oracle.decode(enough) == decode(enough) == noise(shape.capacity)


def test_the_page_and_the_decoder_agree_on_what_is_valid():
    rng, verdicts = random.Random(0), []
    for _ in range(1000):
        pool = random_pool(rng)
        try:
            TreeShape.described(shape_of(pool).description, pool.length, pool.w)
        except ccc.DecodeError:
            verdicts.append(False)
        else:
            verdicts.append(True)
        assert pool.is_valid() == verdicts[-1], pool
    assert 100 < sum(verdicts) < 900


@pytest.mark.parametrize("seed", range(8))
def test_designs_that_no_planner_chooses_are_read(seed, monkeypatch):
    rng = random.Random(seed)
    pool = random_pool(rng)
    while not (pool.is_valid() and pool.d * pool.w >= 192):
        pool = random_pool(rng)
    monkeypatch.setattr("ccc.archive.tree_encoding.design", lambda *_: shape_of(pool))
    data = noise(pool.stream_size() - 38)
    enough = just_enough(encode(data, length=pool.length, errors=0.01), pool, rng)
    assert oracle.decode(enough) == decode(enough) == data


def test_helper_columns_are_not_restored_for_a_huge_pool_that_is_hardly_seen(monkeypatch):
    pool, rng = oracle.Pool(150, 8, 2, 2**20, 1, 1, 4, 14, 0, 0), random.Random(0)
    fields = (f"{i << pool.p | rng.getrandbits(pool.p):0{pool.k + pool.p}b}" for i in range(70))
    description, counts = shape_of(pool).description, []
    strands = [to_bases(with_check(pool.spell(each), description, pool.w)) for each in fields]
    monkeypatch.setattr("ccc.archive.tree_decoding.restore", lambda *call: counts.append(call[3]))
    with pytest.raises(ccc.DecodeError, match="found 70 of the 1,048,576 strands"):
        decode([*strands, *strands, *["ACGT"] * 9])
    assert 0 < max(counts) <= len(strands)


@pytest.mark.parametrize(("count", "g"), [(4**13, 9000), (2**20, 1)])
def test_a_few_strands_of_a_huge_pool_take_little_memory(count, g):
    """With g = 1 they are enough for the helper columns."""
    pool, rng = oracle.Pool(150, 8, 2, count, 10_000, g, 4, 14, 0, 0), random.Random(0)
    fields = (f"{i << pool.p | rng.getrandbits(pool.p):0{pool.k + pool.p}b}" for i in range(70))
    bodies = map(pool.spell, fields)
    strands = [to_bases(with_check(body, shape_of(pool).description, pool.w)) for body in bodies]
    stages = set()
    search = Search(Workers.checked(1, lambda stage, *_: stages.add(stage)))
    tracemalloc.start()
    try:
        assert search.attempt(Candidates(ccc.from_dna(strands), pool.length)) is None
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert f"found 70 of the {count:,} strands" in search.failure()
    assert peak < 20_000_000
    assert "checking" in stages and "restoring" not in stages
