"""Reads of one strand in a sample, and what their consensus at free length shows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import quantiles
from ccc.clustering import tuning
from ccc.clustering.inspection import _inspect
from ccc.clustering.inspection.inserts import Hits
from ccc.clustering.inspection.sample import Sample, mirrored
from ccc.dna import reverse_complement
from ccc.polishing.error_model import Rates
from ccc.seqio.batch import Batch


class Groups:
    def __init__(self, spans: Batch, max_groups: int, either_way: bool) -> None:
        leaders, edits, revcomp = _inspect.group(spans, max_groups, either_way).T
        is_member = (leaders >= 0) & (leaders != np.arange(len(spans)))
        # Different strands that share a long stretch are further apart than errors put most reads.
        usual = quantiles(edits[is_member], 1 / 4)[0] if is_member.any() else 0
        is_far = edits > tuning.MEMBER_EDIT_FACTOR * usual + tuning.MEMBER_EDITS
        rows = np.flatnonzero((leaders >= 0) & ~is_far)
        rows = rows[np.argsort(leaders[rows], kind="stable")]
        self._spans = mirrored(spans[rows], revcomp[rows] != 0)
        self._firsts = np.flatnonzero(np.diff(leaders[rows], prepend=-1))
        self.sizes = np.diff(self._firsts, append=len(rows))
        self.come_both_ways = bool(
            np.count_nonzero(revcomp) > tuning.MIN_REVERSED_SHARE * np.count_nonzero(is_member)
        )

    def members(self, number: int) -> Batch:
        """Enough of a group's spans to vote, by length."""
        first = self._firsts[number]
        some = self._spans[first : first + min(self.sizes[number], tuning.MAX_VOTERS)]
        return some[np.argsort(some.lengths, kind="stable")]

    def one_each(self, length: int) -> NDArray[np.uint8]:
        """The letters of each group that has this length: its consensus, or else a read."""
        numbers = np.repeat(np.arange(len(self.sizes)), self.sizes)
        is_deep = self.sizes >= tuning.MIN_READS_FOR_MAJORITY
        rows = np.flatnonzero((self._spans.lengths == length) & ~is_deep[numbers])
        starts = self._spans.starts[rows[np.diff(numbers[rows], prepend=-1) > 0]]
        deep = np.flatnonzero(is_deep).tolist()
        strands = (_inspect.free_consensus(self.members(n))[0] for n in deep)
        text = b"".join(strand for strand in strands if len(strand) == length)
        voted = np.frombuffer(text, np.uint8).reshape(-1, length)
        return np.concatenate([voted, self._spans.text[starts[:, None] + np.arange(length)]])


class Votes(NamedTuple):
    lengths: NDArray[np.int64]
    """The length of the consensus of each of the deeper groups."""
    depth: float
    rates: Rates | None
    is_frayed: bool
    """Whether many reads lack a letter at an end, so that a majority might."""


def vote(groups: Groups) -> Votes:
    sizes = groups.sizes.clip(0, tuning.MAX_VOTERS)
    deepest = np.argsort(-sizes, kind="stable")[: tuning.VOTING_GROUPS]
    deepest = deepest[sizes[deepest] >= tuning.MIN_READS_FOR_MAJORITY]
    if not len(deepest):
        return Votes(np.empty(0, np.int64), 0, None, False)
    lengths, errors, at_ends = [], np.zeros(3), 0
    for number in deepest.tolist():
        strand, events = _inspect.free_consensus(groups.members(number))
        lengths.append(len(strand))
        errors += _by_kind(events)
        at_ends += events[[0, -2, -1] if strand else [0], _inspect.INSERTED :].sum()
    rates = errors / max(sizes[deepest] @ lengths, 1)
    expected = tuning.FRAYED_SHARE + tuning.GAPS_AT_ENDS * rates[1:].sum()
    is_frayed = at_ends > expected * sizes[deepest].sum()
    return Votes(
        np.array(lengths), float(np.median(sizes[deepest])), _rates(rates), bool(is_frayed)
    )


def rates_in_flank(sample: Sample, flank: str, hits: Hits) -> Rates | None:
    """The errors in the reads of a primer, which are all that one read per strand can show."""
    # Short of the whole primer, so that a read that begins with it may have lost some letters.
    margin = tuning.FLANK_MARGIN
    size = min(len(flank) - margin - 1, tuning.SEARCHED_LETTERS)
    backward = sample.rest_of_read(len(sample.text) - hits.stops)
    starts = backward.starts[backward.lengths >= size]
    if size < 4 * margin or len(starts) < tuning.MIN_FLANK_READS or set(flank) - set("ACGT"):
        return None
    spans = Batch(sample.text, starts, np.full_like(starts, size))
    count, events = _inspect.count_events(spans, reverse_complement(flank[-size:]).encode())
    # The search chose the inner end, and the outer one makes up for the gaps.
    inner = events[margin : -2 * margin]
    return _rates(_by_kind(inner) / (count * len(inner))) if count else None


def _by_kind(events: NDArray[np.int32]) -> NDArray[np.int64]:
    return np.add.reduceat(events.sum(axis=0), [0, _inspect.INSERTED, _inspect.DELETED])


def _rates(values: NDArray[np.floating]) -> Rates:
    substitution, insertion, deletion = values.tolist()
    return substitution, insertion, deletion
