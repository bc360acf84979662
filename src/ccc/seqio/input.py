"""A run's reads: a sample to plan by, and then all of them, more than once if that can be."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ccc._runtime.workers import SERIAL, Workers
from ccc.errors import InputError
from ccc.seqio.batch import Batch
from ccc.seqio.files import files_in, read_files
from ccc.seqio.sources import Source, batches, message_prefix, paths_of

_KEPT_BYTES = 1 << 26
_MAX_SAMPLE_BYTES = 1 << 27
_SAMPLE_POINTS = 8


class Input:
    """Nothing is read until it is asked for, and a sample takes nothing away from a pipe.

    Small inputs are kept in memory, unless `once` says that one pass is all that will be made.
    """

    def __init__(self, source: Source, workers: Workers = SERIAL, *, once: bool = False) -> None:
        self._source, self._workers = source, workers
        self._files = [file for path in paths_of(source) for file in files_in(path)]
        self._bytes: tuple[int, int | None] | None = None
        self._rest: Iterator[Batch] | None = self._open()
        self._kept: list[Batch] = []
        self._capacity = 0 if once else _KEPT_BYTES
        self.prefix = message_prefix(source)
        """The files' names, as the start of a message."""
        self.notes: list[str] = []
        """What the user should know about the files. Complete after a pass."""
        self.is_broken = False
        """Whether the source itself has raised an error."""

    @classmethod
    def of(cls, source: Source, workers: Workers) -> "Input":
        """The source itself if it is an Input, or else one for a single pass."""
        return source if isinstance(source, cls) else cls(source, workers, once=True)

    @property
    def is_small(self) -> bool:
        """Whether all the reads seen so far are in memory."""
        return self._rest is not None

    @property
    def is_spent(self) -> bool:
        """Whether the reads were too many to keep, and cannot be had again."""
        if self.is_small:
            return False
        if self._files:
            return any(map(_is_stream, self._files))
        return not hasattr(self._source, "__len__")

    def sample(self, count: int) -> list[Batch]:
        """About `count` reads, or all if there are fewer. Files give theirs by their size."""
        if len(self._files) > 1 and not any(map(_is_stream, self._files)):
            spread = self._spread_sample(count)
            if sum(map(len, spread)) >= count:
                return spread
        return _first(self._open() if self._rest is None else self._ahead(self._rest), count)

    def __iter__(self) -> Iterator[Batch]:
        done = 0
        for batch in self._open() if self._rest is None else self._keeping(self._rest):
            yield batch
            done += len(batch)
            self._workers.report("reading", *(self._bytes or (done, None)))

    def _open(self) -> Iterator[Batch]:
        def on_bytes(done: int, total: int | None) -> None:
            self._bytes = done, total

        try:
            if self._files:
                yield from read_files(self._files, on_bytes)
            else:
                yield from batches(self._source, on_bytes)
        except InputError:
            self.is_broken = True
            raise

    def _spread_sample(self, count: int) -> list[Batch]:
        """From the starts of the files in which evenly spaced bytes of the whole run lie."""
        ends = np.cumsum([os.path.getsize(file) for file in self._files])
        points = (np.arange(_SAMPLE_POINTS) + 0.5) * ends[-1] / _SAMPLE_POINTS
        found = []
        for number, hits in Counter(np.searchsorted(ends, points).tolist()).items():
            share = hits / _SAMPLE_POINTS
            found += _first(read_files([self._files[number]], None), count, share)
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


def heads(some: list[Batch], reads: int) -> list[Batch]:
    """About so many reads, from the start of each batch."""
    total = sum(map(len, some))
    return [batch[: -(-reads * len(batch) // total)] for batch in some]


def _first(batches: Iterable[Batch], count: int, share: float = 1) -> list[Batch]:
    """A share of a sample of `count` reads."""
    found, wanted, capacity = [], math.ceil(count * share), _MAX_SAMPLE_BYTES * share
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
