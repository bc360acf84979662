"""Every kind of `source` argument, as batches of reads."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeAlias

from ccc.errors import InputError, ParameterError
from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.files import OnBytes, read_files, read_stream, stream_of
from ccc.seqio.strings import is_dna, string_batches

Source: TypeAlias = str | os.PathLike[str] | Iterable[Any]
"""A file, a folder or '-'; several of those; an open file; or reads as str, bytes or batches."""

_ITEMS_LOOKED_AT = 16


def batches(source: Source, on_bytes: OnBytes | None = None) -> Iterator[Batch]:
    """Stream the reads of a source in order, a few megabytes at a time. No batch is empty.

    For files, on_bytes(done, total) hears of the stored bytes read; total is None for a pipe.
    """
    if isinstance(source, str | bytes | os.PathLike):
        yield from read_files([_lone_path(source)], on_bytes)
    elif hasattr(source, "_batches"):
        yield from source._batches()
    elif hasattr(source, "read"):
        yield from read_stream(stream_of(source), str(getattr(source, "name", "the open file")))
    elif isinstance(source, Iterable):
        yield from _item_batches(iter(source), on_bytes)
    else:
        raise ParameterError(f"expected a path or sequences, not {type(source).__name__}")


def sequences(source: Source) -> list[str]:
    """Every sequence of a source, in the letters that it has."""
    return list(chain.from_iterable(map(_scan.strings, batches(source))))


def _lone_path(source: str | bytes | os.PathLike[str]) -> str:
    path = os.fsdecode(source)
    spells_bases = len(path) > 8 and path.isalpha() and is_dna(path)
    if spells_bases and not isinstance(source, os.PathLike) and not os.path.exists(path):
        raise InputError(f"{path[:20]}... is not a file; give sequences in a list")
    return path


def _item_batches(items: Iterator[Any], on_bytes: OnBytes | None) -> Iterator[Batch]:
    head = list(islice(items, 1))
    if head and isinstance(head[0], Batch):
        return filter(len, chain([head.pop()], items))
    head += islice(items, _ITEMS_LOOKED_AT - 1)
    if not _are_paths(head):
        return string_batches(chain(head, items))
    paths = [*head, *items]
    if strangers := [path for path in paths if not isinstance(path, str | bytes | os.PathLike)]:
        raise ParameterError(f"expected only paths, not also {type(strangers[0]).__name__}")
    return read_files(map(os.fsdecode, paths), on_bytes)


def _are_paths(items: list[Any]) -> bool:
    if any(isinstance(item, os.PathLike) for item in items):
        return True
    if not all(isinstance(item, str) for item in items):
        return False
    # A file in the working folder must not change what a list of plain reads means.
    if any(item.isalpha() and is_dna(item) and item.lower() != "data" for item in items):
        return False
    return any(
        item == "-" or os.path.exists(item) or (re.search(r"[/\\.]\w", item) and not is_dna(item))
        for item in map(str.strip, items)
    )
