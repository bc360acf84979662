"""The first pass: reads are sorted by the index that they show, and those that agree grouped."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import sort_keys
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, survey, tuning
from ccc.clustering.reading import Reads
from ccc.layout import Layout


def empty_run(reads: Reads, layout: Layout, count: int) -> _cluster.Run:
    run = _cluster.Run(layout, count, survey.primers_expected(reads.histogram, layout.length))
    run.set_tails(reads.tails)
    return run


def first_groups(
    reads: Reads,
    layout: Layout,
    workers: Workers,
    profile: survey.Profile | None = None,
    share: float = 1,
) -> tuple[_cluster.Run, survey.Profile]:
    """Take over the reads' records, and return them in groups with what they are like.

    The records may be a `share` of the buckets of a run, whose `profile` may be known.
    """
    run = empty_run(reads, layout, reads.record_count)
    run.share = share
    hashes = np.empty(reads.record_count, np.uint32)
    firsts = np.cumsum([0, *(count for _, count in reads.stores)]).tolist()

    def enter(batch: int, _: int) -> None:
        records, count = reads.stores[batch]
        run.enter(records, firsts[batch], count, hashes)

    workers.spans("sorting", enter, len(reads.stores), 1)
    reads.stores.clear()
    parts = reads.record_count // tuning.READS_PER_SORT
    part_bits = min(parts.bit_length(), tuning.MAX_SORT_BITS)
    entries, bounds, *_ = sort_keys(hashes, 32, part_bits, workers)
    if profile is None:
        pairs = run.sample_pairs(entries, True, tuning.NOISE_PAIRS)
        together, copies = _of_different_molecules(pairs, layout)
        apart = run.sample_pairs(entries, False, tuning.DIVERGENCE_PAIRS)["rate"]
        profile = survey.profile(layout, reads.histogram, together, apart)._replace(copies=copies)
    run.adapt(profile)

    run.set_order(hashes[: len(entries)])
    longest = max(tuning.GROUPED_BASES_PER_TASK // max(layout.length, tuning.TYPICAL_LENGTH), 1)
    groups = workers.between(
        "grouping", lambda start, stop: run.group(entries, start, stop), _cut(bounds, longest)
    )
    run.set_clusters(np.concatenate([np.empty(0, np.uint8), *groups]).view(_cluster.CLUSTER))
    return run, profile


def _of_different_molecules(
    pairs: NDArray[Any], layout: Layout
) -> tuple[NDArray[np.float64], bool]:
    """The pairs' rates but for copies, which hide the errors they share, and if there are any.

    Copies of one molecule give themselves away by sharing a wrong length, which varies from pair to
    pair: reads that were cut short, or are of another pool, all have the same.
    """
    rates, surplus = pairs["rate"], pairs["shared_surplus"]
    copies = np.flatnonzero(surplus)
    if len(copies) < tuning.MIN_PAIRS:
        return rates, False
    commonest = np.unique(surplus[copies], return_counts=True)[1].max()
    edits = layout.length * float(np.median(rates[copies]))
    is_close = layout.length * rates <= edits + tuning.COPY_SPREAD * math.sqrt(edits + 1)
    is_scattered = commonest <= tuning.MAX_SHARE_OF_ONE_SURPLUS * len(copies)
    if not is_scattered or len(copies) < tuning.MIN_SHARE_OF_COPIES * np.count_nonzero(is_close):
        return rates, False
    if np.count_nonzero(~is_close) < tuning.MIN_PAIRS:
        return rates, True
    # Two molecules that show one index have all their errors in the rest.
    rest = max(layout.length - layout.index_length, tuning.MIN_DATA_SHARE * layout.length)
    return rates[~is_close] * layout.length / rest, True


def _cut(bounds: list[int], longest: int) -> list[int]:
    """Split overfull parts, to keep tasks short. Their groups are merged again later."""
    starts = (range(start, stop, longest) for start, stop in pairwise(bounds))
    return [*(start for part in starts for start in part), bounds[-1]]
