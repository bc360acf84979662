"""What is known of each cluster's strand, and how far it can be believed."""

import numpy as np
from numpy.typing import NDArray

from ccc.inner.clusters import Ids
from ccc.inner.tree import Tree

# A cluster is searched no further once its strand outweighs all others, and a random sequence, so.
_SETTLED_ODDS, _SETTLED_WEIGHT = 100, 16
# Lone reads are foreign far more often than clusters are, so each size up to this has a share.
_LARGEST_CLASS = 3
_FITS = 30
# The share of foreign clusters is estimated as if so many more of each kind had been seen.
_PRIOR_FOREIGN, _PRIOR_OWN = 0.5, 0.1
_MIN_ODDS_AGAINST_FOREIGN = 30
_MIN_CONFIDENCE = 0.05
# Beyond this, a table of all the indices would cost more than sorting those that were found.
_MAX_STRANDS_PER_CLUSTER = 8


class Findings:
    """For each cluster its likeliest message, or the index -1.

    `best` is the message's weight and `others` that of all the rest, against 1 for reads of a
    random sequence; see csrc/inner/beam.h.
    """

    def __init__(self, tree: Tree, sizes: NDArray[np.uint32]) -> None:
        self.tree, self.sizes = tree, sizes
        self.indices = np.full(len(sizes), -1, np.int64)
        self.symbols = np.zeros((len(sizes), tree.columns), np.uint16)
        self.best, self.others = np.zeros(len(sizes)), np.ones(len(sizes))
        self.is_searched = np.zeros(len(sizes), np.bool_)
        """Whether it took more than the consensus."""
        self.work = np.zeros(len(sizes), np.int64)
        """The columns that its last search computed."""

    def enter(
        self,
        ids: Ids,
        indices: NDArray[np.int64],
        symbols: NDArray[np.uint16],
        best: NDArray[np.float64],
        others: NDArray[np.float64],
    ) -> Ids:
        """Keep the surer of the old finding and the new. Returns the clusters that changed."""
        best = np.where(indices >= 0, best, 0)
        is_surer = best / (others + 1) >= self.best[ids] / (self.others[ids] + 1)
        ids = ids[is_surer]
        self.indices[ids] = np.where(best > 0, indices, -1)[is_surer]
        self.symbols[ids] = symbols[is_surer]
        self.best[ids], self.others[ids] = best[is_surer], others[is_surer]
        return ids

    def forget(self, ids: Ids) -> None:
        self.indices[ids], self.best[ids], self.others[ids] = -1, 0, 1

    def is_settled(self) -> NDArray[np.bool_]:
        return self.best >= np.maximum(_SETTLED_ODDS * self.others, _SETTLED_WEIGHT)

    def unsettled(self) -> Ids:
        return np.flatnonzero(~self.is_settled())

    def settled_strands(self) -> int:
        is_held = np.zeros(self.tree.strands, np.bool_)
        is_held[self.indices[self.is_settled()]] = True
        return int(np.count_nonzero(is_held))

    def believed(
        self, min_odds: float = _MIN_ODDS_AGAINST_FOREIGN
    ) -> tuple[Ids, NDArray[np.float64]]:
        """At most one cluster for each index, in their order, and the chance that it is right."""
        chosen = self._one_per_index()
        weights = np.where(self.indices >= 0, 0, self.others)
        weights[chosen] = (self.best + self.others)[chosen]
        classes = np.minimum(self.sizes, _LARGEST_CLASS)
        foreign = np.array(
            [_foreign_odds(weights[classes == c]) for c in range(_LARGEST_CLASS + 1)]
        )
        best, foreign = self.best[chosen], foreign[classes[chosen]]
        confidence = best / (best + self.others[chosen] + foreign)
        is_kept = (best >= min_odds * foreign) & (confidence >= _MIN_CONFIDENCE)
        return chosen[is_kept], (confidence * self._agreement(chosen))[is_kept]

    def _one_per_index(self) -> Ids:
        """Of clusters that are all settled the largest wins, and otherwise the surest."""
        found = np.flatnonzero(self.indices >= 0)
        trust = np.minimum(self.best / (self.others + 1), _SETTLED_ODDS)
        trust = np.where(self.is_settled(), _SETTLED_ODDS + self.sizes, trust)[found]
        slots, count = self.indices[found], self.tree.strands
        if count > _MAX_STRANDS_PER_CLUSTER * len(self.sizes):
            slots, count = np.sort(slots).searchsorted(slots), len(slots)
        highest = np.zeros(count)
        np.maximum.at(highest, slots, trust)
        is_best = trust == highest[slots]
        holders = np.full(count, len(self.sizes), np.intp)
        np.minimum.at(holders, slots[is_best], found[is_best])
        return holders[holders < len(self.sizes)]

    def _agreement(self, chosen: Ids) -> NDArray[np.float64]:
        """The share of the reads that each index has in settled clusters with the chosen payload.

        It is below 1 where two pools of one code are mixed, which no check can tell apart.
        """
        is_rival = self.is_settled()
        is_rival[chosen] = False
        rivals = np.flatnonzero(is_rival)
        places = np.searchsorted(self.indices[chosen], self.indices[rivals])
        differs = (self.symbols[rivals] != self.symbols[chosen[places]]).any(axis=1)
        against = np.bincount(places[differs], self.sizes[rivals[differs]], len(chosen))
        shares: NDArray[np.float64] = self.sizes[chosen] / (self.sizes[chosen] + against)
        return shares


def _foreign_odds(weights: NDArray[np.float64]) -> float:
    """The likeliest odds that a cluster is of no strand, or of one that another cluster holds."""
    doubtful = weights[weights < 2.0**32]
    odds = 1.0
    for _ in range(_FITS):
        foreign = float((odds / (odds + doubtful)).sum())
        odds = (foreign + _PRIOR_FOREIGN) / (len(weights) - foreign + _PRIOR_OWN)
    return odds
