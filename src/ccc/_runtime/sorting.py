"""A stable radix sort on threads: deal the keys into parts that fit the cache, then sort each."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime import _sort
from ccc._runtime.workers import Workers

_KEYS_PER_TASK = 1 << 19
_MAX_TASKS = 1 << 10
"""Each task has a cursor for every part, so this bounds their memory."""


class Sorted(NamedTuple):
    """Part p is entries[bounds[p] : bounds[p + 1]], and holds the keys with key >> shift == p.

    An entry is key << number_bits | the key's position. Up to 2**32 keys, `number_bits` is 32;
    beyond, an entry may lack some of the bits that its part gives.
    """

    entries: NDArray[np.uint64]
    bounds: list[int]
    shift: int
    number_bits: int


def sort_keys(
    keys: NDArray[np.int64] | NDArray[np.uint32], key_bits: int, part_bits: int, workers: Workers
) -> Sorted:
    """Sort keys below 2**key_bits <= 2**32, leaving out negative int64s, or uint32s that are 0."""
    shift, number_bits = max(0, key_bits - part_bits), max(32, (len(keys) - 1).bit_length())
    step = max(_KEYS_PER_TASK, len(keys) // _MAX_TASKS)

    def deal(cursors: NDArray[np.int64], entries: NDArray[np.uint64] | None) -> None:
        def work(start: int, stop: int) -> None:
            _sort.deal(keys, shift, number_bits, start, stop, cursors[start // step], entries)

        workers.spans("sorting", work, len(keys), step)

    counts = np.zeros((len(keys) // step + 1, 1 << part_bits), np.int64)
    deal(counts, None)
    edges = np.append(0, np.cumsum(counts.sum(axis=0)))
    entries, bounds = np.empty(edges[-1], np.uint64), edges.tolist()
    deal(edges[:-1] + np.cumsum(counts, axis=0) - counts, entries)
    workers.between(
        "sorting", lambda start, stop: _sort.sort(entries[start:stop], number_bits, shift), bounds
    )
    return Sorted(entries, bounds, shift, number_bits)


def quantiles(values: NDArray[Any], *shares: float) -> list[float]:
    """As np.quantile, which imports numpy.ma and so costs a small run a sixth of its time."""
    places = np.multiply(shares, len(values) - 1)
    return [float(x) for x in np.interp(places, np.arange(len(values)), np.sort(values))]
