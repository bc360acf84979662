"""A tree code's parameters, and the way between its messages and strands (docs/inner-code.md)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.inner import _inner
from ccc.inner.limits import PASSES, Automaton

END_CHECK_BITS = 10
"""A strand ends in so many check bits, since no later ones would notice an error there."""

BASES_PER_TASK = 1 << 22


@dataclass(frozen=True, eq=False)
class Tree:
    """The fields of a `ccc_tree`. Bases beyond the places are an archive's share and tag."""

    length: int
    places: NDArray[np.uint16]
    root: int
    strands: int
    salt_bits: int
    index_bits: int
    columns: int
    description: int | None = None
    tag: int | None = None
    """What is known of the share and tag while the description is not."""

    @property
    def check_bits(self) -> int:
        """The bits of a strand that follow from its others."""
        sealed = 2 * self.length - len(self.places) if self.description is not None else 0
        tagged = 8 if self.description is None and self.tag is not None else 0
        return int(np.count_nonzero(self.places == _inner.CHECK_FIELD)) + sealed + tagged

    def spell(
        self,
        automaton: Automaton,
        draws: int,
        indices: NDArray[np.int64],
        symbols: NDArray[np.uint16] | NDArray[np.uint8],
        tries: NDArray[np.uint32],
        workers: Workers,
    ) -> NDArray[np.uint8] | None:
        """The strands, with salts from number `tries` on; None if one finds no salt that suits."""
        rows = np.empty((len(indices), (self.length + 3) // 4), np.uint8)

        def spell(start: int, stop: int) -> bool:
            some = slice(start, stop)
            wide = np.ascontiguousarray(symbols[some], np.uint16)
            return _inner.spell(self, automaton, indices[some], wide, tries[some], rows[some])

        step = BASES_PER_TASK * PASSES // (draws * self.length)
        return rows if all(workers.spans("spelling", spell, len(rows), step)) else None


def lay_places(
    is_check: NDArray[np.bool_], salt_bits: int, index_bits: int, payload: Iterable[tuple[int, int]]
) -> NDArray[np.uint16]:
    """Fill the other places with the salt, the index, and the payload's (column, exponent)."""
    bits = [
        *((_inner.SALT_FIELD, exponent) for exponent in range(salt_bits)),
        *((_inner.INDEX_FIELD, exponent) for exponent in reversed(range(index_bits))),
        *((_inner.FIRST_COLUMN + column, exponent) for column, exponent in payload),
    ]
    places = np.full(len(is_check), _inner.CHECK_FIELD, np.uint16)
    places[~is_check] = [field << _inner.PLACE_SHIFT | exponent for field, exponent in bits]
    return places


def checks_of_bases(counts: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which places are checks, if each base has so many. A lone one is the higher bit."""
    return (counts[:, None] > np.arange(2)).ravel()
