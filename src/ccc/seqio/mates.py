"""Mates are one molecule, so they become one entry. Their names say which reads are mates."""

from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc.errors import InputError
from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.files import Pass

Item = TypeVar("Item")

_READS_LEARNED_FROM = 4000
_MIN_INTERLEAVED_SHARE = 0.7
"""Trimmers leave some orphans. Reads that are named after their strand give fewer lone pairs."""
_MIN_USUAL_PAIRS, _MIN_USUAL_SHARE = 8, 0.2
"""Far above the 1 in 64 whose ends share three bases by chance."""
_MIN_MEETING_SHARE = 0.03
"""Below this, looking for overlaps is not worth its time."""


class Reads(NamedTuple):
    """The reads of one batch, or of two of one size in turn."""

    sides: tuple[Batch, ...]
    files: tuple[int, ...]
    """The one file that they come from, or that of each side."""
    follows: NDArray[np.bool_] | None = None
    """For each read, whether it is the mate of the one before it."""


class Entries(NamedTuple):
    batch: Batch
    files: tuple[int, ...]
    pairs: int = 0
    joined: NDArray[np.bool_] | None = None
    """For each read, whether it went into the entry of the one before it."""


def entries(sides: list[Iterator[Batch]], files: tuple[int, ...]) -> Iterator[Entries]:
    """Those of one file, or of two that hold mates."""
    return joined(
        interleaved(sides[0], files[0]) if len(files) == 1 else side_by_side(sides, files)
    )


def interleaved(batches: Iterator[Batch], file: int) -> Generator[Reads, None, None]:
    """One file's reads, with their mates if its first reads come in pairs."""
    head: list[Batch] = []
    for batch in batches:
        head.append(batch)
        if len(batch) > 1 or len(head) > 1:
            break
    if not head or not _comes_in_pairs(head[-1]):
        yield from (Reads((batch,), (file,)) for batch in chain(_drained(head), batches))
        return
    waiting = None
    for batch in chain(_drained(head), batches):
        if waiting is not None:
            if (follows := _scan.linked_names((waiting, batch[:1]))).any():
                yield Reads((waiting, batch[:1]), (file,), follows)
                batch = batch[1:]
            else:
                yield Reads((waiting,), (file,), follows[:1])
        waiting = None
        if len(batch):
            follows = _pairs_from_the_left(_scan.linked_names((batch,)))
            if not follows[-1]:
                batch, follows, waiting = batch[:-1], follows[:-1], batch[-1:]
            if len(batch):
                yield Reads((batch,), (file,), follows)
    if waiting is not None:
        yield Reads((waiting,), (file,))


def side_by_side(sides: list[Iterator[Batch]], files: tuple[int, ...]) -> Iterator[Reads]:
    """Two files' reads in turn, and then what is left of the longer file."""
    first, second = (next(side, None) for side in sides)
    while first is not None and second is not None and _are_named(first, second):
        count = min(len(first), len(second))
        both = first[:count], second[:count]
        follows = _scan.linked_names(both)
        follows[::2] = False
        yield Reads(both, files, follows)
        first = first[count:] if count < len(first) else next(sides[0], None)
        second = second[count:] if count < len(second) else next(sides[1], None)
    for left, side, file in zip((first, second), sides, files, strict=True):
        if left is not None:
            yield from (Reads((batch,), (file,)) for batch in chain([left], side))


def joined(reads: Iterator[Reads]) -> Iterator[Entries]:
    """Join the mates that overlap, with what the first of them teach."""
    head, count = [], 0
    for some in reads:
        head.append(some)
        if some.follows is None or (count := count + len(some.follows)) >= _READS_LEARNED_FROM:
            break
    usual = _usual_length(head)
    for sides, files, follows in chain(_drained(head), reads):
        pairs = 0 if follows is None else int(np.count_nonzero(follows))
        if follows is not None and usual is not None and pairs:
            entries, is_joined = _scan.join_mates(sides, follows, usual)
            yield Entries(entries, files, pairs, is_joined)
        else:
            yield Entries(sides[0], files[:1], pairs)
            yield from (Entries(side, files[-1:]) for side in sides[1:])


def begin_as_mates(*files: str) -> bool:
    """Whether two files' first reads are named as mates, in either order."""
    try:
        heads = tuple(next(Pass([file]).read(0))[:1] for file in files)
    except InputError:
        return False
    return _are_named(*heads) and any(_scan.linked_names(each)[1] for each in (heads, heads[::-1]))


def _usual_length(head: Iterable[Reads]) -> int | None:
    """The molecules' usual length; 0 if they have none, and None if mates hardly ever meet."""
    tables, pairs, wanted = [], 0, _READS_LEARNED_FROM
    for sides, _, follows in head:
        if follows is not None:
            first = tuple(side[: -(-wanted // len(sides))] for side in sides)
            count = sum(map(len, first))
            tables.append(_scan.count_overlaps(first, follows[:count]))
            pairs, wanted = pairs + int(follows[:count].sum()), wanted - count
    if not pairs:
        return None
    counts = np.sum(tables, axis=0)
    short, sure = counts[:, :-1], counts[:, -1]
    # Ends that all molecules share may match by one chance, so the commonest base does not count.
    support = sure + (short.sum(axis=1) - short.max(axis=1)) * 4 / 3
    usual = int(support.argmax())
    debug("of %d pairs, %d show molecules of %d nt", pairs, support[usual], usual)
    if support[usual] >= max(_MIN_USUAL_PAIRS, _MIN_USUAL_SHARE * pairs):
        return usual
    return 0 if sure.sum() >= _MIN_MEETING_SHARE * pairs else None


def _comes_in_pairs(batch: Batch) -> bool:
    if not _are_named(batch):
        return False
    links = np.append(_scan.linked_names((batch[:_READS_LEARNED_FROM],)), False)
    lone = links[1:-1] & ~links[:-2] & ~links[2:]
    return bool(2 * lone.sum() >= _MIN_INTERLEAVED_SHARE * max(len(lone), 1))


def _pairs_from_the_left(links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Of several reads in a row with one name, every second follows its mate."""
    numbers = np.arange(len(links))
    follows: NDArray[np.bool_] = (numbers - np.maximum.accumulate(numbers * ~links)) % 2 == 1
    return follows


def _are_named(*batches: Batch) -> bool:
    return all(batch.name_starts is not None for batch in batches)


def _drained(items: list[Item]) -> Iterator[Item]:
    """The items, each let go as it is given."""
    while items:
        yield items.pop(0)
