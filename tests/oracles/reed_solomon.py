"""Reed-Solomon by shift-and-add multiplication and Lagrange's formula."""

from functools import reduce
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


def interpolate(known, wanted, bits):
    """Given {point: row of symbols}, return the rows at the wanted points."""

    def product(x, skipped):
        return reduce(lambda p, y: multiply(p, x ^ y, bits), known.keys() - {skipped}, 1)

    scales = {point: invert(product(point, point), bits) for point in known}
    rows = []
    for x in wanted:
        weights = [multiply(product(x, point), scales[point], bits) for point in known]
        rows.append(
            [
                reduce(xor, (multiply(w, y, bits) for w, y in zip(weights, column, strict=True)))
                for column in zip(*known.values(), strict=True)
            ]
        )
    return rows
