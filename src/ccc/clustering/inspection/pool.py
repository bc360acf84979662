"""The reads of one pair of primers, or of none, in a sample. Nothing is measured until asked."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc.clustering import tuning
from ccc.clustering.inspection import _inspect, lengths
from ccc.clustering.inspection.groups import Groups, Votes, rates_in_flank, vote
from ccc.clustering.inspection.inserts import Inserts, between, constant_start, find, turned
from ccc.clustering.inspection.lengths import Heap, Length
from ccc.clustering.inspection.sample import Sample, joined, mirrored, strand_sized
from ccc.clustering.rivals import Primers, leading
from ccc.dna import base_codes, reverse_complement
from ccc.polishing.error_model import Rates
from ccc.seqio.batch import Batch

NO_PRIMERS = "", ""


class SampledPool:
    def __init__(self, sample: Sample, primers: Primers = NO_PRIMERS) -> None:
        self.sample, self.primers = sample, primers
        self.is_bare = primers == NO_PRIMERS
        self._votes: dict[int, Votes] = {}
        self._near: dict[int, Length | None] = {}

    @cached_property
    def inserts(self) -> Inserts:
        found = between(self.sample, self.primers)
        if self.is_bare or any(self._shown(found)):
            return found
        # Reads may begin and end inside the primers.
        inner = between(self.sample, self.primers, tuning.FLANK_WORD)
        hits = sum(len(each.stops) for each in inner.hits)
        return inner if hits >= tuning.MIN_LONE_SHARE * len(self.sample) else found

    @property
    def shown(self) -> list[bool]:
        """Whether each primer is in the reads. A few strands may hold its like by chance."""
        return self._shown(self.inserts)

    def _shown(self, inserts: Inserts) -> list[bool]:
        many = tuning.MIN_LONE_SHARE * len(self.sample)
        return [
            len(hits.stops) >= many
            or (len(primer) > tuning.MIN_RARE_FLANK and bool((hits.edits < 2).any()))
            for primer, hits in zip(self.primers, inserts.hits, strict=True)
        ]

    @cached_property
    def is_closed(self) -> bool:
        """Whether enough reads reach from primer to primer for those to be the whole strands."""
        closed, (left, right) = strand_sized(self.inserts.closed), self.inserts.open
        heap = next(lengths.heaps(closed.lengths), None) if all(self.shown) else None
        if heap is None:
            return False
        # Reads with one primer may be another pool's, unless both primers have such reads.
        longer = min(np.count_nonzero(side.lengths > heap.lengths[-1]) for side in (left, right))
        is_chance = 2 * heap.counts.sum() < len(closed) < len(left) + len(right)
        return bool(
            heap.counts.sum() >= longer * is_chance
            and tuning.OPEN_PER_CLOSED * len(closed) > longer
        )

    @cached_property
    def spans(self) -> Batch:
        """The reads of the strands, in the strands' orientation if a primer tells it."""
        if self.is_bare:
            return strand_sized(self.sample.reads)
        if self.is_closed:
            return strand_sized(self.inserts.closed)
        left, right = self.inserts.open
        return strand_sized(left if len(left) >= len(right) else mirrored(right))

    @property
    def share(self) -> float:
        """The share of the sample's reads that are this pool's."""
        if self.is_bare:
            return len(self.spans) / len(self.sample)
        closed = len(set(self.sample.read_at(self.inserts.closed.starts).tolist()))
        left, right = map(len, self.inserts.open)
        # A primer that far more reads have alone than have its partner is another pool's too.
        is_pair = all(self.shown) and not self.is_symmetric
        alone = 0 if self.is_closed else 2 * min(left, right) if is_pair else left + right
        return (closed + alone) / len(self.sample)

    @property
    def forward_share(self) -> float:
        return float(self.sample.is_forward(self.spans.starts).sum() / max(len(self.spans), 1))

    @cached_property
    def heaps(self) -> list[Heap]:
        return list(lengths.heaps(self.spans.lengths))

    @cached_property
    def _offsets(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        spans = self.spans if self.is_bare else strand_sized(joined(*self.inserts.open))
        return _inspect.vote_offsets(spans)

    @cached_property
    def overlap(self) -> Length | None:
        """The length, if it is told by reads that come from both ends and are not whole strands."""
        if self.is_closed or not (self.is_bare or all(self.primers)):
            return None
        found = lengths.by_overlaps(self._offsets[1])
        if found and self.is_heaped:
            # Whole reads overlap at their own length, and their consensus tells it better.
            heap = self.heaps[0]
            is_cut = heap.sharpness >= tuning.SHARP_HEAP and found.ranked[0] != heap.mode
            return found if is_cut or found.ranked[0] not in heap.lengths else None
        return found

    @property
    def is_heaped(self) -> bool:
        return lengths.is_heaped(self.heaps, len(self.spans))

    def groups(self, heap: Heap, max_groups: int) -> Groups:
        sizes = self.spans.lengths
        spans = self.spans[(sizes >= heap.lengths[0]) & (sizes <= heap.lengths[-1])]
        return Groups(spans, max_groups, not self.is_closed or self.is_symmetric)

    @property
    def is_symmetric(self) -> bool:
        return len(set(leading(self.primers))) == 1

    @cached_property
    def main_groups(self) -> Groups:
        return self.groups(self.heaps[0], self._max_groups)

    @property
    def _max_groups(self) -> int:
        return max(tuning.MIN_GROUPS, len(self.spans) // tuning.READS_PER_GROUP)

    def votes(self, heap: Heap) -> Votes:
        if heap.mode not in self._votes:
            is_main = heap is self.heaps[0]
            found = vote(self.main_groups if is_main else self.groups(heap, self._max_groups))
            self._votes[heap.mode] = found
        return self._votes[heap.mode]

    def _length_of(self, heap: Heap, wanted: int | None = None) -> Length:
        if heap.sharpness >= tuning.SHARP_HEAP and heap.mode == wanted:
            return lengths.by_reads(heap)
        votes = self.votes(heap)
        rates = None if len(votes.lengths) >= tuning.MIN_VOTES else self._rates_in_primers
        found = lengths.by_votes(votes, lengths.by_reads(heap, rates))
        debug(
            "%d groups of about %d nt between %s: %s",
            len(votes.lengths),
            heap.mode,
            self.primers,
            found[:2],
        )
        return found

    @cached_property
    def lengths(self) -> list[Length]:
        """The lengths of strand that the pool has, the commonest first."""
        return [self.overlap] if self.overlap else self.heaped_lengths

    @cached_property
    def heaped_lengths(self) -> list[Length]:
        """The lengths that the strands have if the reads are whole."""
        if not self.is_heaped:
            return []
        least = tuning.MIN_HEAP_SHARE * len(self.spans)
        return [self._length_of(heap) for heap in self.heaps if heap.counts.sum() >= least]

    def length_near(self, length: int) -> Length | None:
        """What the reads that could be of such strands say, at no more cost than that takes."""
        if length not in self._near:
            self._near[length] = self._length_near(length)
        return self._near[length]

    def _length_near(self, length: int) -> Length | None:
        heaps = [heap for heap in self.heaps if length in lengths.by_reads(heap).possible]
        heaps = heaps or [heap for heap in self.heaps if length in heap.lengths]
        if self.overlap:
            return self.overlap if length in self.overlap.possible else None
        nearest = min(heaps, key=lambda heap: abs(heap.mode - length), default=None)
        return self._length_of(nearest, length) if nearest else None

    @property
    def best_length(self) -> int | None:
        return self.lengths[0].ranked[0] if self.lengths else None

    @property
    def commonest_lengths(self) -> tuple[int, ...]:
        """A last resort where the reads' lengths are scattered: the longest that are common."""
        counts = np.bincount(self.spans.lengths, minlength=1)
        weights = counts * np.arange(len(counts)) ** 2
        return tuple(np.argsort(-weights)[: min(np.count_nonzero(counts), 3)].tolist())

    def allows(self, length: int) -> bool:
        """Whether some reads could be of whole strands of this length, or overlap to make them."""
        found = self.length_near(length)
        return found is not None and length in found.possible

    def cannot_tell(self, length: int) -> bool:
        """Whether the reads are such that they would not show this length if it were right."""
        if self.overlap:
            return not self.overlap.is_sure and abs(self.overlap.ranked[0] - length) < length // 8
        if not self.is_heaped or len(self.spans) < tuning.MIN_SURE_READS:
            return True
        heap = self.heaps[0]
        if self.is_closed:
            missing = length - heap.mode
            is_slip = 0 < missing <= tuning.SLIP_OF_LENGTH and heap.sharpness >= tuning.SHARP_HEAP
            return is_slip and self._lacks_inner_letters(missing)
        if heap.mode > length:
            # They may run on past the strand, and then a primer at their start is enough.
            is_near = heap.mode - length <= tuning.SLIP_OF_LENGTH
            return not self.is_bare and (not is_near or len(self.margins[1]) >= heap.mode - length)
        if self.is_bare:
            is_cut = heap.sharpness >= tuning.SHARP_HEAP
            are_halves = is_cut and 2 * heap.mode - length < tuning.UNSEEN_OVERLAP
            is_slip = length - heap.mode <= tuning.SLIP_OF_LENGTH
            return are_halves or (not is_slip and self._shifted_share > tuning.MIN_SHIFTED_SHARE)
        return all(self.shown)

    def _lacks_inner_letters(self, count: int) -> bool:
        """Whether the reads lack a primer's last letters, so that it takes the strand's instead."""
        left, right = leading(self.primers)
        shorter = (left[:-count], right), (left, right[:-count])
        pools = (SampledPool(self.sample, leading(flanks)) for flanks in shorter)
        return any(p.is_closed and not p.margins[side] for side, p in enumerate(pools))

    def is_settled(self, wanted: int | None) -> bool:
        """Whether a larger sample would be of no use in telling the length, or in checking one."""
        if wanted is None:
            is_sure = bool(self.lengths) and self.lengths[0].is_sure
            return (is_sure and (not self.is_bare or self.has_repeats)) or self.is_deep
        found = self.length_near(wanted)
        if found is None:
            return self.is_closed or self.cannot_tell(wanted) or self.is_deep
        return found.ranked[0] == wanted or self.is_deep

    @property
    def is_deep(self) -> bool:
        if self.overlap:
            return self.overlap.is_sure
        if self.is_bare and self.is_genome:
            return True
        votes = self.votes(self.heaps[0]) if self.is_heaped else None
        if votes is None or len(votes.lengths) < tuning.VOTING_GROUPS / 2:
            return votes is not None and votes.depth >= tuning.MAX_VOTERS
        return self.lengths[0].is_sure or votes.depth >= tuning.MAX_VOTERS

    @property
    def may_be_cut(self) -> bool:
        """Whether the reads begin with a primer, and the sequencer may have stopped them early."""
        if self.is_bare or self.is_closed or self.overlap or self.with_stub(tuning.MIN_STUB):
            return False
        counts = np.bincount(self.sample.reads.lengths)
        return bool(counts[-1] > tuning.CONSTANT_SHARE * len(self.sample) or all(self.shown))

    def with_stub(self, min_letters: int) -> tuple[Primers, int] | None:
        """If the reads end in a stub of a primer: with that stub, and the change in length."""
        if self.is_closed or not self.is_heaped or (self.overlap and not self.is_bare):
            return None
        start, end = self.margins
        if self.overlap:
            # Both orientations run into the same adapter, and the overlap did not count it.
            past = self.heaps[0].mode - self.overlap.ranked[0]
            return (leading((end[:past], end[:past])), 0) if 0 < past <= len(end) else None
        left, right = self.primers
        start, end = (
            "" if own or len(m) < min_letters else m
            for own, m in zip(self.primers, (start, end), strict=True)
        )
        stubbed = left or start, right or reverse_complement(end)
        return (stubbed, -len(start + end)) if start or end else None

    def other_borders(self) -> Iterator[tuple[Primers, int]]:
        """Other primers that the reads allow, each with the change in length that it makes."""
        if stubbed := self.with_stub(1):
            yield stubbed
        (left, right), (start, end) = leading(self.primers), self.margins
        if self.is_closed:
            cuts = product(*({0, min(len(m), 1), len(m)} for m in (start, end)))
            for a, b in sorted(cuts, reverse=True)[:-1]:
                yield leading((left + start[:a], right + end[:b])), -a - b
        # The first digit of a counter is A in nearly all strands if it has only just carried over.
        if left.endswith("A"):
            yield leading((left[:-1], right)), 1
        if right.endswith("A"):
            yield leading((left, right[:-1])), 1

    def oriented(self) -> "SampledPool":
        """With a lone flank put where the reads have it: before the strand, after it, or both."""
        if all(self.primers) or self.forward_share > 1 - tuning.MIN_REVERSED_SHARE:
            return self
        if self.forward_share >= tuning.MIN_REVERSED_SHARE:
            return self
        is_adapter = self.is_heaped and self.main_groups.come_both_ways
        flank = self.primers[0]
        return SampledPool(
            self.sample, leading((flank, flank)) if is_adapter else turned(self.primers)
        )

    @property
    def comes_both_ways(self) -> bool:
        return tuning.MIN_REVERSED_SHARE < self.forward_share < 1 - tuning.MIN_REVERSED_SHARE

    @property
    def has_chains(self) -> bool:
        """Whether the reads that have a primer mostly have it again."""
        stops = self.inserts.hits[0].stops
        return 2 * len(stops) > 3 * len(set(self.sample.read_at(stops).tolist()))

    def partly_shown_reads(self) -> NDArray[np.intp]:
        """The reads with more of the primers than their closed inserts account for."""
        sample, closed = self.sample, self.inserts.closed
        hits = np.concatenate([each.stops for each in self.inserts.hits])
        found, used = (
            np.bincount(sample.read_at(at), minlength=len(sample)) for at in (hits, closed.starts)
        )
        return np.flatnonzero(found > 2 * used * (1 + self.is_symmetric))

    def holds(self, flank: str) -> bool:
        """Whether constant letters are part of the strands themselves."""
        if not self.is_closed:
            return False
        sample = Sample([self.spans[: tuning.ENOUGH_INSERTS]])
        return 2 * len(find(sample, flank, tuning.COMPARED_LETTERS).stops) > len(sample)

    @cached_property
    def rates(self) -> Rates | None:
        votes = self.votes(self.heaps[0]) if self.heaps else None
        if votes and len(votes.lengths) >= tuning.MIN_VOTES:
            return votes.rates
        return self._rates_in_primers or (votes.rates if votes else None)

    @cached_property
    def _rates_in_primers(self) -> Rates | None:
        sides = zip(leading(self.primers), self.inserts.hits, strict=True)
        found = [rates for side in sides if (rates := rates_in_flank(self.sample, *side))]
        return tuple(np.mean(found, axis=0).tolist()) if found else None

    @property
    def margins(self) -> Primers:
        """The letters that all the strands have at their start and at their end, read inward."""
        return constant_start(self.spans), constant_start(mirrored(self.spans))

    @property
    def _shifted_share(self) -> float:
        """Of the words that reads share, those that lie further apart in them than gaps explain."""
        shifts = self._offsets[0]
        if shifts.sum() < tuning.SURE_OVERLAP_VOTES:
            return 0.0
        reach = int(np.median(self.spans.lengths)) // tuning.BASES_PER_SHIFT + 2
        return float(shifts[reach + 1 :].sum() / shifts.sum())

    @property
    def is_genome(self) -> bool:
        """Whether reads overlap at any offset, where those of a strand start together."""
        return self._shifted_share > tuning.GENOME_SHIFTED_SHARE and not self.overlap

    @property
    def has_repeats(self) -> bool:
        """Whether some strands were read more than once."""
        if self.overlap:
            return True
        if not self.is_heaped or self.is_genome:
            return False
        sizes = self.main_groups.sizes
        return bool(np.count_nonzero(sizes > 1) >= min(tuning.MIN_REPEATED, len(sizes) / 2))

    def strands(self, length: int) -> tuple[NDArray[np.uint8], float, float]:
        """A row of codes for each different strand, their errors per base, and the pool's size.

        Where reads stop inside the strand, the rows are its start. They may be none.
        """
        nothing = np.empty((0, length), np.uint8), 0.0, float("inf")
        heap = next((heap for heap in self.heaps if length in heap.lengths), None)
        if heap is None and self.heaps and not self.is_closed and self.primers[0]:
            left, right = self.inserts.open
            heap = self.heaps[0] if len(left) >= len(right) else None
            length = min(length, self.heaps[0].mode)
        if heap is None:
            return nothing
        groups = self.groups(heap, tuning.MAX_STRANDS_COMPARED)
        singles = np.count_nonzero(groups.sizes == 1)
        # Good and Turing: the share of the reads that are alone is that of the pool not yet seen.
        size = len(groups.sizes) / max(1 - singles / groups.sizes.sum(), 1e-9)
        if groups.come_both_ways:
            return nothing[0], 0.0, size
        noise = sum(self.rates or (tuning.USUAL_ERROR,)) * np.mean(groups.sizes < tuning.SURE_DEPTH)
        return base_codes(groups.one_each(length)), float(noise), float(size)
