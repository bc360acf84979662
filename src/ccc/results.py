"""What the two cluster calls return."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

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
    """What became of a read. Every value after MOVED is a reason for leaving it unplaced."""

    KEPT = 0
    MOVED = 1
    UNMATCHED = 2
    AMBIGUOUS = 3
    INDEX_TAKEN = 4
    TOO_SHORT = 5
    TOO_LONG = 6
    NO_PRIMER = 7
    NOT_DNA = 8


@dataclass(frozen=True, repr=False)
class Report:
    """A run of `ccc.cluster` in figures. `kept`, `moved` and `unplaced` add up to `reads`."""

    reads: int
    kept: int
    moved: int
    unplaced: tuple[tuple[str, int], ...]
    """(reason, reads) for each reason that occurred."""
    reversed: int
    """Placed reads that were their strand's reverse complement."""
    strands: int
    coverage: tuple[tuple[int, int], ...]
    """(reads per strand, strands with that many), ascending."""
    substitution_rate: float | None
    """Errors per base against the consensus, on a sample; None if no cluster is large enough."""
    insertion_rate: float | None
    deletion_rate: float | None
    errors_by_position: tuple[tuple[float, float, float], ...]
    """The three rates at each position of the strand; empty if they are None."""
    notes: tuple[str, ...]
    """What the user should know about the input, a sentence each."""

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON-ready values."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values | {"unplaced": dict(self.unplaced)}

    def __repr__(self) -> str:
        return (
            f"<Report of {self.reads:,} reads in {self.strands:,} strands: {self.kept:,} kept, "
            f"{self.moved:,} moved, {self.reads - self.kept - self.moved:,} unplaced>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(FrozenArrays):
    """Reads sorted into strands."""

    labels: NDArray[np.int64]
    """For each read, the index of its strand, or -1."""
    status: NDArray[np.uint8]
    """For each read, a `Status`."""
    reversed: NDArray[np.bool_]
    """For each read, whether it is its strand's reverse complement."""
    indices: NDArray[np.int64]
    """The indices of the strands found, ascending. The next three arrays follow this order."""
    sizes: NDArray[np.int64]
    strands: NDArray[np.uint8]
    confidence: NDArray[np.float64]
    """From 0 to 1: an estimate of the chance that the strand is exact."""
    alternatives: NDArray[np.uint8] | None = None
    """If asked for: the next likeliest readings of doubtful strands, as packed rows."""
    alternative_of: NDArray[np.int64] | None = None
    """For each alternative, its strand's row in `strands`; ascending, the likeliest first."""
    model: ErrorModel | None = None
    report: Report | None = None

    @property
    def moved(self) -> NDArray[np.bool_]:
        """For each read, whether its strand has another index than the read itself shows."""
        moved: NDArray[np.bool_] = self.status == Status.MOVED.value
        return moved

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.labels):,} reads into {len(self.indices):,} strands>"
