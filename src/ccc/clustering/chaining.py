"""Laying out the groups whose reads overlap end to end."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning


class Chains(NamedTuple):
    """Some clusters, each with its place in a chain. A chain is named by its first row."""

    ids: NDArray[np.uint32]
    chain: NDArray[np.uint32]
    revcomp: NDArray[np.bool_]
    start: NDArray[np.int64]
    lengths: NDArray[np.int32]
    flush: NDArray[np.bool_]
    """Whether the overlap that linked the row was exact at both ends."""
    extent: NDArray[np.int64]
    """Of each chain, in bases."""


def chain(
    run: _cluster.Run,
    ids: NDArray[np.uint32],
    workers: Workers,
    thinning: int = tuning.CHAIN_THINNING,
) -> Chains:
    """Chain these clusters by their records, with one k-mer in `thinning` for a seed."""
    lengths = run.record_shapes(ids)[0]
    order = np.argsort(~lengths, kind="stable")
    ids, lengths = ids[order], lengths[order]
    links = _link(run, ids, int(lengths.sum(dtype=np.int64)), thinning, workers.alone())
    chains, revcomp = links["parent"], links["revcomp"].view(np.bool_)
    start = links["offset"] - lengths * revcomp
    low, high = np.zeros((2, len(ids)), np.int64)
    np.minimum.at(low, chains, start)
    np.maximum.at(high, chains, start + lengths)
    return Chains(ids, chains, revcomp, start, lengths, links["flush"].view(np.bool_), high - low)


def _link(
    run: _cluster.Run, ids: NDArray[np.uint32], bases: int, thinning: int, workers: Workers
) -> NDArray[np.void]:
    # Any two of the records may meet by chance, and each base makes that four times rarer.
    min_score = math.ceil(math.log2(len(ids) + 1)) + tuning.OVERLAP_MARGIN
    k = min(
        max(min_score - tuning.SEEDS_PER_OVERLAP + 1, tuning.MIN_CHAIN_SEED_LENGTH),
        tuning.MAX_SEED_LENGTH,
    )
    capacity = max(tuning.MIN_TABLE_BYTES, tuning.TABLE_BYTES_PER_READ * len(ids))
    capacity //= _cluster.CHAIN_SLOT_BYTES
    thinning *= 1 if bases < capacity else 2
    passes = math.ceil(bases / thinning / capacity) or 1
    slots = min(2 * bases // (thinning * passes) + 1, capacity)
    chaining = _cluster.Chaining(run, ids, k, max(min_score, k), thinning * passes)
    step = max(tuning.BASES_PER_TASK * len(ids) // (bases + 1), 1)
    for part in range(passes):
        chaining.new_pass(part, slots)
        workers.spans("assembling", chaining.enter, len(ids), step)
        workers.spans("assembling", chaining.link, len(ids), step)
    workers.spans(None, chaining.settle, len(ids), tuning.READS_PER_TASK)
    return chaining.links
