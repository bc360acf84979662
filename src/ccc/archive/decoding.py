"""From reads to the file, with nothing else known about the archive."""

from dataclasses import replace

import ccc
from ccc import seqio
from ccc._checks import integer
from ccc._parallel import Progress, thread_count
from ccc.archive.assembly import Recovery
from ccc.archive.candidates import Candidates
from ccc.archive.replay import Replay
from ccc.archive.search import Search
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.archive.survey import Survey
from ccc.archive.verbatim import verbatim_strands
from ccc.errors import DecodeError, InputError
from ccc.layout import Layout, checked_primers
from ccc.results import Clustering

# The true index is not known until the description is read. Whitened data follows it, so a longer
# prefix tells strands apart as well, and also those of two archives.
_PREFIX_LENGTH = 20
_ALTERNATIVES = 32

_NO_STRANDS = "found 0 strands of an archive, and at least 6 are needed"
_ONE_PASS = (
    f"{_NO_STRANDS}; these reads cannot be read again to try another length, "
    "so give the length or save them to a file"
)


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
    oligos = verbatim_strands(reads, length)
    if oligos is not None and (recovery := search.attempt(oligos)):
        return recovery
    del oligos

    survey = Survey(reads.sample, primers)
    for guesses in [[length]] if length else survey.likely_lengths():
        for guess in guesses:
            if reads.is_spent:
                raise DecodeError(reads.name + (search.failure() or _ONE_PASS))
            found = _clustered(reads, survey, guess, threads, progress)
            if found and (recovery := search.attempt(Candidates(found.strands, guess, found))):
                return replace(recovery, report=found.report)
            if guess in search.lengths_seen:
                break
    reason = search.failure() or f"{_NO_STRANDS}: {survey.advice(length)}"
    raise DecodeError(reads.name + reason)


def _clustered(
    reads: Replay, survey: Survey, length: int, threads: int, progress: Progress | None
) -> Clustering | None:
    """None if hardly any read fits the length."""
    layout = Layout(length, 0, _PREFIX_LENGTH, survey.primers)
    batches = survey.trimmed(reads, length)
    try:
        return ccc.cluster(
            batches, layout, alternatives=_ALTERNATIVES, threads=threads, progress=progress
        )
    except InputError:
        if reads.is_broken:
            raise
        return None
