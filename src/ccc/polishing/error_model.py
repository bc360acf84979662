"""How reads differ from their strands."""

import struct
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.errors import ParameterError
from ccc.polishing import _consensus

__all__ = ["ErrorModel"]

Rates: TypeAlias = tuple[float, float, float]
"""Substitutions, insertions and deletions per base."""


# How struct ccc_model begins: four rates, the chance that a burst lasts, and the hidden flag.
_HEAD = struct.Struct("<4dfi")


def _is_model(packed: object) -> bool:
    if not isinstance(packed, bytes) or len(packed) != _consensus.MODEL_SIZE:
        return False
    *chances, hidden = _HEAD.unpack_from(packed)
    return all(0 < chance < 1 for chance in chances) and hidden in (0, 1)


@dataclass(frozen=True, repr=False)
class ErrorModel:
    """The errors that a run of `ccc.cluster` found in its reads, for use in `ccc.consensus`.

    Take it from `Clustering.model`; making one from anything else raises `ParameterError`.

    >>> import ccc
    >>> strands = ccc.archive.encode(b"hello", strands=16)
    >>> reads = ccc.simulate(strands, 20, "nanopore", forward_only=True)
    >>> model = ccc.cluster(reads, ccc.Layout(150, 0, 2)).model
    >>> round(model.substitution_rate + model.insertion_rate + model.deletion_rate, 2)
    0.06
    """

    _packed: bytes

    def __post_init__(self) -> None:
        if not _is_model(self._packed):
            raise ParameterError(
                "an ErrorModel comes from ccc.cluster(...).model, in this version of ccc"
            )

    def __reduce__(self) -> tuple[type["ErrorModel"], tuple[bytes]]:
        return ErrorModel, (self._packed,)

    def _rates(self) -> Rates:
        substitution, insertion, deletion = _HEAD.unpack_from(self._packed)[1:4]
        return substitution, insertion, deletion

    @property
    def substitution_rate(self) -> float:
        """Substitutions per base, over all contexts."""
        return self._rates()[0]

    @property
    def insertion_rate(self) -> float:
        """Inserted bases per base, over all contexts."""
        return self._rates()[1]

    @property
    def deletion_rate(self) -> float:
        """Deleted bases per base, over all contexts."""
        return self._rates()[2]

    def __repr__(self) -> str:
        return "<ErrorModel: {:.2%} substitutions, {:.2%} insertions, {:.2%} deletions>".format(
            *self._rates()
        )


def default_model(substitution: float, insertion: float, deletion: float) -> ErrorModel:
    """A model without context for reads with about these errors per base."""
    return ErrorModel(_consensus.default_model(substitution, insertion, deletion))


def empty_tally(length: int) -> NDArray[np.int64]:
    """Counts of no errors yet, for strands of this length. Tallies can be added together."""
    return np.zeros(_consensus.tally_words(length), np.int64)


def fit_model(tally: NDArray[np.int64], length: int) -> ErrorModel:
    """The model that a tally supports."""
    return ErrorModel(_consensus.fit_model(tally, length))


def has_hidden_orientation(model: ErrorModel) -> bool:
    """Whether the reads were oriented before we saw them. Such a model gains from a refit."""
    return bool(_HEAD.unpack_from(model._packed)[-1])


def tally_rates(tally: NDArray[np.int64], length: int) -> tuple[Rates, tuple[Rates, ...]]:
    """A tally's overall rates and those at each position; zeros where nothing was counted."""
    *by_position, overall = _consensus.tally_rates(tally, length)
    return overall, tuple(by_position)
