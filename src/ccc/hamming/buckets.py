"""Packed reads sorted into buckets, and the kernels that work a bucket at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import sort_keys
from ccc._runtime.workers import Workers
from ccc.hamming import _hamming
from ccc.hamming.pairs import Flags, Numbers, Rows

# The sort deals the reads into parts by their top bits, then sorts each part within the cache.
_MAX_PART_BITS = 8
_READS_PER_PART = 1 << 15
_INDICES_PER_TASK = 1 << 19
_READS_PER_TASK = 1 << 17


@dataclass(frozen=True)
class Buckets:
    """Bucket i has the key keys[i] and the reads members[starts[i] : starts[i + 1]], ascending."""

    keys: Numbers
    starts: Numbers
    members: Numbers

    @cached_property
    def sizes(self) -> Numbers:
        return np.diff(self.starts)

    def only(self, choose: Callable[[slice, slice], Flags], workers: Workers) -> "Buckets":
        """Keep the members that choose(buckets, their members) flags, and buckets that have one."""

        def work(start: int, stop: int) -> tuple[Numbers, Numbers, Numbers]:
            starts = self.starts[start : stop + 1]
            members = slice(starts[0], starts[-1])
            places = np.flatnonzero(choose(slice(start, stop), members))
            sizes = np.diff(np.searchsorted(places, starts - starts[0]))
            filled = np.flatnonzero(sizes)
            return self.keys[start + filled], sizes[filled], self.members[members][places]

        parts = [work(0, 0), *workers.spans("sifting", work, len(self.keys), self.task_size)]
        keys, sizes, members = map(np.concatenate, zip(*parts, strict=True))
        return Buckets(keys, np.append(0, np.cumsum(sizes)), members)

    @property
    def task_size(self) -> int:
        return _READS_PER_TASK * len(self.keys) // max(1, len(self.members))


class Groups(NamedTuple):
    """Like reads within buckets, in bucket order. Member j is in its bucket's group `tags[j]`."""

    bucket: Numbers
    tag: Numbers
    leader: Numbers
    size: Numbers
    tags: NDArray[np.uint8]

    def only(self, chosen: Flags) -> "Groups":
        if chosen.all():
            return self
        bucket, tag, leader, size, tags = self
        return Groups(bucket[chosen], tag[chosen], leader[chosen], size[chosen], tags)


def shown_indices(metric: _hamming.Metric, reads: Rows, workers: Workers) -> Numbers:
    indices = np.empty(len(reads), np.int64)
    bits = metric.index_length * metric.q // 2

    def work(start: int, stop: int) -> None:
        _hamming.leading_indices(reads[start:stop], bits, indices[start:stop])

    workers.spans("reading indices", work, len(reads), _INDICES_PER_TASK)
    return indices


def sort_into_buckets(keys: Numbers, workers: Workers) -> Buckets:
    """Bucket the reads by their keys of up to 32 bits, leaving out those with a negative key."""
    part_bits = min(_MAX_PART_BITS, (len(keys) // _READS_PER_PART).bit_length())
    key_bits = int(keys.max(initial=0)).bit_length()
    entries, bounds, shift, number_bits = sort_keys(keys, key_bits, part_bits, workers)

    def split(part: int, _: int) -> Numbers:
        start, stop = bounds[part : part + 2]
        runs = _hamming.split_entries(entries[start:stop], part << shift, shift, number_bits)
        runs[1] += start
        return runs

    bucket_keys, starts = np.concatenate(workers.spans(None, split, 1 << part_bits, 1), axis=1)
    return Buckets(bucket_keys, np.append(starts, len(entries)), entries.view(np.int64))


def find_groups(
    metric: _hamming.Metric, reads: Rows, buckets: Buckets, radius: int, workers: Workers
) -> Groups:
    """Each bucket's majority of reads within `radius` of one read, or else its largest groups."""
    tags = np.empty(len(buckets.members), np.uint8)

    def work(start: int, stop: int) -> Numbers:
        starts = buckets.starts[start : stop + 1]
        groups = _hamming.find_groups(metric, reads, buckets.members, starts, radius, tags)
        groups[:, 0] += start
        return groups.T

    spans = workers.spans("grouping", work, len(buckets.keys), buckets.task_size)
    bucket, tag, leader, size = np.concatenate([np.zeros((4, 0), np.int64), *spans], axis=1)
    return Groups(bucket, tag, leader, size, tags)


def vote(
    metric: _hamming.Metric,
    reads: Rows,
    buckets: Buckets,
    centres: Rows,
    rate: float,
    workers: Workers,
) -> NDArray[np.float64]:
    """Vote on the data field of each bucket's centre, in place; return the confidences."""
    confidence = np.empty(len(centres), np.float64)
    odds = rate / (metric.q - 1) / (1 - rate)

    def work(start: int, stop: int) -> None:
        starts, span = buckets.starts[start : stop + 1], slice(start, stop)
        _hamming.vote(metric, reads, buckets.members, starts, odds, centres[span], confidence[span])

    workers.spans("voting", work, len(centres), buckets.task_size)
    return confidence
