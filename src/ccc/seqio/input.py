"""Reads that can be gone through more than once, with a sample to plan by."""

import os
from collections.abc import Iterator
from itertools import islice

from ccc._runtime.workers import Progress
from ccc.errors import InputError
from ccc.seqio.batch import Batch
from ccc.seqio.files import files_in
from ccc.seqio.sources import Source, batches, paths_of

_SAMPLE_READS = 20_000
_KEPT_BYTES = 1 << 26
_FILES_SAMPLED = 8


class Input:
    """Files are read again. Any other source is kept in memory, as long as it is small."""

    def __init__(self, source: Source, progress: Progress | None) -> None:
        self._source, self._progress = source, progress
        self._paths = paths_of(source)
        self._rest: Iterator[Batch] | None = self._open()
        self._kept: list[Batch] = []
        self._capacity_left = _KEPT_BYTES
        self.is_broken = False
        """Whether the source itself has raised an error."""
        seen = []
        for batch in self:
            seen.append(batch)
            if self._capacity_left < _KEPT_BYTES // 2:
                seen += self._starts_of_files()
                break
        self.sample = heads(seen, _SAMPLE_READS)

    def _open(self) -> Iterator[Batch]:
        return batches(self._source, self._on_bytes)

    def _on_bytes(self, done: int, total: int | None) -> None:
        if self._progress is not None:
            self._progress("reading", done, total)

    def _starts_of_files(self) -> list[Batch]:
        """Later files may hold R2 reads, or another archive."""
        files = [file for path in self._paths for file in files_in(path)][1:]
        if len(files) > _FILES_SAMPLED:
            files = files[: _FILES_SAMPLED // 2] + files[-_FILES_SAMPLED // 2 :]
        plain = [file for file in files if not _is_stream(file)]
        return [batch for file in plain for batch in islice(batches(file), 1)]

    @property
    def is_small(self) -> bool:
        """Whether all the reads seen so far are in memory."""
        return self._rest is not None

    @property
    def is_spent(self) -> bool:
        """Whether the reads were too many to keep, and cannot be had again."""
        if self.is_small:
            return False
        if self._paths:
            return any(map(_is_stream, self._paths))
        return not hasattr(self._source, "__len__")

    def __iter__(self) -> Iterator[Batch]:
        try:
            yield from self._open() if self._rest is None else self._keeping(self._rest)
        except InputError:
            self.is_broken = True
            raise

    def _keeping(self, rest: Iterator[Batch]) -> Iterator[Batch]:
        yield from self._kept
        for batch in rest:
            self._capacity_left -= batch.text.nbytes
            if self._capacity_left >= 0:
                self._kept.append(batch)
            else:
                self._rest, self._kept = None, []
            yield batch


def heads(some: list[Batch], reads: int) -> list[Batch]:
    """About so many reads, from the start of each batch so that mates stay together."""
    total = sum(map(len, some))
    counts = [-(-reads * len(batch) // total) for batch in some]
    return [
        Batch(batch.text, batch.starts[:count], batch.lengths[:count])
        for batch, count in zip(some, counts, strict=True)
    ]


def _is_stream(path: str) -> bool:
    if path in ("-", "/dev/stdin") or path.startswith("/dev/fd/"):
        return True
    return not (os.path.isfile(path) or os.path.isdir(path))
