"""Some of a run's reads as one text, followed by its reverse complement.

So every search runs one way, and a stretch of a read in either orientation is a span of the text.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc.clustering.inspection import _inspect
from ccc.clustering.inspection.tails import find_tails, without_tails
from ccc.clustering.tails import Tails
from ccc.seqio.batch import Batch


class Sample:
    def __init__(
        self, batches: Sequence[Batch], is_whole: bool = False, tails: Tails | None = None
    ) -> None:
        self.is_whole = is_whole
        """Whether these are all the reads of the run."""
        self.tails = tails
        """Any that the reads had. They are cut off, with what may be a tail but is the strand's."""
        batches = without_tails(batches, tails)
        self.text = _inspect.sample_text(batches)
        lengths = np.concatenate([np.empty(0, np.int64), *(batch.lengths for batch in batches)])
        self.reads = Batch(self.text, np.cumsum(lengths + 1) - lengths, lengths)

    @classmethod
    def drawn(cls, source: seqio.Input, reads: int, bases: int) -> "Sample":
        """Up to so many reads and, unless one read has more, so many bases."""
        batches = [batch for batch in source.sample(reads) if len(batch)]
        count = sum(map(len, batches))
        total = sum(int(batch.lengths.sum()) for batch in batches)
        if total > bases:
            heads = seqio.heads(batches, max(count * bases // total, 1))
            batches = [Batch(each.text, each.starts, each.lengths.clip(0, bases)) for each in heads]
        return cls(batches, count < reads and total <= bases, find_tails(batches))

    def __len__(self) -> int:
        return len(self.reads)

    def part(self, rows: NDArray[np.intp], bases: int) -> "Sample":
        """These reads, or so many bases' worth spread over them."""
        step = int(self.reads.lengths[rows].sum()) // bases + 1
        return self if len(rows) == len(self) and step == 1 else Sample([self.reads[rows[::step]]])

    def is_forward(self, positions: NDArray[np.int64]) -> NDArray[np.bool_]:
        return 2 * positions < len(self.text)

    def read_at(self, positions: NDArray[np.int64]) -> NDArray[np.intp]:
        """The read that each position is in or at an end of, in either half of the text."""
        forward = np.minimum(positions, len(self.text) - positions)
        return self.reads.starts.searchsorted(forward, "right") - 1

    def rest_of_read(self, positions: NDArray[np.int64]) -> Batch:
        reads = self.reads[self.read_at(positions)]
        stops = np.where(
            self.is_forward(positions), reads.starts + reads.lengths, len(self.text) - reads.starts
        )
        return Batch(self.text, positions, stops - positions)


def mirrored(spans: Batch, where: NDArray[np.bool_] | bool = True) -> Batch:
    """The reverse complements of spans of a sample."""
    others = len(spans.text) - spans.starts - spans.lengths
    return Batch(spans.text, np.where(where, others, spans.starts), spans.lengths)


def joined(first: Batch, *others: Batch) -> Batch:
    """Spans of one sample, as one batch."""
    parts: Iterable[Batch] = first, *others
    starts, lengths = zip(*((part.starts, part.lengths) for part in parts), strict=True)
    return Batch(first.text, np.concatenate(starts), np.concatenate(lengths))


def strand_sized(spans: Batch) -> Batch:
    """Those that the kernels take."""
    return spans[(spans.lengths > 1) & (spans.lengths <= _inspect.MAX_SPAN)]
