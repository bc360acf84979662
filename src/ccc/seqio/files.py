"""The reads of files, with every fault put down to a file and a record."""

import os
import stat
import sys
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from ccc._runtime.checks import shortened
from ccc.errors import InputError, ParameterError
from ccc.seqio import formats
from ccc.seqio.batch import Batch
from ccc.seqio.streams import (
    FileFault,
    NotSequences,
    Recoded,
    RecordFault,
    Stream,
    StreamFault,
    content,
    verify,
)

OnBytes: TypeAlias = Callable[[int, int | None], object]

_MAX_SHOWN_PATH = 300


def input_name(path: str | os.PathLike[str]) -> str:
    """What a message calls an input."""
    return "standard input" if path == "-" else shown_path(path)


def shown_path(path: str | os.PathLike[str]) -> str:
    """A path as a message shows it: whole, unless it is absurdly long."""
    return shortened(os.fsdecode(path), _MAX_SHOWN_PATH)


def is_content(path: str) -> bool:
    """Whether what was given as a file's name is rather what a file holds."""
    return ("\n" in path.strip() or "\0" in path) and not os.path.exists(path)


def read_stream(
    stored: Stream, name: str, left_out: Counter[str], may_be_empty: bool = False
) -> Iterator[Batch]:
    records = 0
    try:
        for batch in _verified(content(stored), left_out):
            if len(batch):
                records += len(batch)
                yield batch
    except RecordFault as fault:
        raise InputError(f"{name}: record {records + fault.skipped + 1} {fault}") from None
    except StreamFault as fault:
        place = f"at or after record {records + 1}"
        raise InputError(f"{name}: {fault} {place}; copy the file again") from None
    except FileFault as fault:
        raise InputError(f"{name}: {fault}") from None
    except OSError as error:
        raise unreadable(f"{name}: record {records + 1}", error) from error
    if not records and not may_be_empty:
        state = "holds no usable record" if left_out else "is empty, with no records"
        raise InputError(f"{name}: the file {state}; leave it out or replace it")


def _verified(stream: Stream, left_out: Counter[str]) -> Iterator[Batch]:
    try:
        yield from formats.read(stream, formats.detect(stream), left_out)
    except (RecordFault, NotSequences):
        verify(stream)
        raise


class Pass:
    """One pass over some files, which may be read side by side."""

    def __init__(
        self, files: Sequence[str], on_bytes: OnBytes | None = None, optional: Container[str] = ()
    ) -> None:
        """The files that are `optional` may turn out to be empty."""
        if files.count("-") > 1:
            raise ParameterError("standard input can be read only once; give - once")
        sizes = [_size(file) for file in files]
        self._files, self._on_bytes, self._optional = files, on_bytes, optional
        self._done, self._total = 0, None if None in sizes else sum(size or 0 for size in sizes)
        self.left_out: Counter[str] = Counter()
        """Records that are no reads, by the reason."""

    def read(self, number: int) -> Iterator[Batch]:
        file, counted = self._files[number], 0
        with opened(file) as stored:
            name, is_optional = input_name(file), file in self._optional
            for batch in read_stream(stored, name, self.left_out, is_optional):
                self._done, counted = self._done + stored.drawn - counted, stored.drawn
                if self._on_bytes is not None:
                    self._on_bytes(self._done, self._total)
                yield batch
            self._done += stored.drawn - counted

    def __iter__(self) -> Iterator[Batch]:
        for number in range(len(self._files)):
            yield from self.read(number)


def _size(file: str) -> int | None:
    if file == "-":
        return None
    try:
        status = os.stat(file)
    except (OSError, ValueError) as error:
        raise unreadable(file, error) from error
    return status.st_size if stat.S_ISREG(status.st_mode) else None


@contextmanager
def opened(file: str) -> Iterator[Stream]:
    if file == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        yield stream_of(sys.stdin)
        return
    try:
        raw = open(file, "rb", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise unreadable(file, error) from error
    with raw:
        yield Stream(raw)


def stream_of(file: Any) -> Stream:
    """The bytes of an open file, binary or text."""
    if isinstance(file.read(0), str):
        if file is sys.stdin and hasattr(file, "buffer"):
            return Stream(file.buffer)
        return Recoded(lambda: file.read(1 << 16) or None)
    return Stream(file)


def unreadable(what: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{shown_path(what)} cannot be read: {cause}")
