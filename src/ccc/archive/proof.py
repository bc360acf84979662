"""A short cut through clustering, where many reads are exact and format 1's check can show which.

Groups merge by their ends. Only those that then hold no exact read are searched for and polished.
"""

from functools import partial

import numpy as np

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers
from ccc.archive import _strand
from ccc.archive.candidates import Candidates
from ccc.archive.shape import Shape
from ccc.clustering import _cluster, foreign, ranking, tuning
from ccc.clustering.merging import Round, merge_round
from ccc.clustering.polishing import Polishing
from ccc.clustering.rounds import merge_and_polish
from ccc.clustering.survey import Profile
from ccc.dna import pack_bases
from ccc.layout import Layout

# A sample of so many groups shows the description. Fewer than that are quickly clustered anyway.
_SAMPLED_GROUPS = 2048
# With fewer exact reads than this share, too few clusters have one.
_MIN_EXACT_SHARE = 0.1
# A cluster has two ends, and the table that holds them is numbered in 32 bits.
_SLOTS_PER_CLUSTER = 3
_MAX_CLUSTERS = 2**32 // _SLOTS_PER_CLUSTER


def prove_and_polish(
    run: _cluster.Run, layout: Layout, profile: Profile, workers: Workers
) -> Polishing:
    """As `merge_and_polish`, which it leaves the run to if the short cut does not apply."""
    is_plain = profile.measured and not (profile.broken or profile.copies or profile.twins)
    is_clean = is_plain and profile.noise_level == tuning.NoiseLevel.CLEAN
    fits = _SAMPLED_GROUPS <= len(run.clusters) < _MAX_CLUSTERS
    shape = _only_archive(run, layout.length) if is_clean and fits else None
    if shape is None:
        return merge_and_polish(run, layout, profile, workers)
    lone_foreign = foreign.take_out_chained(run, layout.length, profile, workers)
    ranking.rank(run, workers)
    _merge_by_ends(run, workers)
    prove, whole = partial(_strand.prove, run.address, shape), ranking.ranks_of(run).whole
    run.stores.extend(workers.spans("consensus", prove, whole, tuning.CLUSTERS_PER_TASK))
    stale = np.count_nonzero(run.clusters["flags"] & _cluster.STALE)
    debug("%d of %d clusters have no read that passes the check", stale, len(run.clusters))
    merge_round(run, layout, profile, Round(0, profile, 0, False), workers)
    polishing = Polishing(run, layout.length, profile.noise, workers)
    polishing.learn()
    foreign.take_out_lone(run, lone_foreign)
    polishing.polish(final=True)
    return polishing


def _only_archive(run: _cluster.Run, length: int) -> Shape | None:
    count = len(run.clusters)
    ids = np.arange(0, count, count // _SAMPLED_GROUPS, dtype=np.uint32)
    symbols, spans = run.export_traces(ids, 1, length)
    sample = Candidates(pack_bases(symbols[spans[:, :, 0] == length] & 3), length)
    if sample.tagged() < _MIN_EXACT_SHARE * len(ids):
        return None
    shapes, _ = sample.archives(clear_only=True)
    return shapes[0] if len(shapes) == 1 and isinstance(shapes[0], Shape) else None


def _merge_by_ends(run: _cluster.Run, workers: Workers) -> None:
    count, whole = len(run.clusters), ranking.ranks_of(run).whole
    parents, outcomes = np.full(count, _cluster.NO_CLUSTER, np.uint32), np.zeros(count, np.uint8)
    slots = np.zeros(_SLOTS_PER_CLUSTER * whole, np.uint64)
    match = partial(_strand.match_ends, run.address, slots, parents, outcomes)
    workers.alone().spans("merging", match, whole, tuning.CLUSTERS_PER_TASK)
    del match, slots
    check = partial(_strand.check_parents, run.address, parents, outcomes)
    workers.spans("merging", check, whole, tuning.CLUSTERS_PER_TASK)
    ranking.regroup(run, parents, outcomes, workers)
