"""The code across strands: Reed-Solomon, in interleaved blocks."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ccc.archive import _outer, _strand
from ccc.archive.shape import Columns

_field = cache(_outer.ReedSolomon)

# Usually the most trusted strands are all right, and so many more are enough to show it.
_CONFIRMING_ROWS = 8


class OuterCode:
    """Acts on one block at a time, given as a row of symbols for each of its strands."""

    def __init__(self, shape: Columns) -> None:
        self._shape = shape
        self._dimension = shape.dimension
        rounds = -(-shape.strands // shape.blocks)
        self._turns = (_strand.draws(0, rounds) % np.uint64(shape.blocks)).astype(np.int64)
        # A panel is some adjacent columns over one field, as many as a kernel takes at once.
        self._panels = [
            (_field(bits), slice(start, min(start + _outer.MAX_COLUMNS, stop)))
            for bits, first, stop in (
                (shape.symbol_bits + 1, 0, shape.wide_columns),
                (shape.symbol_bits, shape.wide_columns, shape.columns),
            )
            for start in range(first, stop, _outer.MAX_COLUMNS)
        ]

    def members(self, block: int) -> NDArray[np.int64]:
        """The indices of a block's strands, in order."""
        blocks = self._shape.blocks
        indices: NDArray[np.int64] = np.arange(len(self._turns), dtype=np.int64) * blocks
        indices += (block - self._turns) % blocks
        return indices[indices < self._shape.strands]

    def count_by_block(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many of these strands each block has."""
        return np.bincount(self.blocks_of(indices), minlength=self._shape.blocks)

    def blocks_of(self, indices: NDArray[np.int64]) -> NDArray[np.uint16]:
        """In 16 bits, so that they sort in linear time."""
        blocks = self._shape.blocks
        return ((indices + self._turns[indices // blocks]) % blocks).astype(np.uint16)

    def fill(self, symbols: NDArray[np.uint16], known: NDArray[np.bool_]) -> bool:
        """Write the rows that are not known; False if the known rows contradict each other."""
        return all(
            field.fill(symbols[:, columns], known, self._dimension)
            for field, columns in self._panels
        )

    def repair(
        self, size: int, received: NDArray[np.intp], as_read: NDArray[np.uint16]
    ) -> NDArray[np.uint16]:
        """A block of `size` rows from those `received`, the most trusted first; some may be wrong.

        Whenever the wrong rows are too many to locate, more of the least trusted are set aside.
        In the end none is left to spare, and only the file's hash can tell whether that was right.
        """
        spare = len(received) - self._dimension
        symbols = np.zeros((size, as_read.shape[1]), np.uint16)

        def trusted(extra: int) -> NDArray[np.bool_]:
            symbols[received] = as_read
            known = np.zeros(size, np.bool_)
            known[received[: self._dimension + extra]] = True
            return known

        if self.fill(symbols, trusted(min(spare, _CONFIRMING_ROWS))):
            return symbols
        while spare and not self._correct(symbols, trusted(spare)):
            # With only a few to spare, many wrong rows could be mistaken for one or two.
            spare = spare // 2 if spare >= 4 * _CONFIRMING_ROWS else 0
        if not spare:
            self.fill(symbols, trusted(0))
        return symbols

    def _correct(self, symbols: NDArray[np.uint16], known: NDArray[np.bool_]) -> bool:
        """Some known row is wrong. One that a panel locates is a mere erasure to the others."""
        wrong = np.empty_like(known)
        while any(
            field.locate(symbols[:, columns], known, self._dimension, wrong)
            for field, columns in self._panels
        ):
            known &= ~wrong
            if self.fill(symbols, known):
                return True
        return False
