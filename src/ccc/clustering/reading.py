"""Streaming the reads into packed records."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.memory import require_memory
from ccc._runtime.slabs import Slabs
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, rivals, tuning
from ccc.clustering.rivals import Primers
from ccc.clustering.tails import Tails
from ccc.errors import InputError, TooLarge
from ccc.seqio.batch import Batch

MAX_READS = 4_000_000_000

_WORKING_BYTES_PER_READ = 30
"""The least that the later steps need beside the records."""
_BYTES_PER_MEMORY_CHECK = 1 << 26
_REMEDY = "give --memory (memory= in Python), such as 2G, to work on disk"

LengthHistogram = NDArray[np.int64]
"""Reads by the number of primers found, and by their length without those. Reads that may
be another pool's are left out."""


class Trimming(NamedTuple):
    """What stands around the strands in a run's reads."""

    primers: Primers | None
    """The pool's own, as they stand in the oligo. They may hold IUPAC codes."""
    rivals: tuple[Primers, ...] = ()
    """The pairs of the run's other pools, either way round. One may share a primer with ours."""
    tails: Tails | None = None


class Reads:
    """A run's records: one for each read, or for each oligo of a read that was split."""

    def __init__(self) -> None:
        self.stores: list[tuple[NDArray[np.uint8], int]] = []
        """Each batch's records, and how many they are."""
        self.count = self.record_count = self.split_count = 0
        self.splits: list[tuple[int, NDArray[np.uint32]]] = []
        """For each batch with a split read: its first record, and each read's number of records."""
        self.histogram: LengthHistogram = np.zeros((3, _cluster.HISTOGRAM_WIDTH), np.int64)
        self.notes: list[str] = []
        self.tails: Tails | None = None

    def add_counts(self, other: "Reads") -> None:
        """Count other reads as well, without taking their records."""
        self.count += other.count
        self.record_count += other.record_count
        self.split_count += other.split_count
        self.histogram = self.histogram + other.histogram
        self.tails = other.tails

    def leading_records(self, labels: NDArray[np.int64]) -> NDArray[np.bool_] | slice:
        """The record that speaks for each read: its first that is placed, or else its first."""
        if not self.splits:
            return slice(None)
        leads = np.ones(self.record_count, np.bool_)
        for first, counts in self.splits:
            starts = np.cumsum(counts, dtype=np.int64) - counts
            size = int(counts.sum())
            ranks = np.arange(size) + size * (labels[first : first + size] < 0)
            leads[first : first + size] = False
            leads[first + np.minimum.reduceat(ranks, starts) % size] = True
        return leads


def read_all(source: Iterable[Batch], length: int, trimming: Trimming, workers: Workers) -> Reads:
    reads = Reads()
    reads.tails = trimming.tails
    intake = _intake(length, trimming)
    histogram = np.zeros((_cluster.HISTOGRAM_ROWS, _cluster.HISTOGRAM_WIDTH), np.int64)
    slabs = Slabs()

    def take(batch: Batch) -> tuple[NDArray[np.uint8], NDArray[np.uint32], _cluster.IntakeCounts]:
        records, per_read, counts = intake.take(batch)
        return slabs.copy(records), per_read, counts

    unchecked_bytes = clear_pairs = 0
    for records, per_read, counts in workers.map(take, source):
        record_count = int(per_read.sum())
        if record_count > len(per_read):
            reads.splits.append((reads.record_count, per_read))
            reads.split_count += int(np.count_nonzero(per_read > 1))
        reads.stores.append((records, record_count))
        reads.count += len(per_read)
        reads.record_count += record_count
        histogram[:, : counts.histogram.shape[1]] += counts.histogram
        clear_pairs += counts.clear_pairs
        unchecked_bytes += records.size
        if unchecked_bytes >= _BYTES_PER_MEMORY_CHECK:
            _check_memory(source, reads, unchecked_bytes)
            unchecked_bytes = 0
        if reads.record_count > MAX_READS:
            raise InputError(f"there are more than {MAX_READS:,} reads; {_REMEDY}")
    reads.histogram, with_other_primer = histogram[:3], histogram[_cluster.OTHER_PRIMER_ROW]
    count = int(with_other_primer.sum())
    if clear_pairs < max(tuning.MIN_CLEAR_PAIRS, tuning.MIN_CLEAR_PAIR_SHARE * count):
        reads.histogram[1] += with_other_primer
    reads.notes += notes_on(reads)
    return reads


def _check_memory(source: Iterable[Batch], reads: Reads, next_bytes: int) -> None:
    """Refuse a run as soon as its files' sizes, or the reads so far, show that it cannot fit."""
    if not isinstance(source, seqio.Input):
        return
    held, share = sum(records.size for records, _ in reads.stores), source.share_read
    needed = held + _WORKING_BYTES_PER_READ * reads.record_count
    try:
        require_memory(int(needed / (share or 1)) - held + next_bytes)
    except MemoryError as error:
        raise TooLarge(f"{source.prefix}the reads do not fit: {error}; {_REMEDY}") from None


def _intake(length: int, trimming: Trimming) -> _cluster.Intake:
    return _cluster.Intake(length, rivals.ends(trimming.primers, trimming.rivals), trimming.tails)


def notes_on(reads: Reads) -> list[str]:
    return _split_notes(reads) + ([reads.tails.note] if reads.tails else [])


def _split_notes(reads: Reads) -> list[str]:
    split = reads.split_count
    if not split:
        return []
    which = f"{split:,} reads were" if split > 1 else "1 read was"
    oligos = split + reads.record_count - reads.count
    return [f"{which} split at the primers into {oligos:,} oligos, each counted for its strand."]
