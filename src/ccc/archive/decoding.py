"""From reads to the file, with nothing else known about the archive."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ccc import seqio
from ccc._runtime.checks import integer
from ccc._runtime.workers import Progress, Workers
from ccc.archive.assembly import Recovery
from ccc.archive.candidates import Candidates
from ccc.archive.search import Search
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.archive.verbatim import verbatim_strands
from ccc.errors import DecodeError, InputError
from ccc.layout import checked_primers
from ccc.seqio import Input

if TYPE_CHECKING:
    from ccc.clustering.resources import Clusterer


def decode(
    source: seqio.Source,
    *,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    memory: int | str | None = None,
    workdir: str | os.PathLike[str] | None = None,
    client: Any = None,
) -> bytes:
    """Return the file that an archive's reads or oligos hold, checked against its SHA-256.

    Args:
        source: A file, a folder, "-" for standard input, several of those, or an iterable of reads.
        primers: (left, right) as they stand in the oligo. They select one file from a run of
            several; by default they are told from the reads.
        length: Bases in a strand, without primers. By default it is told from the reads.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
        memory, workdir, client: Cluster on disk, or on many machines, as `ccc.cluster` does.
    Raises:
        DecodeError: Too few strands were found; the message says how many are needed.
        InputError: A file is bad, or there are no reads.
        ParameterError: An argument is out of range.
        MemoryError: The reads do not fit in memory, or the archive's strands not in `memory`.
        ResourceError: The work folder, the scheduler or a worker cannot be used.

    >>> import ccc
    >>> ccc.archive.decode(ccc.archive.encode(b"hello", strands=16)[3:])
    b'hello'
    """
    return recover(
        source,
        primers=primers,
        length=length,
        threads=threads,
        progress=progress,
        memory=memory,
        workdir=workdir,
        client=client,
    ).data


def recover(
    source: seqio.Source,
    *,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    memory: int | str | None = None,
    workdir: str | os.PathLike[str] | None = None,
    client: Any = None,
) -> Recovery:
    """Return the file as `decode` does, in a `Recovery` that also tells the margin left.

    Args:
        source, primers, length, threads, progress, memory, workdir, client: As for `decode`.
    Raises:
        DecodeError, InputError, ParameterError, MemoryError, ResourceError: As for `decode`.

    >>> import ccc
    >>> ccc.archive.recover(ccc.archive.encode(b"hello", strands=16)).data
    b'hello'
    """
    primers, workers = checked_primers(primers), Workers.checked(threads, progress)
    if length is not None:
        length = integer("length", length, MIN_LENGTH, MAX_LENGTH)
    # Imported here because encoding has no use for the clustering.
    from ccc.clustering.resources import Resources

    resources = Resources.checked(memory, workdir, client)
    with resources.clusterer() as clusterer:
        reads = Input(source, workers, resources.memory)
        return _recover(reads, primers, length, workers, clusterer, resources.memory)


def _recover(
    reads: Input,
    primers: tuple[str, str] | None,
    length: int | None,
    workers: Workers,
    clusterer: "Clusterer",
    memory: int | None,
) -> Recovery:
    if not reads.sample(1):
        raise InputError("there are no reads")
    search = Search(workers)
    oligos = verbatim_strands(reads, primers, length, memory)
    if oligos is not None and (recovery := search.attempt(oligos)):
        return recovery
    del oligos

    from ccc.archive.clusterings import Clusterings

    clusterings = Clusterings(reads, primers, length, workers, clusterer, memory)
    for found in clusterings:
        recovery = None
        if not found.is_misfit:
            recovery = search.attempt(Candidates(found.strands, found.layout.length, found), found)
        if not recovery and (shape := search.sight(found, length)):
            found = clusterings.confirm(found, shape.length)
            recovery = search.search(shape, found)
        if recovery:
            return replace(recovery, report=clusterings.report(found, search.is_reversed))
        del found
    reason = search.failure() or f"found 0 strands of an archive: {clusterings.cause()}"
    raise DecodeError(". ".join([reads.prefix + reason, *(note[:-1] for note in reads.notes)]))
