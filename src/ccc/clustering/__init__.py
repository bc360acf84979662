"""From a sequencer's reads to strands: bucket by index, group, merge the strays, and vote."""

from dataclasses import replace
from typing import Any

from ccc import seqio
from ccc._runtime.checks import integer
from ccc._runtime.workers import Progress, Workers
from ccc.clustering.inspection.given import checked_given
from ccc.clustering.inspection.planning import plan_run
from ccc.clustering.pipeline import Misfit
from ccc.clustering.resources import Resources, Workdir
from ccc.errors import InputError, ParameterError
from ccc.layout import Layout
from ccc.results import Clustering

__all__ = ["cluster"]

MAX_ALTERNATIVES = 256


def cluster(
    source: seqio.Source,
    layout: Layout | None = None,
    *,
    length: int | None = None,
    index_start: int | None = None,
    index_length: int | None = None,
    primers: tuple[str, str] | None = None,
    alternatives: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    memory: int | str | None = None,
    workdir: Workdir = None,
    client: Any = None,
) -> Clustering:
    """Sort a sequencer's reads into strands, and return a `Clustering` with each one's consensus.

    What is not given is told from the reads, and the result's `report.layout` has it. What is given
    is checked against them.

    Args:
        source: A file, a folder, "-" for standard input, several of those, or an iterable of reads.
        layout: The pool's `Layout`. Primers select their pool from a run of several.
        length, index_start, index_length, primers: Any parts of a layout, in place of a whole one.
            An index whose length alone is given is at the start.
        alternatives: Also give up to this many next likeliest readings of each doubtful strand.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
        memory: Work on disk, within this much memory: bytes, or text such as "2G"; 300M or more.
            The result's arrays are then backed by temporary files, which go with them.
        workdir: The folder for that; by default the system's. Alone, it means memory="2G".
        client: A Dask `distributed.Client`, or a scheduler's address, to do that work. Every worker
            must see `workdir`, and keeps within `memory`.
    Raises:
        InputError: A file is bad, or the reads contradict the layout or do not tell it.
        ParameterError: An argument is out of range.
        MemoryError: The reads do not fit in memory, and `memory` is not given.
        ResourceError: The work folder, the scheduler or a worker cannot be used.

    >>> import ccc
    >>> strands = ccc.archive.encode(b"hello", strands=16)
    >>> reads = ccc.simulate(strands, coverage=10, even=True, forward_only=True)
    >>> found = ccc.cluster(reads)
    >>> ccc.to_dna(found.strands, found.report.layout.length) == strands
    True
    """
    parts = length, index_start, index_length, primers
    if layout is not None:
        if not isinstance(layout, Layout):
            raise ParameterError(f"layout must be a ccc.Layout, not {type(layout).__name__}")
        if any(part is not None for part in parts):
            raise ParameterError("give either a layout or some of its parts, not both")
        parts = layout.length, layout.index_start, layout.index_length, layout.primers
    given = checked_given(*parts)
    alternatives = integer("alternatives", alternatives, 0, MAX_ALTERNATIVES)
    workers = Workers.checked(threads, progress)
    resources = Resources.checked(memory, workdir, client)
    with resources.clusterer(keeps_reads=False) as clusterer:
        reads = seqio.Input.of(source, workers, resources.memory)
        plan = plan_run(reads, given)
        settled = replace(plan.layout, strands=layout.strands) if layout else plan.layout
        trimming, remarks = plan.trimming, plan.remarks
        # The sample's memory is of better use to the run.
        del plan
        try:
            clustered = clusterer(reads, settled, trimming, workers)
        except Misfit as misfit:
            raise InputError(f"{misfit}: {remarks.looks}") from None
        return clustered.finish(alternatives, remarks)
