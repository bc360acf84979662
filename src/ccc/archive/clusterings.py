"""Clustering an archive's reads, when neither its length nor its index is known."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ccc import seqio
from ccc._runtime.workers import Workers
from ccc.archive import lengths
from ccc.archive.candidates import Candidates
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.clustering import reading
from ccc.clustering.inspection.findings import find_pools
from ccc.clustering.pipeline import Clustered
from ccc.errors import InputError
from ccc.layout import Layout
from ccc.seqio import Input
from ccc.seqio.batch import Batch

# The true index is not known until the description is read. Whitened data follows it, so a longer
# prefix tells strands apart as well, and also those of two archives.
_PREFIX_LENGTH = 20
_SAMPLE_READS = 20_000
_SAMPLED_STRANDS = 32
_MAX_MISFITS = 3


class Clusterings:
    def __init__(
        self,
        reads: Input,
        primers: tuple[str, str] | None,
        workers: Workers,
    ) -> None:
        findings = find_pools(reads, primers)
        self._trimming = findings.trimming(findings.pools[0])
        primers = self._trimming.primers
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

    def at_likely_lengths(self, length: int | None) -> Iterator[Clustered]:
        """Cluster at one length after another, until the strands show an archive's tag."""
        for guesses in [[length]] if length else self._guesses():
            found = None
            for guess in guesses if self._reads.is_small else guesses[:_MAX_MISFITS]:
                if not self._reads.is_spent and (found := self._clustered(guess)):
                    break
            if found is None:
                continue
            right = next((guess for guess in guesses if _shows_tag(found, guess)), None)
            if right not in (None, found.layout.length) and not self._reads.is_spent:
                found = self._clustered(right) or found
            yield found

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

    def _clustered(self, length: int) -> Clustered | None:
        """None if hardly any read fits the length."""
        reads: Iterable[Batch] = self._reads
        if not self._primers_a_read and self._cycles and self._cycles > length:
            # The sequencer read on past the strand, and no primer marks where.
            reads = (replace(each, lengths=np.minimum(each.lengths, length)) for each in reads)
        try:
            source = seqio.Input.of(reads, self._workers)
            return Clustered(
                source,
                Layout(length, 0, _PREFIX_LENGTH, self._primers),
                self._trimming,
                self._workers,
            )
        except InputError:
            if self._reads.is_broken:
                raise
            return None


def _shows_tag(found: Clustered, length: int) -> bool:
    largest = np.argsort(found.sizes, kind="stable")[-_SAMPLED_STRANDS:]
    is_own = length == found.layout.length
    strands = found.strands[largest] if is_own else found.at_length(largest, length)[0]
    return Candidates(strands, length).tagged() > 0
