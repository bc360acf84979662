"""Results that are too large for memory, as arrays over files that have no name."""

import mmap
import os
import tempfile
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ccc.clustering.partition.folder import Folder


class Column:
    """The file goes when the last array over it does, or else with `files`."""

    def __init__(
        self, files: ExitStack, folder: Folder, dtype: DTypeLike, width: int | None = None
    ) -> None:
        self._file = files.enter_context(
            tempfile.TemporaryFile(dir=folder.home)  # noqa: SIM115
        )
        self._dtype, self._row = np.dtype(dtype), () if width is None else (width,)

    def write(self, values: NDArray[Any], row: int | None = None) -> None:
        """Put values after those last written, or from this row on."""
        if row is not None:
            self._file.seek(row * self._dtype.itemsize * int(np.prod(self._row)))
        self._file.write(np.ascontiguousarray(values, self._dtype).reshape(-1).view(np.uint8).data)

    def array(self) -> NDArray[Any]:
        self._file.flush()
        if not self._file.seek(0, os.SEEK_END):
            return np.empty((0, *self._row), self._dtype)
        mapped = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
        return np.frombuffer(mapped, self._dtype).reshape(-1, *self._row)
