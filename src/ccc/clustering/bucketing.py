"""The first pass: reads are sorted by the index that they show, and those that agree grouped."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import sort_keys
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, survey
from ccc.clustering.reading import Reads
from ccc.layout import Layout

_PART = 1 << 14
_MAX_PART_BITS = 12
_PAIRS, _UNRELATED_PAIRS = 1000, 200


def first_groups(
    reads: Reads, layout: Layout, workers: Workers
) -> tuple[_cluster.Run, survey.Profile]:
    """Take over the reads' records, and return them in groups with what they are like."""
    run = _cluster.Run(
        layout, reads.record_count, survey.primers_expected(reads.histogram, layout.length)
    )
    run.set_tails(reads.tails)
    hashes = np.empty(reads.record_count, np.uint32)
    firsts = np.cumsum([0, *(count for _, count in reads.stores)]).tolist()

    def enter(batch: int, _: int) -> None:
        records, count = reads.stores[batch]
        run.enter(records, firsts[batch], count, hashes)

    workers.spans("sorting", enter, len(reads.stores), 1)
    reads.stores.clear()
    part_bits = min((reads.record_count // _PART).bit_length(), _MAX_PART_BITS)
    entries, bounds, *_ = sort_keys(hashes, 32, part_bits, workers)
    together = run.sample_pairs(entries, True, _PAIRS)
    apart = run.sample_pairs(entries, False, _UNRELATED_PAIRS)
    profile = survey.profile(
        layout, reads.histogram, together, apart, _count_buckets(entries), len(entries)
    )
    run.adapt(profile)

    run.set_order(hashes[: len(entries)])
    longest = max(_PART * 1200 // max(layout.length, 150), 1)
    groups = workers.between(
        "grouping", lambda start, stop: run.group(entries, start, stop), _cut(bounds, longest)
    )
    run.set_clusters(np.concatenate([np.empty(0, np.uint8), *groups]).view(_cluster.CLUSTER))
    return run, profile


def _count_buckets(entries: NDArray[np.uint64]) -> int:
    """An estimate from the first ones, which their hashes make a random sample."""
    hashes = entries[: 4 * _PART] >> np.uint64(32)
    found = int(np.count_nonzero(hashes[1:] != hashes[:-1])) + 1
    return found * len(entries) // max(len(hashes), 1)


def _cut(bounds: list[int], longest: int) -> list[int]:
    """Split overfull parts, to keep tasks short. Their groups are merged again later."""
    starts = (range(start, stop, longest) for start, stop in pairwise(bounds))
    return [*(start for part in starts for start in part), bounds[-1]]
