"""Streaming the reads into packed records."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._parallel import ordered_map
from ccc.batch import Batch
from ccc.clustering import _cluster
from ccc.clustering.workers import Workers
from ccc.errors import InputError
from ccc.layout import Layout, reverse_complement

MAX_READS = 4_000_000_000

_PRIMER_SAMPLE = 400
_CODES = bytes.maketrans(b"ACGT", bytes(range(4)))

Primers = tuple[str, str]
Census = NDArray[np.int64]
"""Reads by the number of primers found, and by their length without those."""


class Reads:
    def __init__(self) -> None:
        self.stores: list[tuple[NDArray[np.uint8], int]] = []
        """Each batch's records, and how many they are."""
        self.count = 0
        self.census: Census = np.zeros((3, _cluster.CENSUS_WIDTH), np.int64)
        self.notes: list[str] = []


def read_all(source: seqio.Source, layout: Layout, workers: Workers) -> Reads:
    progress = workers.progress
    told_bytes = False

    def on_bytes(done: int, total: int | None) -> None:
        nonlocal told_bytes
        told_bytes = True
        if progress is not None:
            progress("reading", done, total)

    reads = Reads()
    batches = seqio.batches(source, on_bytes)
    primers = layout.primers
    if primers is not None:
        sample, batches = _peek(batches)
        primers, reads.notes = _as_they_stand(primers, sample, layout.length)

    def take(batch: Batch) -> tuple[NDArray[np.uint8], Census, int]:
        return *_take_in(batch, layout.length, primers), len(batch)

    for records, census, count in ordered_map(take, batches, workers.threads):
        reads.stores.append((records, count))
        reads.census += census
        reads.count += count
        if reads.count > MAX_READS:
            raise InputError(f"there are more than {MAX_READS:,} reads; cluster a part of them")
        if progress is not None and not told_bytes:
            progress("reading", reads.count, None)
    return reads


def census_of(batches: Iterable[Batch], primers: Primers | None) -> Census:
    """The census of reads whose strands' length is not known."""
    rest = iter(batches)
    if primers is not None:
        sample, rest = _peek(rest)
        primers, _ = _as_they_stand(primers, sample, 0)
    return _census(rest, 0, primers)


def _take_in(
    batch: Batch, length: int, primers: Primers | None
) -> tuple[NDArray[np.uint8], Census]:
    left, right = primers or ("", "")
    leading = (primer.encode().translate(_CODES) for primer in (left, reverse_complement(right)))
    return _cluster.take_in(batch, length, *leading)


def _census(batches: Iterable[Batch], length: int, primers: Primers | None) -> Census:
    total = np.zeros((3, _cluster.CENSUS_WIDTH), np.int64)
    for batch in batches:
        total += _take_in(batch, length, primers)[1]
    return total


def _peek(batches: Iterator[Batch]) -> tuple[list[Batch], Iterator[Batch]]:
    """The first reads, however they are batched, and all the batches again."""
    seen: list[Batch] = []
    sample: list[Batch] = []
    wanted = _PRIMER_SAMPLE
    for batch in batches:
        seen.append(batch)
        sample.append(Batch(batch.text, batch.starts[:wanted], batch.lengths[:wanted]))
        wanted -= len(sample[-1])
        if not wanted:
            break
    return sample, chain(seen, batches)


def _as_they_stand(primers: Primers, sample: list[Batch], length: int) -> tuple[Primers, list[str]]:
    """The primers as they stand in the oligo, which is not how PCR users write them."""
    left, right = primers
    reads = sum(map(len, sample))

    def enclosed(pair: Primers) -> int:
        # With the wrong primer, a read that starts with the right one seems to end there.
        return int(_census(sample, length, pair)[1:, max(length // 4, 10) :].sum(axis=1) @ (1, 2))

    best, found, notes = primers, enclosed(primers), []
    slips = {
        "The right primer was given as its reverse complement": (left, reverse_complement(right)),
        "The left primer was given as its reverse complement": (reverse_complement(left), right),
        "The primers were given in the wrong order": (right, left),
    }
    for slip, pair in slips.items():
        if found < 1.5 * reads and (better := enclosed(pair)) > 1.3 * found + 0.05 * reads:
            best, found = pair, better
            notes = [f"{slip}; the oligos were taken to be {pair[0]}...{pair[1]}."]
    return best, notes
