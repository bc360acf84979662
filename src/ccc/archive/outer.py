"""The code across strands: Reed-Solomon, in interleaved blocks."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ccc.archive import _outer, _strand
from ccc.archive.shape import Shape

_field = cache(_outer.ReedSolomon)


class OuterCode:
    """Acts on one block at a time, given as a row of symbols for each of its strands."""

    def __init__(self, shape: Shape) -> None:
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

    def fill(self, symbols: NDArray[np.uint16], known: NDArray[np.bool_]) -> bool:
        """Write the rows that are not known; False if the known rows contradict each other."""
        return all(
            field.fill(symbols[:, columns], known, self._dimension)
            for field, columns in self._panels
        )

    def repair(self, symbols: NDArray[np.uint16], received: NDArray[np.int64]) -> None:
        """Make a codeword from the rows `received`, the most trusted first; some may be wrong.

        Whenever the wrong rows are too many to locate, more of the least trusted are set aside.
        In the end none is left to spare, and only the file's hash can tell whether that was right.
        """
        spare = len(received) - self._dimension
        for kept in sorted({spare, spare // 2, spare // 4, 0}, reverse=True):
            known = np.zeros(len(symbols), np.bool_)
            known[received[: self._dimension + kept]] = True
            attempt = symbols.copy()
            if self.fill(attempt, known) or self._correct(attempt, known):
                symbols[:] = attempt
                return

    def _correct(self, symbols: NDArray[np.uint16], known: NDArray[np.bool_]) -> bool:
        # A wrong strand that one panel locates is a mere erasure to the others.
        wrong = np.empty_like(known)
        while any(
            field.locate(symbols[:, columns], known, self._dimension, wrong)
            for field, columns in self._panels
        ):
            known &= ~wrong
            if self.fill(symbols, known):
                return True
        return False
