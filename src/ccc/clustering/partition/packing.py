"""The reads are packed, a chunk at a time, and dealt by the hash of their bucket.

A chunk's file has a bin of records for each range of hashes, and one for those that were refused.
As many bins again hold the records' marks: each one's row in the chunk, and whether it is mates.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.heap import reusing_memory
from ccc._runtime.log import debug
from ccc.clustering import bucketing, reading, tuning
from ccc.clustering.partition import _partition
from ccc.clustering.partition.budget import cluster_weight
from ccc.clustering.partition.folder import Folder, Span
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.piles import Dealer, Part, Pile, bins_of
from ccc.clustering.reading import Reads, Trimming
from ccc.errors import InputError
from ccc.seqio.batch import Batch
from ccc.seqio.ledger import Ledger
from ccc.seqio.stretches import Stretch

_FIRST_MARK_BIN = tuning.BUCKET_BINS + 1


class Chunk(NamedTuple):
    """What labelling needs to know of some consecutive reads."""

    reads: Reads
    ledger: Ledger
    reasons: NDArray[np.uint8]
    """For each record, why it was refused."""


class Packed:
    """The records of some stretches of the input."""

    def __init__(self) -> None:
        self.pile = Pile(tuning.BUCKET_BINS)
        self.reads = Reads()
        self.dealt = 0
        """The records that were not refused."""
        self.ledger = Ledger()
        self.chunks: list[str] = []

    def add(self, other: "Packed") -> None:
        self.pile.add(other.pile)
        self.dealt += other.dealt
        self.reads.add_counts(other.reads)
        self.ledger.add_counts(other.ledger)
        self.chunks += other.chunks


def pack(runner: Runner, job: Job, source: seqio.Input, trimming: Trimming) -> Packed:
    packed = _in_stretches(runner, job, source, trimming)
    if packed is None:
        quiet = job._replace(workers=job.workers._replace(progress=None))
        chunks = reusing_memory(_chunks(job, iter(source)), job.budget.memory)
        packed = _pack(quiet, "whole", chunks, source.ledger_of, trimming)
    return packed


def _in_stretches(
    runner: Runner, job: Job, source: seqio.Input, trimming: Trimming
) -> Packed | None:
    """None if the input has to be read here, from its start."""
    stretches = source.stretches(tuning.STRETCHES, *tuning.STRETCH_BYTES)
    if len(stretches) < 2:
        return None
    packed, tasks = Packed(), [(*each, trimming) for each in enumerate(stretches)]
    try:
        for some in runner.map("packing", _pack_stretch, job, tasks):
            packed.add(some)
    except InputError as error:
        # Only one reader can name the record at fault; and workers may not see the files.
        debug("reading from the start, because a stretch failed: %s", error)
        job.folder.remove([*packed.pile.files, *packed.chunks])
        return None
    source.ledger = packed.ledger
    return packed


def _pack_stretch(job: Job, number: int, stretch: Stretch, trimming: Trimming) -> Packed:
    ledger = Ledger()
    packed = _pack(job, str(number), _chunks(job, stretch.read(ledger)), ledger.section, trimming)
    packed.ledger.add_counts(ledger)
    return packed


def _pack(
    job: Job,
    name: str,
    chunks: Iterator[Iterator[Batch]],
    ledger_of: Callable[[int, int], Ledger],
    trimming: Trimming,
) -> Packed:
    packed, layout, done = Packed(), job.layout, 0
    for chunk in chunks:
        reads = reading.read_all(chunk, layout.length, trimming, job.workers)
        ledger = ledger_of(done, done := done + len(reads.stores))
        packed.chunks.append(f"chunk.{name}.{len(packed.chunks)}")
        pile, reasons = _deal(job, packed.chunks[-1], reads, ledger)
        job.folder.save(packed.chunks[-1], Chunk(reads, ledger, reasons))
        packed.pile.add(pile)
        packed.reads.add_counts(reads)
        packed.dealt += len(reasons) - int(np.count_nonzero(reasons))
    return packed


def _chunks(job: Job, batches: Iterator[Batch]) -> Iterator[Iterator[Batch]]:
    return (_up_to(job.budget.chunk, chain([first], batches)) for first in batches)


def _up_to(capacity: int, batches: Iterator[Batch]) -> Iterator[Batch]:
    """Batches until their records, with qualities, may fill the capacity."""
    for batch in batches:
        capacity -= int(batch.lengths.sum()) // 2 + tuning.BYTES_PER_READ * len(batch)
        yield batch
        if capacity <= 0:
            return


def _deal(job: Job, name: str, reads: Reads, ledger: Ledger) -> tuple[Pile, NDArray[np.uint8]]:
    """Take over the records. Also returns each one's reason for being refused."""
    run, done = bucketing.empty_run(reads, job.layout, 0), 0
    reasons = np.empty(reads.record_count, np.uint8)
    marks = np.arange(0, 2 * reads.record_count, 2, dtype=np.uint32)
    if ledger.joined:
        marks[reads.leading_records(np.zeros_like(reasons, np.int64))] |= ledger.joined_entries()
    dealer = Dealer(job.folder, name, 2 * _FIRST_MARK_BIN, math.inf)
    # Any read may turn out to be a cluster of its own.
    overhead = np.uint32(tuning.BYTES_PER_READ + cluster_weight(job.layout))
    while reads.stores:
        padded, count = reads.stores.pop(0)
        records, some = padded[_partition.PAD :], slice(done, done := done + count)
        sizes, hashes = _partition.measure_records(run, records, reasons[some])
        bins = bins_of(hashes, tuning.BUCKET_BINS)
        bins[reasons[some] != 0] = tuning.BUCKET_BINS
        dealer.add(records, bins, sizes, sizes + overhead)
        dealer.add(marks[some], bins + _FIRST_MARK_BIN, weights=0)
    pile = dealer.finish()
    pile.weights = pile.weights[: tuning.BUCKET_BINS]
    return pile, reasons


def spans_of(folder: Folder, part: Part) -> tuple[list[Span], list[Span]]:
    """Those of a part's records, and those of their marks."""
    marks = part._replace(low=part.low + _FIRST_MARK_BIN, high=part.high + _FIRST_MARK_BIN)
    return part.spans(folder), marks.spans(folder)


def chunk_of(file: str) -> str:
    return file.rpartition(".")[0]
