"""Putting the pieces of broken molecules together."""

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, foreign, ranking
from ccc.clustering.chaining import Chains, chain
from ccc.clustering.survey import Profile
from ccc.layout import Layout


def assemble(run: _cluster.Run, layout: Layout, profile: Profile, workers: Workers) -> None:
    """Gather the first groups into one cluster for each strand, and take out a genome's."""
    ranking.rank(run, workers)
    chains = chain(run, np.arange(len(run.clusters), dtype=np.uint32), workers)
    is_foreign = foreign.among_pieces(chains, layout.length, profile)
    _merge_chains(run, chains, is_foreign, workers)
    debug("chained %d groups of pieces into %d", len(chains.ids), len(run.clusters))


def _merge_chains(
    run: _cluster.Run, chains: Chains, is_foreign: NDArray[np.bool_], workers: Workers
) -> None:
    """Merge each chain into its best ranked cluster. The rounds place what is left."""
    count = len(chains.ids)
    leaders = np.full(count, _cluster.NO_CLUSTER, np.uint32)
    np.minimum.at(leaders, chains.chain, chains.ids)
    parents, revcomp = np.empty(count, np.uint32), np.empty(count, np.bool_)
    parents[chains.ids], revcomp[chains.ids] = leaders[chains.chain], chains.revcomp
    outcomes = ((revcomp ^ revcomp[parents]) * _cluster.MERGE_REVCOMP).astype(np.uint8)
    is_kept = np.ones(count, np.bool_)
    is_kept[chains.ids[is_foreign]] = False
    stays = parents == np.arange(count)
    parents = (np.cumsum(is_kept, dtype=np.uint32) - 1)[parents]
    parents[stays], outcomes[stays] = _cluster.NO_CLUSTER, 0
    foreign.take_out(run, chains.ids[is_foreign])
    ranking.regroup(run, parents[is_kept], outcomes[is_kept], workers)
