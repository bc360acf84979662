"""Consensus strands that may be an archive's: which archives they show, and which to believe."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import SERIAL
from ccc.archive import _strand
from ccc.archive.shape import SHARE_WIDTHS, STRANDS_PER_TASK, TAG_BITS, Shape
from ccc.errors import DecodeError
from ccc.results import Clustering

# The search for descriptions goes through the tags, commonest first, until so many have had none.
_BARREN_TAGS = 3
_WITNESSES = 1024
_QUICK_TRIALS, _TRIALS = 8, 1000
# Guesses that only the file's hash can test stop after so many strands' worth of decoding.
_GUESSING_BUDGET = 1 << 23
_MAX_GUESSES = 1024


@dataclass(frozen=True, eq=False)
class Selection:
    """For one archive, at most one strand an index, the most trusted first."""

    shape: Shape
    indices: NDArray[np.int64]
    rows: NDArray[np.uint8]
    rivals: list[tuple[int, int, NDArray[np.uint8]]]
    """For strands that also pass their check backwards: the place, and that index and row."""
    failing: NDArray[np.intp]
    """Which of the strands given pass no archive's check, ascending."""
    rescued: int = 0

    def variants(self) -> Iterator["Selection"]:
        """Itself, and then guesses at what parity is too scarce to settle."""
        yield self
        most = min(_MAX_GUESSES, _GUESSING_BUDGET // self.shape.strands)
        yield from islice(self._guesses(), most)

    def _guesses(self) -> Iterator["Selection"]:
        found = len(self.indices)
        spare = found - self.shape.needed
        if spare < 2 * len(self.rivals) and 2 ** len(self.rivals) <= _MAX_GUESSES:
            for choice in range(1, 2 ** len(self.rivals)):
                indices, rows = self.indices.copy(), self.rows.copy()
                for bit, (place, index, row) in enumerate(self.rivals):
                    if choice >> bit & 1:
                        indices[place], rows[place] = index, row
                yield replace(self, indices=indices, rows=rows)
        if spare == 1:
            # One spare strand shows that some strand is wrong, but not which: doubt each in turn.
            for suspect in reversed(range(found - 1)):
                order = np.append(np.delete(np.arange(found), suspect), suspect)
                yield replace(self, indices=self.indices[order], rows=self.rows[order])


def tag_excess(tags: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each tag, how many more strands show it than by chance; 0 unless clearly more."""
    chance = len(tags) / 2**TAG_BITS
    excess = np.bincount(tags, minlength=2**TAG_BITS) - chance
    return np.where(excess > 3 + 6 * chance**0.5, excess.round(), 0).astype(np.int64)


class Candidates:
    """Each cluster's strand both ways round, the most trusted first."""

    def __init__(
        self, strands: NDArray[np.uint8], length: int, found: Clustering | None = None
    ) -> None:
        """Without the clustering that `found` them, the strands are trusted alike."""
        self.length = length
        order, self._weights = np.arange(len(strands)), np.ones(len(strands))
        if found is not None:
            # By confidence and then by size, in 16 bits so that the sort takes linear time.
            trust = (255 * found.confidence).astype(np.int64) << 8 | np.minimum(found.sizes, 255)
            order = np.argsort(~trust.astype(np.uint16), kind="stable")
            self._weights = (found.sizes * (0.01 + found.confidence))[order]
            strands = strands.take(order, axis=0)
        self._order = order
        self._strands = self._both_ways(strands)
        self._tags = np.empty(len(self._strands), np.uint8)
        SERIAL.spans(None, self._read_tags, len(self._tags), STRANDS_PER_TASK)

    def _both_ways(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        both = np.empty((2 * len(rows), rows.shape[1]), np.uint8)

        def turn(start: int, stop: int) -> None:
            both[2 * start : 2 * stop : 2] = rows[start:stop]
            turned = _strand.reverse_complements(rows[start:stop], self.length)
            both[2 * start + 1 : 2 * stop : 2] = turned

        SERIAL.spans(None, turn, len(rows), STRANDS_PER_TASK)
        return both

    def _read_tags(self, start: int, stop: int) -> None:
        self._tags[start:stop] = _strand.tags(self._strands[start:stop], self.length)

    def tagged(self) -> int:
        """About how many strands show the commonest tag, or 0 if chance would explain them."""
        return int(tag_excess(self._tags).max())

    def archives(self) -> tuple[list[Shape], list[str]]:
        """The archives whose descriptions can be read, and what is wrong with any others."""
        shapes: list[Shape] = []
        refusals = []
        votes = np.bincount(self._tags, self._weights.repeat(2), 2**TAG_BITS)
        is_clear = tag_excess(self._tags) > 0
        barren = 0
        for tag in np.argsort(-votes, kind="stable"):
            trials = _TRIALS if is_clear[tag] or not shapes else _QUICK_TRIALS
            try:
                shape = self._described(np.flatnonzero(self._tags == tag)[:_WITNESSES], trials)
            except DecodeError as refusal:
                refusals.append(str(refusal))
                continue
            if shape is not None:
                shapes.append(shape)
            elif (barren := barren + 1) == _BARREN_TAGS:
                break
        return shapes, refusals

    def _described(self, witnesses: NDArray[np.intp], most_trials: int) -> Shape | None:
        # A strand that was found twice, once each way round, is still one witness.
        distinct = dict.fromkeys(map(bytes, self._strands[witnesses]))
        rows = np.frombuffer(b"".join(distinct), np.uint8).reshape(-1, self._strands.shape[1])
        for trials in (_QUICK_TRIALS, min(most_trials, 10 * len(rows))):
            for share_bits in SHARE_WIDTHS:
                description = _strand.find_description(rows, self.length, share_bits, trials)
                if description is not None:
                    return Shape.described(description, self.length, share_bits)
        return None

    def select(self, shapes: list[Shape]) -> list[Selection]:
        """The strands of each archive, the archive with the most first."""
        claims = np.zeros(len(self._weights), np.int64)
        passing = []
        for shape in shapes:
            tagged = np.flatnonzero(self._tags == shape.seed % 2**TAG_BITS)
            indices = _verify(shape, self._strands, tagged)
            passing.append((tagged[indices >= 0], indices[indices >= 0]))
            claims += np.bincount(passing[-1][0] // 2, minlength=len(claims))
        selections = [
            self._select(shape, rows, indices, claims)
            for shape, (rows, indices) in zip(shapes, passing, strict=True)
        ]
        return sorted(selections, key=lambda selection: -len(selection.indices))

    def _select(
        self,
        shape: Shape,
        passing: NDArray[np.intp],
        indices: NDArray[np.int64],
        claims: NDArray[np.int64],
    ) -> Selection:
        # A cluster that passes twice is wrong once, so it yields to those that pass once, and is
        # taken the way round that most are.
        is_shared = claims[passing // 2] > 1
        is_unusual = passing % 2 != (2 * np.count_nonzero(passing % 2) > len(passing))
        order = np.argsort(is_shared * (is_unusual + np.uint8(1)), kind="stable")
        order = order[firsts(indices[order])]
        # Most are left with one reading, and go back to their rank.
        is_open = np.bincount(passing[order] // 2)[passing[order] // 2] > 1
        order = np.append(np.sort(order[~is_open], kind="stable"), order[is_open])
        passing, indices = passing[order], indices[order]
        firm = firsts(passing // 2)
        places = np.empty(len(claims), np.int64)
        places[passing[firm] // 2] = np.arange(len(firm))
        rivals = [
            (int(places[passing[i] // 2]), int(indices[i]), self._strands[passing[i]])
            for i in np.delete(np.arange(len(passing)), firm)
        ]
        rows = self._strands.take(passing[firm], axis=0)
        return Selection(shape, indices[firm], rows, rivals, np.sort(self._order[claims == 0]))


def _verify(shape: Shape, rows: NDArray[np.uint8], which: NDArray[np.intp]) -> NDArray[np.int64]:
    indices = np.empty(len(which), np.int64)

    def verify(start: int, stop: int) -> None:
        indices[start:stop] = _strand.verify(shape, rows.take(which[start:stop], axis=0))

    SERIAL.spans(None, verify, len(which), STRANDS_PER_TASK)
    return indices


def firsts(values: NDArray[np.int64]) -> NDArray[np.intp]:
    """Where each value first occurs, ascending."""
    places = np.arange(len(values), dtype=np.int32)
    first = np.full(values.max(initial=0) + 1, len(values), np.int32)
    np.minimum.at(first, values, places)
    return np.flatnonzero(first[values] == places)
