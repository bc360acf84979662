"""Argument checks shared by the public calls."""

import operator
from numbers import Real

from ccc.errors import ParameterError


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int within [low, high], or say what is wrong with it."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise ParameterError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise ParameterError(f"{name} must be {allowed}, not {number:,}")
    return number


def real(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float within [low, high]; NaN is refused."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise ParameterError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)
