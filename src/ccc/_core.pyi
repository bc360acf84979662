import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers

TASK_WORK: int

class Tables:
    def __init__(self, **parameters: int) -> None: ...

class Job:
    def __init__(self, tables: Tables, workers: Workers) -> None: ...

class Encoder(Job):
    def encode(self, message: NDArray[np.uint8]) -> NDArray[np.uint8]: ...

class Checker(Job):
    def violations(self, rows: NDArray[np.uint8]) -> NDArray[np.int64]: ...

class Decoder(Job):
    def decode(self, rows: NDArray[np.uint8]) -> bytes: ...
    def salvage(
        self, rows: NDArray[np.uint8]
    ) -> tuple[bytes, NDArray[np.bool_], NDArray[np.bool_]]: ...
