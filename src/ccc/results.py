"""What the two cluster calls return."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum
from inspect import cleandoc
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ccc.layout import Layout, layout_as_dict

if TYPE_CHECKING:
    from ccc.polishing.error_model import ErrorModel


class FrozenArrays:
    """A base for frozen dataclasses that keeps their arrays read-only, also after unpickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        FrozenArrays.__post_init__(self)


class Status(IntEnum):
    """What became of a read. Every value after MOVED is a reason for leaving it unplaced.

    >>> import ccc
    >>> ccc.Status(1).name
    'MOVED'
    """

    KEPT = 0
    MOVED = 1
    UNMATCHED = 2
    AMBIGUOUS = 3
    INDEX_TAKEN = 4
    TOO_SHORT = 5
    TOO_LONG = 6
    NO_PRIMER = 7
    NOT_DNA = 8
    OTHER_PRIMER = 9
    FOREIGN = 10


# The one wording, for help(), the command's summary and the table in docs/clustering.md.
STATUS_MEANINGS = {
    Status.KEPT: "placed under the index that the read shows",
    Status.MOVED: "placed under another index",
    Status.UNMATCHED: "like no strand",
    Status.AMBIGUOUS: "as like one strand as another",
    Status.INDEX_TAKEN: "its index belongs to a better supported strand",
    Status.TOO_SHORT: "too little of a strand to place",
    Status.TOO_LONG: "longer than a strand",
    Status.NO_PRIMER: "neither primer found",
    Status.NOT_DNA: "not a sequence of bases",
    Status.OTHER_PRIMER: "something else in place of a primer",
    Status.FOREIGN: "a piece of a genome, such as a spike-in",
}
Status.__doc__ = cleandoc(Status.__doc__ or "") + "\n\nAttributes:"
Status.__doc__ += "".join(f"\n    {key.name}: {text}" for key, text in STATUS_MEANINGS.items())


@dataclass(frozen=True, repr=False)
class Report:
    """A run of `ccc.cluster` in figures.

    Attributes:
        reads: The number of reads; `kept`, `moved` and `unplaced` add up to it.
        kept, moved: The number of reads with each of those two values of `Status`.
        unplaced: (status in lower case, reads) for each other status that occurred.
        reversed: The number of placed reads that were their strand's reverse complement.
        strands: The number of strands found.
        coverage: (reads per strand, strands with that many), ascending.
        substitution_rate, insertion_rate, deletion_rate: Errors per base against the consensus,
            on a sample; None if no cluster is large enough.
        errors_by_position: The three rates at each position of the strand; empty if they are None.
        notes: What the user should know about the input, a sentence each.
        files: If a folder was given, the files read, in the order in which their reads count.
        passed_over: (path, reason) for each other file of a folder.
        joined_pairs: The number of pairs of mates that were joined. Each counts as two reads.
        layout: The `Layout` that the run used.
        inferred, unsure: Which of its "length", "index" and "primers" were told from the reads,
            and which of those are in doubt.

    >>> import ccc
    >>> report = ccc.cluster(ccc.archive.encode(b"hi", strands=16), ccc.Layout(150, 0, 2)).report
    >>> report.kept, report.coverage
    (16, ((1, 16),))
    """

    reads: int
    kept: int
    moved: int
    unplaced: tuple[tuple[str, int], ...]
    reversed: int
    strands: int
    coverage: tuple[tuple[int, int], ...]
    substitution_rate: float | None
    insertion_rate: float | None
    deletion_rate: float | None
    errors_by_position: tuple[tuple[float, float, float], ...]
    notes: tuple[str, ...]
    files: tuple[str, ...] = ()
    passed_over: tuple[tuple[str, str], ...] = ()
    joined_pairs: int = 0
    layout: Layout | None = None
    inferred: tuple[str, ...] = ()
    unsure: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Return the fields by name, ready for JSON, with `unplaced` and `layout` as dicts.

        >>> import ccc
        >>> found = ccc.cluster(ccc.archive.encode(b"hi", strands=16), ccc.Layout(150, 0, 2))
        >>> found.report.as_dict()["strands"]
        16
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values | {"unplaced": dict(self.unplaced), "layout": layout_as_dict(self.layout)}

    def __repr__(self) -> str:
        return (
            f"<Report of {self.reads:,} reads in {self.strands:,} strands: {self.kept:,} kept, "
            f"{self.moved:,} moved, {self.reads - self.kept - self.moved:,} unplaced>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(FrozenArrays):
    """Reads sorted into strands, by `ccc.cluster` or `Code.cluster`. The arrays are read-only.

    Attributes:
        labels: For each read, the index of its strand as an integer, or -1 if it is unplaced.
            A read of several oligos counts here, and in the next two, as the first that is placed.
        status: For each read, a value of `Status`.
        reversed: For each read, whether it is its strand's reverse complement.
        indices: The indices of the strands found, ascending. The next three follow this order.
        sizes: Each strand's number of reads, where every oligo in a concatemer counts as one.
        strands: Each strand's consensus as a packed row, which `to_dna` spells.
        confidence: For each strand, an estimate from 0 to 1 of the chance that it is exact.
        alternatives: If asked for, the next likeliest readings of doubtful strands, as packed rows.
        alternative_of: Each alternative's row in `strands`; ascending, the likeliest first.
        model, report: The `ErrorModel` learned and the `Report`; None from `Code.cluster`.

    >>> import ccc
    >>> code = ccc.Code(16, 40)
    >>> reads = code.encode(b"hello")[[1, 1, 1, 5, 5]]
    >>> reads[0, 0] ^= 16  # a read of strand 1 now shows index 0
    >>> found = code.cluster(reads)
    >>> found.labels.tolist(), found.moved.tolist()
    ([1, 1, 1, 5, 5], [True, False, False, False, False])
    """

    labels: NDArray[np.int64]
    status: NDArray[np.uint8]
    reversed: NDArray[np.bool_]
    indices: NDArray[np.int64]
    sizes: NDArray[np.int64]
    strands: NDArray[np.uint8]
    confidence: NDArray[np.float64]
    alternatives: NDArray[np.uint8] | None = None
    alternative_of: NDArray[np.int64] | None = None
    model: ErrorModel | None = None
    report: Report | None = None

    @property
    def moved(self) -> NDArray[np.bool_]:
        """For each read, whether its strand has another index than the read itself shows."""
        moved: NDArray[np.bool_] = self.status == Status.MOVED.value
        return moved

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.labels):,} reads into {len(self.indices):,} strands>"
