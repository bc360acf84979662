"""Consensus strands that may be an archive's: which archives they show, and which to believe."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import SERIAL
from ccc.archive import _strand
from ccc.archive.shape import SHARE_WIDTHS, STRANDS_PER_TASK, TAG_BITS, TREE_VERSION, Shape
from ccc.archive.tree_shape import TreeShape
from ccc.dna import reverse_complement_rows
from ccc.errors import DecodeError

# The search for descriptions goes through the tags, commonest first, until so many have had none.
_BARREN_TAGS = 3
_WITNESSES = 1024
_QUICK_TRIALS, _TRIALS = 8, 1000
# Guesses that only the file's hash can test stop after so many strands' worth of decoding.
_GUESSING_BUDGET = 1 << 23
_MAX_GUESSES = 1024
# Decoding takes this much for Python and a sample, and for each strand this much and these copies.
_BASE_BYTES, _BYTES_PER_STRAND, _STRAND_COPIES = 150_000_000, 170, 7


def memory_for(strands: int, length: int) -> int:
    """The bytes in which so many strands can be searched for a file."""
    return _BASE_BYTES + strands * (_BYTES_PER_STRAND + _STRAND_COPIES * length // 4)


class Clusters(Protocol):
    """Consensus strands whose reads are still at hand, as in `clustering.pipeline.Clustered`."""

    strands: NDArray[np.uint8]
    sizes: NDArray[np.int64]
    confidence: NDArray[np.float64]

    def alternatives(
        self, rows: NDArray[np.intp], count: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]: ...

    def at_length(
        self, rows: NDArray[np.intp], length: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]: ...


@dataclass(frozen=True, eq=False)
class Selection:
    """For one archive, at most one strand an index, the most trusted first."""

    shape: Shape
    indices: NDArray[np.int64]
    rows: NDArray[np.uint8]
    rivals: list[tuple[int, int, NDArray[np.uint8]]]
    """For strands whose reverse complement passes too: the place, and that index and row."""
    failing: NDArray[np.intp]
    """Which of the strands given pass no archive's check, ascending."""
    clusters: NDArray[np.intp]
    """And which pass this archive's as they are."""
    rescued: int = 0

    def variants(self) -> Iterator["Selection"]:
        """Itself, and then guesses at what parity is too scarce to settle."""
        yield self
        limit = min(_MAX_GUESSES, _GUESSING_BUDGET // self.shape.strands)
        yield from islice(self._guesses(), limit)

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
            # One spare strand shows that some strand is wrong, but not which: suspect each in turn.
            for suspect in reversed(range(found - 1)):
                order = np.append(np.delete(np.arange(found), suspect), suspect)
                yield replace(self, indices=self.indices[order], rows=self.rows[order])


class _Readings(NamedTuple):
    """Readings that pass one archive's check, and the index that each claims."""

    numbers: NDArray[np.intp]
    indices: NDArray[np.int64]

    @property
    def clusters(self) -> NDArray[np.intp]:
        return self.numbers // 2

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> "_Readings":
        return _Readings(self.numbers[which], self.indices[which])


def tag_excess(tags: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each tag, how many more strands show it than by chance; 0 unless clearly more."""
    chance = len(tags) / 2**TAG_BITS
    excess = np.bincount(tags, minlength=2**TAG_BITS) - chance
    return np.where(excess > 3 + 6 * chance**0.5, excess.round(), 0).astype(np.int64)


def described(
    witnesses: NDArray[np.uint8], length: int, max_trials: int = _TRIALS
) -> Shape | TreeShape | None:
    """The archive of these strands, which show one tag and have the most trusted first."""
    # A strand that was found twice, once in each orientation, is still one witness.
    distinct = dict.fromkeys(map(bytes, witnesses[:_WITNESSES]))
    rows = np.frombuffer(b"".join(distinct), np.uint8).reshape(-1, witnesses.shape[1])
    for trials in (_QUICK_TRIALS, min(max_trials, 10 * len(rows))):
        for share_bits in SHARE_WIDTHS:
            description = _strand.find_description(rows, length, share_bits, trials)
            if description is not None:
                kind = TreeShape if description >> 88 == TREE_VERSION else Shape
                return kind.described(description, length, share_bits)
    return None


class Candidates:
    """Each cluster's strand and its reverse complement, the most trusted cluster first.

    Reading 2c is the strand of cluster c, and reading 2c + 1 its reverse complement.
    """

    def __init__(
        self, strands: NDArray[np.uint8], length: int, found: Clusters | None = None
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
        self._strands = self._with_reverse_complements(strands)
        self._tags = np.empty(len(self._strands), np.uint8)
        SERIAL.spans(None, self._read_tags, len(self._tags), STRANDS_PER_TASK)

    def _with_reverse_complements(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        both = np.empty((2 * len(rows), rows.shape[1]), np.uint8)

        def fill(start: int, stop: int) -> None:
            both[2 * start : 2 * stop : 2] = rows[start:stop]
            revcomps = reverse_complement_rows(rows[start:stop], self.length)
            both[2 * start + 1 : 2 * stop : 2] = revcomps

        SERIAL.spans(None, fill, len(rows), STRANDS_PER_TASK)
        return both

    def _read_tags(self, start: int, stop: int) -> None:
        self._tags[start:stop] = _strand.tags(self._strands[start:stop], self.length)

    def tagged(self) -> int:
        """About how many strands show the commonest tag, or 0 if chance would explain them."""
        return int(tag_excess(self._tags).max())

    def are_mostly_reversed(self) -> bool:
        """Whether the commonest tag shows more often in the strands' reverse complements."""
        forward, reverse = (self._tags == tag_excess(self._tags).argmax()).reshape(-1, 2).sum(0)
        return bool(reverse > forward)

    def show_commonest_tag(self) -> NDArray[np.bool_]:
        """For each of the strands given, whether it does in either orientation."""
        shows = np.empty(len(self._order), np.bool_)
        shows[self._order] = (self._tags == tag_excess(self._tags).argmax()).reshape(-1, 2).any(1)
        return shows

    def archives(self, clear_only: bool = False) -> tuple[list[Shape | TreeShape], list[str]]:
        """The archives whose descriptions can be read, and what is wrong with any others."""
        shapes: list[Shape | TreeShape] = []
        refusals = []
        votes = np.bincount(self._tags, self._weights.repeat(2), 2**TAG_BITS)
        is_clear = tag_excess(self._tags) > 0
        barren = 0
        for tag in np.argsort(-votes, kind="stable"):
            if clear_only and not is_clear[tag]:
                break
            trials = _TRIALS if is_clear[tag] or not shapes else _QUICK_TRIALS
            try:
                witnesses = self._strands[np.flatnonzero(self._tags == tag)[:_WITNESSES]]
                shape = described(witnesses, self.length, trials)
            except DecodeError as refusal:
                refusals.append(str(refusal))
                continue
            if shape is not None:
                shapes.append(shape)
            elif (barren := barren + 1) == _BARREN_TAGS:
                break
        return shapes, refusals

    @property
    def strands(self) -> NDArray[np.uint8]:
        """Those given, the most trusted first."""
        return self._strands[::2]

    def select(self, shapes: list[Shape]) -> list[Selection]:
        """The strands of each archive, the archive with the most first."""
        passing = [self._passing(shape) for shape in shapes]
        passes = np.zeros(len(self._weights), np.int64)
        for readings in passing:
            passes += np.bincount(readings.clusters, minlength=len(passes))
        selections = [
            self._select(shape, readings, passes)
            for shape, readings in zip(shapes, passing, strict=True)
        ]
        return sorted(selections, key=lambda selection: -len(selection.indices))

    def _passing(self, shape: Shape) -> _Readings:
        tagged = np.flatnonzero(self._tags == shape.seed % 2**TAG_BITS)
        indices = _verify(shape, self._strands, tagged)
        return _Readings(tagged[indices >= 0], indices[indices >= 0])

    def _select(self, shape: Shape, passing: _Readings, passes: NDArray[np.int64]) -> Selection:
        """`passes` counts, for each cluster, the checks of any archive that its readings pass."""
        ranked = _ambiguous_last(_one_per_index(passing, passes))
        is_first = np.zeros(len(ranked.numbers), bool)
        is_first[firsts(ranked.clusters)] = True
        chosen, others = ranked.take(is_first), ranked.take(~is_first)
        rows = self._strands.take(chosen.numbers, axis=0)
        failing = np.sort(self._order[passes == 0])
        rivals, clusters = self._rivals(chosen, others), self._order[chosen.clusters]
        return Selection(shape, chosen.indices, rows, rivals, failing, clusters)

    def _rivals(
        self, chosen: _Readings, others: _Readings
    ) -> list[tuple[int, int, NDArray[np.uint8]]]:
        """Each other reading, with the place of the one that was chosen for its cluster."""
        places = np.empty(len(self._weights), np.int64)
        places[chosen.clusters] = np.arange(len(chosen.numbers))
        return [
            (int(place), int(index), self._strands[number])
            for place, number, index in zip(places[others.clusters], *others, strict=True)
        ]


def _one_per_index(passing: _Readings, passes: NDArray[np.int64]) -> _Readings:
    """Give each index to the best of the readings that claim it.

    A cluster that passes twice is wrong once. So it yields to those that pass once, and its reading
    in the usual orientation goes before the other. Among equals, the most trusted wins.
    """
    is_revcomp = passing.numbers % 2 == 1
    most_are_revcomp = 2 * np.count_nonzero(is_revcomp) > len(is_revcomp)
    passes_twice = passes[passing.clusters] > 1
    penalty = passes_twice.astype(np.uint8) + (passes_twice & (is_revcomp != most_are_revcomp))
    best_first = passing.take(np.argsort(penalty, kind="stable"))
    return best_first.take(firsts(best_first.indices))


def _ambiguous_last(readings: _Readings) -> _Readings:
    """Clusters with one reading left, in order of trust; then those with two, as they come."""
    is_ambiguous = np.bincount(readings.clusters)[readings.clusters] > 1
    clear = np.flatnonzero(~is_ambiguous)
    by_trust = clear[np.argsort(readings.numbers[clear], kind="stable")]
    return readings.take(np.append(by_trust, np.flatnonzero(is_ambiguous)))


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
