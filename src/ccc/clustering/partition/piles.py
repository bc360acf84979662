"""The one way in which tasks exchange data: each deals its items into bins, in files of its own,
and the next tasks each read a range of the bins from all the files.

A file begins with the offset and the weight so far at each bin's start, and at the last one's end.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.clustering.partition import _partition
from ccc.clustering.partition.folder import Folder, Span

Items: TypeAlias = tuple[NDArray[Any], NDArray[np.uint32] | int, NDArray[np.uint32]]
"""Items that lie one after another, the size of each or of all, and each one's bin."""

_ENTRY_BYTES = 16


class Part(NamedTuple):
    """The items in bins [low, high) of some files."""

    files: tuple[str, ...] = ()
    low: int = 0
    high: int = 0

    def spans(self, folder: Folder) -> list[Span]:
        return [span for span, _ in self.weighed_spans(folder) if span.size]

    def weighed_spans(self, folder: Folder) -> Iterator[tuple[Span, int]]:
        for name in self.files:
            entries = [Span(name, _ENTRY_BYTES * each, _ENTRY_BYTES) for each in self[1:]]
            start, before, stop, after = folder.read(entries).view(np.int64).tolist()
            yield Span(name, start, stop - start), after - before

    def items(self, folder: Folder, dtype: np.dtype[Any]) -> NDArray[Any]:
        return folder.read(self.spans(folder)).view(dtype)

    def batches(self, folder: Folder, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
        """The items a file at a time, for when all may be too many."""
        return (folder.read([span]).view(dtype) for span in self.spans(folder))


class Pile:
    """Files of dealt items, and the weight in each bin."""

    def __init__(self, bins: int, piles: Iterable["Pile"] = ()) -> None:
        self.files: tuple[str, ...] = ()
        self.weights = np.zeros(bins, np.int64)
        for pile in piles:
            self.add(pile)

    def add(self, other: "Pile") -> None:
        self.files += other.files
        self.weights += other.weights

    @property
    def weight(self) -> int:
        return int(self.weights.sum())

    def weight_of(self, part: Part) -> int:
        return int(self.weights[part.low : part.high].sum())

    def bin(self, number: int) -> Part:
        return Part(self.files if self.weights[number] else (), number, number + 1)

    def ranges(self, limit: int) -> Iterator[Part]:
        """Ranges of bins that are not empty, and within the limit unless a single bin is not."""
        ends = np.append(0, np.cumsum(self.weights))
        low = 0
        while ends[low] < ends[-1]:
            low = int(ends.searchsorted(ends[low], "right")) - 1
            high = max(int(ends.searchsorted(ends[low] + limit, "right")) - 1, low + 1)
            yield Part(self.files, low, high)
            low = high

    def parts(self, folder: Folder, usual: int, limit: int) -> Iterator[Part]:
        """Ranges of the usual weight, with any bin that is over the limit split by its files."""
        for part in self.ranges(usual):
            if self.weights[part.low] <= limit:
                yield part
                continue
            files: list[str] = []
            total = 0
            for span, weight in part.weighed_spans(folder):
                if files and total + weight > limit:
                    yield part._replace(files=tuple(files))
                    files, total = [], 0
                files += [span.name] if weight else []
                total += weight
            if files:
                yield part._replace(files=tuple(files))


class Dealer:
    """Collects one task's items, and writes a file whenever they exceed its capacity."""

    def __init__(self, folder: Folder, name: str, bins: int, capacity: float) -> None:
        self._folder, self._name, self._capacity = folder, name, capacity
        self._pile = Pile(bins)
        self._held: list[Items] = []
        self._sizes, self._weights = np.zeros((2, bins), np.int64)
        self._size = 0

    def add(
        self,
        items: NDArray[Any],
        bins: NDArray[Any],
        sizes: NDArray[np.uint32] | None = None,
        weights: NDArray[np.uint32] | int = 1,
    ) -> None:
        """Items are an array's entries, or bytes with `sizes`."""
        held = items, items.itemsize if sizes is None else sizes, bins.astype("u4", "C", copy=False)
        _partition.deal(None, held[1], held[2], self._sizes, None)
        _partition.deal(None, weights, held[2], self._weights, None)
        self._held.append(held)
        self._size += items.nbytes
        if self._size > self._capacity:
            self._flush()

    def _flush(self) -> None:
        if self._weights.any():
            dealt, ends = deal(self._held, self._sizes)
            table = np.zeros((len(ends) + 1, 2), np.int64)
            table[1:, 0], table[1:, 1] = ends, np.cumsum(self._weights)
            table[:, 0] += table.nbytes
            name = f"{self._name}.{len(self._pile.files)}"
            with self._folder.writing(name) as file:
                file.write(table.data)
                file.write(dealt.data)
            self._pile.files += (name,)
            self._pile.weights += self._weights
        self._held, self._sizes[:], self._weights[:], self._size = [], 0, 0, 0

    def finish(self) -> Pile:
        self._flush()
        return self._pile


def deal(
    held: list[Items], sizes: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Move the items from the list into bins of these sizes; return those, and where each ends."""
    dealt, cursors = np.empty(sizes.sum(), np.uint8), np.cumsum(sizes) - sizes
    while held:
        _partition.deal(*held.pop(0), cursors, dealt)
    return dealt, cursors


def bins_of(hashes: NDArray[np.uint32], bins: int) -> NDArray[np.uint32]:
    """By their top bits. The number of bins is a power of two."""
    return hashes >> np.uint32(33 - bins.bit_length())
