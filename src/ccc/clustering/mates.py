"""From the entries that were clustered back to the reads, of which joined mates are two."""

from dataclasses import replace

import numpy as np

from ccc.results import Clustering
from ccc.seqio import Input


def for_each_read(found: Clustering, source: Input) -> Clustering:
    """Mates share their label and their status, and lie in opposite orientations."""
    if not source.joined_pairs:
        opposite, sizes = None, found.sizes
    else:
        is_placed = found.labels >= 0
        opposite = found.reversed ^ is_placed
        doubled = found.labels[is_placed & source.joined_entries()]
        rows = np.searchsorted(found.indices, np.sort(doubled))
        sizes = found.sizes + np.bincount(rows, minlength=len(found.sizes))
    return replace(
        found,
        labels=source.per_read(found.labels),
        status=source.per_read(found.status),
        reversed=source.per_read(found.reversed, opposite),
        sizes=sizes,
    )
