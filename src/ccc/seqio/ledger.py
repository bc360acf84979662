"""What a pass made of the reads, so that results for entries can be told for each read."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.seqio.batch import Batch
from ccc.seqio.mates import Entries


class _Line(NamedTuple):
    files: tuple[int, ...]
    reads: int
    joined: NDArray[np.uint8] | None
    """A bit for each read."""


class Ledger:
    def __init__(self) -> None:
        self._lines: list[_Line] = []
        self._forgotten = 0
        self.reads = self.pairs = self.joined = 0
        self.strays = 0
        """Reads of files side by side whose mates were not beside them."""
        self.left_out: Counter[str] = Counter()

    def entered(self, entries: Iterator[Entries], has_mate_file: bool) -> Iterator[Batch]:
        for each in entries:
            self._add(each, has_mate_file)
            yield each.batch

    def _add(self, entries: Entries, has_mate_file: bool) -> None:
        joined = entries.joined
        reads = len(entries.batch if joined is None else joined)
        self._lines.append(
            _Line(entries.files, reads, None if joined is None else np.packbits(joined))
        )
        self.reads += reads
        self.pairs += entries.pairs
        self.joined += reads - len(entries.batch)
        self.strays += (reads - 2 * entries.pairs) * has_mate_file

    def section(self, start: int, stop: int, forget: bool = True) -> "Ledger":
        """The ledger of batches [start, stop), for a pass whose own would outgrow the memory."""
        part = Ledger()
        part._lines = self._lines[start - self._forgotten : stop - self._forgotten]
        part.reads = sum(line.reads for line in part._lines)
        bits = (line.joined for line in part._lines if line.joined is not None)
        part.joined = sum(int(np.count_nonzero(np.unpackbits(each))) for each in bits)
        if forget:
            del self._lines[: stop - self._forgotten]
            self._forgotten = stop
        return part

    def add_counts(self, other: "Ledger") -> None:
        self.reads += other.reads
        self.pairs += other.pairs
        self.joined += other.joined
        self.strays += other.strays
        self.left_out.update(other.left_out)

    def reads_by_file(self) -> Counter[int]:
        sizes: Counter[int] = Counter()
        for line in self._lines:
            sizes.update(dict.fromkeys(line.files, line.reads // len(line.files)))
        return sizes

    def joined_entries(self) -> NDArray[np.bool_]:
        found = np.zeros(self.reads - self.joined, np.bool_)
        for _, entries, joined in self._entries():
            found[entries[joined]] = True
        return found

    def per_read(self, values: NDArray[Any], of_mates: NDArray[Any] | None = None) -> NDArray[Any]:
        """The entries' values for each read, file by file. Joined second mates get `of_mates`."""
        order = [line.files for line in self._lines]
        if not self.joined and all(len(files) == 1 for files in order) and order == sorted(order):
            return values
        places = first_reads(self.reads_by_file())
        spread = np.empty(self.reads, values.dtype)
        for files, entries, joined in self._entries():
            some = values[entries]
            if of_mates is not None:
                some[joined] = of_mates[entries[joined]]
            for turn, file in enumerate(files):
                stop = places[file] + len(some) // len(files)
                spread[places[file] : stop] = some[turn :: len(files)]
                places[file] = stop
        return spread

    def _entries(self) -> Iterator[tuple[tuple[int, ...], NDArray[np.int64], NDArray[np.bool_]]]:
        last = -1
        for files, reads, bits in self._lines:
            joined = np.zeros(reads, np.uint8) if bits is None else np.unpackbits(bits, count=reads)
            entries = last + np.cumsum(joined == 0, dtype=np.int64)
            yield files, entries, joined.view(np.bool_)
            last = int(entries[-1])


def first_reads(reads_by_file: Counter[int]) -> dict[int, int]:
    """The number of each file's first read."""
    files = sorted(reads_by_file)
    return dict(
        zip(files, accumulate(map(reads_by_file.__getitem__, files), initial=0), strict=False)
    )
