"""The paper's theorems as functions. See docs/bounds.md.

A pool has M = `strands` strands of `length` symbols over an alphabet of q: k of index and n of
data. B1 counts an index's neighbours, and B2 the data fields nearer than t to a given one.
Redundancy is in bits. A statement whose hypotheses fail raises `HypothesisError`.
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

_MAX_STRANDS = 2**64
_MAX_LENGTH = 8192
# Decimals have the range for q^n, and round alike on every platform.
_PRECISE = Context(prec=80, Emin=-999_999, Emax=999_999, traps=[])
_NEGLIGIBLE = Decimal("1e-30")


class HypothesisError(ParameterError):
    """The statement says nothing about these parameters."""


class Guarantee(NamedTuple):
    """The substitutions that a read may have, if most reads of every index are its strand's."""

    index_errors_detected: int
    index_errors_placed: int
    data_errors: int


class Asymptote(NamedTuple):
    """The redundancy is at least leading - log2(1 + delta)."""

    leading: float
    delta: float


class WindowClaim(NamedTuple):
    """The lemma's bound on l beside the true l. For some small cases the bound is too low."""

    claimed: float
    exact: int


def ball(n: int, r: int, *, q: int) -> int:
    """The number of words of n symbols within distance r of a given one."""
    return geometry.ball(integer("n", n, 0, _MAX_LENGTH), integer("r", r, 0), alphabet(q))


def entropy(x: float, *, q: int) -> float:
    """The q-ary entropy, which rises from 0 at x = 0 to 1 at x = 1 - 1/q."""
    return _entropy(real("x", x, 0, 1), alphabet(q))


def inverse_entropy(y: float, *, q: int) -> float:
    """The x from 0 to 1 - 1/q whose entropy is y."""
    y, q = real("y", y, 0, 1), alphabet(q)
    low, high = 0.0, 1 - 1 / q
    if y == 1:
        return high
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _entropy(middle, q) <= y else (low, middle)
    return low


def guarantee(e: int, t: int) -> Guarantee:
    """Theorem 2: what a pool that satisfies the (e, t) constraint makes certain."""
    e, t = integer("e", e, 1), integer("t", t, 1)
    return Guarantee(e, e // 2, (t - 1) // 4)


def independent_indices(strands: int, e: int, *, q: int) -> int:
    """D: how many indices can be chosen pairwise more than e apart. For e > 1, a lower bound."""
    strands, e, q = _strands(strands), _e(e), alphabet(q)
    k = geometry.index_length(strands, q)
    # Varshamov's linear code has this many cosets, and one of them holds its share of the indices.
    cosets = q ** geometry.index_length(geometry.ball(k - 1, e - 1, q) + 1, q)
    return -(-strands // min(cosets, geometry.ball(k, e, q)))


def redundancy_upper_bound(
    strands: int, length: int, e: int, t: int, *, q: int, simplified: bool = False
) -> float:
    """Theorem 3: some (e, t) code has at most this redundancy, -(M - D) log2(1 - B1 B2 / q^n).

    `simplified` gives the paper's weaker form, without the logarithm.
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
    """Theorem 5: every (e, t) code has at least this redundancy, -(M - 1) log2(1 - B2 / q^n).

    It is the same for every e. `simplified` gives the paper's weaker form, without the logarithm.
    """
    strands, _, n, q = _pool(strands, length, q)
    _e(e)
    barred = geometry.ball(n, integer("t", t, 1, n) - 1, q)
    with localcontext(_PRECISE):
        each = Decimal(barred) / q**n if simplified else _minus_ln(barred, q**n)
        return _rounded((strands - 1) * each / Decimal(2).ln(), 0)


def asymptotic_redundancy(strands: int, length: int, e: int, t: int, *, q: int) -> Asymptote:
    """Theorem 6: for long binary strands, Theorem 3 is tight at e = 1. delta is its proof's."""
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
    """Corollary 4: at e = 1, a code with at most one redundant bit exists up to this t."""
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
    """Theorem 5's closed form: from this t on, every code has a redundant bit or more."""
    strands, k, n, q = _pool(strands, length, q)
    _need_short_index("Theorem 5's closed form", k, n)
    if n > strands:
        raise HypothesisError(
            f"Theorem 5's closed form needs at least as many strands as data symbols ({n:,}); "
            "ceiling_t has no such condition"
        )
    return math.ceil(n * inverse_entropy(1 - math.log(strands / n, q) / n, q=q)) + 1


def ceiling_t(strands: int, length: int, *, q: int) -> int:
    """The largest t at which Theorem 5 still allows one redundant bit, for any e; or 0."""
    strands, _, n, q = _pool(strands, length, q)

    def is_ruled_out(t: int) -> bool:
        with localcontext(_PRECISE):
            return (strands - 1) * _minus_ln(geometry.ball(n, t - 1, q), q**n) > Decimal(2).ln()

    return bisect_left(range(1, n + 1), True, key=is_ruled_out)


def window_length(strands: int, e: int, t: int, *, q: int) -> int:
    """The exact l of Algorithm 1: the least with q^l > B1 * ball(l, t - 1)."""
    strands, e, q = _strands(strands), _e(e), alphabet(q)
    t = integer("t", t, 1, geometry.MAX_CODE_LENGTH)
    return geometry.window_length(geometry.index_length(strands, q), t, e, q)


def window_claim(strands: int, e: int, t: int, *, q: int) -> WindowClaim:
    """Lemma 8: l <= e t log2(k), beside the exact l."""
    exact = window_length(strands, e, t, q=q)
    strands, e, t = _strands(strands), _e(e), int(t)
    k = geometry.index_length(strands, 2)
    if q != 2 or k < 2:
        raise HypothesisError("Lemma 8 needs q = 2 and more than 2 strands")
    if t > (limit := k**e / (e * math.log2(k))):
        raise HypothesisError(f"Lemma 8 needs t <= {limit:.2f} for this pool, not t = {t}")
    return WindowClaim(e * t * math.log2(k), exact)


def explicit_t(strands: int, length: int, e: int, *, q: int) -> int:
    """Corollary 9: the t that the paper promises for Algorithm 1."""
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
    """The largest t that "window" or "scramble" reaches with one redundant bit, or 0."""
    strands = integer("strands", strands, 2, geometry.MAX_STRANDS)
    length = integer("length", length, 2, geometry.MAX_CODE_LENGTH)
    if construction not in ("window", "scramble"):
        raise ParameterError(
            f'construction must be "window" or "scramble", not {quoted(construction)}'
        )
    strands, _, _, q = _pool(strands, length, q)
    return geometry.largest_t(strands, length, _e(e), q, construction)


def _strands(strands: int) -> int:
    return integer("strands", strands, 2, _MAX_STRANDS)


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
