"""From the entries that were clustered back to the reads, of which joined mates are two."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ccc.results import Clustering
from ccc.seqio import Input
from ccc.seqio.ledger import Ledger


def for_each_read(found: Clustering, source: Input) -> Clustering:
    sizes = found.sizes
    if source.joined_pairs:
        doubled = found.labels[(found.labels >= 0) & source.joined_entries()]
        rows = np.searchsorted(found.indices, np.sort(doubled))
        sizes = found.sizes + np.bincount(rows, minlength=len(found.sizes))
    labels, status, revcomp = spread(found.labels, found.status, found.reversed, source.ledger)
    return replace(found, labels=labels, status=status, reversed=revcomp, sizes=sizes)


def spread(
    labels: NDArray[np.int64], status: NDArray[np.uint8], revcomp: NDArray[np.bool_], ledger: Ledger
) -> tuple[NDArray[np.int64], NDArray[np.uint8], NDArray[np.bool_]]:
    """Mates share their label and their status, and lie in opposite orientations."""
    opposite = revcomp ^ (labels >= 0) if ledger.joined else None
    return ledger.per_read(labels), ledger.per_read(status), ledger.per_read(revcomp, opposite)
