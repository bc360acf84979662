"""Clustering an archive's reads, when neither its length nor its index is known."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.workers import Progress, Workers
from ccc.archive import lengths
from ccc.archive.candidates import Candidates, Selection
from ccc.archive.rescue import rescues
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.clustering import cluster, reading
from ccc.errors import InputError
from ccc.layout import Layout
from ccc.results import Clustering
from ccc.seqio import Input
from ccc.seqio.batch import Batch

# The true index is not known until the description is read. Whitened data follows it, so a longer
# prefix tells strands apart as well, and also those of two archives.
_PREFIX_LENGTH = 20
_SAMPLE_READS = 20_000
_TEACHERS = 200
_SCOUT_STRANDS, _SCOUT_READS = 24, 720
_MAX_MISFITS = 3


class Clusterings:
    def __init__(
        self,
        reads: Input,
        primers: tuple[str, str] | None,
        workers: Workers,
    ) -> None:
        self._reads, self._primers = reads, primers
        self._workers = workers
        self._sample = reads.sample(_SAMPLE_READS)
        histogram = reading.length_histogram(self._sample, reading.Trimming(primers))
        # By the height of each peak, since primers found by chance give lengths of all sorts.
        heights = histogram.max(axis=1)
        self._primers_a_read = next((n for n in (2, 1) if 4 * heights[n] >= heights.max() > 0), 0)
        self._counts = histogram[self._primers_a_read :].sum(axis=0)
        # A read that shows both primers is whole, wherever the sequencer stopped.
        self._cycles = lengths.cycle_count(self._sample) if self._primers_a_read < 2 else None

    def at_likely_lengths(
        self, length: int | None, confirmed: Container[int]
    ) -> Iterator[tuple[int, Clustering]]:
        """Cluster at one length after another. The caller adds the right ones to `confirmed`."""
        for guesses in [[length]] if length else self._guesses():
            scouts: list[Batch] = []
            misfits = 0
            for guess in guesses:
                if self._reads.is_spent:
                    return
                if scouts and not self._show_an_archive(scouts, guess):
                    continue
                if found := self._clustered(self._reads, guess, 0, self._workers.progress):
                    yield guess, found
                    if guess in confirmed or guess == guesses[-1] or self._reads.is_spent:
                        break
                    scouts, found = scouts or self._best_reads(found), None
                elif not self._reads.is_small and (misfits := misfits + 1) == _MAX_MISFITS:
                    break

    def rescue(self, found: Clustering, selection: Selection) -> Iterator[Selection]:
        """Go back to the reads of the strands that fail their check."""

        def again(failing: NDArray[np.intp], length: int, alternatives: int) -> Clustering | None:
            if self._reads.is_spent:
                return None
            # Thin clusters alone would not teach the run's errors.
            teachers = _largest(found, _TEACHERS) if length == selection.shape.length else failing
            reads = self._reads_of(found, np.union1d(failing, teachers))
            return self._clustered(reads, length, alternatives, self._workers.progress)

        return rescues(selection, found, again, self._workers)

    def advice(self, length: int | None) -> str:
        """What the reads look like and what to check, for when they show no archive."""
        if not self._counts.any():
            return "the sequences are not DNA"
        typical = f"the commonest length is {self._counts.argmax():,} nt"
        steps = ["check the length"] if length else []
        if not length and self._reads.is_spent:
            steps.append("give the length, since a stream this long can be tried at only one")
        if self._primers is None:
            steps.append("give the primers if the reads carry any")
        elif self._primers_a_read:
            typical += " without the primers"
        else:
            steps.append("check the primers, which few reads show")
        return f"{typical}; {', and '.join(steps or ['add more reads'])}"

    def _guesses(self) -> list[list[int]]:
        """For each archive that there may be, the lengths to try."""
        peaks = lengths.peak_lengths(self._counts)
        molecule = self._cycles and lengths.overlap_length(self._sample, self._cycles)
        if not molecule:
            return peaks
        # Reads that show one primer may begin with it, or begin at the strand and run into it.
        guesses = [molecule]
        if self._primers_a_read and [molecule] not in peaks:
            guesses.insert(0, molecule - len("".join(self._primers or ())))
        guesses = [guess for guess in guesses if MIN_LENGTH <= guess <= MAX_LENGTH]
        return [guesses, *(peak for peak in peaks if peak[0] not in guesses)]

    def _clustered(
        self, reads: Iterable[Batch], length: int, alternatives: int, progress: Progress | None
    ) -> Clustering | None:
        """None if hardly any read fits the length."""
        if not self._primers_a_read and self._cycles and self._cycles > length:
            # The sequencer read on past the strand, and no primer marks where.
            reads = (replace(each, lengths=np.minimum(each.lengths, length)) for each in reads)
        layout = Layout(length, 0, _PREFIX_LENGTH, self._primers)
        try:
            return cluster(
                reads,
                layout,
                alternatives=alternatives,
                threads=self._workers.threads,
                progress=progress,
            )
        except InputError:
            if self._reads.is_broken:
                raise
            return None

    def _best_reads(self, found: Clustering) -> list[Batch]:
        """Reads of the largest clusters, on which other lengths can be tried at little cost."""
        texts: list[str] = []
        for batch in self._reads_of(found, _largest(found, _SCOUT_STRANDS)):
            texts += seqio.sequences([batch])
            if len(texts) >= _SCOUT_READS:
                break
        return list(seqio.batches(texts[:_SCOUT_READS]))

    def _reads_of(self, found: Clustering, strands: NDArray[np.intp]) -> Iterator[Batch]:
        indices, done = found.indices[strands], 0
        for batch in self._reads:
            labels = found.labels[done : done + len(batch)]
            done += len(batch)
            rows = indices.take(np.searchsorted(indices, labels), mode="clip") == labels
            if rows.any():
                yield batch[rows]

    def _show_an_archive(self, reads: list[Batch], length: int) -> bool:
        found = self._clustered(reads, length, 0, None)
        return found is not None and Candidates(found.strands, length).tagged() > 0


def _largest(found: Clustering, count: int) -> NDArray[np.intp]:
    return np.sort(np.argsort(found.sizes, kind="stable")[-count:])
