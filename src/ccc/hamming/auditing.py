"""What an existing pool guarantees, whoever designed it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ccc import _dna, geometry, seqio
from ccc._runtime.checks import boolean, integer
from ccc._runtime.memory import collected
from ccc._runtime.workers import Progress, Workers, even_bounds
from ccc.bounds import Guarantee, guarantee
from ccc.dna import pack_bases, reverse_complement, rows_match, spell_index
from ccc.errors import InputError, ParameterError
from ccc.hamming import _hamming
from ccc.hamming.pairs import Numbers, Rows, gather, sketch, task_size, widened
from ccc.layout import Layout
from ccc.seqio.batch import Batch

__all__ = ["Audit", "EditPair", "Pair", "audit"]

# Measured, besides a copy of the strand's row.
_WORKING_BYTES_PER_STRAND = 80
_MAX_CLOSEST = 10_000
# Strands that share an index must all be compared, so their pairs are limited.
_SHARING_PAIRS = 1 << 23
_SHARING_PAIRS_PER_STRAND = 16


class Pair(NamedTuple):
    """Two strands in `Audit.closest`, and how far apart they are.

    Attributes:
        first, second: Their 0-based positions in the input.
        first_index, second_index: Their indices, in letters.
        index_distance, data_distance: The bases in which their indices, and their data, differ.

    >>> import ccc
    >>> pair = ccc.audit(["AAGGGG", "ACGTTT"], ccc.Layout(6, 0, 2)).closest[0]
    >>> pair.second_index, pair.data_distance
    ('AC', 3)
    """

    first: int
    second: int
    first_index: str
    second_index: str
    index_distance: int
    data_distance: int


class EditPair(NamedTuple):
    """Two strands in `Audit.closest_by_edits`, and how far apart they are.

    Attributes:
        first, second, first_index, second_index, index_distance, data_distance: As in `Pair`.
        edit_distance: The fewest substitutions, insertions and deletions between their data.

    >>> import ccc
    >>> found = ccc.audit(["AACGTCGT", "ACGTCGTC"], ccc.Layout(8, 0, 2), edit_distance=True)
    >>> found.closest_by_edits[0].data_distance, found.closest_by_edits[0].edit_distance
    (6, 2)
    """

    first: int
    second: int
    first_index: str
    second_index: str
    index_distance: int
    data_distance: int
    edit_distance: int


@dataclass(frozen=True, repr=False)
class Audit:
    """A pool in figures, from `audit`. Primers count in none of them.

    Attributes:
        layout, e: As given to `audit`.
        strands: The number of strands.
        t: The least data distance of strands with indices within e; with none, the data length + 1.
        pair_counts: The number of pairs of strands at each index distance from 0 to e.
        closest: Of those pairs, the ones with the nearest data, nearest first, each a `Pair`.
        duplicates: (index, strands) for each index that several strands have, ascending.
        gc_range: The lowest and the highest share of G and C in a strand.
        longest_homopolymer: The longest run of one base.
        edit_t, closest_by_edits: As `t` and `closest`, but in edit distance, and each pair an
            `EditPair`. None unless `audit` was asked for them.

    >>> import ccc
    >>> found = ccc.audit(["AAGGGGGG", "ACGTTTTT"], ccc.Layout(8, 0, 2))
    >>> found.pair_counts, found.guarantee.data_errors
    ((0, 1, 0), 1)
    """

    layout: Layout
    strands: int
    e: int
    t: int
    pair_counts: tuple[int, ...]
    closest: tuple[Pair, ...]
    duplicates: tuple[tuple[str, int], ...]
    gc_range: tuple[float, float]
    longest_homopolymer: int
    # Pickles from before these fields fall back on the defaults.
    edit_t: int | None = None
    closest_by_edits: tuple[EditPair, ...] | None = None

    @property
    def guarantee(self) -> Guarantee | None:
        """What Theorem 2 makes certain; None if strands share an index, or if t is 0."""
        return guarantee(self.e, self.t) if self.t and not self.duplicates else None

    def __repr__(self) -> str:
        return (
            f"<Audit of {self.strands:,} strands: t = {self.t:,} at e = {self.e}, "
            f"{len(self.duplicates):,} duplicate indices>"
        )


def audit(
    strings: "seqio.Source",
    layout: Layout,
    e: int = 2,
    *,
    closest: int = 10,
    edit_distance: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Audit:
    """Return an `Audit` of how far apart a designed pool keeps its strands.

    Args:
        strings: The oligos, each with the layout's primers or without: a file, or an iterable.
        layout: The pool's `Layout`.
        e: Compare the strands whose indices differ in at most this many bases.
        closest: How many of the nearest pairs to list.
        edit_distance: Also measure the data of all those pairs in edit distance, which shows
            strands that are shifted copies of each other. This is far slower.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
    Raises:
        InputError: An oligo does not fit the layout, or too many share an index.
        ParameterError: An argument is out of range, or e is too large for so many strands.

    >>> import ccc
    >>> ccc.audit(["AAGGGG", "ACGTTT"], ccc.Layout(6, 0, 2), e=1).t
    3
    """
    if not isinstance(layout, Layout):
        raise ParameterError(f"layout must be a ccc.Layout, not {type(layout).__name__}")
    e, closest = integer("e", e, 1, geometry.MAX_E), integer("closest", closest, 0, _MAX_CLOSEST)
    edit_distance = boolean("edit_distance", edit_distance)
    workers = Workers.checked(threads, progress)
    pool = _read_pool(strings, layout, progress)
    order = np.argsort(pool.indices, kind="stable")
    indices = pool.indices[order]
    values, copies = np.unique(indices, return_counts=True)
    _check_size(values, copies, layout.index_length, e)

    shape = layout.length, layout.index_start, layout.index_length, 4
    metric = _hamming.Metric(*shape)
    rows = widened(gather(pool.rows, order, workers), metric)
    sketched = sketch(metric, indices, rows, workers)
    sharing = int(copies @ copies) // len(indices)
    t, pairs, counts = _nearest(metric, sketched, e, closest, sharing, workers)

    def describe(left: int, right: int, apart: int, distance: int) -> Pair:
        ends = sorted([int(order[left]), int(order[right])])
        first, second = (spell_index(pool.indices[end], layout.index_length) for end in ends)
        return Pair(ends[0], ends[1], first, second, apart, distance)

    edit_t = closest_by_edits = None
    if edit_distance:
        by_edits = _hamming.Metric(*shape, edits=True)
        edit_t, shifted, _ = _nearest(by_edits, sketched, e, closest, sharing, workers)
        unequal = _hamming.distances(metric, rows, shifted[:, 0].copy(), shifted[:, 1].copy())
        closest_by_edits = tuple(
            EditPair(*describe(left, right, apart, distance), edits)
            for (left, right, apart, edits), distance in zip(
                shifted.tolist(), unequal.tolist(), strict=True
            )
        )

    shared = copies > 1
    return Audit(
        layout=layout,
        strands=len(indices),
        e=e,
        t=t,
        pair_counts=tuple(counts.tolist()),
        closest=tuple(describe(*pair) for pair in pairs.tolist()),
        duplicates=tuple(
            (spell_index(value, layout.index_length), count)
            for value, count in zip(values[shared].tolist(), copies[shared].tolist(), strict=True)
        ),
        gc_range=(int(pool.gc.min()) / layout.length, int(pool.gc.max()) / layout.length),
        longest_homopolymer=int(pool.homopolymers.max()),
        edit_t=edit_t,
        closest_by_edits=closest_by_edits,
    )


def _nearest(
    metric: _hamming.Metric,
    sketched: _hamming.Sketched,
    e: int,
    closest: int,
    sharing: int,
    workers: Workers,
) -> tuple[int, Numbers, Numbers]:
    """The least distance, the closest pairs, and the number of pairs at each index distance.

    An average strand is one of `sharing` with its index.
    """
    pairs, counts = np.empty((0, 4), np.int64), np.zeros(e + 1, np.int64)
    most, limit = max(1, closest), metric.length

    def search(start: int, stop: int) -> tuple[Numbers, Numbers]:
        tally = np.zeros(e + 1, np.int64)
        found = _hamming.near_pairs(metric, sketched, sketched, e, limit, most, start, stop, tally)
        return found, tally

    stage = "aligning" if metric.edits else "comparing"
    bounds = even_bounds(0, sketched.count, task_size(metric, e, sketched.count, sharing))
    for found, tally in workers.stream(stage, search, bounds):
        counts += tally
        if len(found):
            pairs = np.concatenate([pairs, found])
            pairs = pairs[np.lexsort((pairs[:, 1], pairs[:, 0], pairs[:, 3]))[:most]]
        if len(pairs) == most:
            # Whether a running task sees this changes its speed, but not the result.
            limit = int(pairs[-1, 3])
    least = int(pairs[0, 3]) if len(pairs) else metric.length - metric.index_length + 1
    return least, pairs[:closest], counts


class _Pool(NamedTuple):
    rows: Rows
    indices: Numbers
    gc: Numbers
    homopolymers: Numbers


def _read_pool(strings: "seqio.Source", layout: Layout, progress: Progress | None) -> _Pool:
    parts, done = [], 0
    places = 4 ** np.arange(layout.index_length - 1, -1, -1, dtype=np.int64)
    cost = layout.length // 4 + _WORKING_BYTES_PER_STRAND
    for batch in collected(seqio.batches(strings), lambda batch: cost * len(batch)):
        bases = _strand_bases(batch, layout, done)
        gc, homopolymers = np.empty((2, len(bases)), np.int64)
        _dna.composition(bases, gc, homopolymers)
        index = bases[:, layout.index_start : layout.index_start + layout.index_length]
        parts.append(_Pool(pack_bases(bases), index @ places, gc, homopolymers))
        done += len(batch)
        if progress is not None:
            progress("reading", done, None)
    if not parts:
        raise InputError("the pool has no strands")
    return _Pool(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _strand_bases(batch: Batch, layout: Layout, done: int) -> Rows:
    """The codes of each strand, without primers. Messages count records from 1."""
    left, right = layout.primers or ("", "")
    whole = len(left) + layout.length + len(right)
    if (odd := (batch.lengths != layout.length) & (batch.lengths != whole)).any():
        record = int(odd.argmax())
        primed = f", or {whole:,} with the primers" if layout.primers else ""
        raise InputError(
            f"record {done + record + 1:,} has {batch.lengths[record]:,} nt, not "
            f"{layout.length:,}{primed}; an audit needs the designed oligos, all of one length"
        )

    has_primers = batch.lengths != layout.length
    records = np.flatnonzero(has_primers)
    for side, start, forms in [
        ("left", 0, [left]),
        ("right", whole - len(right), [right, reverse_complement(right)]),
    ]:
        if forms[0] and len(records):
            seen = sliding_window_view(batch.text, len(forms[0]))[batch.starts[records] + start]
            fits = [rows_match(seen, form) for form in forms]
            if not (fit := np.any(fits, axis=0)).all():
                raise InputError(
                    f"record {done + records[fit.argmin()] + 1:,} does not have the {side} primer "
                    f"{forms[0]}; give the primers as they stand in the oligo"
                )
    letters = sliding_window_view(batch.text, layout.length)[batch.starts + len(left) * has_primers]
    codes = np.empty(letters.shape, np.uint8)
    if (stranger := _dna.letters_to_codes(letters.reshape(-1), codes.reshape(-1))) >= 0:
        raise InputError(
            f"record {done + stranger // layout.length + 1:,} holds "
            f"{chr(letters.flat[stranger])!a}; a designed oligo has only A, C, G and T"
        )
    return codes


def _check_size(values: Numbers, copies: Numbers, index_length: int, e: int) -> None:
    strands, commonest = int(copies.sum()), int(copies.argmax())
    if (int(copies @ copies) - strands) // 2 > _SHARING_PAIRS + _SHARING_PAIRS_PER_STRAND * strands:
        raise InputError(
            f"too many strands share an index to compare them: {copies[commonest]:,} of "
            f"{strands:,} have {spell_index(values[commonest], index_length)}; "
            "check where the index starts and how long it is"
        )
    if e > (fits := geometry.largest_e(strands, 4)):
        raise ParameterError(f"e = {e} is too large for {strands:,} strands; the largest is {fits}")
