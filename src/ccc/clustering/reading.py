"""Streaming the reads into packed records."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster
from ccc.clustering.primer_slips import Primers, as_they_stand
from ccc.clustering.tails import Tails
from ccc.dna import base_codes, reverse_complement
from ccc.errors import InputError
from ccc.seqio.batch import Batch

MAX_READS = 4_000_000_000

_WORKING_BYTES_PER_READ = 30
"""The least that the later steps need beside the records."""
_BYTES_PER_MEMORY_CHECK = 1 << 27

LengthHistogram = NDArray[np.int64]
"""Reads by the number of primers found, and by their length without those."""


class Trimming(NamedTuple):
    """What stands around the strands in a run's reads."""

    primers: Primers | None
    """The pool's own, as they stand in the oligo. They may hold IUPAC codes."""
    rivals: tuple[Primers, ...] = ()
    """The pairs of the run's other pools, either way round. One may share a primer with ours."""
    tails: Tails | None = None


class Reads:
    def __init__(self) -> None:
        self.stores: list[tuple[NDArray[np.uint8], int]] = []
        """Each batch's records, and how many they are."""
        self.count = 0
        self.histogram: LengthHistogram = np.zeros((3, _cluster.HISTOGRAM_WIDTH), np.int64)
        self.notes: list[str] = []
        self.tails: Tails | None = None


def read_all(source: seqio.Input, length: int, trimming: Trimming, workers: Workers) -> Reads:
    reads = Reads()
    primers, reads.notes, batches = as_they_stand(trimming.primers, iter(source))
    trimming = trimming._replace(primers=primers)
    reads.tails = trimming.tails

    def take(batch: Batch) -> tuple[NDArray[np.uint8], LengthHistogram, int]:
        return *_take_in(batch, length, trimming), len(batch)

    unchecked_bytes = 0
    for records, histogram, count in workers.map(take, batches):
        reads.stores.append((records, count))
        reads.histogram += histogram
        reads.count += count
        unchecked_bytes += records.size
        if unchecked_bytes >= _BYTES_PER_MEMORY_CHECK:
            require_memory(_WORKING_BYTES_PER_READ * reads.count + unchecked_bytes)
            unchecked_bytes = 0
        if reads.count > MAX_READS:
            raise InputError(f"there are more than {MAX_READS:,} reads; cluster a part of them")
    return reads


def length_histogram(batches: Iterable[Batch], trimming: Trimming) -> LengthHistogram:
    """The census of reads whose strands' length is not known."""
    primers, _, batches = as_they_stand(trimming.primers, iter(batches))
    trimming = trimming._replace(primers=primers)
    total = np.zeros((3, _cluster.HISTOGRAM_WIDTH), np.int64)
    for batch in batches:
        total += _take_in(batch, 0, trimming)[1]
    return total


def _take_in(
    batch: Batch, length: int, trimming: Trimming
) -> tuple[NDArray[np.uint8], LengthHistogram]:
    left, right = trimming.primers or ("", "")
    leading = (base_codes(primer).tobytes() for primer in (left, reverse_complement(right)))
    return _cluster.take_in(batch, length, *leading, tails=trimming.tails)
