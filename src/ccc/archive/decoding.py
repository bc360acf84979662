"""From reads to the file, with nothing else known about the archive."""

from collections.abc import Iterator

from ccc import seqio
from ccc._checks import integer
from ccc._parallel import Progress, thread_count
from ccc.archive.assembly import Recovery
from ccc.archive.replay import Replay
from ccc.archive.search import Search
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.errors import InputError
from ccc.layout import Layout, checked_primers
from ccc.results import Clustering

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
    search = Search(threads, progress)
    for found, layout in _clusterings(reads, length, primers, threads, progress):
        if recovery := search.attempt(found, layout.length):
            return recovery
    raise search.failure("")


def _clusterings(
    reads: Replay,
    length: int | None,
    primers: tuple[str, str] | None,
    threads: int,
    progress: Progress | None,
) -> Iterator[tuple[Clustering, Layout]]:
    # Imported here because encoding has no use for it.
    from ccc.clustering import cluster, likely_lengths

    for each in [length] if length else likely_lengths(reads.sample, primers):
        layout = Layout(each, 0, _PREFIX_LENGTH, primers)
        yield (
            cluster(reads, layout, alternatives=_ALTERNATIVES, threads=threads, progress=progress),
            layout,
        )
