"""From finished clusters to strands with one index each, and to the reads' labels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, index_repair, lengths, tuning
from ccc.clustering.orientation import Candidates, orient
from ccc.clustering.reading import Reads
from ccc.dna import reverse_complement_rows
from ccc.layout import Layout, index_count
from ccc.results import Status


class Winners(NamedTuple):
    """The clusters that became strands, in the order of their indices."""

    ids: NDArray[np.uint32]
    revcomp: NDArray[np.bool_]
    indices: NDArray[np.int64]
    strands: NDArray[np.uint8]
    orientation_guessed: bool
    verdicts: NDArray[Any]
    """For every cluster."""
    notes: list[str]


def award_indices(run: _cluster.Run, layout: Layout, workers: Workers) -> Winners:
    """Orient the clusters, and give each index to one of them."""
    verdicts, found, evidence, notes = candidates(run, layout, workers)
    revcomp, indices, guessed = turn(found, evidence, layout, workers)
    del evidence
    error_probability = run.clusters["error_probability"][found.ids]
    weights = weights_of(found, run.clusters["flags"][found.ids])
    won = contest(indices, weights, error_probability, layout)
    if index_repair.repair(run, layout, found, revcomp, indices, won, workers):
        won = contest(indices, weights, error_probability, layout)

    verdicts["reason"][found.ids] = Status.INDEX_TAKEN
    verdicts["reason"][found.ids[indices >= index_count(layout)]] = Status.UNMATCHED
    ids = found.ids[won]
    verdicts["reason"][ids] = Status.KEPT
    verdicts["index"][ids] = indices[won]
    verdicts["revcomp"][ids] = revcomp[won]
    return Winners(
        ids, revcomp[won], indices[won], found.strands.take(won, axis=0), guessed, verdicts, notes
    )


def turn(
    found: Candidates, evidence: NDArray[Any], layout: Layout, workers: Workers
) -> tuple[NDArray[np.bool_], NDArray[np.int64], bool]:
    """Orient the strands in place. Returns which were turned, the indices, and if it guessed."""
    revcomp, guessed = orient(found, evidence, layout)
    indices = found.indices[:, 0]
    np.copyto(indices, found.indices[:, 1], where=revcomp)

    strands, to_revcomp = found.strands, np.flatnonzero(revcomp)

    def flip(start: int, stop: int) -> None:
        rows = to_revcomp[start:stop]
        strands[rows] = reverse_complement_rows(strands[rows], layout.length)

    workers.spans("labelling", flip, len(to_revcomp), tuning.BASES_PER_TASK // layout.length)
    return revcomp, indices, guessed


def weights_of(found: Candidates, flags: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """The sizes, but a strand of one letter, or with a gap in all its reads, counts for little."""
    has_gap = flags & _cluster.SHARED_GAP != 0
    weights, rows = found.sizes.copy(), np.flatnonzero(found.strands[:, 0] % 0x55 == 0)
    rows = rows[weights[rows] > tuning.WEIGHT_OF_HOMOPOLYMER]
    strands = found.strands[rows, :-1]
    weights[rows[(strands == strands[:, :1]).all(axis=1)]] = tuning.WEIGHT_OF_HOMOPOLYMER
    return np.minimum(weights, tuning.WEIGHT_OF_MISFIT, out=weights, where=has_gap)


def contest(
    indices: NDArray[np.int64],
    sizes: NDArray[np.uint32],
    error_probability: NDArray[np.float32],
    layout: Layout,
) -> NDArray[np.int64]:
    """For each index of the pool in turn, its claimant with the most reads, or else the surest."""
    order = _stable_order(indices)
    ordered = indices[order]
    same = ordered[1:] == ordered[:-1]
    is_first = np.append(True, ~same)[: len(order)]
    is_late = np.zeros(len(order), np.bool_)
    is_late[tuning.MAX_RIVALS :] = ordered[tuning.MAX_RIVALS :] == ordered[: -tuning.MAX_RIVALS]
    contested = np.flatnonzero((np.append(same, False) | ~is_first) & ~is_late)
    rivals = order[contested]
    order[contested] = rivals[
        np.lexsort((error_probability[rivals], ~sizes[rivals], indices[rivals]))
    ]
    return order.compress(is_first & (ordered < index_count(layout)))


def _stable_order(indices: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sorting values is several times faster than a stable argsort."""
    if indices.max(initial=0) >> 31:
        return np.argsort(indices, kind="stable")
    keys = indices << 32
    keys |= np.arange(len(indices), dtype=np.uint32)
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys


def candidates(
    run: _cluster.Run, layout: Layout, workers: Workers
) -> tuple[NDArray[Any], Candidates, NDArray[Any], list[str]]:
    """Verdicts with the reason of each cluster that cannot be a strand; the rest; and notes."""
    verdicts = np.zeros(len(run.clusters), _cluster.VERDICT)
    verdicts["index"] = -1

    def sift(start: int, stop: int) -> None:
        verdicts["reason"][start:stop] = run.reasons(start, stop)

    workers.spans("labelling", sift, len(verdicts), tuning.READS_PER_TASK)
    notes = lengths.set_aside(run, verdicts["reason"], layout.length)
    ids = np.flatnonzero(verdicts["reason"] == Status.KEPT).astype(np.uint32)
    strands = np.empty((len(ids), (layout.length + 3) // 4), np.uint8)
    indices, evidence = (
        np.empty((len(ids), 2), np.int64),
        np.empty(len(ids), _cluster.ORIENTATION_EVIDENCE),
    )

    def describe(start: int, stop: int) -> None:
        some = slice(start, stop)
        run.describe(ids[some], strands[some], indices[some], evidence[some])

    workers.spans("labelling", describe, len(ids), tuning.BASES_PER_TASK // layout.length)
    return verdicts, Candidates(ids, run.clusters["size"][ids], strands, indices), evidence, notes


def label_reads(
    run: _cluster.Run, reads: Reads, verdicts: NDArray[Any], workers: Workers
) -> tuple[NDArray[np.int64], NDArray[np.uint8], NDArray[np.bool_]]:
    """Each read's label, status and orientation. This uses up the run."""
    labels, status, revcomp = label_records(run, reads.record_count, verdicts, workers)
    leading = reads.leading_records(labels)
    return labels[leading], status[leading], revcomp[leading]


def label_records(
    run: _cluster.Run, count: int, verdicts: NDArray[Any], workers: Workers
) -> tuple[NDArray[np.int64], NDArray[np.uint8], NDArray[np.bool_]]:
    homes = np.zeros(count, np.uint32)
    firsts = run.clusters["first"]
    cuts = np.searchsorted(firsts, np.arange(0, count, tuning.READS_PER_TASK, dtype=np.uint32))
    bounds = sorted({*cuts.tolist(), len(firsts)})
    workers.between("labelling", lambda low, high: run.find_homes(low, high, homes), bounds)
    run.set_order(np.empty(0, np.uint32))
    revcomp = np.empty(count, np.uint8)
    workers.spans(
        "labelling",
        lambda low, high: run.label(homes, verdicts, low, high, revcomp),
        count,
        tuning.READS_PER_TASK,
    )
    return *run.labels_and_status(), revcomp.view(np.bool_)
