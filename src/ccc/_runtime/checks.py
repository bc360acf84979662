"""Argument checks shared by the public calls."""

import operator
import re
import reprlib
from contextlib import suppress
from numbers import Real

from ccc._runtime.memory import require_memory
from ccc.errors import InputError, ParameterError

_MAX_QUOTED = 60
_MAX_QUOTED_BITS = 128

_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = _MAX_QUOTED


def shortened(text: str, limit: int = _MAX_QUOTED) -> str:
    """The text, or its two ends if it has more than `limit` characters."""
    return text if len(text) <= limit else f"{text[: limit // 2]}...{text[-limit // 2 :]}"


def quoted(value: object) -> str:
    """An argument as a message shows it: short, however large the argument is."""
    if type(value) is int:
        bits = value.bit_length()
        return f"{value:,}" if bits <= _MAX_QUOTED_BITS else f"a number of {bits:,} bits"
    try:
        return shortened(_REPR.repr(value))
    except ValueError:  # It holds a number with more digits than Python will print.
        return type(value).__name__


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int within [low, high], or say what is wrong with it."""
    try:
        number = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise ParameterError(f"{name} must be a whole number, not {quoted(value)}")
    if number < low or (high is not None and number > high):
        allowed = f"at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise ParameterError(f"{name} must be {allowed}, not {quoted(number)}")
    return number


def real(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float within [low, high]; NaN is refused."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if low <= float(value) <= high:
                return float(value)
    raise ParameterError(f"{name} must be a number from {low:,} to {high:,}, not {quoted(value)}")


def boolean(name: str, value: object) -> bool:
    """Return `value` as a bool. Text such as "no" would count as true, so it is refused."""
    if getattr(value, "ndim", 0) or value not in (False, True):
        raise ParameterError(f"{name} must be True or False, not {quoted(value)}")
    return bool(value)


def alphabet(q: object) -> int:
    if (size := integer("q", q, 2)) not in (2, 4):
        raise ParameterError(f"q must be 2 or 4, not {quoted(size)}")
    return size


def buffer(name: str, value: object) -> memoryview:
    """The bytes of any buffer, in C order. They are copied only if they are scattered."""
    try:
        view = memoryview(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        hint = "; encode text, or read a file, first" if isinstance(value, str) else ""
        raise InputError(
            f"{name} must be bytes or another buffer, not {type(value).__name__}{hint}"
        ) from None
    # In a buffer's format O is a Python object, except in a field's name, between colons.
    if "O" in re.sub(":[^:]*:", "", view.format):
        raise InputError(f"{name} must be bytes or another buffer, not an array of objects")
    require_memory(0 if view.c_contiguous else view.nbytes)
    return view if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
