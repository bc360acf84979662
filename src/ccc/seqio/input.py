"""A run's reads: a sample to plan by, and then all of them, more than once if that can be."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import SERIAL, Workers
from ccc.seqio import mates, names, wording
from ccc.seqio.batch import Batch
from ccc.seqio.files import Pass
from ccc.seqio.folders import choose
from ccc.seqio.ledger import Ledger
from ccc.seqio.sources import Source, batches, message_prefix, paths_of, with_paths_listed

if TYPE_CHECKING:
    from ccc.seqio.stretches import Stretch

_KEPT_BYTES = 1 << 26
_MAX_SAMPLE_BYTES = 1 << 27
_SAMPLE_POINTS = 8
# Inspection holds a sampled base in its record, in both orientations, and in its tables of words.
_MEMORY_PER_SAMPLED_BASE, _RECORD_BYTES_PER_BASE = 16, 3


class Input:
    """Nothing is read until it is asked for, and a sample takes nothing away from a pipe.

    Its batches hold entries: a read, or two mates joined into one. `per_read` leads back to reads.
    Small inputs are kept in memory, unless `once` says that one pass is all that will be made.
    Samples are cut down to what `memory` allows.
    """

    def __init__(
        self,
        source: Source,
        workers: Workers = SERIAL,
        memory: int | None = None,
        *,
        once: bool = False,
    ) -> None:
        source = with_paths_listed(source)
        self._source, self._workers = source, workers
        self._choice = choose(paths_of(source))
        self.files = self._choice.files
        """In the order in which their reads are numbered."""
        self.has_folders = bool(self._choice.found)
        self._groups = _groups(self.files)
        self.ledger = self._live_ledger = Ledger()
        """Of the last whole pass."""
        self._bytes: tuple[int, int] | None = None
        self._rest: Iterator[Batch] | None = self._open()
        self._kept: list[Batch] = []
        self._capacity = 0 if once else _KEPT_BYTES
        self.max_sample_bases = memory // _MEMORY_PER_SAMPLED_BASE if memory else _MAX_SAMPLE_BYTES
        self._sample_bytes = min(_RECORD_BYTES_PER_BASE * self.max_sample_bases, _MAX_SAMPLE_BYTES)
        self.prefix = message_prefix(source)
        """The files' names, as the start of a message."""

    @classmethod
    def of(cls, source: Source, workers: Workers, memory: int | None = None) -> "Input":
        """The source itself if it is an Input, or else one for a single pass."""
        return source if isinstance(source, cls) else cls(source, workers, memory, once=True)

    @property
    def notes(self) -> list[str]:
        """What the user should know about the files. Complete after a pass."""
        return wording.file_notes(self._choice) + wording.record_notes(self.ledger)

    @property
    def passed_over(self) -> dict[str, str]:
        """The folders' other files, each with the reason why it is not read."""
        return self._choice.passed_over

    @property
    def joined_pairs(self) -> int:
        """By how many the reads of a whole pass outnumber its entries."""
        return self.ledger.joined

    def joined_entries(self) -> NDArray[np.bool_]:
        """For each entry of a whole pass, whether it is two reads."""
        return self.ledger.joined_entries()

    def ledger_of(self, start: int, stop: int) -> Ledger:
        """That of batches [start, stop) of the pass under way. A large input then forgets them."""
        return self._live_ledger.section(start, stop, forget=not self.is_small)

    def stretches(self, count: int, least: int, most: int) -> "list[Stretch]":
        """About `count` stretches of `least` to `most` bytes; none unless the source is files."""
        from ccc.seqio.stretches import stretches_of

        if any(map(_is_stream, self.files)):
            return []
        size = min(max(sum(map(os.path.getsize, self.files)) // count, least), most)
        return stretches_of(self.files, self._groups, self._choice.found, size)

    @property
    def share_read(self) -> float | None:
        """How far the pass under way has come, if the files' sizes tell."""
        done, total = self._bytes or (0, 0)
        return done / total if done and total else None

    def per_read(self, values: NDArray[Any], of_mates: NDArray[Any] | None = None) -> NDArray[Any]:
        """A whole pass's values for each entry, as values for each read in the input's order.

        The second of two joined mates gets its value from `of_mates`, if that is given.
        """
        return self.ledger.per_read(values, of_mates)

    @property
    def is_small(self) -> bool:
        """Whether all the reads seen so far are in memory."""
        return self._rest is not None

    @property
    def is_spent(self) -> bool:
        """Whether the reads were too many to keep, and cannot be had again."""
        return not (self.is_small or self.can_repeat)

    @property
    def can_repeat(self) -> bool:
        """Whether the source itself can be read again, as a pipe cannot."""
        if self.files:
            return not any(map(_is_stream, self.files))
        return hasattr(self._source, "__len__")

    def sample(self, count: int) -> list[Batch]:
        """About `count` reads, or all if there are fewer. Files give theirs by their size."""
        if len(self._groups) > 1 and not any(map(_is_stream, self.files)):
            spread = self._spread_sample(count)
            if sum(map(len, spread)) >= count:
                return spread
        batches = self._open() if self._rest is None else self._ahead(self._rest)
        return _first(batches, count, self._sample_bytes)

    def __iter__(self) -> Iterator[Batch]:
        done = 0
        for batch in self._open() if self._rest is None else self._keeping(self._rest):
            yield batch
            done += len(batch)
            self._workers.report("reading", *(self._bytes or (done, None)))

    def _open(self) -> Iterator[Batch]:
        def on_bytes(done: int, total: int | None) -> None:
            self._bytes = None if total is None else (done, total)

        ledger = self._live_ledger = Ledger()
        if self.files:
            files = Pass(self.files, on_bytes, self._choice.found)
            ledger.left_out = files.left_out
            for group in self._groups:
                yield from ledger.entered(_entries(files, group), len(group) > 1)
        elif hasattr(self._source, "read"):
            reads = mates.interleaved(batches(self._source), 0)
            yield from ledger.entered(mates.joined(reads), False)
        else:
            yield from batches(self._source)
        self.ledger = ledger

    def _spread_sample(self, count: int) -> list[Batch]:
        """From the starts of the files in which evenly spaced bytes of the whole run lie."""
        sizes = [sum(os.path.getsize(self.files[file]) for file in each) for each in self._groups]
        points = (np.arange(_SAMPLE_POINTS) + 0.5) * sum(sizes) / _SAMPLE_POINTS
        files = Pass(self.files, None, self._choice.found)
        found = []
        for number, hits in Counter(np.searchsorted(np.cumsum(sizes), points).tolist()).items():
            entries = _entries(files, self._groups[number])
            share = hits / _SAMPLE_POINTS
            some = (each.batch for each in entries)
            found += _first(some, math.ceil(count * share), self._sample_bytes * share)
        return found

    def _ahead(self, rest: Iterator[Batch]) -> Iterator[Batch]:
        yield from self._kept
        for batch in rest:
            self._kept.append(batch)
            yield batch

    def _keeping(self, rest: Iterator[Batch]) -> Iterator[Batch]:
        size = 0
        for passed, batch in enumerate(self._ahead(rest)):
            if (size := size + batch.text.nbytes) > self._capacity:
                ahead = self._kept[passed:][::-1]
                self._rest, self._kept = None, []
                while ahead:
                    yield ahead.pop()
                yield from rest
                return
            yield batch


def _groups(files: list[str]) -> list[tuple[int, ...]]:
    """The files' numbers, in twos where they hold mates."""
    groups: list[tuple[int, ...]] = []
    for group in names.paired_up(files):
        paths = [files[number] for number in group]
        is_vague = (part := names.part_of(paths[0])) and not part.is_plain
        if len(group) > 1 and is_vague and not mates.begin_as_mates(*paths):
            groups += [(number,) for number in group]
        else:
            groups.append(group)
    return sorted(groups)


def _entries(files: Pass, group: tuple[int, ...]) -> Iterator[mates.Entries]:
    return mates.entries([files.read(number) for number in group], group)


def heads(some: list[Batch], reads: int) -> list[Batch]:
    """About so many reads, from the start of each batch."""
    total = sum(map(len, some))
    return [batch[: -(-reads * len(batch) // total)] for batch in some]


def _first(batches: Iterable[Batch], wanted: int, capacity: float) -> list[Batch]:
    """So many reads, or those that fill `capacity` bytes."""
    found = []
    for batch in batches:
        found.append(batch[:wanted])
        wanted, capacity = wanted - len(batch), capacity - batch.text.nbytes
        if wanted <= 0 or capacity <= 0:
            break
    return found


def _is_stream(path: str) -> bool:
    if path in ("-", "/dev/stdin") or path.startswith("/dev/fd/"):
        return True
    return not os.path.isfile(path)
