"""The paper's theorems as functions. See docs/bounds.md.

A pool has M = `strands` strands of `length` symbols over an alphabet of q, 2 or 4: k of index and
n of data. An (e, t) code keeps the data of strands with indices within e symbols at least t apart.
B1 counts an index's neighbours, and B2 the data fields nearer than t to a given one. Redundancy is
in bits. An argument out of range raises `ParameterError`.

>>> import ccc
>>> ccc.bounds.ceiling_t(4096, 150, q=4)
89
"""

import math
from bisect import bisect_left
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

from ccc import geometry
from ccc._runtime.checks import alphabet, integer, quoted, real
from ccc.errors import ParameterError

__all__ = [
    "Asymptote",
    "Guarantee",
    "HypothesisError",
    "WindowClaim",
    "asymptotic_redundancy",
    "ball",
    "ceiling_t",
    "entropy",
    "excluded_t",
    "existence_t",
    "explicit_t",
    "guarantee",
    "independent_indices",
    "inverse_entropy",
    "largest_t",
    "redundancy_lower_bound",
    "redundancy_upper_bound",
    "window_claim",
    "window_length",
]

_MAX_STRANDS_IN_FORMULAS = 2**64
_MAX_LENGTH = 8192
# Decimals have the range for q^n, and round alike on every platform.
_PRECISE = Context(prec=80, Emin=-999_999, Emax=999_999, traps=[])
_NEGLIGIBLE = Decimal("1e-30")


class HypothesisError(ParameterError):
    """The statement says nothing about these parameters.

    >>> import ccc
    >>> ccc.bounds.explicit_t(4096, 150, 1, q=4)
    Traceback (most recent call last):
    ccc.bounds.HypothesisError: Corollary 9 needs q = 2
    """


class Guarantee(NamedTuple):
    """The substitutions that a read may have, if most reads of every index are its strand's.

    Attributes:
        index_errors_detected: With this many in its index, a wrong index is still detected.
        index_errors_placed: With this many, the read is still placed with its own strand.
        data_errors: Both hold with up to this many in its data.

    >>> import ccc
    >>> ccc.bounds.guarantee(2, 30).data_errors
    7
    """

    index_errors_detected: int
    index_errors_placed: int
    data_errors: int


class Asymptote(NamedTuple):
    """Theorem 6's bound: the redundancy is at least leading - log2(1 + delta).

    Attributes:
        leading, delta: The leading term in bits, and the error term of the proof.

    >>> import ccc
    >>> ccc.bounds.asymptotic_redundancy(1024, 200, 1, 10, q=2).delta < 1e-20
    True
    """

    leading: float
    delta: float


class WindowClaim(NamedTuple):
    """Lemma 8's bound on the window's length l. For some small cases it is too low.

    Attributes:
        claimed, exact: The lemma's bound, and the true l.

    >>> import ccc
    >>> ccc.bounds.window_claim(256, 2, 4, q=2).claimed
    24.0
    """

    claimed: float
    exact: int


def ball(n: int, r: int, *, q: int) -> int:
    """Return the number of words within a Hamming distance of a given one.

    Args:
        n, r, q: The symbols in a word, the distance, and the alphabet's size.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.ball(6, 1, q=4)
    19
    """
    return geometry.ball(integer("n", n, 0, _MAX_LENGTH), integer("r", r, 0), alphabet(q))


def entropy(x: float, *, q: int) -> float:
    """Return the q-ary entropy, which rises from 0 at x = 0 to 1 at x = 1 - 1/q.

    Args:
        x, q: A probability, and the alphabet's size.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.entropy(0.5, q=2)
    1.0
    """
    return _entropy(real("x", x, 0, 1), alphabet(q))


def inverse_entropy(y: float, *, q: int) -> float:
    """Return the x from 0 to 1 - 1/q whose entropy is y.

    Args:
        y, q: An entropy from 0 to 1, and the alphabet's size.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> round(ccc.bounds.inverse_entropy(0.5, q=2), 3)
    0.11
    """
    y, q = real("y", y, 0, 1), alphabet(q)
    low, high = 0.0, 1 - 1 / q
    if y == 1:
        return high
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _entropy(middle, q) <= y else (low, middle)
    return low


def guarantee(e: int, t: int) -> Guarantee:
    """Return the `Guarantee` of Theorem 2: what a pool that meets the constraint makes certain.

    Args:
        e, t: Strands with indices within e symbols have data at least t apart.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.guarantee(e=2, t=30)
    Guarantee(index_errors_detected=2, index_errors_placed=1, data_errors=7)
    """
    e, t = integer("e", e, 1), integer("t", t, 1)
    return Guarantee(e, e // 2, (t - 1) // 4)


def independent_indices(strands: int, e: int, *, q: int) -> int:
    """Return D: how many indices can be pairwise more than e apart. For e > 1, a lower bound.

    Args:
        strands, e, q: The number of indices, the distance in symbols, and the alphabet's size.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.independent_indices(4096, 1, q=4)
    1024
    """
    strands, e, q = _strands(strands), _e(e), alphabet(q)
    k = geometry.index_length(strands, q)
    # Varshamov's linear code has this many cosets, and one of them holds its share of the indices.
    cosets = q ** geometry.index_length(geometry.ball(k - 1, e - 1, q) + 1, q)
    return -(-strands // min(cosets, geometry.ball(k, e, q)))


def redundancy_upper_bound(
    strands: int, length: int, e: int, t: int, *, q: int, simplified: bool = False
) -> float:
    """Return the redundant bits that some code needs at most: -(M - D) log2(1 - B1 B2 / q^n).

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e, t: Strands with indices within e symbols have data at least t apart.
        simplified: Give the paper's weaker form, without the logarithm.
    Raises:
        HypothesisError: B1 B2 is not below q^n, as Theorem 3 needs.

    >>> import ccc
    >>> ccc.bounds.redundancy_upper_bound(4096, 150, 2, 60, q=4) < 1
    True
    """
    strands, k, n, q = _pool(strands, length, q)
    e, t = _e(e), integer("t", t, 1, n)
    barred = geometry.neighbours(k, e, q) * geometry.ball(n, t - 1, q)
    if barred >= q**n:
        raise HypothesisError(
            f"Theorem 3 needs B1 * B2 < q^n, but at t = {t} the neighbours of a strand "
            "could bar every data field"
        )
    with localcontext(_PRECISE):
        each = Decimal(barred) / (q**n - barred) if simplified else _minus_ln(barred, q**n)
        bits = (strands - independent_indices(strands, e, q=q)) * each / Decimal(2).ln()
        return _rounded(bits, math.inf)


def redundancy_lower_bound(
    strands: int, length: int, e: int, t: int, *, q: int, simplified: bool = False
) -> float:
    """Return the redundant bits that every code has (Theorem 5): -(M - 1) log2(1 - B2 / q^n).

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e, t: Strands with indices within e symbols have data at least t apart; e has no effect.
        simplified: Give the paper's weaker form, without the logarithm.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.redundancy_lower_bound(4096, 150, 2, 100, q=4) > 1
    True
    """
    strands, _, n, q = _pool(strands, length, q)
    _e(e)
    barred = geometry.ball(n, integer("t", t, 1, n) - 1, q)
    with localcontext(_PRECISE):
        each = Decimal(barred) / q**n if simplified else _minus_ln(barred, q**n)
        return _rounded((strands - 1) * each / Decimal(2).ln(), 0)


def asymptotic_redundancy(strands: int, length: int, e: int, t: int, *, q: int) -> Asymptote:
    """Return the `Asymptote` of Theorem 6: for long binary strands, Theorem 3 is tight at e = 1.

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e, t: Strands with indices within e symbols have data at least t apart.
    Raises:
        HypothesisError: Unless q = 2, e = 1, M is a power of two, k < n, and t is small enough.

    >>> import ccc
    >>> ccc.bounds.asymptotic_redundancy(1024, 200, 1, 10, q=2).leading < 1
    True
    """
    strands, k, n, q = _pool(strands, length, q)
    e, t = _e(e), integer("t", t, 1, n)
    if q != 2 or e != 1 or strands != 2**k:
        raise HypothesisError("Theorem 6 needs q = 2, e = 1 and a power of two for the strands")
    _need_short_index("Theorem 6", k, n)
    if t >= (limit := n * inverse_entropy(1 - k / n, q=2) / 2):
        raise HypothesisError(f"Theorem 6 needs t < {limit:.2f} for this pool, not t = {t}")
    with localcontext(_PRECISE):
        loss = strands // 2 * _minus_ln(k * geometry.ball(n, t - 1, 2), 2**n)
        delta = Decimal(strands * k * k * geometry.ball(n, 2 * t - 2, 2)) / 2**n * loss.exp()
        return Asymptote(_rounded(loss / Decimal(2).ln(), 0), _rounded(delta, math.inf))


def existence_t(strands: int, length: int, e: int, *, q: int) -> int:
    """Return the t up to which a code with at most one redundant bit exists (Corollary 4).

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e: The distance in symbols within which indices are near.
    Raises:
        HypothesisError: e is not 1, or the strands are too short.

    >>> import ccc
    >>> ccc.bounds.existence_t(4096, 150, 1, q=4)
    81
    """
    strands, k, n, q = _pool(strands, length, q)
    if _e(e) != 1:
        raise HypothesisError("Corollary 4 needs e = 1; Theorem 3 holds for every e")
    _need_short_index("Corollary 4", k, n)
    # The factor q / 2 keeps Theorem 3 under one bit for DNA too.
    rate = 1 - math.log(strands * geometry.neighbours(k, 1, q) * q // 2, q) / n
    t = math.floor(n * inverse_entropy(max(0, rate), q=q))
    if t < 1:
        raise HypothesisError("Corollary 4 admits no t for strands this short")
    return t


def excluded_t(strands: int, length: int, *, q: int) -> int:
    """Return the t from which every code has a redundant bit or more (Theorem 5's closed form).

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
    Raises:
        HypothesisError: Unless k < n <= M; `ceiling_t` has no such condition.

    >>> import ccc
    >>> ccc.bounds.excluded_t(4096, 150, q=4)
    96
    """
    strands, k, n, q = _pool(strands, length, q)
    _need_short_index("Theorem 5's closed form", k, n)
    if n > strands:
        raise HypothesisError(
            f"Theorem 5's closed form needs at least as many strands as data symbols ({n:,}); "
            "ceiling_t has no such condition"
        )
    return math.ceil(n * inverse_entropy(1 - math.log(strands / n, q) / n, q=q)) + 1


def ceiling_t(strands: int, length: int, *, q: int) -> int:
    """Return the largest t at which Theorem 5 still allows one redundant bit, for any e; or 0.

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.ceiling_t(1024, 100, q=4)
    57
    """
    strands, _, n, q = _pool(strands, length, q)

    def is_ruled_out(t: int) -> bool:
        with localcontext(_PRECISE):
            return (strands - 1) * _minus_ln(geometry.ball(n, t - 1, q), q**n) > Decimal(2).ln()

    return bisect_left(range(1, n + 1), True, key=is_ruled_out)


def window_length(strands: int, e: int, t: int, *, q: int) -> int:
    """Return the exact l of Algorithm 1: the least with q^l > B1 * ball(l, t - 1).

    Args:
        strands, q: The number of strands, and the alphabet's size.
        e, t: Strands with indices within e symbols have data at least t apart.
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.window_length(4096, 2, 30, q=4)
    50
    """
    strands, e, q = _strands(strands), _e(e), alphabet(q)
    t = integer("t", t, 1, geometry.MAX_CODE_LENGTH)
    return geometry.window_length(geometry.index_length(strands, q), t, e, q)


def window_claim(strands: int, e: int, t: int, *, q: int) -> WindowClaim:
    """Return a `WindowClaim`: Lemma 8's l <= e t log2(k), beside the exact l.

    Args:
        strands, q: The number of strands, and the alphabet's size.
        e, t: Strands with indices within e symbols have data at least t apart.
    Raises:
        HypothesisError: Unless q = 2, M > 2 and t <= k^e / (e log2(k)).

    >>> import ccc
    >>> ccc.bounds.window_claim(256, 2, 4, q=2)
    WindowClaim(claimed=24.0, exact=15)
    """
    exact = window_length(strands, e, t, q=q)
    strands, e, t = _strands(strands), _e(e), int(t)
    k = geometry.index_length(strands, 2)
    if q != 2 or k < 2:
        raise HypothesisError("Lemma 8 needs q = 2 and more than 2 strands")
    if t > (limit := k**e / (e * math.log2(k))):
        raise HypothesisError(f"Lemma 8 needs t <= {limit:.2f} for this pool, not t = {t}")
    return WindowClaim(e * t * math.log2(k), exact)


def explicit_t(strands: int, length: int, e: int, *, q: int) -> int:
    """Return the t that the paper promises for Algorithm 1 (Corollary 9).

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e: The distance in symbols within which indices are near.
    Raises:
        HypothesisError: q is not 2, the strands are too short, or the promise fails here.

    >>> import ccc
    >>> ccc.bounds.explicit_t(4096, 300, 1, q=2)
    23
    """
    strands, k, n, q = _pool(strands, length, q)
    e = _e(e)
    if q != 2:
        raise HypothesisError("Corollary 9 needs q = 2")
    # The corollary's inequality, with its logarithms undone.
    t = bisect_left(range(1, n + 1), True, key=lambda t: (n * k**e) ** t * k**e * 2**k > n * 2**n)
    if t < 1:
        raise HypothesisError("Corollary 9 admits no t for strands this short")
    if not geometry.feasible(k, n, t, e, q, "window"):
        raise HypothesisError(
            f"Corollary 9 gives t = {t}, but it rests on Lemma 8 and fails here: "
            "Algorithm 1 does not reach that t"
        )
    return t


def largest_t(
    strands: int, length: int, e: int, *, q: int, construction: geometry.Construction
) -> int:
    """Return the largest t that `ccc.Code` reaches with its one redundant bit, or 0.

    Args:
        strands, length, q: The number of strands, the symbols in each, and the alphabet's size.
        e: The distance in symbols within which indices are near.
        construction: "window", the paper's Algorithm 1, or "scramble".
    Raises:
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.bounds.largest_t(4096, 150, 2, q=4, construction="window")
    33
    """
    strands = integer("strands", strands, 2, geometry.MAX_STRANDS)
    length = integer("length", length, 2, geometry.MAX_CODE_LENGTH)
    if construction not in ("window", "scramble"):
        raise ParameterError(
            f'construction must be "window" or "scramble", not {quoted(construction)}'
        )
    strands, _, _, q = _pool(strands, length, q)
    return geometry.largest_t(strands, length, _e(e), q, construction)


def _strands(strands: int) -> int:
    return integer("strands", strands, 2, _MAX_STRANDS_IN_FORMULAS)


def _e(e: int) -> int:
    return integer("e", e, 1, geometry.MAX_E)


def _pool(strands: int, length: int, q: int) -> tuple[int, int, int, int]:
    """Check the arguments, and return M, k, n and q."""
    strands, q = _strands(strands), alphabet(q)
    length = integer("length", length, 2, _MAX_LENGTH)
    k = geometry.index_length(strands, q)
    if length <= k:
        raise ParameterError(
            f"{strands:,} strands need an index of {k} symbols, "
            f"which leaves no data in a length of {length}"
        )
    return strands, k, length - k, q


def _need_short_index(statement: str, k: int, n: int) -> None:
    if k >= n:
        raise HypothesisError(f"{statement} needs the index to be less than half of the strand")


def _entropy(x: float, q: int) -> float:
    changed = x * (math.log(q - 1) - math.log(x)) if x > 0 else 0.0
    unchanged = (x - 1) * math.log1p(-x) if x < 1 else 0.0
    return min(1.0, (changed + unchanged) / math.log(q))


def _minus_ln(part: int, whole: int) -> Decimal:
    """-ln(1 - part / whole), without the cancellation that loses a tiny share."""
    share = Decimal(part) / whole
    if share < _NEGLIGIBLE:
        return share + share * share / 2
    return (Decimal(whole) / (whole - part)).ln()


def _rounded(value: Decimal, towards: float) -> float:
    """The next float in the direction that keeps a bound true, even where floats underflow."""
    nearest = float(value)
    error = Decimal.from_float(nearest) - value
    is_safe = error >= 0 if towards > 0 else error <= 0
    # An error this small is the arithmetic's own, and the bound is exactly that float.
    return (
        nearest if is_safe or abs(error) < value * _NEGLIGIBLE else math.nextafter(nearest, towards)
    )
