"""Every kind of `source` argument, as batches of reads."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeAlias

from ccc._runtime.checks import shortened
from ccc.errors import InputError, ParameterError
from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.files import OnBytes, Pass, input_name, read_stream, stream_of
from ccc.seqio.folders import choose
from ccc.seqio.strings import is_dna, string_batches

Source: TypeAlias = str | os.PathLike[str] | Iterable[Any]
"""A file, a folder or '-'; several of those; an open file; or reads as str, bytes or batches."""

_ITEMS_LOOKED_AT = 16
# Short words such as "run", "dna" and "data" are spelt in nucleotide codes too. These are not.
_NO_WORD = re.compile(r"(?i)[ACGT]{4,}|[A-Z]{17,}")


def batches(source: Source, on_bytes: OnBytes | None = None) -> Iterator[Batch]:
    """Stream the reads of a source in order, a few megabytes at a time. No batch is empty.

    For files, on_bytes(done, total) hears of the stored bytes read; total is None for a pipe.
    """
    source = with_paths_listed(source)
    if paths := paths_of(source):
        chosen = choose(paths)
        yield from Pass(chosen.files, on_bytes, chosen.found)
    elif hasattr(source, "_batches"):
        yield from source._batches()
    elif hasattr(source, "read"):
        yield from read_stream(
            stream_of(source), str(getattr(source, "name", "the open file")), Counter()
        )
    elif isinstance(source, Iterable):
        yield from _item_batches(iter(source))
    else:
        raise ParameterError(f"expected a path or sequences, not {type(source).__name__}")


def sequences(source: Source) -> list[str]:
    """Every sequence of a source, in the letters that it has."""
    return list(chain.from_iterable(map(_scan.strings, batches(source))))


def paths_of(source: Source) -> list[str]:
    """The paths that a source consists of, or none. An iterator is left unread, so it has none."""
    if isinstance(source, str | bytes | os.PathLike):
        return [_lone_path(source)]
    if not isinstance(source, Collection) or not _are_paths(list(islice(source, _ITEMS_LOOKED_AT))):
        return []
    if strangers := [path for path in source if not isinstance(path, str | bytes | os.PathLike)]:
        raise ParameterError(f"expected only paths, not also {type(strangers[0]).__name__}")
    return list(map(os.fsdecode, source))


def with_paths_listed(source: Source) -> Source:
    """The same source, in which `paths_of` finds the paths even if they come from an iterator."""
    if not isinstance(source, Iterator) or hasattr(source, "read"):
        return source
    head = list(islice(source, 1))
    if head and isinstance(head[0], Batch):
        return chain(head, source)
    head += islice(source, _ITEMS_LOOKED_AT - 1)
    return [*head, *source] if _are_paths(head) else chain(head, source)


def message_prefix(source: Source) -> str:
    """A source's files, as the start of a message; empty if it has none."""
    paths = paths_of(source)
    more = f" and {len(paths) - 1:,} more" if len(paths) > 1 else ""
    return f"{input_name(paths[0])}{more}: " if paths else ""


def _lone_path(source: str | bytes | os.PathLike[str]) -> str:
    path = os.fsdecode(source)
    if _is_read(path.strip()) and not isinstance(source, os.PathLike) and not os.path.exists(path):
        raise InputError(f"{shortened(path.strip())} is not a file; give sequences in a list")
    return path


def _item_batches(items: Iterator[Any]) -> Iterator[Batch]:
    head = list(islice(items, 1))
    if head and isinstance(head[0], Batch):
        return filter(len, chain([head.pop()], items))
    return string_batches(chain(head, items))


def _are_paths(items: list[Any]) -> bool:
    if any(isinstance(item, os.PathLike) for item in items):
        return True
    # A file in the working folder must not change what a list of plain reads means.
    if not all(isinstance(item, str) for item in items) or any(map(_is_read, items)):
        return False
    return any(
        item == "-" or os.path.exists(item) or (re.search(r"[/\\.]\w", item) and not is_dna(item))
        for item in map(str.strip, items)
    )


def _is_read(text: str) -> bool:
    """Whether text is bases beyond doubt, and no name."""
    return bool(_NO_WORD.fullmatch(text)) and is_dna(text)
