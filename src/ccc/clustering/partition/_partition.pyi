from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.clustering._cluster import Run
from ccc.clustering.partition.routing import Seeds

PAD: int
SHARD_BITS: int
NOTE: np.dtype[np.void]
BALLOT: np.dtype[np.void]

def deal(
    items: NDArray[Any],
    sizes: NDArray[np.uint32] | None,
    bins: NDArray[np.uint32],
    cursors: NDArray[np.int64],
    out: NDArray[np.uint8] | None,
) -> None: ...
def tag_records(
    run: Run, records: NDArray[np.uint8], tags: NDArray[np.uint64]
) -> tuple[NDArray[np.uint8], NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint8]]: ...
def untag_records(padded: NDArray[np.uint8]) -> NDArray[np.uint64]: ...
def measure_parcels(
    run: Run, start: int, stop: int, sizes: NDArray[np.uint32], hashes: NDArray[np.uint32]
) -> None: ...
def write_parcels(
    run: Run, tags: NDArray[np.uint64], start: int, stop: int, out: NDArray[np.uint8]
) -> None: ...
def open_parcels(
    padded: NDArray[np.uint8],
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.uint64]]: ...
def list_seeds(run: Run, plan: Seeds, shard: int, start: int, stop: int) -> NDArray[Any]: ...
def match_seeds(seeds: NDArray[Any]) -> NDArray[Any]: ...
def count_votes(votes: NDArray[Any], ballots: NDArray[Any]) -> None: ...
def choose_routes(ballots: NDArray[Any]) -> tuple[NDArray[np.uint64], NDArray[np.uint16]]: ...
