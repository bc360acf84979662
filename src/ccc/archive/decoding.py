"""From reads to the file, with nothing else known about the archive."""

from collections.abc import Iterator
from dataclasses import replace

from ccc import seqio
from ccc._checks import integer
from ccc._parallel import Progress, thread_count
from ccc.archive.assembly import Recovery, assemble
from ccc.archive.candidates import Candidates
from ccc.archive.replay import Replay
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.clustering import cluster, likely_lengths
from ccc.errors import DecodeError, InputError
from ccc.layout import Layout, checked_primers

# The true index is not known until the description is read. Whitened data follows it, so a longer
# prefix tells strands apart as well, and also those of two archives.
_PREFIX_LENGTH = 20
_ALTERNATIVES = 32


def decode(
    source: seqio.Source,
    *,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> bytes:
    """Return the exact file that reads or oligos hold, or raise `DecodeError`."""
    return recover(source, primers=primers, length=length, threads=threads, progress=progress).data


def recover(
    source: seqio.Source,
    *,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Recovery:
    """Like `decode`, and also tell how much margin was left."""
    primers, threads = checked_primers(primers), thread_count(threads)
    if length is not None:
        length = integer("length", length, MIN_LENGTH, MAX_LENGTH)
    reads = Replay(source, progress)
    if not reads.sample:
        raise InputError("there are no reads")
    failures: list[str] = []
    for layout in _layouts(reads, length, primers):
        found = cluster(
            reads, layout, alternatives=_ALTERNATIVES, threads=threads, progress=progress
        )
        candidates = Candidates(found, layout.length)
        shapes, refusals = candidates.archives()
        for selection in candidates.select(shapes):
            try:
                recovery = assemble(selection, threads, progress)
            except DecodeError as error:
                failures.append(str(error))
            else:
                return replace(recovery, report=found.report)
    raise DecodeError(str(failures))


def _layouts(
    reads: Replay, length: int | None, primers: tuple[str, str] | None
) -> Iterator[Layout]:
    for each in [length] if length else likely_lengths(reads.sample, primers):
        yield Layout(each, 0, _PREFIX_LENGTH, primers)
