"""The reads are packed, a chunk at a time, and dealt by the hash of their bucket."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.log import debug
from ccc.clustering import bucketing, reading, tuning
from ccc.clustering.partition import _partition
from ccc.clustering.partition.budget import cluster_weight
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.parcels import JOINED_SHIFT, NUMBER_SHIFT
from ccc.clustering.partition.piles import Dealer, Pile, bins_of
from ccc.clustering.reading import Reads, Trimming
from ccc.errors import InputError
from ccc.seqio.batch import Batch
from ccc.seqio.ledger import Ledger
from ccc.seqio.stretches import Stretch

MAX_RECORDS = 1 << 40
# Until all have been counted, a tag holds its stretch, its number in that, and whether it is mates.
_STRETCH_SHIFT = 41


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
        self.chunks: list[tuple[str, int]] = []
        """Each one's file, and its number of records."""
        self.firsts: list[int] = []
        """The number of each stretch's first record."""

    def add(self, other: "Packed") -> None:
        self.firsts.append(self.reads.record_count)
        self.pile.add(other.pile)
        self.dealt += other.dealt
        self.reads.add_counts(other.reads)
        self.ledger.add_counts(other.ledger)
        self.chunks += other.chunks


def pack(runner: Runner, job: Job, source: seqio.Input, trimming: Trimming) -> Packed:
    packed = _in_stretches(runner, job, source, trimming)
    if packed is None:
        packed = Packed()
        quiet = job._replace(workers=job.workers._replace(progress=None))
        packed.add(_pack(quiet, "whole", 0, iter(source), source.ledger_of, trimming))
    if packed.reads.record_count > MAX_RECORDS:
        raise InputError(f"there are more than {MAX_RECORDS:,} reads; cluster a part of them")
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
        job.folder.remove([*packed.pile.files, *(name for name, _ in packed.chunks)])
        return None
    source.ledger = packed.ledger
    return packed


def _pack_stretch(job: Job, number: int, stretch: Stretch, trimming: Trimming) -> Packed:
    ledger = Ledger()
    packed = _pack(job, str(number), number, stretch.read(ledger), ledger.section, trimming)
    packed.ledger.add_counts(ledger)
    return packed


def _pack(
    job: Job,
    name: str,
    stretch: int,
    batches: Iterator[Batch],
    ledger_of: Callable[[int, int], Ledger],
    trimming: Trimming,
) -> Packed:
    packed, layout, done = Packed(), job.layout, 0
    dealer = Dealer(job.folder, f"reads.{name}", tuning.BUCKET_BINS, job.budget.chunk)
    for first in batches:
        chunk = _up_to(job.budget.chunk, chain([first], batches))
        reads = reading.read_all(chunk, layout.length, trimming, job.workers)
        ledger = ledger_of(done, done := done + len(reads.stores))
        number = stretch << _STRETCH_SHIFT | packed.reads.record_count << 1
        reasons = _deal(job, reads, number, ledger, dealer)
        packed.chunks.append((f"chunk.{name}.{len(packed.chunks)}", reads.record_count))
        job.folder.save(packed.chunks[-1][0], Chunk(reads, ledger, reasons))
        packed.reads.add_counts(reads)
        packed.dealt += len(reasons) - int(np.count_nonzero(reasons))
    packed.pile = dealer.finish()
    return packed


def _up_to(capacity: int, batches: Iterator[Batch]) -> Iterator[Batch]:
    """Batches until their records, with qualities, may fill the capacity."""
    for batch in batches:
        capacity -= int(batch.lengths.sum()) // 2 + tuning.BYTES_PER_READ * len(batch)
        yield batch
        if capacity <= 0:
            return


def _deal(job: Job, reads: Reads, tag: int, ledger: Ledger, dealer: Dealer) -> NDArray[np.uint8]:
    """Take over the records, and return each one's reason for being refused."""
    run, done = bucketing.empty_run(reads, job.layout, 0), 0
    reasons, is_joined = np.empty(reads.record_count, np.uint8), np.zeros(reads.record_count, bool)
    if ledger.joined:
        is_joined[reads.leading_records(np.zeros_like(reasons, np.int64))] = ledger.joined_entries()
    # Any read may turn out to be a cluster of its own.
    overhead = float(tuning.BYTES_PER_READ + cluster_weight(job.layout))
    while reads.stores:
        records, count = reads.stores.pop(0)
        some = slice(done, done := done + count)
        tags = np.arange(tag + 2 * some.start, tag + 2 * done, 2, dtype=np.uint64) | is_joined[some]
        data, sizes, hashes, reasons[some] = _partition.tag_records(run, records, tags)
        dealer.add(data, bins_of(hashes, tuning.BUCKET_BINS), sizes, sizes + overhead)
    dealer.flush()
    return reasons


def numbered(tags: NDArray[np.uint64], firsts: list[int]) -> NDArray[np.uint64]:
    """The tags that reads keep from now on."""
    numbers = np.array(firsts, np.uint64).take((tags >> _STRETCH_SHIFT).view(np.int64))
    numbers += (tags & (1 << _STRETCH_SHIFT) - 1) >> 1
    numbers <<= NUMBER_SHIFT
    numbers |= (tags & 1) << JOINED_SHIFT
    return numbers
