"""Reed-Solomon by shift-and-add multiplication and Lagrange's formula."""

from functools import cache, reduce
from itertools import accumulate
from operator import xor

MODULI = {12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B}


def multiply(a, b, bits):
    product = 0
    while b:
        if b & 1:
            product ^= a
        a, b = a << 1, b >> 1
        if a >> bits:
            a ^= MODULI[bits]
    return product


def invert(a, bits):
    """a^(2^bits - 2), as the product of a^2, a^4, ..."""
    inverse = 1
    for _ in range(bits - 1):
        a = multiply(a, a, bits)
        inverse = multiply(inverse, a, bits)
    return inverse


@cache
def tabled_multiply(bits):
    """The same product by logarithms to the base x, which is ten times as quick."""
    order = 2**bits - 1
    powers = list(accumulate(range(order - 1), lambda p, _: multiply(p, 2, bits), initial=1))
    logs = {power: exponent for exponent, power in enumerate(powers)}
    assert len(logs) == order
    return lambda a, b: a and b and powers[(logs[a] + logs[b]) % order]


def interpolate(known, wanted, bits):
    """Given {point: row of symbols}, return the rows at the wanted points."""

    times = tabled_multiply(bits)
    scales = [invert(reduce(times, (x ^ y for y in known if y != x), 1), bits) for x in known]
    rows = []
    for x in wanted:
        # The products of all the factors before each point's own, and of all those after it.
        before = list(accumulate((x ^ y for y in known), times, initial=1))
        after = list(accumulate((x ^ y for y in reversed(known)), times, initial=1))[::-1]
        weights = [times(times(before[j], after[j + 1]), scale) for j, scale in enumerate(scales)]
        rows.append(
            [
                reduce(xor, (times(w, y) for w, y in zip(weights, column, strict=True)))
                for column in zip(*known.values(), strict=True)
            ]
        )
    return rows
