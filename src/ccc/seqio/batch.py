"""The form in which sequences pass from the readers to compiled code."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Batch:
    """Some consecutive reads, as spans of one buffer that no later batch overwrites.

    Read i is text[starts[i] : starts[i] + lengths[i]], in the letters that the file has, without
    line breaks. Its Phred+33 qualities, if any, have the same length and begin at
    quality_starts[i]. Its name, which serves only to tell mates, runs from name_starts[i] to the
    next blank.
    """

    text: NDArray[np.uint8]
    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    quality_starts: NDArray[np.int64] | None = None
    name_starts: NDArray[np.int64] | None = None

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Batch":
        """Some of the reads, in the same buffer."""
        qualities, names = (
            None if each is None else np.ascontiguousarray(each[rows])
            for each in (self.quality_starts, self.name_starts)
        )
        starts, lengths = map(np.ascontiguousarray, (self.starts[rows], self.lengths[rows]))
        return Batch(self.text, starts, lengths, qualities, names)
