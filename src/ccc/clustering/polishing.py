"""Learning the run's errors, and giving each cluster its consensus."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, tuning
from ccc.dna import pack_bases, reverse_complement_codes
from ccc.polishing.error_model import (
    ErrorModel,
    Rates,
    default_model,
    empty_tally,
    fit_model,
    has_hidden_orientation,
    tally_rates,
)


class Errors(NamedTuple):
    model: ErrorModel
    tally: NDArray[np.int64] | None = None
    """What the model was learned from, if it was."""


def assumed_errors(noise: float) -> Errors:
    rate = min(max(noise, tuning.MIN_ASSUMED_NOISE), tuning.MAX_ASSUMED_NOISE)
    return Errors(default_model(*(share * rate for share in tuning.ASSUMED_ERROR_SHARES)))


class Polishing:
    def __init__(self, run: _cluster.Run, length: int, noise: float, workers: Workers) -> None:
        self._run, self._length, self._workers = run, length, workers
        self._noise = noise
        self.errors = assumed_errors(noise)

    def learn(self, min_reads: int = 0) -> float | None:
        """Fit the model to a sample of the larger clusters, and return their errors per base."""
        ids = self._training_clusters(min_reads, thorough=False)
        if not len(ids):
            return None

        def count(start: int, stop: int) -> NDArray[np.int64]:
            tally = empty_tally(self._length)
            self._run.tally(self.errors.model._packed, ids[start:stop], tally)
            return tally

        for _ in range(tuning.MAX_FITS):
            tally = np.sum(self._workers.between("learning", count, self._bounds(ids)), axis=0)
            if not tally.any():
                return None
            self.errors = Errors(fit_model(tally, self._length), tally)
            if not has_hidden_orientation(self.errors.model):
                break
            ids = self._training_clusters(min_reads, thorough=True)
        return sum(tally_rates(tally, self._length)[0])

    def polish(self, final: bool) -> None:
        """Polish what has changed. Until the end, one or two whole reads are left as they are."""
        flags, sizes = self._run.clusters["flags"], self._run.clusters["size"]
        is_whole = flags & _cluster.WHOLE != 0
        worthwhile = sizes >= np.where(is_whole, 1 if final else tuning.MIN_READS_FOR_MAJORITY, 2)
        if final:
            worthwhile |= flags & _cluster.MAY_BE_WHOLE != 0
        ids = np.flatnonzero(worthwhile & (flags & _cluster.STALE != 0)).astype(np.uint32)

        def make(start: int, stop: int) -> None:
            self._run.make_strands(self.errors.model._packed, ids[start:stop], not final)

        self._workers.between("consensus", make, self._bounds(ids))

    def alternatives(
        self, ids: NDArray[np.uint32], revcomp: NDArray[np.bool_], count: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Other readings of those of the clusters that are in doubt, and whose each is."""
        error_probability = self._run.clusters["error_probability"][ids if count else ids[:0]]
        rows = np.flatnonzero(
            (error_probability > tuning.MIN_ERROR_FOR_ALTERNATIVES)
            & (error_probability < tuning.MAX_ERROR_FOR_ALTERNATIVES)
        )
        doubtful = ids[rows]

        def find(start: int, stop: int) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
            model = self.errors.model._packed
            strands, found = self._run.other_strands(model, doubtful[start:stop], count)
            flipped = revcomp[rows[start:stop]]
            strands[flipped] = reverse_complement_codes(strands[flipped])
            others = strands[np.arange(count) < found[:, None]]
            return pack_bases(others), np.repeat(rows[start:stop], found)

        parts = self._workers.between(
            "consensus", find, self._bounds(doubtful, 1 + count // tuning.ALTERNATIVES_PER_POLISH)
        )
        parts.append((pack_bases(np.empty((0, self._length), np.uint8)), rows[:0]))
        return np.concatenate([part[0] for part in parts]), np.concatenate(
            [part[1] for part in parts]
        )

    def at_length(
        self, ids: NDArray[np.uint32], length: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
        """The clusters' consensus at another length, as packed rows, and its confidence."""
        rows, confidence = np.empty((len(ids), (length + 3) // 4), np.uint8), np.empty(len(ids))

        def find(start: int, stop: int) -> None:
            model, some = self.errors.model._packed, slice(start, stop)
            strands, confidence[some] = self._run.strands_at(model, ids[some], length)
            rows[some] = pack_bases(strands)

        self._workers.between("consensus", find, self._bounds(ids))
        return rows, confidence

    def rates(self, ids: NDArray[np.uint32]) -> tuple[Rates | None, tuple[Rates, ...]]:
        """The run's error rates, if they were learned, and those at each position.

        The training reads are too few for a smooth curve. Edit distances of many more reads, to
        the sure ones among these strands, give its shape.
        """
        if self.errors.tally is None:
            return None, ()
        overall, by_position = tally_rates(self.errors.tally, self._length)
        clusters = self._run.clusters
        reads = clusters["size"].sum(dtype=np.int64) / self._run.share
        wanted = int(reads) // tuning.READS_PER_CURVE_READ
        wanted = min(max(wanted, tuning.MIN_CURVE_READS), tuning.MAX_CURVE_READS)
        ids = ids[:: len(ids) // wanted + 1]
        ids = ids[clusters["size"][ids] >= tuning.MIN_READS_FOR_MAJORITY]
        ids = ids[clusters["error_probability"][ids] < tuning.MAX_ERROR_FOR_CURVE]
        if not len(ids):
            return overall, by_position
        each = max(wanted // len(ids), _cluster.MAX_TRACES)
        ids = ids[:: max(int(np.minimum(clusters["size"][ids], each).sum()) // wanted, 1)].copy()
        parts = self._workers.between(
            "labelling",
            lambda start, stop: self._run.count_by_position(ids[start:stop], each),
            self._bounds(ids),
        )
        counts = np.sum(parts, axis=0)
        if not counts[:, 0].all():
            return overall, by_position
        curve = counts[:, 1:] / counts[:, :1]
        means = curve.mean(axis=0)
        curve *= np.divide(overall, means, out=np.zeros(len(means)), where=means > 0)
        return overall, tuple((sub, ins, dele) for sub, ins, dele in curve.tolist())

    def _training_clusters(self, min_reads: int, thorough: bool) -> NDArray[np.uint32]:
        """Clusters spread over the larger half."""
        sizes = self._run.clusters["size"]
        reads = int(sizes.sum(dtype=np.int64))
        ids = np.flatnonzero(sizes >= tuning.MIN_READS_FOR_MAJORITY)
        if not len(ids):
            return ids.astype(np.uint32)
        typical = np.sort(sizes[ids])[len(ids) // 2]
        enough = tuning.TRAINING_SIZE + tuning.TRAINING_SIZE_PER_NOISE * self._noise
        ids = ids[sizes[ids] >= min(typical, enough)]
        wanted = int(reads / self._run.share) // tuning.READS_PER_TRAINING_READ
        wanted = min(max(wanted, tuning.MIN_TRAINING_READS, min_reads), tuning.MAX_TRAINING_READS)
        is_noisy = tuning.noise_level(self._noise) == tuning.NoiseLevel.NOISY
        if thorough:
            wanted *= tuning.TRAINING_FACTOR_IF_HIDDEN
        elif is_noisy and not self._run.profile.copies:
            wanted = min(wanted * tuning.TRAINING_FACTOR_IF_NOISY, tuning.MAX_TRAINING_READS)
        wanted = wanted * tuning.TYPICAL_LENGTH // max(self._length, tuning.TYPICAL_LENGTH)
        step = int(np.minimum(sizes[ids], _cluster.MAX_TRACES).sum()) // wanted + 1
        return ids[::step].astype(np.uint32)

    def _bounds(self, ids: NDArray[np.uint32], effort: int = 1) -> list[int]:
        """Cut a list of clusters into tasks of a small fraction of a second."""
        if not len(ids):
            return [0]
        sizes = self._run.clusters["size"][ids]
        each = np.minimum(sizes, _cluster.MAX_TRACES) + sizes // tuning.REVIEWED_READS_PER_WORK
        work = np.cumsum(each + tuning.POLISH_WORK_PER_CLUSTER, dtype=np.int64)
        cost = effort * (1 + tuning.POLISH_WORK_PER_NOISE_SQUARED * self._noise**2)
        # The band widens with the square root of the length.
        cost *= max(self._length / tuning.TYPICAL_LENGTH, 1) ** 1.5
        step = max(int(work[-1]) // tuning.MIN_TASKS, tuning.MIN_ITEMS_PER_TASK)
        step = max(1, min(int(tuning.POLISH_WORK_PER_TASK / cost), step))
        cuts = np.searchsorted(work, np.arange(step, work[-1], step))
        return sorted({0, *cuts.tolist(), len(ids)})
