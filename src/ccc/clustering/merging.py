"""Rounds of merging: each cluster joins the best ranked one that it matches."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers, even_bounds
from ccc.clustering import _cluster
from ccc.clustering.seeding import plan_seeds
from ccc.clustering.survey import WORST_NOISE, Profile
from ccc.layout import Layout

_TWIN_SAMPLE = 400
_CLUSTERS_PER_STEP = 1 << 16
_LARGE = 4
_MANY = 100_000


def rank(run: _cluster.Run, workers: Workers) -> None:
    """Order the clusters, and let expelled reads go."""
    count = len(run.clusters)
    parents = np.full(count, _cluster.NO_CLUSTER, np.uint32)
    _regroup(run, parents, np.zeros(count, np.uint8), workers)


def _regroup(
    run: _cluster.Run, parents: NDArray[np.uint32], outcomes: NDArray[np.uint8], workers: Workers
) -> None:
    regrouping = _cluster.Regrouping(run, parents, outcomes)
    workers.alone().spans("merging", regrouping.settle, len(parents), _CLUSTERS_PER_STEP)
    regrouping.rank()
    workers.alone().spans("merging", regrouping.move, len(parents), _CLUSTERS_PER_STEP)
    regrouping.finish()


def is_ranked(run: _cluster.Run) -> bool:
    """False once polishing has expelled reads or made pieces whole."""
    flags = run.clusters["flags"]
    is_whole = flags & _cluster.WHOLE
    return not (flags & _cluster.HAS_EXPELLED).any() and bool((is_whole[1:] <= is_whole[:-1]).all())


class Round:
    """One round over ranked clusters. Only what the last round left in doubt is searched again."""

    def __init__(
        self, run: _cluster.Run, layout: Layout, profile: Profile, last: "Round | None"
    ) -> None:
        self._run, self._length = run, layout.length
        self.profile = profile
        self.turn: int = last.turn + 1 if last else 0
        sizes = run.clusters["size"]
        self._count, self._reads = len(sizes), int(sizes.sum(dtype=np.int64))
        self._whole = int(np.count_nonzero(run.clusters["flags"] & _cluster.WHOLE))
        self._several = int(np.count_nonzero(sizes[: self._whole] > 1))
        self._large = int(np.count_nonzero(sizes[: self._whole] >= _LARGE))
        self._noise = profile.noise
        if not profile.measured and not profile.twins:
            # Among many reads, even very noisy ones would have met in some bucket.
            self._noise = WORST_NOISE if self._reads < _MANY else max(profile.noise, 0.03)
        self._is_noisy = layout.length * (1 - self._noise) ** 24 < 16
        self._is_calm = last is not None and last.settled_the_large and not self._is_noisy
        strands = max(self._several, self._whole // 2)
        self._occupancy = min(strands / 4**layout.index_length, 1)
        # Pieces hold few seeds, and a later round is for what the first one missed.
        many_pieces = 100 * int(sizes[self._whole :].sum(dtype=np.int64)) > self._reads
        self._least_hits = (5 if last else 2.5) * (8 if many_pieces else 1)
        self.joined = 0
        self.settled_the_large: bool = False

    def run(self, workers: Workers) -> None:
        several, whole = self._several, self._whole
        few_left = self.turn > 0 and 5 * (whole - several) < self._reads
        try_neighbours = few_left and self._is_noisy and self._occupancy > 0.01
        merging = _cluster.Merging(self._run, whole, self._occupancy, try_neighbours)
        if self._is_calm:
            merging.narrow(False, _LARGE)
        workers.alone().spans("merging", merging.add_owners, whole, _CLUSTERS_PER_STEP)
        # Clusters of several reads draw most of the rest; what they leave gets a second table.
        if several:
            self._search(merging, 0, several, several, workers)
        if left := int(np.count_nonzero(merging.parents[several:] == _cluster.NO_CLUSTER)):
            self._search(merging, several, self._count, left, workers)
        parents, outcomes = merging.parents, merging.outcomes
        del merging
        self.joined = int(np.count_nonzero(parents != _cluster.NO_CLUSTER))
        large_joined = np.count_nonzero(parents[: self._large] != _cluster.NO_CLUSTER)
        any_held = (outcomes & _cluster.MERGE_OTHER).any()
        self.settled_the_large = bool(200 * large_joined <= self._large and not any_held)
        _regroup(self._run, parents, outcomes, workers)

    def _search(
        self, merging: _cluster.Merging, first: int, stop: int, targets: int, workers: Workers
    ) -> None:
        """Enter the unlinked clusters of [first, stop) in a table, for those from `first` on."""
        plan = plan_seeds(self._length, self._noise, targets, self._reads, self._least_hits)
        merging.new_seeds(first, stop, plan.rows, plan.k, plan.thinning, self.turn)
        seeds = (self._length >> plan.thinning) + 2
        list_seeds = partial(merging.list_seeds, most=3 * seeds)
        bounds = even_bounds(first, stop, (1 << 16) // seeds)
        for entries in workers.stream("merging", list_seeds, bounds):
            merging.add_seeds(entries)
        is_early = self.turn <= self._is_noisy
        if is_early and not self.profile.twins and self._has_twins(merging, first):
            self.profile = self.profile._replace(twins=True)
            self._run.adapt(self.profile)
        if self.turn == 0 and first == 0 and not (self.profile.twins or self._is_noisy):
            self._narrow(merging)
        checks = 60 if self.profile.twins or self._is_noisy else plan.checks
        step = int(8e6 / (self._length * checks + 8 * seeds))
        step = min(step, max(256, (self._count - first) // 16))
        workers.spans("merging", merging.find_merges, self._count, step, first)

    def _narrow(self, merging: _cluster.Merging) -> None:
        """Spare the first round the searches that a sample shows to be in vain."""
        step = self._count // _TWIN_SAMPLE + 1
        merging.find_merges(0, self._count, step)
        if (merging.outcomes[::step] & _cluster.MERGE_REVCOMP).any():
            return
        # Strays that agree on an index are a small share of their strand's reads.
        settled = max(_LARGE, int(self._run.clusters["size"][0]) // 7)
        merged = merging.parents[::step] != _cluster.NO_CLUSTER
        if (self._run.clusters["support"][::step][merged] >= settled).any():
            settled = _cluster.NO_CLUSTER
        merging.narrow(True, settled)

    def _has_twins(self, merging: _cluster.Merging, start: int) -> bool:
        """Whether some large clusters are twins, or many small ones link across far indices."""
        sizes = self._run.clusters["size"]
        odd_reads = 0
        for first, stop in (start, self._several), (max(start, self._several), self._whole):
            step = (stop - first) // _TWIN_SAMPLE + 1
            sample = slice(first, stop, step)
            parents, outcomes = merging.parents[sample], merging.outcomes[sample]
            before = parents.copy(), outcomes.copy()
            merging.find_merges(first, stop, step)
            twins = np.count_nonzero(outcomes[sizes[sample] > 1] & _cluster.MERGE_TWIN)
            unmerged = np.count_nonzero(parents == _cluster.NO_CLUSTER)
            is_odd = outcomes & (_cluster.MERGE_TWIN | _cluster.MERGE_ODD) != 0
            odd_reads += step * int(sizes[sample][is_odd].sum())
            parents[:], outcomes[:] = before
            if twins > 1 + 0.02 * unmerged:
                return True
        return odd_reads > 5 + 0.1 * int(sizes[: self._whole].sum(dtype=np.int64))
