"""Clustering on the paper's channel: packed rows with substitutions. See docs/rows.md."""

import numpy as np

from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Progress, Workers
from ccc.dna import checked_rows
from ccc.geometry import symbol_bits
from ccc.hamming import _hamming
from ccc.hamming.buckets import Groups, find_groups, shown_indices, sort_into_buckets, vote
from ccc.hamming.noise import measure_noise
from ccc.hamming.pairs import Flags, Numbers, Rows, SortedRows, gather, near_pairs, sketch, widened
from ccc.results import Clustering, Status

# One round does all that Theorem 2 promises. Later ones find strands that strays outnumbered.
_ROUNDS = 4
# Measured, besides two copies of each strand's row.
_WORKING_BYTES_PER_READ = 16
_WORKING_BYTES_PER_STRAND = 100
_NO_MATCH = -1
_TWO_MATCHES = -2


def cluster_rows(
    reads: object,
    *,
    strands: int,
    length: int,
    index_length: int,
    e: int,
    t: int,
    q: int,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Clustering:
    """Cluster the reads of a pool that satisfies the (e, t) constraint, and vote on each strand."""
    workers = Workers.checked(threads, progress)
    bits = length * symbol_bits(q)
    metric = _hamming.Metric(length, 0, index_length, q)
    packed = checked_rows("reads", reads, bits)
    per_strand = _WORKING_BYTES_PER_STRAND + 2 * packed.shape[1]
    require_memory(_WORKING_BYTES_PER_READ * len(packed) + per_strand * min(len(packed), strands))
    run = _Run(metric, widened(packed, metric), strands, e, t, workers)
    for _ in range(_ROUNDS):
        if not run.find_strands():
            break
    run.give_up()

    clusters = sort_into_buckets(run.labels, workers)
    centres = run.centres_of(clusters.keys)
    confidence = vote(metric, run.reads, clusters, centres, run.rate, workers)
    rows = np.ascontiguousarray(centres[:, : (bits + 7) // 8])
    rows[:, -1] &= 0xFF << (-bits % 8) & 0xFF
    return Clustering(
        labels=run.labels,
        status=run.status,
        reversed=np.zeros(len(run.labels), np.bool_),
        indices=clusters.keys,
        sizes=clusters.sizes,
        strands=rows,
        confidence=confidence,
    )


class _Run:
    """Every read starts as kept at the index that it shows, and waits until a strand takes it."""

    def __init__(
        self, metric: _hamming.Metric, reads: Rows, strands: int, e: int, t: int, workers: Workers
    ) -> None:
        self.metric, self.reads, self.workers = metric, reads, workers
        self.strands, self.e = strands, e
        # Under 4 rho < t, reads of one strand are this near, and reads of neighbours are not.
        self.sure = (t - 1) // 2
        self.labels = shown_indices(metric, reads, workers)
        self.status = np.full(len(reads), Status.KEPT, np.uint8)
        self.waiting = sort_into_buckets(self.labels, workers)
        self.rate, self.reach = measure_noise(metric, reads, self.waiting, strands, e, self.sure)
        self.found = [SortedRows(np.zeros(0, np.int64), reads[:0])]
        self.contested = np.zeros(0, np.int64)

    def find_strands(self) -> bool:
        """Give free indices their strands, and those their reads. Return whether there were any."""
        waiting = self.waiting
        groups = find_groups(self.metric, self.reads, waiting, self.reach, self.workers)
        is_free = waiting.keys < self.strands
        for earlier in self.found[1:]:
            is_free &= ~np.isin(waiting.keys, earlier.indices)
        groups = groups.only(is_free[groups.bucket])
        if not len(groups.bucket):
            self.contested = groups.bucket
            return False
        claims = SortedRows(waiting.keys[groups.bucket], self._centres(groups))
        winners = self._judge(claims, groups)
        self.contested = np.delete(claims.indices, winners)
        if not len(winners):
            return False

        new = SortedRows(claims.indices[winners], gather(claims.rows, winners, self.workers))
        self.found.append(new)
        if self.reach == self.sure:
            winning_tag = np.full(len(waiting.keys), -1, np.int16)
            winning_tag[groups.bucket[winners]] = groups.tag[winners]

            def is_outlier(buckets: slice, members: slice) -> Flags:
                wanted = np.repeat(winning_tag[buckets], waiting.sizes[buckets])
                return np.not_equal(groups.tags[members], wanted)

            self.waiting = waiting.only(is_outlier, self.workers)
        strands = sketch(self.metric, *new, self.workers)
        self._place(strands, new.indices, self.e // 2, self.sure, settle_ambiguous=False)
        self._place(strands, new.indices, self.e, self.reach, settle_ambiguous=True)
        return len(self.waiting.members) > 0

    def give_up(self) -> None:
        """Mark the reads that still wait as unplaced."""
        waiting = self.waiting
        taken = np.concatenate([strands.indices for strands in self.found])
        is_contested = np.isin(waiting.keys, self.contested) & ~np.isin(waiting.keys, taken)
        reasons = np.where(is_contested, Status.AMBIGUOUS, Status.UNMATCHED)
        self.labels[waiting.members] = -1
        self.status[waiting.members] = np.repeat(reasons, waiting.sizes)

    def centres_of(self, indices: Numbers) -> Rows:
        known, rows = (np.concatenate(column) for column in zip(*self.found, strict=True))
        order = np.argsort(known, kind="stable")
        # Noise past the guarantee can leave a strand without a read.
        if len(indices) < len(known):
            order = order[np.searchsorted(known[order], indices)]
        return gather(rows, order, self.workers)

    def _centres(self, groups: Groups) -> Rows:
        """The word that stands for each group.

        The theorem needs a real read: a vote can stray further from the strand than any read does.
        Past the theorem, the vote halves the noise in each comparison.
        """
        centres = gather(self.reads, groups.leader, self.workers)
        if self.reach > self.sure:
            waiting = self.waiting
            wanted = np.repeat(np.arange(len(waiting.keys)) << 8, waiting.sizes) | groups.tags
            names = groups.bucket << 8 | groups.tag
            order = np.argsort(names, kind="stable")
            number = np.searchsorted(names[order], wanted)
            known = np.append(names[order], -1)[number] == wanted
            keys = np.full(len(self.reads), -1)
            keys[waiting.members[known]] = order[number[known]]
            members = sort_into_buckets(keys, self.workers)
            vote(self.metric, self.reads, members, centres, self.rate, self.workers)
        return centres

    def _judge(self, claims: SortedRows, groups: Groups) -> Numbers:
        """The groups that become strands, at most one for an index.

        Neighbouring strands are never alike, so of two alike groups one is strays: the smaller.
        Groups of one size might each be the other's strays, and neither wins.
        """
        size, sketched = groups.size, sketch(self.metric, *claims, self.workers)
        beaten, tied = np.zeros((2, len(size)), np.bool_)

        # Flags are only ever set, so the order of the threads cannot matter.
        def mark_losers(pairs: Numbers) -> None:
            left, right, apart, distance = pairs.T
            ours, theirs = size[left], size[right]
            # A vote of three reads has too few errors left to need the longer reach.
            rivals = (apart > 0) & ((distance <= self.sure) | (np.minimum(ours, theirs) < 3))
            beaten[left[rivals & (ours < theirs)]] = beaten[right[rivals & (theirs < ours)]] = True
            even = rivals & (ours == theirs)
            tied[left[even]] = tied[right[even]] = True

        near_pairs(
            self.metric,
            sketched,
            sketched,
            mark_losers,
            radius=self.e,
            limit=self.reach,
            workers=self.workers,
            stage="comparing neighbours",
        )
        # A tied group blocks only the smaller ones of its bucket: its rival may well be the strand.
        standing = np.where(beaten, 0, 2 * size - tied)
        return np.flatnonzero(_sole_best(groups.bucket, standing) & (standing > 0) & ~tied)

    def _place(
        self,
        strands: _hamming.Sketched,
        indices: Numbers,
        radius: int,
        limit: int,
        settle_ambiguous: bool,
    ) -> None:
        """Give each waiting read to the one strand within `radius` that it clearly matches."""
        waiting = self.waiting
        if not len(waiting.members):
            return
        shown = np.repeat(waiting.keys, waiting.sizes)
        reads = gather(self.reads, waiting.members, self.workers)
        targets = np.full(len(shown), _NO_MATCH)

        def choose(pairs: Numbers) -> None:
            if not len(pairs):
                return
            read, strand, _, distance = pairs.T
            first = read.min()
            own = read - first
            min_distance = np.full(own.max() + 1, limit)
            np.minimum.at(min_distance, own, distance)
            close = distance <= np.maximum(self.sure, min_distance[own] + 1)
            matches = np.bincount(own[close])[own[close]]
            targets[read[close]] = np.where(matches == 1, indices[strand[close]], _TWO_MATCHES)

        near_pairs(
            self.metric,
            sketch(self.metric, shown, reads, self.workers),
            strands,
            choose,
            radius=radius,
            limit=limit,
            workers=self.workers,
            stage="placing",
        )
        moved = (targets >= 0) & (targets != shown)
        self.labels[waiting.members[moved]] = targets[moved]
        self.status[waiting.members[moved]] = Status.MOVED
        if settle_ambiguous:
            ambiguous = waiting.members[targets == _TWO_MATCHES]
            self.labels[ambiguous], self.status[ambiguous] = -1, Status.AMBIGUOUS
        waits = targets == _NO_MATCH if settle_ambiguous else targets < 0
        self.waiting = waiting.only(lambda _, members: waits[members], self.workers)


def _sole_best(bucket: Numbers, standing: Numbers) -> Flags:
    """Whether each group stands higher than every other in its bucket."""
    best = np.zeros(bucket.max(initial=0) + 1, np.int64)
    np.maximum.at(best, bucket, standing)
    is_best: Flags = standing == best[bucket]
    is_best &= np.bincount(bucket[is_best], minlength=len(best))[bucket] == 1
    return is_best
