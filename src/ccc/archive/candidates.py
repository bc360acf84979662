"""Consensus strands that may be an archive's: which archives they show, and which to believe."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccc._parallel import map_spans
from ccc.archive import _strand
from ccc.archive.shape import SHARE_WIDTHS, STRANDS_A_TASK, TAG_BITS, Shape
from ccc.errors import DecodeError
from ccc.results import Clustering

# The search for descriptions goes through the tags, commonest first, until so many have had none.
_BARREN_TAGS = 3
_WITNESSES = 1024
_TRIALS = 1000


@dataclass(frozen=True, eq=False)
class Selection:
    """For one archive, at most one strand an index, the most trusted first."""

    shape: Shape
    indices: NDArray[np.int64]
    rows: NDArray[np.uint8]
    rescued: int


class Candidates:
    """Each cluster's strand both ways round, with its alternatives, the most trusted first."""

    def __init__(self, found: Clustering, length: int) -> None:
        self.length = length
        order = np.lexsort((-found.sizes, -found.confidence))
        self._weights = (found.sizes * (0.01 + found.confidence))[order]
        self._strands = self._both_ways(found.strands.take(order, axis=0))
        self._alternatives = self._strands[:0]
        self._alternative_of = order[:0]
        if found.alternatives is not None and found.alternative_of is not None:
            owners = found.alternative_of
            rank = np.arange(len(owners)) - np.searchsorted(owners, owners)
            likeliest = np.argsort(rank, kind="stable")
            self._alternatives = self._both_ways(found.alternatives.take(likeliest, axis=0))
            self._alternative_of = np.argsort(order)[owners[likeliest]].repeat(2)
        self._tags = np.empty(len(self._strands), np.uint8)
        map_spans(self._read_tags, len(self._tags), STRANDS_A_TASK, 1)

    def _both_ways(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        both = rows.repeat(2, axis=0)

        def turn(start: int, stop: int) -> None:
            turned = _strand.reverse_complements(rows[start:stop], self.length)
            both[2 * start + 1 : 2 * stop : 2] = turned

        map_spans(turn, len(rows), STRANDS_A_TASK, 1)
        return both

    def _read_tags(self, start: int, stop: int) -> None:
        self._tags[start:stop] = _strand.tags(self._strands[start:stop], self.length)

    def tagged(self) -> int:
        """About how many strands show the commonest tag, or 0 if chance would explain them."""
        chance = len(self._tags) / 2**TAG_BITS
        excess = np.bincount(self._tags, minlength=1).max() - chance
        return round(excess) if excess > 3 + 6 * chance**0.5 else 0

    def archives(self) -> tuple[list[Shape], list[DecodeError]]:
        """The archives whose descriptions can be read, and what is wrong with any others."""
        shapes, refusals = [], []
        votes = np.bincount(self._tags, self._weights.repeat(2), 2**TAG_BITS)
        barren = 0
        for tag in np.argsort(-votes, kind="stable"):
            try:
                shape = self._described(np.flatnonzero(self._tags == tag)[:_WITNESSES])
            except DecodeError as refusal:
                refusals.append(refusal)
                continue
            if shape is not None:
                shapes.append(shape)
            elif (barren := barren + 1) == _BARREN_TAGS:
                break
        return shapes, refusals

    def _described(self, witnesses: NDArray[np.intp]) -> Shape | None:
        # A strand that was found twice, once each way round, is still one witness.
        distinct = dict.fromkeys(map(bytes, self._strands[witnesses]))
        rows = np.frombuffer(b"".join(distinct), np.uint8).reshape(-1, self._strands.shape[1])
        for trials in (8, min(_TRIALS, 10 * len(rows))):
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
        # A cluster that passes twice is wrong once, so it yields to those that pass once.
        order = np.argsort(claims[passing // 2] > 1, kind="stable")
        passing, indices = passing[order], indices[order]

        unclaimed = np.flatnonzero(claims[self._alternative_of] == 0)
        guesses = _verify(shape, self._alternatives, unclaimed)
        rescues, guesses = unclaimed[guesses >= 0], guesses[guesses >= 0]
        # A guess at an index that a firmer strand holds is wrong, and the next may be right.
        free = ~np.isin(guesses, indices)
        rescues, guesses = rescues[free], guesses[free]
        likeliest = _firsts(self._alternative_of[rescues])
        rescues, guesses = rescues[likeliest], guesses[likeliest]

        firm, rescued = _firsts(indices), _firsts(guesses)
        rows = [self._strands.take(passing[firm], axis=0), self._alternatives[rescues[rescued]]]
        return Selection(
            shape,
            np.concatenate([indices[firm], guesses[rescued]]),
            np.concatenate(rows),
            len(rescued),
        )


def _verify(shape: Shape, rows: NDArray[np.uint8], which: NDArray[np.intp]) -> NDArray[np.int64]:
    indices = np.empty(len(which), np.int64)

    def verify(start: int, stop: int) -> None:
        indices[start:stop] = _strand.verify(shape, rows.take(which[start:stop], axis=0))

    map_spans(verify, len(which), STRANDS_A_TASK, 1)
    return indices


def _firsts(values: NDArray[np.int64]) -> NDArray[np.intp]:
    """Where each value first occurs, ascending."""
    return np.sort(np.unique(values, return_index=True)[1])
