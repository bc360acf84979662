import numpy as np
from numpy.typing import NDArray

MAX_COLUMNS: int

class ReedSolomon:
    def __init__(self, bits: int) -> None: ...
    def fill(
        self, symbols: NDArray[np.uint16], known: NDArray[np.bool_], dimension: int
    ) -> bool: ...
    def locate(
        self,
        symbols: NDArray[np.uint16],
        known: NDArray[np.bool_],
        dimension: int,
        wrong: NDArray[np.bool_],
    ) -> bool: ...
