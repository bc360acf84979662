"""Knowing the pieces of a genome: they start anywhere, and chain up to far more than a strand."""

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import quantiles
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning
from ccc.clustering.chaining import Chains, chain
from ccc.clustering.survey import Profile


def take_out_chained(run: _cluster.Run, length: int, profile: Profile, workers: Workers) -> float:
    """Take a genome's reads out of the first groups, and estimate how many overlapped no other."""
    ids = np.arange(len(run.clusters), dtype=np.uint32)
    # A sample spares most runs the search.
    step = min(len(ids) // tuning.FOREIGN_SAMPLE + 1, tuning.GROUPS_PER_FOREIGN_SAMPLE)
    for some in (ids[::step].copy(), ids) if step > 1 else (ids,):
        thinning = tuning.CHAIN_THINNING if some is ids else tuning.FOREIGN_SAMPLE_THINNING
        chains = chain(run, _without_primers(run, some), workers, thinning)
        found = _start_anywhere(chains, run.clusters["size"][chains.ids], length, profile)
        if np.count_nonzero(found) < (tuning.MIN_FOREIGN_GROUPS if some is ids else 2):
            return 0
    take_out(run, chains.ids[found])
    # Each read is followed by another with one chance, so the chains' sizes are geometric.
    reads, islands = int(found.sum()), len(np.unique(chains.chain[found]))
    return islands * islands / (max(reads - 2 * islands, 0) + 1)


def take_out_lone(run: _cluster.Run, expected: float) -> None:
    """Take out the reads that match nothing, if a thinly read genome explains them far better than
    the strands' own depth does."""
    if not expected:
        return
    sizes = run.clusters["size"]
    lone = _without_primers(run, np.flatnonzero(sizes == 1).astype(np.uint32))
    is_large = sizes >= tuning.LARGE_CLUSTER
    thin = np.count_nonzero((sizes > 1) & ~is_large)
    most = min(tuning.LONE_READS_SLACK * expected, sizes.sum(where=is_large, dtype=np.int64))
    if tuning.LONE_READS_PER_THIN_CLUSTER * thin < len(lone) <= most:
        take_out(run, lone)


def among_pieces(chains: Chains, length: int, profile: Profile) -> NDArray[np.bool_]:
    """The foreign rows of a broken run's chains. All its pieces start anywhere."""
    is_genuine = _is_flush(chains, profile)
    if not (is_genuine & (chains.extent > tuning.STRANDS_PER_GENOME * length)).any():
        return np.zeros(len(chains.ids), np.bool_)
    is_foreign = is_genuine & (chains.extent > tuning.STRANDS_PER_FOREIGN_CHAIN * length)
    return is_foreign[chains.chain]


def take_out(run: _cluster.Run, ids: NDArray[np.uint32]) -> None:
    if len(ids):
        is_foreign = np.zeros(len(run.clusters), np.uint8)
        is_foreign[ids] = 1
        run.drop_foreign(is_foreign)


def _without_primers(run: _cluster.Run, ids: NDArray[np.uint32]) -> NDArray[np.uint32]:
    return ids.compress(run.record_shapes(ids)[1] == 0)


def _per_chain(chains: Chains, values: NDArray[np.generic] | None = None) -> NDArray[np.intp]:
    return np.bincount(chains.chain, values, len(chains.ids))


def _is_flush(chains: Chains, profile: Profile) -> NDArray[np.bool_]:
    """Strands that hold shifted copies of one message chain too, but their indices stick out."""
    share = tuning.MIN_FLUSH_SHARE * (1 - profile.noise) ** tuning.BASES_AT_OVERLAP_ENDS
    return _per_chain(chains, chains.flush) >= share * (_per_chain(chains) - 1)


def _start_anywhere(
    chains: Chains, sizes: NDArray[np.uint32], length: int, profile: Profile
) -> NDArray[np.bool_]:
    """The rows of chains whose reads start at random places. Those of tiled strands pile up."""
    shifts = np.maximum(chains.extent - chains.lengths, 1)
    is_long = (np.minimum(shifts, chains.extent - length) > profile.tolerance) & _is_flush(
        chains, profile
    )
    rows = np.flatnonzero(is_long[chains.chain])
    rows = rows[np.lexsort((chains.start[rows], chains.chain[rows]))]
    is_new = np.diff(chains.start[rows], prepend=0) != 0
    rows = rows[is_new | (np.diff(chains.chain[rows], prepend=-1) != 0)]
    steps = np.diff(chains.start[rows], prepend=0)
    is_regular = (np.diff(steps, prepend=0) == 0) & (steps > tuning.MAX_CHANCE_STEP)
    starts, regular = (
        np.bincount(chains.chain[rows], weights, len(shifts)) for weights in (None, is_regular)
    )
    reads = _per_chain(chains, sizes)
    expected = -shifts * np.expm1(-reads / shifts)
    is_foreign = (starts > tuning.MIN_START_SHARE * expected) & (2 * regular < starts)
    # A genome that was read so deeply would go on. Gaps blur where such strands' reads start.
    is_long = chains.extent > tuning.STRANDS_PER_GENOME * length
    is_foreign &= is_long | (reads <= tuning.MAX_READS_IN_SHORT_CHAIN)
    # Chains that end at one extent are the halves of longer strands.
    extents = np.sort(chains.extent[is_foreign])
    if len(extents) > 2 and np.ptp(quantiles(extents, 0.25, 0.75)) <= 2:
        is_foreign &= chains.extent > extents[len(extents) // 2] + profile.tolerance
    # A strand that a chimera has linked to the genome stands out by its reads.
    most = tuning.LARGE_CLUSTER + tuning.PILE_UP_FACTOR * reads / shifts
    found: NDArray[np.bool_] = is_foreign[chains.chain] & (sizes <= most[chains.chain])
    return found
