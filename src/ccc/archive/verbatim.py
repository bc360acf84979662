"""Oligos without errors, such as the encoder's own file. They need no clustering."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ccc._runtime.memory import collected
from ccc.archive import _strand
from ccc.archive.candidates import Candidates, memory_for, tag_excess
from ccc.archive.shape import MAX_ARCHIVE_STRANDS, MAX_LENGTH, MIN_LENGTH
from ccc.dna import base_codes, pack_bases, reverse_complement_rows
from ccc.geometry import index_length
from ccc.seqio import Input
from ccc.seqio.batch import Batch

_READS_TESTED = 500
_MIN_EXACT = 0.99


def verbatim_strands(
    reads: Input, primers: tuple[str, str] | None, length: int | None, memory: int | None = None
) -> Candidates | None:
    """Each read as a strand, if the sample shows that nearly all are exact, and they fit."""
    if memory and not reads.can_repeat:
        return None
    sample = reads.sample(_READS_TESTED)
    size = int(sample[0].lengths[0])
    oligos = np.concatenate([reads_of_size(batch, size) for batch in sample])
    if size < MIN_LENGTH or len(oligos) < _MIN_EXACT * sum(map(len, sample)):
        return None
    for strand in _strand_spans(oligos):
        width = strand.stop - strand.start
        is_allowed = MIN_LENGTH <= width <= MAX_LENGTH and length in (None, width)
        if is_allowed and _are_exact(pack_bases(oligos[:, strand]), width):
            wanted = primers if width < size else None
            if wanted and not _have_primers(oligos, strand, wanted).all():
                return None
            rows = (_strands(reads_of_size(batch, size), strand, wanted) for batch in reads)
            kept, count = [], 0
            for some in collected(rows, np.size):
                kept.append(some)
                if memory and memory_for(count := count + len(some), width) > memory:
                    return None
            kept = [np.concatenate(kept)]
            return Candidates(kept.pop(), width)
    return None


def _strands(
    oligos: NDArray[np.uint8], strand: slice, primers: tuple[str, str] | None
) -> NDArray[np.uint8]:
    """Primers that are given select their own file."""
    ours = oligos[_have_primers(oligos, strand, primers)] if primers else oligos
    return pack_bases(ours[:, strand])


def _have_primers(
    oligos: NDArray[np.uint8], strand: slice, primers: tuple[str, str]
) -> NDArray[np.bool_]:
    flanks, wanted = np.delete(oligos, strand, axis=1), base_codes("".join(primers))
    if flanks.shape[1] != len(wanted):
        return np.zeros(len(oligos), np.bool_)
    return np.asarray((flanks == wanted).all(axis=1))


def reads_of_size(batch: Batch, size: int) -> NDArray[np.uint8]:
    """The reads of `size` nt, as rows of 0 to 3. A letter that is no base becomes any base."""
    starts = batch.starts[batch.lengths == size]
    if not len(starts):
        return np.empty((0, size), np.uint8)
    return base_codes(sliding_window_view(batch.text, size)[starts])


def _strand_spans(oligos: NDArray[np.uint8]) -> Iterable[slice]:
    """What all oligos begin and end with is primers, and perhaps the start of the index."""
    varying = np.flatnonzero((oligos != oligos[0]).any(axis=0)).tolist()
    if not varying:
        return []
    earliest = max(0, varying[0] - index_length(MAX_ARCHIVE_STRANDS, 4))
    return (slice(start, varying[-1] + 1) for start in range(earliest, varying[0] + 1))


def _are_exact(rows: NDArray[np.uint8], length: int) -> bool:
    revcomps = reverse_complement_rows(rows, length)
    tags = np.stack([_strand.tags(rows, length), _strand.tags(revcomps, length)])
    return bool(tag_excess(tags.ravel())[tags].any(axis=0).mean() >= _MIN_EXACT)
