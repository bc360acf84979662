"""The first pass: reads are sorted by the index that they show, and those that agree grouped."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, survey
from ccc.clustering.reading import Reads
from ccc.layout import Layout

_PART = 1 << 14
_HASHES_PER_STEP = 1 << 21
_PAIRS, _UNRELATED_PAIRS = 1000, 200


def first_groups(
    reads: Reads, layout: Layout, workers: Workers
) -> tuple[_cluster.Run, survey.Profile]:
    """Take over the reads' records, and return them in groups with what they are like."""
    run = _cluster.Run(layout, reads.count, survey.primers_expected(reads.histogram, layout.length))
    hashes = np.empty(reads.count, np.uint32)
    firsts = np.cumsum([0, *(count for _, count in reads.stores)]).tolist()

    def enter(batch: int, _: int) -> None:
        records, count = reads.stores[batch]
        run.enter(records, firsts[batch], count, hashes)

    workers.spans("sorting", enter, len(reads.stores), 1)
    reads.stores.clear()
    entries, bounds = _sorted_entries(hashes, workers)
    together = run.sample_pairs(entries, True, _PAIRS)
    apart = run.sample_pairs(entries, False, _UNRELATED_PAIRS)
    profile = survey.profile(layout, reads.histogram, together, apart, _count_buckets(entries))
    run.adapt(profile)

    run.set_order(hashes[: len(entries)])
    longest = max(_PART * 1200 // max(layout.length, 150), 1)
    groups = workers.between(
        "grouping", lambda start, stop: run.group(entries, start, stop), _cut(bounds, longest)
    )
    run.set_clusters(np.concatenate([np.empty(0, np.uint8), *groups]).view(_cluster.CLUSTER))
    return run, profile


def _sorted_entries(
    hashes: NDArray[np.uint32], workers: Workers
) -> tuple[NDArray[np.uint64], list[int]]:
    """Scatter into parts that fit the cache, then sort each. Also returns the parts' bounds."""
    reads = len(hashes)
    bits = min((reads // _PART).bit_length(), 12)
    step = max(_HASHES_PER_STEP // 8, min(_HASHES_PER_STEP, reads // 8))

    def count(start: int, stop: int) -> NDArray[np.int64]:
        return _cluster.count_parts(hashes, start, stop, bits)

    counts = np.array(workers.spans("sorting", count, reads, step))
    ends = np.cumsum(counts.T).reshape(counts.T.shape).T
    cursors = np.ascontiguousarray(ends - counts)
    bounds: list[int] = [0, *ends[-1].tolist()]
    entries = np.empty(bounds[-1], np.uint64)

    def fill(start: int, stop: int) -> None:
        _cluster.fill_parts(hashes, start, stop, bits, cursors[start // step], entries)

    workers.spans("sorting", fill, reads, step)
    workers.between(
        "sorting", lambda start, stop: _cluster.sort_entries(entries[start:stop]), bounds
    )
    return entries, bounds


def _count_buckets(entries: NDArray[np.uint64]) -> int:
    """An estimate from the first ones, which their hashes make a random sample."""
    hashes = entries[: 4 * _PART] >> np.uint64(32)
    found = int(np.count_nonzero(hashes[1:] != hashes[:-1])) + 1
    return found * len(entries) // max(len(hashes), 1)


def _cut(bounds: list[int], longest: int) -> list[int]:
    """Split overfull parts, to keep tasks short. Their groups are merged again later."""
    starts = (range(start, stop, longest) for start, stop in pairwise(bounds))
    return [*(start for part in starts for start in part), bounds[-1]]
