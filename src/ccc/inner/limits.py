"""What a synthesis allows: runs, GC content and motifs, and how often chance keeps to that."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._dna import LETTERS
from ccc._runtime.checks import integer, quoted, real
from ccc.dna import reverse_complement
from ccc.errors import ParameterError
from ccc.inner import _inner

PASSES = 64
"""Limits are measured by the random strands that it takes until so many have kept them."""
MAX_DRAWS = 1 << 20
MAX_MOTIF_BASES = 16_000
"""In all; the automaton has a state for each on both strands, and numbers them in 16 bits."""

# A primer is kept out of the strands by so many of its bases.
_PRIMER_BASES = 32


class Automaton(NamedTuple):
    """The fields of a `ccc_limits`."""

    next: NDArray[np.uint16]
    may_end: NDArray[np.uint8]
    start: int
    min_gc: int
    max_gc: int


@dataclass(frozen=True)
class Limits:
    """With primers, these also hold across the joins, and no strand contains a primer."""

    max_run: int | None = None
    gc: tuple[float, float] | None = None
    avoid: tuple[str, ...] = ()
    primers: tuple[str, str] | None = None

    @classmethod
    def checked(
        cls, max_run: object, gc: object, avoid: object, primers: tuple[str, str] | None = None
    ) -> "Limits":
        run = None if max_run is None else integer("max_run", max_run, 1)
        return cls(run, _checked_gc(gc), _checked_motifs(avoid), primers)

    def automaton(self, length: int) -> Automaton:
        words = [*self.avoid, *(primer[:_PRIMER_BASES] for primer in self.primers or () if primer)]
        if self.max_run is not None:
            # No longer run can touch the strand.
            longest = length + len("".join(self.primers or ()))
            words += [letter * (self.max_run + 1) for letter in "AC" if self.max_run < longest]
        forbidden = {*words, *map(reverse_complement, words)}
        return Automaton(
            *_word_finder(forbidden, *self.primers or ("", "")), *self._gc_range(length)
        )

    def draws(self, length: int) -> int:
        """The random strands among which PASSES keep the limits, which must be within reach."""
        if draws := self._draws(length):
            return draws
        nearest = self._nearest(length)
        if not nearest:
            raise ParameterError(
                "the primers are too short to keep out of the strands; use longer ones"
            )
        raise ParameterError(
            f"too few strands of {length:,} nt keep these limits; the nearest that can be met: "
            + ", or ".join(nearest)
        )

    def _draws(self, length: int) -> int:
        automaton = self.automaton(length)
        if automaton.min_gc > automaton.max_gc:
            return 0
        return _inner.draws_needed(automaton, length, PASSES, MAX_DRAWS)

    def _gc_range(self, length: int) -> tuple[int, int]:
        """The counts of G and C that keep both the strand and its oligo within the range."""
        low, high = (Fraction(str(share)) for share in self.gc or (0, 1))
        ends = "".join(self.primers or ())
        size, given = length + len(ends), ends.count("G") + ends.count("C")
        return (
            max(ceil(low * length), ceil(low * size) - given),
            min(floor(high * length), floor(high * size) - given),
        )

    def _nearest(self, length: int) -> list[str]:
        """Each change of one limit that is enough; failing that, a change of several."""
        changes = [
            change
            for name in ("max_run", "gc", "avoid")
            if (change := self._least_change(name, length)) is not None
        ]
        if changes:
            return changes
        for name, value in ("avoid", ()), ("gc", None):
            if getattr(self, name):
                rest = self._with(name, value)._nearest(length)
                return [f"{name}={value} with {change}" for change in rest]
        return []

    def _with(self, name: str, value: Any) -> "Limits":
        return replace(self, **{name: value})

    def _least_change(self, name: str, length: int) -> str | None:
        if not getattr(self, name):
            return None
        values = self._looser(name, length)

        def is_enough(value: object) -> bool:
            return bool(self._with(name, value)._draws(length))

        value = _first(values, is_enough)
        return None if value is None else f"{name}={quoted(value)}"

    def _looser(self, name: str, length: int) -> list[object]:
        """Ever looser values of one limit, up to one that forbids nothing."""
        if name == "max_run":
            return [*range((self.max_run or 0) + 1, length + 1)]
        if name == "gc":
            low, high = self.gc or (0, 1)
            middles = (
                (
                    min(low, round(max(0.5, low - step), 4)),
                    max(high, round(min(0.5, high + step), 4)),
                )
                for step in (hundredths / 100 for hundredths in range(1, 51))
            )
            low, high = min(low, 0.5), max(high, 0.5)
            wider = (
                (round(max(0, low - step), 4), round(min(1, high + step), 4))
                for step in (hundredths / 100 for hundredths in range(1, 51))
            )
            return [*dict.fromkeys([*middles, *wider])]
        sizes = sorted({len(motif) for motif in self.avoid})
        return [tuple(motif for motif in self.avoid if len(motif) > size) for size in sizes]


def _first(values: list[object], is_enough: Callable[[object], bool]) -> object:
    if not values or not is_enough(values[-1]):
        return None
    return values[bisect_left(values, True, hi=len(values) - 1, key=is_enough)]


def _checked_gc(gc: object) -> tuple[float, float] | None:
    if gc is None:
        return None
    shares = [*gc] if isinstance(gc, tuple | list | np.ndarray) else []
    if len(shares) != 2:
        raise ParameterError(f"gc must be a pair (low, high) such as (0.4, 0.6), not {quoted(gc)}")
    low, high = (real("each end of gc", share, 0, 1) for share in shares)
    if low > high:
        raise ParameterError(f"gc must be (low, high), and {low} is above {high}")
    return low, high


def _checked_motifs(avoid: object) -> tuple[str, ...]:
    given = [avoid] if isinstance(avoid, str | bytes) else [] if avoid is None else avoid
    if not isinstance(given, Iterable):
        raise ParameterError(f"avoid must be some strings of DNA, not {quoted(avoid)}")
    motifs, total = set(), 0
    for motif in given:
        text = motif.decode("latin-1") if isinstance(motif, bytes) else motif
        bases = text.strip().upper().replace("U", "T") if isinstance(text, str) else ""
        if not bases or set(bases) - set(LETTERS):
            raise ParameterError(f"a motif to avoid must be of A, C, G and T, not {quoted(motif)}")
        if (total := total + len(bases)) > MAX_MOTIF_BASES:
            raise ParameterError(f"the motifs to avoid may have {MAX_MOTIF_BASES:,} bases in all")
        motifs.add(bases)
    return tuple(sorted(motifs))


def _word_finder(
    words: set[str], left: str, right: str
) -> tuple[NDArray[np.uint16], NDArray[np.uint8], int]:
    """Aho and Corasick's automaton, for words that overlap a strand between `left` and `right`.

    A state is the longest start of a word that the bases so far end in. State 0 is a trap.
    """
    table, matches = [[0] * 4, [0] * 4], [0, 0]
    for word in words:
        state = 1
        for base in map(LETTERS.index, word):
            if not table[state][base]:
                table[state][base] = len(table)
                table.append([0] * 4)
                matches.append(0)
            state = table[state][base]
        matches[state] = len(word)
    queue = [(1, 0)]
    for state, suffix in queue:
        matches[state] = matches[state] or matches[suffix]
        for base, child in enumerate(table[state]):
            fallback = table[suffix][base] or 1
            if child:
                queue.append((child, fallback))
            else:
                table[state][base] = fallback

    steps, longest_match = np.array(table, np.uint16), np.array(matches)
    start = 1
    for base in map(LETTERS.index, left):
        start = table[start][base]
    may_end, reached = np.arange(len(table)) > 0, np.arange(len(table), dtype=np.uint16)
    for passed, base in enumerate(map(LETTERS.index, right), 1):
        reached = steps[reached, base]
        may_end &= longest_match[reached] <= passed
    steps[longest_match[steps] > 0] = 0
    return steps, may_end.view(np.uint8), start
