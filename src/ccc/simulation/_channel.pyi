import numpy as np
from numpy.typing import NDArray

from ccc.seqio.batch import Batch

SLACK: int

def bases(batch: Batch) -> tuple[NDArray[np.uint8], tuple[int, int] | None]: ...
def shuffle(seed: int, items: NDArray[np.int32], start: int, stop: int) -> None: ...
def draw_origins(
    seed: int,
    strands: NDArray[np.int32],
    weight: float,
    origins: NDArray[np.int32],
    start: int,
    stop: int,
) -> None: ...

class Channel:
    def __init__(
        self, seed: int, substitution: float, insertion: float, deletion: float, forward_only: bool
    ) -> None: ...
    def mark_reversed(self, flags: NDArray[np.uint8], start: int, stop: int) -> None: ...
    def reads(
        self,
        text: NDArray[np.uint8],
        bounds: NDArray[np.int64],
        origins: NDArray[np.int32],
        start: int,
        stop: int,
    ) -> Batch: ...
