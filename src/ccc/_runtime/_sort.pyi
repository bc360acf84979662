import numpy as np
from numpy.typing import NDArray

def deal(
    keys: NDArray[np.int64] | NDArray[np.uint32],
    part_shift: int,
    number_bits: int,
    start: int,
    stop: int,
    cursors: NDArray[np.int64],
    entries: NDArray[np.uint64] | None,
) -> None: ...
def sort(entries: NDArray[np.uint64], shift: int, bits: int) -> None: ...
