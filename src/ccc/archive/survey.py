"""What a sample says about how to cluster the reads."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ccc.archive import lengths
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.batch import Batch


class Survey:
    def __init__(self, sample: list[Batch], primers: tuple[str, str] | None) -> None:
        # Imported here because encoding has no use for it.
        from ccc.clustering import reading, survey

        self._sample, self.primers = sample, primers
        census = reading.census_of(sample, primers)
        self._primers_a_read = survey.primers_expected(census)
        self._counts = census[self._primers_a_read :].sum(axis=0)
        # A read that shows both primers is whole, wherever the sequencer stopped.
        self._cycles = lengths.cycle_count(sample) if self._primers_a_read < 2 else None

    def likely_lengths(self) -> list[list[int]]:
        """For each archive that there may be, the lengths to try."""
        peaks = lengths.peak_lengths(self._counts)
        molecule = self._cycles and lengths.overlap_length(self._sample, self._cycles)
        if not molecule:
            return peaks
        # Reads that show one primer may begin with it, or begin at the strand and run into it.
        guesses = [molecule]
        if self._primers_a_read and [molecule] not in peaks:
            guesses.insert(0, molecule - len("".join(self.primers or ())))
        guesses = [guess for guess in guesses if MIN_LENGTH <= guess <= MAX_LENGTH]
        return [guesses, *(peak for peak in peaks if peak[0] not in guesses)]

    def trimmed(self, reads: Iterable[Batch], length: int) -> Iterator[Batch]:
        """The reads, without what the sequencer read past the strand if no primer marks that."""
        runs_on = not self._primers_a_read and self._cycles is not None and self._cycles > length
        for batch in reads:
            yield replace(batch, lengths=np.minimum(batch.lengths, length)) if runs_on else batch

    def advice(self, length: int | None) -> str:
        """What the reads look like and what to check, for when they show no archive."""
        if not self._counts.any():
            return "the sequences are not DNA"
        typical = f"the commonest length is {self._counts.argmax():,} nt"
        check = "check the length, and " if length else ""
        if self.primers is None:
            return f"{typical}; {check}give the primers if the reads carry any"
        if not self._primers_a_read:
            return f"{typical}, and few reads show a primer; {check}check the primers"
        return f"{typical} without the primers; {check}check that they are an archive's reads"
