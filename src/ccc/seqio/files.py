"""The reads of files and folders, with every fault put down to a file and a record."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from ccc._runtime.checks import quoted, shortened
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
_SEQUENCE_NAME = r"(?i)\.(fastq|fq|fasta|fa|fna|fas|u?bam)(\.(gz|bgz|bz2|xz|zst))?$"


def input_name(path: str | os.PathLike[str]) -> str:
    """What a message calls an input."""
    return "standard input" if path == "-" else shown_path(path)


def shown_path(path: str | os.PathLike[str]) -> str:
    """A path as a message shows it: whole, unless it is absurdly long."""
    return shortened(os.fsdecode(path), _MAX_SHOWN_PATH)


def is_content(path: str) -> bool:
    """Whether what was given as a file's name is rather what a file holds."""
    return ("\n" in path.strip() or "\0" in path) and not os.path.exists(path)


def read_files(paths: Iterable[str], on_bytes: OnBytes | None) -> Iterator[Batch]:
    files = [file for path in paths for file in files_in(path)]
    if files.count("-") > 1:
        raise ParameterError("standard input can be read only once; give - once")
    sizes = [_size(file) for file in files]
    total = None if None in sizes else sum(size or 0 for size in sizes)
    done = 0
    for file in files:
        with _opened(file) as stored:
            for batch in read_stream(stored, input_name(file)):
                if on_bytes is not None:
                    on_bytes(done + stored.drawn, total)
                yield batch
            done += stored.drawn


def read_stream(stored: Stream, name: str) -> Iterator[Batch]:
    records = 0
    try:
        for batch in _verified(content(stored)):
            if len(batch):
                records += len(batch)
                yield batch
    except RecordFault as fault:
        raise InputError(f"{name}: record {records + 1} {fault}") from None
    except StreamFault as fault:
        place = f"at or after record {records + 1}"
        raise InputError(f"{name}: {fault} {place}; copy the file again") from None
    except FileFault as fault:
        raise InputError(f"{name}: {fault}") from None
    except OSError as error:
        raise _unreadable(f"{name}: record {records + 1}", error) from error
    if not records:
        raise InputError(f"{name}: the file is empty, with no records; leave it out or replace it")


def _verified(stream: Stream) -> Iterator[Batch]:
    try:
        yield from formats.read(stream, formats.detect(stream))
    except (RecordFault, NotSequences):
        verify(stream)
        raise


def files_in(path: str) -> list[str]:
    """The path itself or, for a folder, the sequence files at any depth below it, by name."""
    if not path:
        raise ParameterError("an input has an empty name; name a file or a folder")
    if is_content(path):
        raise InputError(
            f"{quoted(path)} looks like a file's content, not its name; "
            "give the name, or wrap the content in io.StringIO or io.BytesIO"
        )
    if path == "-" or not os.path.isdir(path):
        return [path]
    kinds = {file: _kind(file) for file in _walk(path, set())}
    # Sample sheets and other tables beside a sequencer's files hold barcodes, not reads.
    wanted = "reads" if "reads" in kinds.values() else "table"
    if found := [file for file, kind in kinds.items() if kind == wanted]:
        return found
    raise InputError(f"{path}: the folder holds no sequence files")


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise _unreadable(folder, error) from error
    for name in names:
        path = os.path.join(folder, name)
        if name.startswith((".", "__MACOSX")):
            continue
        if os.path.isdir(path):
            yield from _walk(path, seen)
        elif os.path.isfile(path) or re.search(_SEQUENCE_NAME, name):
            yield path


def _kind(file: str) -> str | None:
    """Whether a folder's file holds reads, a table of them, or neither."""
    if re.search(_SEQUENCE_NAME, file):
        return "reads"
    with _opened(file) as stored:
        try:
            stream = content(stored)
            format = formats.detect(stream)
            if not len(next(formats.read(stream, format), ())):
                return None
        except NotSequences:
            return None
        except FileFault:
            return "reads"  # Reading it will name the fault.
    return "table" if format == "table" else "reads"


def _size(file: str) -> int | None:
    if file == "-":
        return None
    try:
        status = os.stat(file)
    except (OSError, ValueError) as error:
        raise _unreadable(file, error) from error
    return status.st_size if stat.S_ISREG(status.st_mode) else None


@contextmanager
def _opened(file: str) -> Iterator[Stream]:
    if file == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        yield stream_of(sys.stdin)
        return
    try:
        opened = open(file, "rb", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise _unreadable(file, error) from error
    with opened:
        yield Stream(opened)


def stream_of(file: Any) -> Stream:
    """The bytes of an open file, binary or text."""
    if isinstance(file.read(0), str):
        if file is sys.stdin and hasattr(file, "buffer"):
            return Stream(file.buffer)
        return Recoded(lambda: file.read(1 << 16) or None)
    return Stream(file)


def _unreadable(what: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{shown_path(what)} cannot be read: {cause}")
