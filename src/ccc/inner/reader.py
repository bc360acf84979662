"""Finding a tree code's strands in a run's clusters: by the consensus, and then by a search."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers
from ccc.dna import reverse_complement_rows, unpack_bases
from ccc.inner import _inner
from ccc.inner.clusters import Clusters, Ids, Traces
from ccc.inner.findings import Findings
from ccc.inner.tree import BASES_PER_TASK, END_CHECK_BITS, Tree


class Effort(NamedTuple):
    """How hard to search; see `ccc_search_settings`. A `stop` of 0 is the strand's end."""

    width: int
    min_share: float
    stop: int = 0

    @classmethod
    def of_depth(cls, depth: int) -> "Effort":
        """Keep the paths whose chance is above 2^-depth. Seldom are they more than the width."""
        return cls(max(128, 1 << max(0, depth - 6)), 2.0**-depth)


class Helpers(NamedTuple):
    """Every index's payload, of which some columns are known."""

    symbols: NDArray[np.uint16]
    is_helper: NDArray[np.bool_]


QUICK_DEPTH = 10
QUICK = Effort.of_depth(QUICK_DEPTH)
_TRAINING = Effort.of_depth(13)

_COLUMNS_PER_TASK = 1 << 23
_MAX_CLUSTERS_PER_TASK = 1 << 9

# A consensus that passes the checks by chance has one of about so many errors near its end.
_ERRORS_NEAR_THE_END = 8
# The checks can vouch for a consensus that clustering had no faith in.
_MIN_CONSENSUS_CONFIDENCE = 0.05
# With more reads than this, a failure may mean that they all copy one faulty molecule.
_MAX_READS_WITHOUT_FALLBACK = 2

_TRAINING_CLUSTERS, _MAX_FITS = 64, 3
_TRAINING_ODDS = 10
# Rates that are too high cost a search less than rates that are too low.
_MIN_FIRST_RATES = 0.01, 0.001, 0.001
_PRIOR_ERRORS = 4
# Where few clusters are decoded, those have about so many deviations fewer errors than the rest.
_SELECTION_BIAS = 1.6
_SETTLED_CHANGE = 1.5
# The quick search always tries both orientations; the others, if each has this share.
_MIN_ORIENTATION_SHARE = 0.005
_PRIOR_ORIENTATIONS = 0.1


class Reader:
    """Searches one run's clusters, and learns the run's errors and orientation as it goes."""

    def __init__(self, clusters: Clusters, workers: Workers) -> None:
        self.clusters, self._workers = clusters, workers
        self._factors = np.ones(_inner.ERROR_KINDS, np.float32)
        self._orientations = np.full(2, _PRIOR_ORIENTATIONS)
        self.work = 0
        """The columns that the searches have computed, at some tens of nanoseconds each."""

    @property
    def forward_share(self) -> float:
        """The share of the clusters that hold their strand as it was written."""
        return float(self._orientations[0] / self._orientations.sum())

    def read_consensus(self, tree: Tree) -> Findings:
        """Findings for the clusters whose consensus is a strand, either way round."""
        clusters, findings = self.clusters, Findings(tree, self.clusters.sizes)
        weight = 2.0**tree.check_bits
        escapes = _ERRORS_NEAR_THE_END * weight / 2 ** min(tree.check_bits, END_CHECK_BITS)

        def read(start: int, stop: int) -> NDArray[np.intp]:
            rows, is_reversed = clusters.strands[start:stop], clusters.is_reversed[start:stop]
            indices, symbols = _inner.unspell(tree, rows)
            failed = indices < 0
            turned = reverse_complement_rows(rows[failed], tree.length)
            indices[failed], symbols[failed] = _inner.unspell(tree, turned)
            sure = np.maximum(clusters.confidence[start:stop], _MIN_CONSENSUS_CONFIDENCE)
            others = np.where(indices >= 0, escapes * (1 - sure), 1)
            findings.enter(clusters.owners[start:stop], indices, symbols, weight * sure, others)
            return np.bincount((is_reversed ^ failed)[indices >= 0], minlength=2)

        if tree.length == clusters.length:
            step = BASES_PER_TASK // tree.length
            self._orientations += sum(
                self._workers.spans("checking", read, len(clusters.strands), step)
            )
        return findings

    def guess_errors(self, tree: Tree, ids: Ids) -> None:
        """Start from the run's model, and from what these clusters' lengths show."""
        sample = spread(ids, _TRAINING_CLUSTERS)
        counts = self.trial(tree, sample, QUICK._replace(stop=1), count_errors=True)[2]
        expected, bases = counts["expected"].sum(axis=0, dtype=float), counts["bases"].sum()
        if not bases:
            return
        rates = np.array([expected[:-2].sum(), *expected[-2:]]) / float(bases)
        guess = np.maximum(
            _rates_by_length(self.clusters.traces(sample), tree.length), _MIN_FIRST_RATES
        )
        factors = np.maximum(guess / rates, 1 if self.clusters.is_learned else 0)
        self._factors = factors.repeat([_inner.ERROR_KINDS - 2, 1, 1]).astype(np.float32)

    def learn_errors(self, tree: Tree, ids: Ids, helpers: Helpers | None = None) -> None:
        """Fit the rates of errors to those of these clusters that can be decoded."""
        sample, prior = spread(ids, _TRAINING_CLUSTERS), self._factors
        for _ in range(_MAX_FITS if len(sample) else 0):
            _, found, counts = self.trial(tree, sample, _TRAINING, helpers, count_errors=True)
            is_sure = found["best"] > _TRAINING_ODDS * (found["others"] + 1)
            seen, expected = (
                counts[name][is_sure].sum(axis=0, dtype=float) for name in ("seen", "expected")
            )
            each = max(1, seen.sum() / max(1, is_sure.sum()))
            seen *= 1 + _SELECTION_BIAS * (1 - is_sure.mean()) / np.sqrt(each)
            before = self._factors
            fitted = (seen + _PRIOR_ERRORS) / (expected + _PRIOR_ERRORS / prior)
            self._factors = fitted.astype(np.float32)
            change = self._factors / before
            debug("%d of %d clusters teach the factors %s", is_sure.sum(), len(sample), fitted)
            if max(change.max(), 1 / change.min()) < _SETTLED_CHANGE:
                break

    def search(
        self, findings: Findings, ids: Ids, effort: Effort, helpers: Helpers | None = None
    ) -> None:
        """Improve the findings of these clusters from their reads."""
        self._enter(findings, ids, *self.trial(findings.tree, ids, effort, helpers)[:2])

    def search_consensus(
        self, findings: Findings, effort: Effort, helpers: Helpers | None = None
    ) -> None:
        """Take the consensus of each deep cluster that is not settled for a single read."""
        clusters, tree = self.clusters, findings.tree
        is_deep = clusters.sizes > _MAX_READS_WITHOUT_FALLBACK
        rows = np.flatnonzero((is_deep & ~findings.is_settled())[clusters.owners])
        ids = clusters.owners[rows]

        def search(start: int, stop: int) -> tuple[NDArray[Any], ...]:
            strands, turn = (
                clusters.strands[rows[start:stop]],
                clusters.is_reversed[rows[start:stop]],
            )
            strands[turn] = reverse_complement_rows(strands[turn], clusters.length)
            spans = np.tile(np.array([clusters.length, 0, 0], np.int32), (stop - start, 1, 1))
            symbols = unpack_bases(strands, clusters.length)[:, None]
            return self._search(tree, effort, (symbols, spans), helpers, False)

        if len(ids):
            self._enter(findings, ids, *self._run(search, len(ids), tree, effort)[:2])

    def trial(
        self,
        tree: Tree,
        ids: Ids,
        effort: Effort,
        helpers: Helpers | None = None,
        count_errors: bool = False,
    ) -> tuple[NDArray[Any], ...]:
        """Each cluster's best strand, its `FINDING`, and its `ERROR_COUNTS`."""

        def search(start: int, stop: int) -> tuple[NDArray[Any], ...]:
            traces = self.clusters.traces(ids[start:stop])
            return self._search(tree, effort, traces, helpers, count_errors)

        return self._run(search, len(ids), tree, effort)

    def _run(
        self,
        search: Callable[[int, int], tuple[NDArray[Any], ...]],
        count: int,
        tree: Tree,
        effort: Effort,
    ) -> tuple[NDArray[Any], ...]:
        step = min(_COLUMNS_PER_TASK // (effort.width * tree.length), _MAX_CLUSTERS_PER_TASK)
        parts = self._workers.spans("searching", search, count, step) or [search(0, 0)]
        rows, found, counts = map(np.concatenate, zip(*parts, strict=True))
        self.work += int(found["work"].sum())
        return rows, found, counts

    def _search(
        self,
        tree: Tree,
        effort: Effort,
        traces: Traces,
        helpers: Helpers | None,
        count_errors: bool,
    ) -> tuple[NDArray[Any], ...]:
        forward = self.forward_share
        likely = min(max(forward, _MIN_ORIENTATION_SHARE), 1 - _MIN_ORIENTATION_SHARE)
        forward = likely if likely == forward or effort == QUICK else round(forward)
        model = self.clusters.model._packed
        return _inner.search(
            tree, effort, model, self._factors, forward, *traces, helpers, count_errors
        )

    def _enter(
        self, findings: Findings, ids: Ids, rows: NDArray[np.uint8], found: NDArray[Any]
    ) -> None:
        def enter(start: int, stop: int) -> None:
            some, part = ids[start:stop], found[start:stop]
            messages = _inner.unspell(findings.tree, rows[start:stop])
            findings.is_searched[findings.enter(some, *messages, part["best"], part["others"])] = (
                True
            )

        self._workers.spans(None, enter, len(ids), BASES_PER_TASK // findings.tree.length)
        findings.work[ids] = found["work"]
        is_sure = found["best"] > _TRAINING_ODDS * (found["others"] + 1)
        self._orientations += np.bincount(found["reversed"][is_sure], minlength=2)
        debug("a search of %d clusters is sure of %d", len(ids), is_sure.sum())


def spread(ids: Ids, count: int) -> Ids:
    """At most so many, evenly spaced."""
    return ids[:: -(-len(ids) // count) or 1]


def _rates_by_length(traces: Traces, length: int) -> tuple[float, float, float]:
    """Gaps spread the reads' lengths and shift their mean; as many substitutions are assumed."""
    sizes = traces[1][:, :, 0].ravel()
    lost = length - sizes[6 * np.abs(sizes - length) <= length]
    if not len(lost):
        return 0, 0, 0
    net = float(lost.mean()) / length
    gaps = max(float(lost.var()) / length, abs(net))
    return gaps, (gaps - net) / 2, (gaps + net) / 2
