"""Between a run in memory and its clusters on disk, as csrc/partition/parcels.h lays them out."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import _cluster, bucketing, tuning
from ccc.clustering.partition import _partition
from ccc.clustering.partition.folder import Span
from ccc.clustering.partition.job import Job
from ccc.clustering.polishing import Errors
from ccc.clustering.reading import Reads
from ccc.clustering.survey import Profile

# A tag holds, from the top: the record's number in the run, whether it is two mates, its state.
NUMBER_SHIFT, JOINED_SHIFT = 16, 8
_PLACE_BITS = 24


class Known(NamedTuple):
    """What all shards are told of the run."""

    reads: Reads
    """Its counts, without the records."""
    profile: Profile
    errors: Errors | None = None


class Shard(NamedTuple):
    run: _cluster.Run
    tags: NDArray[np.uint64]
    """For each of its reads."""


def load(job: Job, known: Known, spans: list[Span], by_number: bool = True) -> Shard:
    """A run of these parcels' clusters, in their order.

    Clustering wants the reads in the order of their numbers; the parcels' own is faster.
    """
    data = job.folder.padded(spans)
    clusters, records, tags = _partition.open_parcels(data)
    order = np.arange(len(tags), dtype=np.uint32)
    if by_number:
        assert len(tags) <= 1 << _PLACE_BITS
        keys = tags >> NUMBER_SHIFT
        keys <<= _PLACE_BITS
        keys |= order
        keys.sort()
        keys &= (1 << _PLACE_BITS) - 1
        places = keys.view(np.int64)
        order[places] = order.copy()
        records, tags = records.take(places), tags.take(places)
    run = bucketing.empty_run(known.reads, job.layout, len(tags))
    run.adapt(known.profile)
    run.restore(data, records, tags.astype(np.uint8))
    run.set_order(order)
    run.set_clusters(clusters)
    return Shard(run, tags)


def store(job: Job, shard: Shard, name: str) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Write the clusters' parcels, and return the size of each and the hash of its bucket."""
    run, workers = shard.run, job.workers
    sizes, hashes = np.empty((2, len(run.clusters)), np.uint32)

    def measure(start: int, stop: int) -> None:
        _partition.measure_parcels(run, start, stop, sizes, hashes)

    def pack(start: int, stop: int) -> NDArray[np.uint8]:
        data = np.empty(int(sizes[start:stop].sum(dtype=np.int64)), np.uint8)
        _partition.write_parcels(run, shard.tags, start, stop, data)
        return data

    workers.spans(None, measure, len(sizes), tuning.CLUSTERS_PER_TASK // 4)
    with job.folder.writing(name) as file:
        for data in workers.stream(None, pack, bounds(sizes, tuning.PARCEL_BYTES_PER_TASK)):
            file.write(data.data)
    return sizes, hashes


def bounds(sizes: NDArray[np.integer], step: int) -> list[int]:
    """Cut items into runs of `step` bytes, and at most one item more."""
    starts = np.cumsum(sizes, dtype=np.int64) - sizes
    cuts = starts.searchsorted(np.arange(0, starts.max(initial=0) + 1, step))
    return sorted({0, *cuts.tolist(), len(sizes)})


def in_steps(
    job: Job, name: str, sizes: NDArray[np.uint32]
) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
    """A file's parcels, a few at a time."""
    done = 0
    for start, stop in pairwise(bounds(sizes, tuning.PARCEL_BYTES_PER_TASK)):
        size = int(sizes[start:stop].sum(dtype=np.int64))
        yield slice(start, stop), job.folder.read([Span(name, done, size)])
        done += size
