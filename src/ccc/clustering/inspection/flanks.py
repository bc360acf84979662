"""Finding primers: constant letters that many reads share, and after which they go separate ways.

A flank is such a stretch, read towards the strand. Its border is its last word.
"""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import _cluster, tuning
from ccc.clustering.inspection import _inspect
from ccc.clustering.inspection.inserts import enclosing, find, is_skewed_digit
from ccc.clustering.inspection.lengths import heaps, is_heaped
from ccc.clustering.inspection.sample import Sample
from ccc.clustering.rivals import Primers, leading
from ccc.dna import base_codes, parse_index, reverse_complement, spell_index
from ccc.seqio.batch import Batch

_WORD = tuning.FLANK_WORD
_MASK = 4**_WORD - 1
_NO_WORD = 2**32 - 1
# How the adapters of Illumina's TruSeq and Nextera libraries, and nanopore's, end at the insert.
_ADAPTERS = "GCTCTTCCGATCT", "GTATAAGAGACAG", "GTTACGTATTGCT"


class Pair(NamedTuple):
    primers: Primers
    lengths: NDArray[np.int64]
    """Of the inserts whose borders have no error."""


class Flanks(NamedTuple):
    pairs: list[Pair]
    """The one that holds the most bases first."""
    lone: list[str]
    """Common flanks that are in no pair, the commonest first."""


def find_flanks(sample: Sample, known: Iterable[str] = ()) -> Flanks:
    """The sample's primers. No insert may hold one of them, or one of the `known` flanks."""
    words = _Words(sample)
    if not (borders := _borders(words, len(sample))):
        return Flanks([], [])
    starts, owners = words.places(borders)
    flanks = [words.flank(border) for border in borders]
    stops, stop_owners = len(sample.text) - starts[::-1], owners[::-1]
    first, second = enclosing(sample, starts, stops, tuning.MIN_FOUND_INSERT)
    is_forward = sample.is_forward(starts[first])
    first, second = first[is_forward], second[is_forward]
    inserts = Batch(sample.text, starts[first], stops[second] - starts[first])
    ends = np.sort([owners[first], stop_owners[second]], axis=0)
    kinds = ends[0] * len(borders) + ends[1]
    found = {
        divmod(int(kind), len(borders)): inserts[kinds == kind]
        for kind in np.flatnonzero(np.bincount(kinds) >= tuning.MIN_PAIR_READS)
    }
    paired = {end for ends in found for end in ends}
    pairs = []
    for left, right in _innermost(found, [*(flanks[end] for end in paired), *known]):
        two = words.variants(borders[left]) if left == right else (flanks[left], flanks[right])
        own = kinds == left * len(borders) + right
        order = 1 if np.mean(owners[first[own]] == left) >= 1 / 2 else -1
        pairs.append(Pair(leading(_without_surroundings(*two[::order])), inserts.lengths[own]))
    pairs.sort(key=lambda pair: -len(pair.lengths) * np.median(pair.lengths))
    # Pieces and chimeras pair primers too, but at any distance.
    pairs[1:] = [
        pair for pair in pairs[1:] if is_heaped(list(heaps(pair.lengths))[:1], len(pair.lengths))
    ]
    lone = [
        flank
        for number, flank in enumerate(flanks)
        if number not in paired and _leads_reads(sample, starts[owners == number])
    ]
    return Flanks(_across_spacers(_distinct(pairs)), lone)


def are_alike(first: str, second: str) -> bool:
    """Whether two flanks are one, but for errors or a few letters more at either end."""
    return any(
        len(find(_as_sample(text), pattern, tuning.COMPARED_LETTERS).stops)
        for text, pattern in ((first, second), (second, first))
        if len(pattern) >= _WORD
    )


def is_adapter(flank: str) -> bool:
    return any(adapter[:-1] in flank[-len(adapter) - 2 :] for adapter in _ADAPTERS)


def _as_sample(*texts: str) -> Sample:
    lengths = np.array([len(text) for text in texts], np.int64)
    letters = np.frombuffer("".join(texts).encode(), np.uint8)
    return Sample([Batch(letters, np.cumsum(lengths) - lengths, lengths)])


class _Words:
    """How often each word of a sample is followed by each letter."""

    def __init__(self, sample: Sample) -> None:
        self._in_order = _inspect.list_words(sample.text, _WORD + 1)
        ascending = np.sort(self._in_order)
        self._ascending = ascending[: ascending.searchsorted(np.uint32(_NO_WORD))]

    def common(self) -> NDArray[np.int64]:
        words, gap = self._ascending >> 2, tuning.MIN_FLANK_READS - 1
        often = words[gap:][words[gap:] == words[:-gap]]
        return np.array(often[np.diff(often, prepend=np.uint32(_NO_WORD)) != 0], np.int64)

    def following(self, words: NDArray[np.int64] | int) -> NDArray[np.int64]:
        bounds = np.add.outer(4 * words, np.arange(5)).astype(np.uint32)
        return np.diff(self._ascending.searchsorted(bounds))

    def walk(self, words: NDArray[np.int64], steps: int) -> NDArray[np.int64]:
        """The counts at each step on from these words, by the commonest letter."""
        counts = []
        for _ in range(steps):
            counts.append(self.following(words))
            words = (4 * words + counts[-1].argmax(axis=1)) & _MASK
        return np.array(counts)

    def places(self, words: list[str]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The positions after these words, ascending, and which word ends at each."""
        wanted = np.array([parse_index(word) for word in words], np.int64)
        may_be = np.zeros(1 << 16, np.bool_)
        may_be[(4 * wanted[:, None] + np.arange(4)) & 0xFFFF] = True
        positions = np.flatnonzero(may_be.take(self._in_order.astype(np.uint16)))
        seen, order = self._in_order[positions] >> 2, np.argsort(wanted)
        owners = order.take(wanted[order].searchsorted(seen), mode="clip")
        return positions[wanted[owners] == seen], owners[wanted[owners] == seen]

    def preceding(self, flank: str) -> NDArray[np.int64]:
        return self.following(parse_index(reverse_complement(flank[:_WORD])))[::-1]

    def flank(self, flank: str) -> str:
        """Extend a flank outward until its letters vary, or many of its reads end."""
        at_first = last = self.following(parse_index(flank[:_WORD])).sum()
        while len(flank) < tuning.MAX_FLANK:
            counts = self.preceding(flank)
            least = max(tuning.ONGOING_SHARE * last, tuning.REMAINING_SHARE * at_first)
            if counts.sum() < least or counts.max() < tuning.BRANCH_SHARE * counts.sum():
                break
            flank, last = "ACGT"[counts.argmax()] + flank, counts.sum()
        return flank

    def variants(self, border: str) -> Primers:
        """The two flanks that end in one border, as primers with a common inner part do."""
        common = self.flank(border)
        counts = self.preceding(common)
        two = np.argsort(-counts, kind="stable")[:2]
        first, second = (self.flank("ACGT"[base] + common) for base in two)
        is_fork = min(len(first), len(second)) > len(common) + tuning.MIN_FORK
        return (
            (first, second) if is_fork and 4 * counts[two[1]] > counts.sum() else (common, common)
        )


def _borders(words: _Words, reads: int) -> list[str]:
    """The words that end a constant stretch, the commonest first."""
    found = words.common()
    counts = words.following(found)
    found = found[counts.max(axis=1) < tuning.BRANCH_SHARE * counts.sum(axis=1)]
    # Where a few strands share a word by chance, the commonest letters go on holding many reads.
    ahead = words.walk(found, tuning.BRANCHING_STEPS)
    shares = ahead.max(axis=2) / ahead.sum(axis=2).clip(1)
    held = np.where((shares < tuning.CONSTANT_SHARE) & (shares > 0), shares, 1).prod(axis=0)
    is_diverse = held <= tuning.MAX_HELD_SHARE
    found, totals = found[is_diverse], ahead[0, is_diverse].sum(axis=1)
    # A border with an error in it, or with a strand's first letters, leads back to commoner words.
    backward = sum((3 - (found >> 2 * at & 3)) << 2 * (_WORD - 1 - at) for at in range(_WORD))
    behind = words.walk(np.asarray(backward), _WORD + 1)
    before = words.following(found >> 2 | (3 - behind[0].argmax(axis=1)) << 2 * (_WORD - 1))
    is_border = behind.sum(axis=2).max(axis=0) <= tuning.MAX_RISE * totals
    is_border &= before[np.arange(len(found)), found & 3] >= tuning.BRANCH_SHARE * before.sum(
        axis=1
    )
    order = np.flatnonzero(is_border)[np.argsort(-totals[is_border], kind="stable")]
    flanks = {}
    for word, total in zip(found[order][: tuning.MAX_FLANKS], totals[order], strict=False):
        flank = words.flank(spell_index(word, _WORD))
        if len(flank) >= tuning.MIN_RARE_FLANK or total >= tuning.MIN_LONE_SHARE * reads:
            flanks[flank] = int(total)
    borders = (_checked_border(words, flank) for flank in _without_echoes(flanks))
    return list(dict.fromkeys(filter(None, borders)))


def _without_echoes(flanks: dict[str, int]) -> list[str]:
    """Drop those that are a far commoner one with an error, or with letters of its strands."""
    sample, totals = _as_sample(*flanks), np.array(list(flanks.values()))
    is_echo = np.zeros(len(flanks), np.bool_)
    for flank, total in flanks.items():
        stops = find(sample, flank, tuning.COMPARED_LETTERS).stops
        stops = stops[sample.is_forward(stops) & (sample.rest_of_read(stops).lengths < _WORD)]
        rows = sample.read_at(stops)
        is_echo[rows[2 * totals[rows] <= total]] = True
    return list(compress(flanks, ~is_echo))


def _checked_border(words: _Words, flank: str) -> str | None:
    """A flank's last word, short of a digit that is mostly one letter. A tail has none."""
    if len(set(flank)) <= 2 or len(set(flank[1:-1])) <= 2:
        return None
    if len(flank) == _WORD:
        return flank
    contexts = [parse_index(flank[stop - _WORD : stop]) for stop in range(_WORD, len(flank))]
    *earlier, last = words.following(np.array(contexts[-_WORD:]))
    usual = max((np.sort(counts)[2] / max(counts.sum(), 1) for counts in earlier), default=0)
    return flank[-_WORD - 1 : -1] if is_skewed_digit(last, usual) else flank[-_WORD:]


def _innermost(found: dict[tuple[int, int], Batch], flanks: list[str]) -> list[tuple[int, int]]:
    """Drop the pairs that are only seen where an error hides a border between them."""
    some = [inserts[: tuning.CHECKED_INSERTS] for inserts in found.values()]
    sample = Sample(some)
    has_flank = np.zeros(len(sample), np.bool_)
    for flank in flanks:
        if len(flank) >= _WORD:
            has_flank[sample.read_at(find(sample, flank, tuning.COMPARED_LETTERS).stops)] = True
    parts = np.split(has_flank, np.cumsum([len(inserts) for inserts in some], dtype=np.intp))
    return [ends for ends, part in zip(found, parts, strict=False) if part.mean() < 1 / 2]


def _without_surroundings(first: str, second: str) -> Primers:
    """Cut off an adapter that both flanks follow, or each other where oligos are joined."""
    if first != second and (at := first.find(reverse_complement(second[-_WORD:]))) >= 0:
        joint = first[at:]
        half = max(len(joint) // 2, _WORD)
        return joint[-half:], reverse_complement(joint[: max(len(joint) - half, _WORD)])
    for one, other, order in (first, second, 1), (second, first, -1):
        if (at := other.find(one[: tuning.MIN_ADAPTER])) >= 0:
            same = [a == b for a, b in zip(one, other[at:], strict=False)]
            shared = [*same, False].index(False)
            if min(len(one), len(other) - at) - shared >= _WORD:
                first, second = (one[shared:], other[at + shared :])[::order]
                break
    return first, second


def _distinct(pairs: list[Pair]) -> list[Pair]:
    """One of each set of pairs that differ in a few letters, as degenerate primers make them."""

    def is_near(first: str, second: str) -> bool:
        size = min(len(first), len(second), tuning.COMPARED_LETTERS)
        one, other = (base_codes(flank[-size:]).tobytes() for flank in (first, second))
        return _cluster.edit_distance(one, other, size) <= size // tuning.LETTERS_PER_VARIANT

    kept: list[Pair] = []
    for pair in pairs:
        ends = leading(pair.primers)
        others = (leading(other.primers)[::order] for other in kept for order in (1, -1))
        if not any(all(map(is_near, ends, other)) for other in others):
            kept.append(pair)
    return kept


def _across_spacers(pairs: list[Pair]) -> list[Pair]:
    """Join the first pair to another that lies beyond a constant stretch inside its strands."""
    for other in pairs[1:]:
        for start, inner in (leading(pairs[0].primers)[::order] for order in (1, -1)):
            for beyond, end in (leading(other.primers)[::order] for order in (1, -1)):
                at = inner.find(reverse_complement(beyond[-_WORD:]))
                if at >= 0 and 2 * len(other.lengths) > len(pairs[0].lengths):
                    added = len(inner) - at + int(np.median(other.lengths))
                    whole = Pair(leading((start, end)), pairs[0].lengths + added)
                    return _across_spacers([whole, *(p for p in pairs[1:] if p is not other)])
    return pairs


def _leads_reads(sample: Sample, positions: NDArray[np.int64]) -> bool:
    """Whether a border is in many reads, with more of them after it than before."""
    if len(positions) < tuning.MIN_LONE_SHARE * len(sample):
        return False
    after = sample.rest_of_read(positions).lengths
    return bool(np.median(2 * after + _WORD - sample.reads.lengths[sample.read_at(positions)]) > 0)
