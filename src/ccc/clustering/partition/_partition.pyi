from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.clustering._cluster import Run
from ccc.clustering.partition.routing import Seeds

PAD: int
MARK_SHIFT: int
SHARD_BITS: int
NOTE: np.dtype[np.void]
BALLOT: np.dtype[np.void]

def deal(
    items: NDArray[Any] | None,
    sizes: NDArray[np.uint32] | int,
    bins: NDArray[np.uint32],
    cursors: NDArray[np.int64],
    out: NDArray[np.uint8] | None,
) -> None: ...
def measure_records(
    run: Run, records: NDArray[np.uint8], reasons: NDArray[np.uint8]
) -> NDArray[np.uint32]: ...
def list_records(
    data: NDArray[np.uint8],
    marks: NDArray[np.uint32],
    chunk: int,
    records: NDArray[np.int64],
    tags: NDArray[np.uint64],
) -> None: ...
def measure_parcels(run: Run, start: int, stop: int, sizes: NDArray[np.uint32]) -> None: ...
def write_parcels(
    run: Run, tags: NDArray[np.uint64], start: int, stop: int, out: NDArray[np.uint8]
) -> None: ...
def open_parcels(
    padded: NDArray[np.uint8], room: int
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.uint64]]: ...
def list_seeds(
    run: Run, plan: Seeds, shard: int, start: int, stop: int, hashes: NDArray[np.uint32]
) -> NDArray[Any]: ...
def match_seeds(seeds: NDArray[Any]) -> NDArray[Any]: ...
def count_votes(votes: NDArray[Any], ballots: NDArray[Any]) -> None: ...
def choose_routes(ballots: NDArray[Any]) -> tuple[NDArray[np.uint64], NDArray[np.uint16]]: ...
def note_labels(
    order: NDArray[np.uint32],
    tags: NDArray[np.uint64],
    labels: NDArray[np.int64],
    status: NDArray[np.uint8],
    revcomp: NDArray[np.bool_],
) -> tuple[NDArray[Any], NDArray[np.uint32]]: ...
def enter_labels(
    notes: NDArray[Any], labels: NDArray[np.int64], fates: NDArray[np.uint8]
) -> None: ...
