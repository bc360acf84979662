"""Argument checks shared by the public calls."""

import operator
from numbers import Real

from ccc.errors import ParameterError


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int within [low, high], or say what is wrong with it."""
    try:
        number = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise ParameterError(f"{name} must be a whole number, not {value!r}")
    if number < low or (high is not None and number > high):
        allowed = f"at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise ParameterError(f"{name} must be {allowed}, not {number:,}")
    return number


def real(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float within [low, high]; NaN is refused."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise ParameterError(f"{name} must be a number from {low:,} to {high:,}, not {value!r}")
    return float(value)


def alphabet(q: object) -> int:
    if (size := integer("q", q, 2)) not in (2, 4):
        raise ParameterError(f"q must be 2 or 4, not {size}")
    return size
