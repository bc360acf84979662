"""Clustering of packed rows: Theorem 2 against an adversary, and good sense outside it."""

import numpy as np
import pytest
from oracles import messages
from oracles.rows import (
    all_distances,
    digits,
    number,
    pack,
    pushed,
    substituted,
    tight_pool,
    unpack,
)

import ccc
from ccc import Status, geometry
from ccc._runtime import sorting
from ccc._runtime.workers import Workers
from ccc.hamming import _hamming
from ccc.hamming import buckets as row_buckets
from ccc.hamming import pairs as _pairs
from ccc.hamming.clustering import cluster_rows


def cluster(reads, strands, e, t, q, **options):
    k, length = geometry.index_length(strands, q), np.shape(reads)[1]
    return cluster_rows(
        pack(reads, q), strands=strands, length=length, index_length=k, e=e, t=t, q=q, **options
    )


def random_pool(strands, length, q, rng):
    pool = rng.integers(q, size=(strands, length), dtype=np.uint8)
    k = geometry.index_length(strands, q)
    pool[:, :k] = digits(np.arange(strands), k, q)
    return pool


def misindexed(pool, strand, index, q=4):
    k = geometry.index_length(len(pool), q)
    return np.append(digits(index, k, q), pool[strand, k:])


def hostile_reads(pool, k, tau, rho, q, rng, unread=()):
    """Every read has rho data errors; every stray has tau index errors and mimics its host.

    Each bucket has the barest majority, whose reads lean towards the strays. The `unread` strands
    have no read of their own, but do send strays.
    """
    apart = all_distances(pool[:, :k], pool[:, :k])
    near = all_distances(pool[:, k:], pool[:, k:])
    reads, origins = [], []
    for host in np.setdiff1d(np.arange(len(pool)), unread):
        sources = np.flatnonzero(apart[host] == tau) if tau else np.zeros(0, int)
        sources = sources[np.argsort(near[host, sources], kind="stable")[:2]]
        strays = rng.choice(sources, rng.integers(5)) if len(sources) else []
        lure = strays[0] if len(strays) else rng.integers(len(pool))
        for origin in [*strays, *[host] * (len(strays) + 1)]:
            target = pool[lure if origin == host else host, k:]
            reads.append(np.append(pool[host, :k], pushed(pool[origin, k:], target, rho, q, rng)))
            origins.append(origin)
    order = rng.permutation(len(reads))
    return np.array(reads)[order], np.array(origins)[order]


def hostile_pools(q, e, t, rng):
    strands = int(rng.choice([27, 32] if q == 2 else [50, 64]))
    k = geometry.index_length(strands, q)
    yield k, tight_pool(strands, k, int(rng.integers(4 * t + 20, 4 * t + 60)), e, t, q, rng)
    code = ccc.Code(strands, 8 * t + 80, e, t, q)
    for message in (b"", messages.crowded(code, rng)):
        yield k, unpack(code.encode(message), code.length, q)


THEOREM_CASES = pytest.mark.parametrize(
    ("q", "e", "t"),
    [(q, *case) for q in (2, 4) for case in [(1, 9), (2, 1), (2, 4), (2, 13), (3, 16), (4, 5)]],
)


@THEOREM_CASES
def test_theorem_2_detects_every_stray(q, e, t):
    rng = np.random.default_rng([q, e, t])
    for k, pool in hostile_pools(q, e, t, rng):
        unread = rng.choice(len(pool), 5, replace=False)
        reads, origins = hostile_reads(pool, k, min(e, k), (t - 1) // 4, q, rng, unread)
        found = cluster(reads, len(pool), e, t, q)
        shown = number(reads[:, :k], q)
        assert (shown != origins).any()
        assert np.array_equal(found.status == Status.KEPT, shown == origins)
        assert np.array_equal(found.labels == shown, shown == origins)
        assert np.array_equal(found.indices, np.setdiff1d(np.arange(len(pool)), unread))


@THEOREM_CASES
def test_theorem_2_places_every_read(q, e, t):
    rng = np.random.default_rng([q, e, t])
    for k, pool in hostile_pools(q, e, t, rng):
        reads, origins = hostile_reads(pool, k, e // 2, (t - 1) // 4, q, rng)
        found = cluster(reads, len(pool), e, t, q)
        assert np.array_equal(found.labels, origins)
        assert np.array_equal(found.moved, number(reads[:, :k], q) != origins)
        assert np.array_equal(found.sizes, np.bincount(origins))


@pytest.mark.parametrize(("q", "t"), [(2, 9), (4, 9), (4, 13)])
def test_theorem_2_holds_when_most_buckets_have_no_strand(q, t):
    """Indices from M up collect strays alone, and must not make the reads look noisier."""
    rng = np.random.default_rng([q, t])
    strands, rho = 17, (t - 1) // 4
    k = geometry.index_length(strands, q)
    pool = tight_pool(strands, k, 120, 2, t, q, rng)
    every_index = digits(np.arange(q**k), k, q)
    origins, shown = np.nonzero(all_distances(pool[:, :k], every_index) <= 1)
    wanted = (shown >= strands) | (shown == origins)
    origins, shown = origins[wanted], shown[wanted]
    data = [pushed(pool[origin, k:], pool[origin - 1, k:], rho, q, rng) for origin in origins]
    found = cluster(np.hstack([every_index[shown], data]), strands, 2, t, q)
    assert np.array_equal(found.labels, origins)


@THEOREM_CASES
def test_strands_with_no_read_stay_missing_among_hostile_strays(q, e, t):
    rng = np.random.default_rng([q, e, t])
    rho = (t - 1) // 4
    for k, pool in hostile_pools(q, e, t, rng):
        missing = rng.choice(len(pool), 5, replace=False)
        present = np.setdiff1d(np.arange(len(pool)), missing)
        pairs = [(strand, strand) for strand in present] * 4
        for host in missing:
            sources = present[all_distances(pool[[host], :k], pool[present, :k])[0] <= e]
            pairs += [(source, host) for source in rng.choice(sources[:2], rng.integers(1, 4))]
        reads = [
            np.append(pool[host, :k], pushed(pool[source, k:], pool[host, k:], rho, q, rng))
            for source, host in rng.permutation(pairs)
        ]
        found = cluster(reads, len(pool), e, t, q)
        assert np.array_equal(found.indices, present)
        assert np.count_nonzero(found.status == Status.KEPT) == 4 * len(present)


def test_figure_1():
    def bits(*words):
        return np.array([list(map(int, word.replace(" ", ""))) for word in words])

    reads = bits("10 111100", "01 001000", "10 110011", "00 110111", "00 110011", "10 111101")
    found = cluster(reads, strands=4, e=1, t=4, q=2)
    assert found.labels.tolist() == [2, 1, 0, 0, 0, 2]
    assert found.moved.tolist() == [False, False, True, False, False, False]
    assert found.indices.tolist() == [0, 1, 2]
    assert found.sizes.tolist() == [3, 1, 2]
    assert np.array_equal(found.strands, pack(bits("00 110011", "01 001000", "10 111100"), 2))


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(("own", "strays"), [(2, 1), (4, 3), (50, 49)])
@pytest.mark.parametrize("missing", [0, 3])
def test_strays_do_not_stand_in_for_a_missing_strand(q, own, strays, missing):
    pool = random_pool(16, 100, q, np.random.default_rng(0))
    others = np.delete(np.arange(16), missing)
    reads = [*pool[others], *[pool[1]] * (own - 1), *[misindexed(pool, 1, missing, q)] * strays]
    found = cluster(reads, 16, 2, 13, q)
    assert np.array_equal(found.indices, others)
    assert found.labels.tolist() == [*others, *[1] * (own - 1 + strays)]


def test_a_source_without_a_majority_still_claims_its_strays():
    pool = random_pool(16, 100, 4, np.random.default_rng(0))
    reads = [*pool[[1, 1, 2, 2, 2]], *[misindexed(pool, 2, 1)] * 2, misindexed(pool, 1, 0)]
    assert cluster(reads, 16, 2, 13, 4).labels.tolist() == [1, 1, 2, 2, 2, 2, 2, 1]


def test_a_strand_outnumbered_by_strays_is_found():
    pool = random_pool(16, 100, 4, np.random.default_rng(0))
    reads = [pool[0], *[misindexed(pool, 1, 0)] * 3, *[pool[1]] * 4]
    assert cluster(reads, 16, 2, 13, 4).labels.tolist() == [0, *[1] * 7]


def test_even_evidence_gives_no_strand():
    pool = random_pool(16, 100, 4, np.random.default_rng(0))
    one_strand_two_indices = [pool[0], misindexed(pool, 0, 1)]
    one_index_two_strands = [pool[5], misindexed(pool, 6, 5)]
    found = cluster(one_strand_two_indices + one_index_two_strands, 16, 2, 13, 4)
    assert found.status.tolist() == [Status.AMBIGUOUS] * 4
    assert found.labels.tolist() == [-1] * 4
    assert found.strands.shape == (0, 25)


def test_a_read_that_two_strands_match_is_left_out():
    pool = random_pool(16, 100, 4, np.random.default_rng(0))
    pool[5, 2:] = pool[0, 2:]
    found = cluster([*pool, *pool, misindexed(pool, 0, 1), misindexed(pool, 0, 2)], 16, 1, 13, 4)
    assert found.labels[-2:].tolist() == [-1, 0]
    assert found.status[-2:].tolist() == [Status.AMBIGUOUS, Status.MOVED]


def test_indices_that_do_not_exist_are_never_strands():
    pool = random_pool(16, 100, 4, np.random.default_rng(0))
    found = cluster([pool[2], *[misindexed(pool, 2, 14)] * 3, *[pool[15]] * 3], 10, 2, 13, 4)
    assert found.labels.tolist() == [2, 2, 2, 2, -1, -1, -1]
    assert found.status[-1] == Status.UNMATCHED


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("length", [17, 31, 32, 33, 63, 64, 65, 129, 1024])
def test_the_vote_and_its_confidence_follow_the_columns(q, length):
    rng = np.random.default_rng(length)
    pool = random_pool(q, length, q, rng)
    origins = np.repeat(np.arange(q), [1, 70, 2, 5][:q])
    reads = substituted(pool[origins], 0.1, q, rng)
    reads[:, 0] = origins
    metric = _hamming.Metric(length, 0, 1, q)
    rows, workers = _pairs.widened(pack(reads, q), metric), Workers(1, None)
    centres = _pairs.widened(pack(pool, q), metric)
    buckets = row_buckets.sort_into_buckets(origins, workers)
    confidence = row_buckets.vote(metric, rows, buckets, centres, 0.01, workers)
    for strand, voted in enumerate(unpack(centres, length, q)):
        votes = (reads[origins == strand, :, None] == np.arange(q)).sum(axis=0)
        most = votes.max(axis=1)
        assert np.array_equal(votes[np.arange(length), voted], most)
        holds = votes[np.arange(length), pool[strand]] == most
        assert np.array_equal(voted[holds], pool[strand, holds])
        likelihoods = (0.01 / (q - 1) / 0.99) ** (most[:, None] - votes)
        assert confidence[strand] == pytest.approx(np.prod(1 / likelihoods.sum(axis=1)), 1e-9, 0)


def test_confidence_is_calibrated():
    rng = np.random.default_rng(0)
    pool = random_pool(4096, 100, 4, rng)
    found = cluster(
        substituted(pool[rng.integers(4096, size=12_000)], 0.01, 4, rng), 4096, 2, 20, 4
    )
    exact = (found.strands == pack(pool, 4)[found.indices]).all(axis=1)
    for low, high in [(0, 0.3), (0.3, 0.9), (0.9, 1)]:
        chosen = (found.confidence > low) & (found.confidence <= high)
        assert chosen.sum() > 100
        assert exact[chosen].mean() == pytest.approx(found.confidence[chosen].mean(), abs=0.06)


@pytest.mark.parametrize(("t", "rate"), [(5, 0.01), (5, 0.05), (31, 0.05), (31, 0.1)])
def test_noise_past_the_guarantee(t, rate):
    rng = np.random.default_rng(t)
    pool = random_pool(256, 150, 4, rng)
    origins = np.repeat(np.arange(256), 25)
    found = cluster(substituted(pool[origins], rate, 4, rng), 256, 2, t, 4)
    assert np.array_equal(found.strands, pack(pool, 4))
    assert np.mean(found.labels == origins) > 0.99
    assert np.all((found.labels == origins) | (found.labels == -1))


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(("t", "rate"), [(None, 0.005), (None, 0.04), (9, 0.01)])
def test_a_message_of_zeros_comes_back(q, t, rate):
    rng = np.random.default_rng(q)
    code = ccc.Code(200, 150, 2, t, q)
    pool = unpack(code.encode(b""), 150, q)
    reads = substituted(np.repeat(pool, 20, axis=0), rate, q, rng)
    assert not any(code.decode(code.cluster(pack(rng.permutation(reads), q)).strands))


@pytest.mark.parametrize("rate", [0.005, 0.06])
def test_threads_kernels_and_task_sizes_change_nothing(rate, monkeypatch):
    rng = np.random.default_rng(1)
    pool = random_pool(1000, 150, 4, rng)
    reads = substituted(pool[rng.integers(1000, size=4000)], rate, 4, rng)
    plain = cluster(reads, 1000, 2, 30, 4, threads=1)
    monkeypatch.setenv("CCC_KERNELS", "portable")
    monkeypatch.setattr(row_buckets, "_READS_PER_TASK", 300)
    monkeypatch.setattr(row_buckets, "_READS_PER_PART", 100)
    monkeypatch.setattr(sorting, "_KEYS_PER_TASK", 500)
    monkeypatch.setattr(_pairs, "_PAIRS_PER_TASK", 3000)
    monkeypatch.setattr(_pairs, "_ROWS_PER_TASK", 70)
    calls = []
    other = cluster(reads, 1000, 2, 30, 4, threads=3, progress=lambda *call: calls.append(call))
    for field in ("labels", "status", "indices", "sizes", "strands", "confidence"):
        assert np.array_equal(getattr(plain, field), getattr(other, field))
    assert calls[-1] == ("voting", len(other.indices), len(other.indices))


def test_a_few_reads_of_the_largest_pool():
    code, rng = ccc.Code(geometry.MAX_STRANDS, 150), np.random.default_rng(0)
    reads = rng.integers(4, size=(2, 150), dtype=np.uint8)[[0, 0, 0, 1]]
    last = code.strands - 1
    reads[:, :16] = digits([last, last, last ^ 1 << 31, 7], 16, 4)
    assert code.cluster(pack(reads, 4)).labels.tolist() == [last, last, last, 7]


def test_degenerate_reads():
    code, rng = ccc.Code(64, 150), np.random.default_rng(0)
    unrelated = rng.integers(256, size=(20_000, 38), dtype=np.uint8)
    assert len(code.cluster(unrelated).indices) == 0
    unrelated[:, 0] = 0
    assert set(code.cluster(unrelated).status) == {Status.UNMATCHED}
    identical = code.cluster(np.full((20_000, 38), 255, np.uint8))
    assert identical.sizes.tolist() == [20_000]
    assert ccc.to_dna(identical.strands, 150) == ["T" * 150]
    assert code.cluster(unrelated[:0]).strands.shape == (0, 38)


def test_two_strands_are_found_among_junk_in_one_large_bucket():
    rng = np.random.default_rng(0)
    pool = random_pool(16, 100, 4, rng)
    junk = rng.integers(4, size=(4000, 100), dtype=np.uint8)
    junk[:, :2] = 0
    reads = [junk, *(np.tile(read, (8000, 1)) for read in (misindexed(pool, 1, 0), pool[0]))]
    found = cluster(np.vstack([*reads, np.tile(pool[1], (9000, 1))]), 16, 2, 13, 4)
    assert np.array_equal(found.labels, np.repeat([-1, 1, 0, 1], [4000, 8000, 8000, 9000]))


@pytest.mark.parametrize("bits", [0, 1, 12, 13, 25, 32])
@pytest.mark.parametrize("part", [50, 10_000])
def test_buckets_are_a_stable_sort(bits, part, monkeypatch):
    monkeypatch.setattr(row_buckets, "_READS_PER_PART", part)
    monkeypatch.setattr(sorting, "_KEYS_PER_TASK", 700)
    rng = np.random.default_rng(bits)
    keys = rng.choice([-1, 2**bits - 1, *rng.integers(2**bits, size=300)], 3000)
    buckets = row_buckets.sort_into_buckets(keys, Workers(2, None))
    values, sizes = np.unique(keys[keys >= 0], return_counts=True)
    assert np.array_equal(buckets.keys, values)
    assert np.array_equal(buckets.sizes, sizes)
    assert np.array_equal(buckets.members, np.argsort(keys, kind="stable")[np.sum(keys < 0) :])


@pytest.mark.parametrize("part_bits", [0, 5, 12])
@pytest.mark.parametrize("count", [0, 1, 3000])
def test_hashes_are_sorted_stably_without_the_zeros(count, part_bits, monkeypatch):
    monkeypatch.setattr(sorting, "_KEYS_PER_TASK", 700)
    rng = np.random.default_rng(count)
    keys = rng.choice([0, 1, 2**32 - 1, *rng.integers(2**32, size=300)], count).astype(np.uint32)
    found = sorting.sort_keys(keys, 32, part_bits, Workers(2, None))
    entries = sorted(key << 32 | number for number, key in enumerate(keys.tolist()) if key)
    assert found.entries.tolist() == entries
    parts = np.repeat(np.arange(2**part_bits), np.diff(found.bounds))
    assert parts.tolist() == [entry >> 64 - part_bits for entry in entries]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_ends_the_call(threads, monkeypatch):
    monkeypatch.setattr(row_buckets, "_READS_PER_TASK", 10)
    find_groups, tasks = _hamming.find_groups, []
    monkeypatch.setattr(
        _hamming, "find_groups", lambda *task: tasks.append(1) or find_groups(*task)
    )

    def interrupt(stage, done, total):
        if stage == "grouping":
            raise KeyboardInterrupt

    pool = random_pool(1000, 100, 4, np.random.default_rng(0))
    with pytest.raises(KeyboardInterrupt):
        cluster(pool, 1000, 2, 13, 4, threads=threads, progress=interrupt)
    assert 0 < len(tasks) < 10


def test_reads_of_another_width_are_refused():
    with pytest.raises(ccc.InputError, match="reads must be packed rows of 38 bytes"):
        ccc.Code(64, 150).cluster(np.zeros((5, 37), np.uint8))
