"""The stages of one run, in order. Decoders stop before the last, to go back to the reads."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, bucketing, claims, lengths, reading, tuning
from ccc.clustering.mates import for_each_read
from ccc.clustering.polishing import Errors, Polishing
from ccc.clustering.rounds import merge_and_polish
from ccc.clustering.summary import Remarks, summarise
from ccc.clustering.survey import Profile
from ccc.errors import InputError
from ccc.layout import Layout
from ccc.results import Clustering, Status


class Misfit(InputError):
    """So little of a run became strands that it may be an accident."""

    @classmethod
    def of(
        cls, source: seqio.Input, layout: Layout, reads: reading.Reads, foreign: int
    ) -> "Misfit":
        if 2 * foreign > reads.record_count:
            return cls(f"{source.prefix}the reads are pieces of a genome, not of a pool")
        return cls(f"{source.prefix}hardly any read fits a strand of {layout.length:,} nt")


def hardly_any_fit(reads: reading.Reads, fitting: int, foreign: int) -> bool:
    """So many records are `fitting`: in clusters that could be strands."""
    is_marked_out = tuning.MIN_MARKED_READS <= reads.histogram[2].sum() <= 2 * fitting
    is_small = fitting < tuning.MIN_FITTING_SHARE * (reads.count - foreign)
    return not fitting or (is_small and not is_marked_out)


class EveryCluster(NamedTuple):
    """A run's clusters, about the largest first, with those that became no strand."""

    sizes: NDArray[np.uint32]
    export_traces: Callable[
        [NDArray[np.uint32], int, int], tuple[NDArray[np.uint8], NDArray[np.int32]]
    ]
    errors: Errors
    owners: NDArray[np.intp]
    """For each strand, its cluster."""
    revcomp: NDArray[np.bool_]
    """And whether it is that one's reverse complement."""


class Clustered:
    """A run whose clusters have their consensus and their index, and still hold their reads."""

    def __init__(
        self,
        source: seqio.Input,
        layout: Layout,
        trimming: reading.Trimming,
        workers: Workers,
        may_misfit: bool = False,
        settle: Callable[[_cluster.Run, Layout, Profile, Workers], Polishing] = merge_and_polish,
    ) -> None:
        """A decoder whose checks tell strands from accidents passes `may_misfit`.

        It may also know a quicker way to `settle` the groups.
        """
        self.source, self.layout, self._workers = source, layout, workers
        self.trimming = trimming
        self.reads = reads = reading.read_all(source, layout.length, trimming, workers)
        self.run, profile = bucketing.first_groups(reads, layout, workers)
        self.polishing = settle(self.run, layout, profile, workers)
        self.winners = claims.award_indices(self.run, layout, workers)
        reads.notes.extend(self.winners.notes)
        clusters, ids = self.run.clusters, self.winners.ids
        fits = np.isin(self.winners.verdicts["reason"], (Status.KEPT, Status.INDEX_TAKEN))
        fitting, foreign = int(clusters["size"][fits].sum(dtype=np.int64)), self.run.foreign_reads
        self.is_misfit = hardly_any_fit(reads, fitting, foreign)
        self.usual_length = layout.length + (
            lengths.usual_surplus(clusters) if self.is_misfit else 0
        )
        """The length that most of a misfit's clusters have of their own."""
        if self.is_misfit and not may_misfit:
            raise Misfit.of(source, layout, reads, foreign)
        self.cluster_count = len(clusters)
        self.strands = self.winners.strands
        self.sizes = clusters["size"][ids].astype(np.int64)
        self.confidence = 1 - clusters["error_probability"][ids].astype(np.float64)

    def alternatives(
        self, rows: NDArray[np.intp], count: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The next likeliest readings of these strands, and each one's place in `rows`."""
        winners = self.winners
        return self.polishing.alternatives(winners.ids[rows], winners.revcomp[rows], count)

    def at_length(
        self, rows: NDArray[np.intp], length: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
        """These strands at another length, in either orientation, and their confidence."""
        return self.polishing.at_length(self.winners.ids[rows], length)

    def largest_at_length(self, count: int, length: int) -> NDArray[np.uint8]:
        """So many of the largest clusters at another length, be they strands or not."""
        ids = np.arange(min(len(self.run.clusters), count), dtype=np.uint32)
        return self.polishing.at_length(ids, length)[0]

    def every_cluster(self) -> EveryCluster:
        run, errors, winners = self.run, self.polishing.errors, self.winners
        owners = winners.ids.astype(np.intp)
        return EveryCluster(
            run.clusters["size"], run.export_traces, errors, owners, winners.revcomp
        )

    def finish(self, alternatives: int = 0, remarks: Remarks | None = None) -> Clustering:
        """Label the reads. The labels take the reads' own memory, so this comes last."""
        winners, errors = self.winners, self.polishing.errors
        others, others_of = self.polishing.alternatives(winners.ids, winners.revcomp, alternatives)
        rates = self.polishing.rates(winners.ids)
        per_read = claims.label_reads(self.run, self.reads, winners.verdicts, self._workers)
        found = Clustering(*per_read, winners.indices, self.sizes, winners.strands, self.confidence)
        found = for_each_read(found, self.source)
        return replace(
            found,
            alternatives=others if alternatives else None,
            alternative_of=others_of if alternatives else None,
            model=errors.model,
            report=summarise(
                found,
                self.source,
                self.layout,
                self.reads,
                *rates,
                winners.orientation_guessed,
                remarks or Remarks(),
            ),
        )
