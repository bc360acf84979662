"""Choosing how many strands an archive has, and how many of them it can lose."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from math import ceil, isqrt

from ccc.archive.shape import HEADER_BYTES, MAX_ARCHIVE_STRANDS, Columns, Shape
from ccc.errors import ParameterError

# Share widths with the fewest needed strands that each is used for. The description takes 128 bits
# of shares to read, so it outlasts the file, and a failure can say how many strands are missing.
_SHARES = ((2, 512), (8, 64), (32, 6))


def _fit(size: int, length: int, strands: int, salt_bits: int) -> Shape:
    """The shape that needs the fewest strands, which may be more than it has."""
    for share_bits, fewest in _SHARES:
        shape = Shape(length, strands, 0, share_bits, salt_bits)
        needed = -(-8 * (HEADER_BYTES + size) // shape.payload_bits)
        if needed >= fewest:
            break
    return replace(shape, needed=-(-max(needed, fewest) // shape.blocks) * shape.blocks)


def tolerance(shape: Columns) -> int:
    """How many strands may be lost.

    With one block, any. With more, any run of indices, or a random choice but for one chance in a
    million: chance takes more from some blocks than from others.
    """
    strands, blocks = shape.strands, shape.blocks
    spare = strands - shape.needed
    if blocks == 1 or spare <= 0:
        return spare
    longest = -(-strands // blocks)
    exponent = 14 + blocks.bit_length()  # exp(-exponent) < 1e-6 / blocks

    def is_too_many(lost: int) -> bool:
        # Bernstein's inequality, in integers so that every platform makes the same plan.
        variance = longest * lost * (strands - lost) // strands**2 + 1
        worst = longest * lost // strands + isqrt(2 * exponent * variance) + exponent
        return worst > spare // blocks

    return max(0, bisect_left(range(spare), True, key=is_too_many) - 1)


def shape_for_redundancy(size: int, length: int, redundancy: float, salt_bits: int) -> Shape:
    """A small pool that can lose the share `redundancy` of its strands, rounded up."""
    share = Fraction(str(redundancy))
    strands = max(2, 4 * size // length)
    while strands <= MAX_ARCHIVE_STRANDS:
        shape = _fit(size, length, strands, salt_bits)
        shortfall = ceil(share * strands) - tolerance(shape)
        if shortfall <= 0:
            return shape
        strands += max(1, (shortfall - 1) // (1 - share))
    raise too_large(size)


def too_large(size: int) -> ParameterError:
    return ParameterError(
        f"{size:,} bytes need more than the {MAX_ARCHIVE_STRANDS:,} strands that an archive "
        "can have; split the file, or use longer strands or less redundancy"
    )


def shape_for_strands(size: int, length: int, strands: int, salt_bits: int) -> Shape:
    """The pool of exactly so many strands that can lose the most."""
    shape = _fit(size, length, max(2, strands), salt_bits)
    if shape.needed > strands:
        fewest = shape_for_redundancy(size, length, 0, salt_bits).strands
        cause = " that avoid these primers" if salt_bits else ""
        raise ParameterError(
            f"{size:,} bytes do not fit in {strands:,} strands of {length} nt{cause}; "
            f"they need {fewest:,}, and more to survive any loss"
        )
    return shape
