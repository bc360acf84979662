"""Cutting a run's files into stretches that can be read apart, each by another machine."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from ccc.errors import InputError
from ccc.seqio import mates
from ccc.seqio.batch import Batch
from ccc.seqio.files import Pass, opened, read_stream
from ccc.seqio.ledger import Ledger
from ccc.seqio.streams import BGZF_HEADER, Stream

# A line of qualities may begin with @ too, but the next one is then a header and not bases.
_RECORD_STARTS = {b"@": rb"\n@.*\n[A-Za-z.]+\r?\n\+", b">": rb"\n>"}
_SEARCHED_BYTES = 1 << 18
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class _Cut(NamedTuple):
    """A record's start. One inside a compressed block has the block's two parts, packed anew."""

    stop: int
    start: int
    tail: bytes = b""
    head: bytes = b""


class Stretch(NamedTuple):
    """Some whole files, or what lies between two cuts of one."""

    paths: dict[int, str]
    """By their numbers in the run."""
    groups: list[tuple[int, ...]]
    optional: frozenset[str] = frozenset()
    cuts: tuple[_Cut, _Cut] | None = None

    def read(self, ledger: Ledger) -> Iterator[Batch]:
        if self.cuts is not None:
            [(number, path)] = self.paths.items()
            with opened(path) as stored:
                batches = read_stream(_Between(stored.source, *self.cuts), path, ledger.left_out)
                yield from ledger.entered((mates.Entries(b, (number,)) for b in batches), False)
            return
        for group in self.groups:
            files = Pass([self.paths[number] for number in group], None, self.optional)
            sides = [files.read(side) for side in range(len(group))]
            yield from ledger.entered(mates.entries(sides, group), len(group) > 1)
            ledger.left_out.update(files.left_out)


class _Between(Stream):
    def __init__(self, file: BinaryIO, first: _Cut, last: _Cut) -> None:
        super().__init__(file)
        file.seek(first.start)
        self._head, self._tail = io.BytesIO(first.head), io.BytesIO(last.tail)
        self._left = last.stop - first.start

    def draw(self, into: memoryview) -> int:
        if got := self._head.readinto(into):
            return got
        if not self._left:
            return self._tail.readinto(into)
        if not (got := super().draw(into[: self._left])):
            raise InputError("the file has become shorter")
        self._left -= got
        return got


def stretches_of(
    files: Sequence[str], groups: list[tuple[int, ...]], optional: Container[str], size: int
) -> list[Stretch]:
    """Stretches of about `size` stored bytes where the files allow it, in the reads' order."""
    found: list[Stretch] = []
    room = 0
    for group in groups:
        paths = {number: os.path.abspath(files[number]) for number in group}
        stored = sum(map(os.path.getsize, paths.values()))
        if len(group) == 1 and stored >= 2 * size and (cuts := _cuts(paths[group[0]], size)):
            found += [Stretch(paths, [group], cuts=pair) for pair in pairwise(cuts)]
            room = 0
            continue
        if stored > room or not room:
            found.append(Stretch({}, []))
            room = size
        may_be_empty = {paths[number] for number in group if files[number] in optional}
        found[-1].paths.update(paths)
        found[-1].groups.append(group)
        found[-1] = found[-1]._replace(optional=found[-1].optional | may_be_empty)
        room = max(room - stored, 0)
    return found


def _cuts(path: str, step: int) -> list[_Cut]:
    """From start to end, if it is FASTQ or FASTA of single reads, plain or in bgzip."""
    size = os.path.getsize(path)
    try:
        with closing(mates.interleaved(Pass([path]).read(0), 0)) as reads:
            if next(reads).follows is not None:
                return []
        with open(path, "rb") as file:
            head = file.read(_SEARCHED_BYTES)
            if is_blocked := bool(re.match(BGZF_HEADER, head)):
                file.seek(size - len(_BGZF_END))
                head = zlib.decompressobj(31).decompress(head) if file.read() == _BGZF_END else b""
            if head[:1] not in _RECORD_STARTS or b"\0" in head:
                return []
            cuts, find = [_Cut(0, 0)], _cut_in_blocks if is_blocked else _cut_in_text
            for place in range(step, size - step // 2, step):
                file.seek(place)
                cut = find(file.read(_SEARCHED_BYTES), place, _RECORD_STARTS[head[:1]])
                if cut is not None and cut.stop > cuts[-1].start:
                    cuts.append(cut)
    except (InputError, OSError, zlib.error):
        return []  # Reading it whole will name the fault.
    return [*cuts, _Cut(size, size)]


def _cut_in_text(data: bytes, place: int, record_start: bytes) -> _Cut | None:
    found = re.search(record_start, data)
    return _Cut(place + found.start() + 1, place + found.start() + 1) if found else None


def _cut_in_blocks(data: bytes, place: int, record_start: bytes) -> _Cut | None:
    for header in re.finditer(BGZF_HEADER, data):
        start, stop = header.start(), header.start() + int.from_bytes(header[1], "little") + 1
        try:
            text = zlib.decompress(data[start:stop], 31)
        except zlib.error:  # Chance made the header, or the block goes on past the data.
            continue
        if cut := _cut_in_text(text, 0, record_start):
            tail, head = (gzip.compress(part, 1) for part in (text[: cut.stop], text[cut.stop :]))
            return _Cut(place + start, place + stop, tail, head)
    return None
