"""The stages of a run whose reads lie on disk, in order. It stands in for `pipeline.Clustered`."""

import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.memory import rows_of
from ccc._runtime.workers import Workers
from ccc.clustering import _cluster, reading, tuning
from ccc.clustering.partition import awarding, labelling, packing, parcels, shards
from ccc.clustering.partition.budget import Budget, cluster_weight
from ccc.clustering.partition.columns import Column
from ccc.clustering.partition.folder import Folder, Span
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.pipeline import EveryCluster, Misfit, hardly_any_fit
from ccc.clustering.polishing import Polishing
from ccc.clustering.summary import Remarks, summarise
from ccc.layout import Layout
from ccc.polishing.error_model import Rates
from ccc.results import Clustering


class Partitioned:
    """A run whose clusters have their consensus and their index, and still hold their reads."""

    def __init__(
        self,
        runner: Runner,
        parent: Folder,
        budget: Budget,
        keeps_reads: bool,
        source: seqio.Input,
        layout: Layout,
        trimming: reading.Trimming,
        workers: Workers,
        may_misfit: bool = False,
    ) -> None:
        self.source, self.layout, self.trimming, self._runner = source, layout, trimming, runner
        workers = workers._replace(threads=budget.threads(workers.threads))
        self._job = job = Job(parent.new(), budget, layout, workers, keeps_reads)
        # A decoder may try one layout after another.
        weakref.finalize(self, job.folder.discard)
        packed = packing.pack(runner, job, source, trimming)
        self.reads = packed.reads
        self.reads.notes += reading.notes_on(self.reads)
        self._settled = shards.settle(runner, job, packed, bool(source.joined_pairs))
        self._known, _, described = self._settled
        foreign = packed.dealt - sum(each.records for each in described)
        self.is_misfit = hardly_any_fit(
            self.reads, sum(each.fitting for each in described), foreign
        )
        surplus = median_low(each.surplus for each in described) if self.is_misfit else 0
        self.usual_length = layout.length + surplus
        if self.is_misfit and not may_misfit:
            raise Misfit.of(source, layout, self.reads, foreign)
        self.cluster_count = sum(each.clusters for each in described)
        self._awards = awarding.award(runner, job, described)
        self.reads.notes += self._awards.notes
        self._collect_winners()

    def _collect_winners(self) -> None:
        folder, sample = self._job.folder, [np.empty(0, awarding.PLACE)]
        step = awarding.sampling_step(self._known)
        types = np.int64, np.int64, np.int64, np.float64, awarding.PLACE
        with ExitStack() as files:
            columns = [Column(files, folder, dtype) for dtype in types]
            columns.append(Column(files, folder, np.uint8, (self.layout.length + 3) // 4))
            for name in self._awards.winners:
                won = folder.load(name)
                sample.append(won["place"][won["place"]["id"] % step == 0])
                counts = won["index"], won["size"], won["size"] + won["mates"]
                values = *counts, 1 - won["error"].astype(np.float64), won["place"], won["strand"]
                for column, each in zip(columns, values, strict=True):
                    column.write(each)
                folder.remove([name])
            self._indices, self.sizes, self._reads_per_strand, *rest = (c.array() for c in columns)
            self.confidence, self._places, self.strands = rest
        self._sample = np.concatenate(sample)

    def _loaded(self, places: NDArray[Any]) -> Iterator[tuple[slice, _cluster.Run, Polishing]]:
        """Runs whose clusters are those at these places, as many at a time as fit."""
        job, known = self._job, self._known
        assert known.errors is not None
        weights = tuning.WEIGHT_PER_PARCEL_BYTE * places["bytes"].astype(np.int64)
        weights += cluster_weight(self.layout)
        for start, stop in pairwise(parcels.bounds(weights, job.budget.buffer)):
            some = places[["shard", "start", "bytes"]][start:stop].tolist()
            spans = [Span(f"final.{shard}", *span) for shard, *span in some]
            run = parcels.load_parcels(job, known, spans).run
            quiet = Workers(job.workers.threads)
            polishing = Polishing(run, self.layout.length, run.noise, quiet)
            polishing.errors = known.errors
            yield slice(start, stop), run, polishing

    def alternatives(
        self, rows: NDArray[np.intp], count: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The next likeliest readings of these strands, and each one's place in `rows`."""
        return self._alternatives(self._places[rows], count)

    def _alternatives(
        self, places: NDArray[Any], count: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        others, whose = [self.strands[:0]], [np.empty(0, np.int64)]
        for some, run, polishing in self._loaded(places):
            found = polishing.alternatives(_all_of(run), places["revcomp"][some], count)
            others.append(found[0])
            whose.append(found[1] + some.start)
        return np.concatenate(others), np.concatenate(whose)

    def at_length(
        self, rows: NDArray[np.intp], length: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
        """These strands at another length, in either orientation, and their confidence."""
        return self._at_length(self._places[rows], length)

    def largest_at_length(self, count: int, length: int) -> NDArray[np.uint8]:
        """So many of the shards' largest clusters at another length, be they strands or not."""
        shards = range(min(len(self._awards.grants.weights), count))
        each = -(-count // len(shards))
        places = [awarding.places(self._job, shard)[1][:each].copy() for shard in shards]
        return self._at_length(np.concatenate(places), length)[0]

    def _at_length(
        self, places: NDArray[Any], length: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
        strands, confidence = (
            np.empty((len(places), (length + 3) // 4), np.uint8),
            np.empty(len(places)),
        )
        for some, run, polishing in self._loaded(places):
            strands[some], confidence[some] = polishing.at_length(_all_of(run), length)
        return strands, confidence

    def every_cluster(self) -> EveryCluster:
        """This takes about 50 bytes of memory for each cluster."""
        tables = [
            awarding.places(self._job, shard) for shard in range(len(self._awards.grants.weights))
        ]
        firsts = np.cumsum([0, *(len(sizes) for sizes, _ in tables)])
        sizes, places = map(np.concatenate, zip(*tables, strict=True))
        del tables
        order = np.argsort(~sizes, kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        places = places.take(order)

        def export_traces(
            ids: NDArray[np.uint32], most: int, width: int
        ) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
            symbols = np.empty((len(ids), most, width), np.uint8)
            spans = np.empty((len(ids), most, 3), np.int32)
            for some, run, _ in self._loaded(places.take(ids)):
                symbols[some], spans[some] = run.export_traces(_all_of(run), most, width)
            return symbols, spans

        owners, errors = (
            ranks[firsts[self._places["shard"]] + self._places["id"]],
            self._known.errors,
        )
        assert errors is not None
        return EveryCluster(sizes[order], export_traces, errors, owners, self._places["revcomp"])

    def _all_alternatives(self, count: int) -> tuple[NDArray[Any], NDArray[Any]]:
        folder, width = self._job.folder, self.strands.shape[1]
        step = self._job.budget.buffer // (count * self.layout.length) + 1
        with ExitStack() as files:
            others, whose = Column(files, folder, np.uint8, width), Column(files, folder, np.int64)
            for start in range(0, len(self.strands), step):
                some = slice(start, start + step)
                places, doubt = rows_of(self._places, some), 1 - rows_of(self.confidence, some)
                rows = np.flatnonzero(
                    (doubt > tuning.MIN_ERROR_FOR_ALTERNATIVES) & (places["bytes"] > 0)
                )
                found = self._alternatives(places[rows], count)
                others.write(found[0])
                whose.write(start + rows[found[1]])
                self._job.workers.report("polishing", start + len(doubt), len(self.strands))
            return others.array(), whose.array()

    def _rates(self) -> tuple[Rates | None, tuple[Rates, ...]]:
        for _, run, polishing in self._loaded(self._sample):
            run.share = len(run.order) / self.reads.record_count
            return polishing.rates(_all_of(run))
        return None, ()

    def finish(self, alternatives: int = 0, remarks: Remarks | None = None) -> Clustering:
        """Label the reads. That uses up the shards, so it comes last."""
        others, whose = self._all_alternatives(alternatives) if alternatives else (None, None)
        known, awards = self._known, self._awards
        assert known.errors is not None
        rates = self._rates()
        labels, status, revcomp = labelling.label_reads(
            self._runner, self._job, self._settled, awards.grants
        )
        per_strand = self._indices, self._reads_per_strand, self.strands, self.confidence
        found = Clustering(labels, status, revcomp, *per_strand, others, whose, known.errors.model)
        facts = self.source, self.layout, self.reads, *rates, awards.orientation_guessed
        return replace(found, report=summarise(found, *facts, remarks or Remarks()))


def _all_of(run: _cluster.Run) -> NDArray[np.uint32]:
    return np.arange(len(run.clusters), dtype=np.uint32)
