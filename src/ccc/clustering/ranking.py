"""Putting the clusters in order: whole ones before pieces, and then the largest first."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning


class Ranks(NamedTuple):
    """Where each kind of ranked cluster ends, and the reads in them."""

    large: int
    several: int
    """Whole clusters of more than one read."""
    whole: int
    all: int
    reads: int
    whole_reads: int


def ranks_of(run: _cluster.Run) -> Ranks:
    sizes = run.clusters["size"]
    whole = sizes[: np.count_nonzero(run.clusters["flags"] & _cluster.WHOLE)]
    return Ranks(
        large=int(np.count_nonzero(whole >= tuning.LARGE_CLUSTER)),
        several=int(np.count_nonzero(whole > 1)),
        whole=len(whole),
        all=len(sizes),
        reads=int(sizes.sum(dtype=np.int64)),
        whole_reads=int(whole.sum(dtype=np.int64)),
    )


def is_ranked(run: _cluster.Run) -> bool:
    """False once polishing has expelled reads or made pieces whole."""
    flags = run.clusters["flags"]
    is_whole = flags & _cluster.WHOLE
    return not (flags & _cluster.HAS_EXPELLED).any() and bool((is_whole[1:] <= is_whole[:-1]).all())


def rank(run: _cluster.Run, workers: Workers) -> None:
    """Order the clusters, and let expelled reads go."""
    count = len(run.clusters)
    parents = np.full(count, _cluster.NO_CLUSTER, np.uint32)
    regroup(run, parents, np.zeros(count, np.uint8), workers)


def regroup(
    run: _cluster.Run, parents: NDArray[np.uint32], outcomes: NDArray[np.uint8], workers: Workers
) -> None:
    """Merge each cluster into its parent, and rank the result."""
    regrouping = _cluster.Regrouping(run, parents, outcomes)
    workers.alone().spans("merging", regrouping.settle, len(parents), tuning.CLUSTERS_PER_TASK)
    regrouping.rank()
    workers.alone().spans("merging", regrouping.move, len(parents), tuning.CLUSTERS_PER_TASK)
    regrouping.finish()
