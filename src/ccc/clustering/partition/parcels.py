"""Between a run in memory and its reads on disk, as csrc/partition/parcels.h lays them out.

Reads stay in the files that they were dealt into, unless their cluster has to travel as a parcel.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import _cluster, bucketing, tuning
from ccc.clustering.partition import _partition, packing
from ccc.clustering.partition.folder import Span
from ccc.clustering.partition.job import Job
from ccc.clustering.partition.piles import Part
from ccc.clustering.polishing import Errors
from ccc.clustering.reading import Reads
from ccc.clustering.survey import Profile


class Known(NamedTuple):
    """What all shards are told of the run."""

    reads: Reads
    """Its counts, without the records."""
    chunks: dict[str, int]
    """Each one's number."""
    has_mates: bool
    profile: Profile | None = None
    errors: Errors | None = None


class Portion(NamedTuple):
    """Where a shard's reads lie."""

    dealt: Part
    parcels: Part
    share: float
    """Of the run."""
    home: int | None = None
    """The shard of the first round that has grouped those that were dealt."""


class Shard(NamedTuple):
    run: _cluster.Run
    tags: NDArray[np.uint64]
    """For each of its reads, in a cluster or not."""


class _Loaded(NamedTuple):
    """Reads as they were dealt, and after them those of some parcels."""

    stores: tuple[NDArray[np.uint8], NDArray[np.uint8]]
    records: NDArray[np.int64]
    tags: NDArray[np.uint64]
    dealt: int
    clusters: NDArray[Any]
    """The parcels'."""


def _loaded(job: Job, known: Known, dealt: Part, parcels: list[Span]) -> _Loaded:
    spans, mark_spans = packing.spans_of(job.folder, dealt)
    stores = job.folder.padded(spans), job.folder.padded(parcels)
    marks = job.folder.read(mark_spans).view(np.uint32)
    clusters, records, tags = _partition.open_parcels(stores[1], len(marks))
    at, done = _partition.PAD, 0
    for span, mark_span in zip(spans, mark_spans, strict=True):
        some = slice(done, done := done + mark_span.size // marks.itemsize)
        chunk = known.chunks[packing.chunk_of(span.name)]
        _partition.list_records(stores[0][at:], marks[some], chunk, records[some], tags[some])
        at += span.size
    return _Loaded(stores, records, tags, len(marks), clusters)


def _shard(job: Job, known: Known, loaded: _Loaded, states: NDArray[np.uint8]) -> Shard:
    run = bucketing.empty_run(known.reads, job.layout, len(states))
    assert known.profile is not None
    run.adapt(known.profile)
    run.restore(loaded.stores, loaded.records, states)
    return Shard(run, loaded.tags)


def _arrange(run: _cluster.Run, clusters: NDArray[Any], order: NDArray[np.uint32]) -> None:
    """The clusters' reads follow one another in the order."""
    sizes = clusters["size"]
    clusters["first"] = np.cumsum(sizes, dtype=np.uint32) - sizes
    run.set_order(order)
    run.set_clusters(clusters)


def _chosen(
    clusters: NDArray[Any], order: NDArray[np.uint32], is_chosen: NDArray[np.bool_]
) -> tuple[NDArray[Any], NDArray[np.uint32]]:
    return clusters.take(np.flatnonzero(is_chosen)), order[is_chosen.repeat(clusters["size"])]


def keep_only(run: _cluster.Run, is_kept: NDArray[np.bool_]) -> None:
    _arrange(run, *_chosen(run.clusters, run.order, is_kept))


def joined(*arrays: NDArray[Any]) -> NDArray[Any]:
    """As np.concatenate, which would copy a table field by field."""
    rows = np.concatenate([each.view(f"V{each.itemsize}") for each in arrays])
    return rows.view(arrays[0].dtype)


def group(job: Job, known: Known, portion: Portion) -> Shard:
    """Bucket and group the reads as they were dealt. If the portion has a home, note the groups."""
    (data, _), _, tags, count, _ = _loaded(job, known, portion.dealt, [])
    reads = Reads()
    reads.add_counts(known.reads)
    reads.stores, reads.record_count = [(data, count)], count
    run, _ = bucketing.first_groups(reads, job.layout, job.workers, known.profile, portion.share)
    if portion.home is not None:
        job.folder.save(f"groups.0.{portion.home}", (run.clusters, run.order, data.ctypes.data))
    return Shard(run, tags)


def load(job: Job, known: Known, portion: Portion, is_wanted: NDArray[np.bool_] | None) -> Shard:
    """A run of the portion's parcels, after the wanted ones among its home's groups."""
    loaded = _loaded(job, known, portion.dealt, portion.parcels.spans(job.folder))
    shard = _opened(job, known, loaded)
    shard.run.share = portion.share
    if is_wanted is not None:
        groups, order, address = job.folder.load(f"groups.0.{portion.home}")
        groups, order = _chosen(groups, order, is_wanted)
        groups["record"] += np.uint64((loaded.stores[0].ctypes.data - address) % 2**64)
        _arrange(shard.run, joined(groups, loaded.clusters), np.append(order, shard.run.order))
    return shard


def load_parcels(job: Job, known: Known, spans: list[Span]) -> Shard:
    """A run of these parcels' clusters, in their order."""
    return _opened(job, known, _loaded(job, known, Part(), spans))


def _opened(job: Job, known: Known, loaded: _Loaded) -> Shard:
    states = np.zeros(len(loaded.tags), np.uint8)
    states[loaded.dealt :] = loaded.tags[loaded.dealt :].astype(np.uint8)
    shard = _shard(job, known, loaded, states)
    _arrange(shard.run, loaded.clusters, np.arange(loaded.dealt, len(states), dtype=np.uint32))
    return shard


def save_members(job: Job, run: _cluster.Run, name: str) -> None:
    job.folder.save(name, (run.clusters["size"].copy(), run.order, run.states))


def load_members(job: Job, known: Known, portion: Portion, name: str) -> Shard:
    """The portion's reads in the clusters that were saved, of which nothing else is known."""
    sizes, order, states = job.folder.load(name)
    loaded = _loaded(job, known, portion.dealt, portion.parcels.spans(job.folder))
    shard, clusters = _shard(job, known, loaded, states), np.zeros(len(sizes), _cluster.CLUSTER)
    clusters["size"] = sizes
    _arrange(shard.run, clusters, order)
    return shard


def measure(job: Job, run: _cluster.Run) -> NDArray[np.uint32]:
    """The size of each cluster's parcel."""
    sizes = np.empty(len(run.clusters), np.uint32)

    def some(start: int, stop: int) -> None:
        _partition.measure_parcels(run, start, stop, sizes)

    job.workers.spans(None, some, len(sizes), tuning.CLUSTERS_PER_TASK // 4)
    return sizes


def made(
    job: Job, shard: Shard, sizes: NDArray[np.uint32]
) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
    """The clusters' parcels, a few at a time."""

    def make(start: int, stop: int) -> tuple[slice, NDArray[np.uint8]]:
        data = np.empty(int(sizes[start:stop].sum(dtype=np.int64)), np.uint8)
        _partition.write_parcels(shard.run, shard.tags, start, stop, data)
        return slice(start, stop), data

    return job.workers.stream(None, make, bounds(sizes, tuning.PARCEL_BYTES_PER_TASK))


def store(job: Job, shard: Shard, name: str) -> NDArray[np.uint32]:
    """Write the clusters' parcels, and return the size of each."""
    sizes = measure(job, shard.run)
    with job.folder.writing(name) as file:
        for _, data in made(job, shard, sizes):
            file.write(data.data)
    return sizes


def stored(
    job: Job, name: str, sizes: NDArray[np.uint32]
) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
    """A file's parcels, a few at a time."""
    done = 0
    for start, stop in pairwise(bounds(sizes, tuning.PARCEL_BYTES_PER_TASK)):
        size = int(sizes[start:stop].sum(dtype=np.int64))
        yield slice(start, stop), job.folder.read([Span(name, done, size)])
        done += size


def bounds(sizes: NDArray[np.integer], step: int) -> list[int]:
    """Cut items into runs of `step` bytes, and at most one item more."""
    starts = np.cumsum(sizes, dtype=np.int64) - sizes
    cuts = starts.searchsorted(np.arange(0, starts.max(initial=0) + 1, step))
    return sorted({0, *cuts.tolist(), len(sizes)})
