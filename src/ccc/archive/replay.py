"""Reads that can be gone through more than once."""

import os
from collections.abc import Iterator

from ccc import seqio
from ccc._parallel import Progress
from ccc.batch import Batch

_SAMPLE_READS = 20_000
_KEPT_BYTES = 1 << 26


class Replay:
    """Files are read again. Any other source is kept in memory, as long as it is small."""

    def __init__(self, source: seqio.Source, progress: Progress | None) -> None:
        self._source, self._progress = source, progress
        self._rest: Iterator[Batch] | None = self._open()
        self._kept: list[Batch] = []
        self._room = _KEPT_BYTES
        self.sample: list[Batch] = []
        """The first batches."""
        for batch in self:
            self.sample.append(batch)
            if sum(map(len, self.sample)) >= _SAMPLE_READS or self._room < _KEPT_BYTES // 2:
                break

    def _open(self) -> Iterator[Batch]:
        return seqio.batches(self._source, self._on_bytes)

    def _on_bytes(self, done: int, total: int | None) -> None:
        if self._progress is not None:
            self._progress("reading", done, total)

    @property
    def is_spent(self) -> bool:
        return self._rest is None and not _can_reopen(self._source)

    def __iter__(self) -> Iterator[Batch]:
        if self._rest is None:
            yield from self._open()
            return
        rest = self._rest
        yield from self._kept
        for batch in rest:
            self._room -= batch.text.nbytes
            if self._room >= 0:
                self._kept.append(batch)
            else:
                self._rest, self._kept = None, []
            yield batch


def _can_reopen(source: seqio.Source) -> bool:
    names = [source] if isinstance(source, str | bytes | os.PathLike) else source
    if not isinstance(names, list | tuple):
        return hasattr(source, "__len__")
    return not any(map(_is_stream, names[:1000]))


def _is_stream(name: object) -> bool:
    if not isinstance(name, str | bytes | os.PathLike):
        return False
    path = os.fsdecode(name)
    if path in ("-", "/dev/stdin") or path.startswith("/dev/fd/"):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
