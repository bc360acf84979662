from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_Numbers: TypeAlias = NDArray[np.int64]

class Metric:
    length: int
    index_length: int
    q: int
    width: int
    edits: bool
    def __init__(
        self, length: int, index_start: int, index_length: int, q: int, edits: bool = False
    ) -> None: ...

class Sketched:
    count: int
    def __init__(self, indices: _Numbers, rows: _Bytes) -> None: ...
    def fill(self, metric: Metric, start: int, stop: int) -> None: ...

def distances(metric: Metric, rows: _Bytes, first: _Numbers, second: _Numbers) -> _Numbers: ...
def leading_indices(rows: _Bytes, bits: int, indices: _Numbers) -> None: ...
def split_entries(
    entries: NDArray[np.uint64], lowest_key: int, key_bits: int, number_bits: int
) -> _Numbers: ...
def gather(rows: _Bytes, numbers: _Numbers, chosen: _Bytes) -> None: ...
def near_pairs(
    metric: Metric,
    left: Sketched,
    right: Sketched,
    radius: int,
    limit: int,
    max_pairs: int,
    start: int,
    stop: int,
    counts: _Numbers | None,
) -> _Numbers: ...
def find_groups(
    metric: Metric, rows: _Bytes, members: _Numbers, starts: _Numbers, radius: int, tags: _Bytes
) -> _Numbers: ...
def vote(
    metric: Metric,
    rows: _Bytes,
    members: _Numbers,
    starts: _Numbers,
    odds: float,
    centres: _Bytes,
    confidence: NDArray[np.float64],
) -> None: ...
