"""What a pass made of the reads, so that results for entries can be told for each read."""

from collections import Counter
from collections.abc import Iterator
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

    def joined_entries(self) -> NDArray[np.bool_]:
        found = np.zeros(self.reads - self.joined, np.bool_)
        for _, entries, joined in self._entries():
            found[entries[joined]] = True
        return found

    def per_read(self, values: NDArray[Any], of_mates: NDArray[Any] | None = None) -> NDArray[Any]:
        """The entries' values for each read, file by file. Joined second mates get `of_mates`."""
        if not self.joined and all(len(line.files) == 1 for line in self._lines):
            return values
        sizes = np.zeros(1 + max(max(line.files) for line in self._lines), np.int64)
        for line in self._lines:
            sizes[list(line.files)] += line.reads // len(line.files)
        places = np.cumsum(sizes) - sizes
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
