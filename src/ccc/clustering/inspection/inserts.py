"""What lies between a pair of primers in the reads of a sample."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.clustering.inspection import _inspect
from ccc.clustering.inspection.sample import Sample, mirrored, strand_sized
from ccc.clustering.rivals import Primers, leading
from ccc.dna import base_codes, base_sets, reverse_complement
from ccc.seqio.batch import Batch


def turned(primers: Primers) -> Primers:
    """The primers of the oligo's reverse complement."""
    return reverse_complement(primers[1]), reverse_complement(primers[0])


class Hits(NamedTuple):
    stops: NDArray[np.int64]
    """The position after each."""
    edits: NDArray[np.int64]


def find(sample: Sample, flank: str, letters: int = tuning.SEARCHED_LETTERS) -> Hits:
    """Where the sample has the last letters of a flank, with as many edits as are not chance."""
    core = flank.rstrip("N")
    pattern = core[-letters:]
    if not pattern:
        return Hits(np.empty(0, np.int64), np.empty(0, np.int64))
    sets = base_sets(pattern)
    masks = [sum((each >> base & 1) << at for at, each in enumerate(sets)) for base in range(4)]
    telling = sum(letter in "ACGT" for letter in pattern)
    limit = int(max(telling - tuning.LETTERS_WITHOUT_EDIT, 0) * tuning.EDITS_PER_FURTHER_LETTER)
    stops, edits = _inspect.search(sample.text, masks, len(pattern), limit).T
    skipped = len(flank) - len(core)
    fits = sample.rest_of_read(stops).lengths >= skipped
    return Hits(stops[fits] + skipped, edits[fits])


class Inserts(NamedTuple):
    closed: Batch
    """Between both primers, in the strand's orientation."""
    open: tuple[Batch, Batch]
    """From the left and from the right primer to the end of a read that has no closed insert."""
    hits: tuple[Hits, Hits]


def between(sample: Sample, primers: Primers, letters: int = tuning.SEARCHED_LETTERS) -> Inserts:
    left, right = (find(sample, flank, letters) for flank in leading(primers))
    ends = len(sample.text) - right.stops[::-1]
    ours, theirs = enclosing(sample, left.stops, ends, tuning.MIN_INSERT)
    closed = Batch(sample.text, left.stops[ours], ends[theirs] - left.stops[ours])
    edits = np.stack([left.edits[ours], right.edits[::-1][theirs]])
    # Primers that are nearly each other's reverse complements find an insert in both orientations.
    place = np.minimum(closed.starts, mirrored(closed).starts)
    order = np.argsort(place)
    rows = order[_best_of_runs(np.diff(place[order]) >= tuning.MIN_INSERT, edits.sum(0)[order])]

    stops = np.concatenate([left.stops, right.stops])
    reads = sample.read_at(stops)
    lone = np.flatnonzero(~np.isin(reads, sample.read_at(closed.starts)))
    lone = lone[np.argsort(reads[lone], kind="stable")]
    lone = lone[_best_of_runs(np.diff(reads[lone]) > 0, np.append(left.edits, right.edits)[lone])]
    is_left, rests = lone < len(left.stops), sample.rest_of_read(stops[lone])
    return Inserts(closed[rows], (rests[is_left], rests[~is_left]), (left, right))


def enclosing(
    sample: Sample, starts: NDArray[np.int64], stops: NDArray[np.int64], min_length: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pair ascending starts and stops that follow each other in a read, and return their rows."""
    after = stops.searchsorted(starts - min_length // 2)
    is_last = np.append(after[1:] != after[:-1], True)[: len(after)]
    rows = np.flatnonzero(is_last & (after < len(stops)))
    lengths = stops[after[rows]] - starts[rows]
    rows = rows[(lengths >= min_length) & (lengths <= sample.rest_of_read(starts[rows]).lengths)]
    return rows, after[rows]


def _best_of_runs(breaks: NDArray[np.bool_], edits: NDArray[np.int64]) -> NDArray[np.intp]:
    """The row with the fewest edits in each run of rows."""
    runs = np.append(0, np.cumsum(breaks))[: len(edits)]
    return np.lexsort((edits, runs))[np.flatnonzero(np.diff(runs, prepend=-1))]


def constant_start(spans: Batch) -> str:
    """The letters with which all the spans begin but for errors, unless those are half of them."""
    spans = strand_sized(spans)
    if len(spans) < tuning.MIN_FLANK_READS:
        return ""
    letters, starts = "", spans.starts
    for at in range(min(int(np.median(spans.lengths)) // 2, tuning.MAX_FLANK)):
        column = base_codes(spans.text.take(starts + at, mode="clip"))
        counts = np.bincount(column, minlength=4)
        if counts.max() < tuning.CONSTANT_SHARE * len(starts) or is_skewed_digit(counts):
            return letters
        letters += "ACGT"[counts.argmax()]
        starts = starts[column == counts.argmax()]
    return ""


def is_skewed_digit(counts: NDArray[np.int64], usual_error: float = tuning.USUAL_ERROR) -> bool:
    """Whether a mostly constant letter varies by design. Errors favour no other letter so much."""
    first, second, third, _ = np.argsort(-counts, kind="stable")
    excess = counts[second] - counts[third] - 3 * np.sqrt(counts[second] + counts[third])
    # A counter's first digit may be A in nearly all strands, and is then C in the rest.
    is_counter = (first, second) == (0, 1)
    return bool(excess > counts.sum() * (usual_error if is_counter else tuning.MIN_DIGIT_SHARE))
