"""From a sequencer's reads to strands: bucket by index, group, merge the strays, and vote."""

from ccc import seqio
from ccc._runtime.checks import integer
from ccc._runtime.workers import Progress, Workers
from ccc.clustering.pipeline import Clustered
from ccc.errors import ParameterError
from ccc.layout import Layout
from ccc.results import Clustering

__all__ = ["cluster"]

MAX_ALTERNATIVES = 256


def cluster(
    source: seqio.Source,
    layout: Layout,
    *,
    alternatives: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Clustering:
    """Sort a sequencer's reads into strands, and return a `Clustering` with each one's consensus.

    Args:
        source: A file, a folder, "-" for standard input, several of those, or an iterable of reads.
        layout: The pool's `Layout`. Give its primers if some reads are reverse complements.
        alternatives: Also give up to this many next likeliest readings of each doubtful strand.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
    Raises:
        InputError: A file is bad, or hardly any read fits the layout.
        ParameterError: An argument is out of range.
        MemoryError: The reads do not fit in memory.

    >>> import ccc
    >>> strands = ccc.archive.encode(b"hello", strands=16)
    >>> reads = ccc.simulate(strands, coverage=10, even=True, forward_only=True)
    >>> found = ccc.cluster(reads, ccc.Layout(length=150, index_start=0, index_length=2))
    >>> ccc.to_dna(found.strands, 150) == strands
    True
    """
    if not isinstance(layout, Layout):
        raise ParameterError(f"layout must be a ccc.Layout, not {type(layout).__name__}")
    alternatives = integer("alternatives", alternatives, 0, MAX_ALTERNATIVES)
    workers = Workers.checked(threads, progress)
    return Clustered(seqio.Input.of(source, workers), layout, workers).finish(alternatives)
