"""Choosing a format 2 archive's size, check bits and helpers, and the reads that it needs."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.archive.planning import tolerance, too_large
from ccc.archive.shape import HEADER_BYTES, MAX_ARCHIVE_STRANDS, SHARE_WIDTHS, TAG_BITS
from ccc.archive.tree_shape import CHECK_RATES, MIN_PAYLOAD_BITS, TreeShape
from ccc.archive.tree_yield import READS, chance_of_no_error, chance_of_reads, chance_of_success
from ccc.archive.wishes import Wishes
from ccc.errors import ParameterError

Floats: TypeAlias = NDArray[np.float64]

# A design for a given coverage has this many more reads than it needs, and can also lose this
# share of its strands outright.
COVERAGE_MARGIN, LOSS_MARGIN = 0.1, 0.01

# Each level falls short by chance about once in 40 runs.
_DEVIATIONS = 2
# A pool with an index of fewer bits is searched deeper, which is worth up to so many check bits.
_DEEP_INDEX_BITS, _MAX_DEPTH_BONUS = 14, 3
# Any strands that hold the file must have so many bits of shares, as the format says.
_MIN_SHARE_BITS = 192
# The description is read from so many bits of shares, in at least so many strands.
_WITNESS_BITS, _MIN_WITNESSES = 160, 6
_CONFIRMING_STRANDS = 2
# Each of the stream's two parts is cut down to whole bytes.
_CUT_BITS = 14
# The coverages tried, in steps of 0.2%.
_COVERAGES = np.geomspace(1e-7, 1000, 11_500).tolist()
# Below this coverage, someone may well take exactly one read of each strand.
_ONE_READ_COVERAGE = 1.25
_ONE_READ = (READS == 1).astype(np.float64)


class _Designs:
    """Shapes that differ in their share, pattern and helpers, side by side."""

    def __init__(self, shapes: list[TreeShape], errors: float) -> None:
        self.shapes, length = shapes, shapes[0].length

        def each(measure: Callable[[TreeShape], int]) -> NDArray[np.int64]:
            return np.array([*map(measure, shapes)], np.int64)

        self.symbol_bits = each(lambda shape: shape.symbol_bits)
        # Without check bits, only a consensus can show that the reads are an archive's.
        self.is_checked = each(lambda shape: shape.check_bits) > 0
        self.share_bits = each(lambda shape: shape.share_bits)
        self.helper_bits = each(lambda shape: shape.helper_bits)
        self.other_bits = each(lambda shape: shape.payload_bits) - self.helper_bits
        # A longer share and tag end in no better check than the shortest.
        checks = each(lambda shape: shape.check_bits) + min(SHARE_WIDTHS) + TAG_BITS
        checks += min(_MAX_DEPTH_BONUS, max(0, _DEEP_INDEX_BITS - shapes[0].index_bits))
        self.unaided = chance_of_success(checks, length, errors)
        self.aided = chance_of_success(checks + self.helper_bits, length, errors)
        self.witnessing = self.unaided * chance_of_no_error(
            (self.share_bits + TAG_BITS) // 2, errors
        )

    def dimensions(self, strands: int, reads: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The strands that a block will have at each level, and if they tell the description."""
        blocks = -(-strands >> self.symbol_bits)
        deviations = np.sqrt(_DEVIATIONS**2 + 2 * np.log(blocks))
        first = _surely(strands // blocks, self.unaided @ reads, deviations) - _CONFIRMING_STRANDS
        second = _surely(strands // blocks, self.aided @ reads, deviations)
        witnesses = _surely(strands, self.witnessing @ reads, _DEVIATIONS)
        is_told = witnesses >= np.maximum(_MIN_WITNESSES, _WITNESS_BITS / self.share_bits)
        return np.where(self.helper_bits, first, second), second, is_told

    def capacities(self, strands: int, *runs: Floats) -> tuple[Floats, Floats]:
        """The bits that each holds in all of these runs, and the helper dimension for that."""
        first, second, is_told = np.min([self.dimensions(strands, reads) for reads in runs], axis=0)
        blocks = -(-strands >> self.symbol_bits)
        has_shares = blocks * second * self.share_bits >= _MIN_SHARE_BITS
        is_sound = (is_told > 0) & self.is_checked & (first >= 1) & has_shares
        bits = blocks * (first * self.helper_bits + second * self.other_bits) - _CUT_BITS
        return np.where(is_sound, bits, 0), first

    def best(self, size: int, strands: int, *runs: Floats) -> TreeShape | None:
        """The one with the most room to spare, if any holds the file."""
        bits, helper_dimensions = self.capacities(strands, *runs)
        best = int(bits.argmax())
        if bits[best] < 8 * (HEADER_BYTES + size):
            return None
        return _filled(
            replace(self.shapes[best], strands=strands), size, int(helper_dimensions[best])
        )


def _surely(trials: NDArray[np.int64] | int, chance: Floats, deviations: Floats | float) -> Floats:
    """The successes that so many trials have, but for bad luck beyond so many deviations."""
    spread = np.sqrt(trials * chance * np.maximum(1 - chance, 0))
    successes: Floats = np.round(trials * chance - deviations * spread)
    return successes


def _filled(shape: TreeShape, size: int, helper_dimension: int) -> TreeShape:
    """With the least dimension that holds the file."""
    bits = -(-(8 * (HEADER_BYTES + size) + _CUT_BITS) // shape.blocks)
    rest = bits - helper_dimension * shape.helper_bits
    dimension = max(
        -(-rest // (shape.payload_bits - shape.helper_bits)),
        -(-bits // shape.payload_bits),
        -(-_MIN_SHARE_BITS // (shape.share_bits * shape.blocks)),
    )
    helper_dimension = min(helper_dimension, dimension) if shape.helpers else dimension
    return replace(shape, dimension=dimension, helper_dimension=helper_dimension)


@lru_cache(maxsize=32)
def _designs(length: int, errors: float, index_bits: int, salt_bits: int) -> _Designs:
    plain = (
        TreeShape(length, share_bits, 1 << index_bits, 1, 1, pattern, 0, salt_bits)
        for share_bits in SHARE_WIDTHS
        for pattern in range(len(CHECK_RATES))
    )
    shapes = [
        TreeShape(length, shape.share_bits, shape.strands, 1, 1, shape.pattern, helpers, salt_bits)
        for shape in plain
        if shape.payload_bits >= MIN_PAYLOAD_BITS
        for helpers in range(shape.columns)
    ]
    return _Designs(shapes, errors)


class _Planner:
    def __init__(self, size: int, wishes: Wishes, salt_bits: int) -> None:
        self._size, self._wishes, self._salt_bits = size, wishes, salt_bits

    def _designs(self, strands: int) -> _Designs:
        index_bits = max(1, (strands - 1).bit_length())
        return _designs(self._wishes.length, self._wishes.error_rate, index_bits, self._salt_bits)

    def for_strands(self, strands: int) -> TreeShape | None:
        """The design that needs the fewest reads; with no strand to spare, any that fits."""
        designs = self._designs(strands)

        def best(coverage: float, *others: Floats) -> TreeShape | None:
            return designs.best(self._size, strands, chance_of_reads(coverage), *others)

        coverage = _least_coverage(best)
        if coverage is None:
            plain = (
                replace(shape, strands=strands) for shape in designs.shapes if not shape.helpers
            )
            densest = min(
                (_filled(shape, self._size, 0) for shape in plain), key=lambda s: s.needed
            )
            return densest if densest.needed <= strands else None
        if coverage <= _ONE_READ_COVERAGE and best(_COVERAGES[-1], _ONE_READ):
            coverage = _least_coverage(lambda coverage: best(coverage, _ONE_READ)) or coverage
            return best(coverage, _ONE_READ)
        return best(coverage)

    def for_coverage(self, coverage: float) -> TreeShape | None:
        runs = [(1 - LOSS_MARGIN) * chance_of_reads(coverage / (1 + COVERAGE_MARGIN))]
        if 1 <= coverage <= _ONE_READ_COVERAGE:
            runs.append((1 - LOSS_MARGIN) * _ONE_READ)
        return self.smallest(
            lambda strands: self._designs(strands).best(self._size, strands, *runs)
        )

    def for_redundancy(self, redundancy: float) -> TreeShape | None:
        def tolerant(strands: int) -> TreeShape | None:
            shape = self.for_strands(strands)
            is_enough = shape and tolerance(shape) >= ceil(Fraction(str(redundancy)) * strands)
            return shape if is_enough else None

        return self.smallest(tolerant)

    def smallest(self, shape_of: Callable[[int], TreeShape | None]) -> TreeShape | None:
        """That of about the fewest strands which have one."""
        low = high = max(2, 4 * self._size // self._wishes.length)
        while high > MAX_ARCHIVE_STRANDS or (shape := shape_of(high)) is None:
            if high >= MAX_ARCHIVE_STRANDS:
                return None
            low, high = high, min(2 * high, MAX_ARCHIVE_STRANDS)
        while high - low > 1:
            middle = (low + high) // 2
            if smaller := shape_of(middle):
                shape, high = smaller, middle
            else:
                low = middle
        return shape


def _least_coverage(is_enough: Callable[[float], object]) -> float | None:
    place = bisect_left(_COVERAGES, True, key=lambda coverage: bool(is_enough(coverage)))
    return float(_COVERAGES[place]) if place < len(_COVERAGES) else None


@lru_cache(maxsize=8)
def design(size: int, wishes: Wishes, salt_bits: int) -> TreeShape:
    """The shape, without its seed, that the user's choices give a file of `size` bytes."""
    planner = _Planner(size, wishes, salt_bits)
    if wishes.strands is not None:
        if shape := planner.for_strands(wishes.strands):
            return shape
        if fewest := planner.smallest(planner.for_strands):
            raise ParameterError(
                f"{size:,} bytes do not fit in {wishes.strands:,} strands of {wishes.length} nt; "
                f"they need {fewest.strands:,}, and more to survive any loss"
            )
    elif wishes.coverage is not None:
        if shape := planner.for_coverage(wishes.coverage):
            return shape
        raise ParameterError(
            f"no archive of {size:,} bytes can be read from {wishes.coverage:g} reads per strand "
            f"with {wishes.error_rate:.1%} errors; take more reads, or split the file"
        )
    elif shape := planner.for_redundancy(wishes.redundancy):
        return shape
    raise too_large(size)


def reads_per_strand(shape: TreeShape, errors: float) -> float | None:
    """The mean coverage at which about 19 runs in 20 decode; None if none is foreseen to."""
    designs = _Designs([shape], errors)

    def is_enough(coverage: float) -> bool:
        first, second, is_told = designs.dimensions(shape.strands, chance_of_reads(coverage))
        return bool(
            is_told[0] and first[0] >= shape.helper_dimension and second[0] >= shape.dimension
        )

    return _least_coverage(is_enough)
