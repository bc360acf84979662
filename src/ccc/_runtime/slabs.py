"""Memory for many small arrays that will be read at random.

NumPy asks for huge pages only for large arrays. Without them, each such read also walks the page
tables, which in a virtual machine takes longer than the read itself.
"""

from threading import Lock

import numpy as np
from numpy.typing import NDArray

_HUGE_PAGE = 1 << 21
_SLAB = 4 * _HUGE_PAGE


class Slabs:
    def __init__(self) -> None:
        self._free: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._lock = Lock()

    def copy(self, array: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A copy that keeps its whole slab alive. Only the pages that are used take memory."""
        with self._lock:
            if len(array) > len(self._free):
                slab = np.empty(max(_SLAB, len(array)) + _HUGE_PAGE, np.uint8)
                self._free = slab[-slab.ctypes.data % _HUGE_PAGE :][: len(slab) - _HUGE_PAGE]
            kept, self._free = self._free[: len(array)], self._free[len(array) :]
        kept[:] = array
        return kept
