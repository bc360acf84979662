"""All that the inner code takes from a run of clustering."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.inner import _inner
from ccc.polishing.error_model import ErrorModel, default_model

if TYPE_CHECKING:
    from ccc.clustering.resources import Found

Ids: TypeAlias = NDArray[np.intp]
Traces: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.int32]]
"""For each cluster and read, its symbols, and its length, offset and flags."""


class Clusters(NamedTuple):
    """Every cluster of a run, about the largest first, with those that lost their index."""

    sizes: NDArray[np.uint32]
    traces: Callable[[Ids], Traces]
    model: ErrorModel
    is_learned: bool
    """Whether any clusters were deep enough to teach the model."""
    length: int
    """Of a consensus. Those that the run kept follow, with what it knows of them."""
    strands: NDArray[np.uint8]
    owners: Ids
    is_reversed: NDArray[np.bool_]
    confidence: NDArray[np.float64]


def clusters_of(found: "Found") -> Clusters:
    sizes, export_traces, errors, owners, is_reversed = found.every_cluster()
    length = found.layout.length

    def traces(ids: Ids) -> Traces:
        most = min(int(sizes[ids].max(initial=1)), _inner.MAX_COPIES)
        return export_traces(ids.astype(np.uint32), most, length + length // 2)

    is_learned = errors.tally is not None
    return Clusters(
        sizes,
        traces,
        errors.model,
        is_learned,
        length,
        found.strands,
        owners,
        is_reversed,
        found.confidence,
    )


def exact_clusters(strands: NDArray[np.uint8], length: int) -> Clusters:
    """Strands that are taken as they are, with no reads to go back to."""

    def traces(ids: Ids) -> Traces:
        return np.zeros((len(ids), 1, 1), np.uint8), np.zeros((len(ids), 1, 3), np.int32)

    count, model = len(strands), default_model(0, 0, 0)
    sizes, is_reversed = np.ones(count, np.uint32), np.zeros(count, np.bool_)
    return Clusters(
        sizes, traces, model, False, length, strands, np.arange(count), is_reversed, np.ones(count)
    )
