"""A format 2 archive's description, and all that follows from it (docs/format-2.md)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.archive import _strand
from ccc.archive.shape import HEADER_BYTES, TAG_BITS, TREE_VERSION, Payloads, impossible
from ccc.errors import DecodeError
from ccc.inner import _inner
from ccc.inner.tree import Tree, checks_of_bases, lay_places

CHECK_RATES = 0, 2, 4, 8, 12, 16, 20, 24, 32, 40, 48, 56, 64, 80
"""For each pattern, the check bits in 64 bases."""
MAX_SALT_BITS = 24
SEED_BITS = 15
MIN_PAYLOAD_BITS = 36
"""Fewer would make symbols too narrow for any of the fields."""

_UNCHECKED_BASES = 4
_FIELD_BITS = 8, 26, 16, 16, 4, 6, 5, SEED_BITS


class Level(NamedTuple):
    """Some of a payload's columns, with their code across strands and their part of the stream."""

    strands: int
    blocks: int
    dimension: int
    symbol_bits: int
    wide_columns: int
    members: NDArray[np.intp]
    """Which of the columns."""

    @property
    def columns(self) -> int:
        return len(self.members)

    @property
    def payload_bits(self) -> int:
        return self.columns * self.symbol_bits + self.wide_columns

    @property
    def needed(self) -> int:
        return self.blocks * self.dimension

    @property
    def size(self) -> int:
        """The bytes of the stream that it holds."""
        return self.needed * self.payload_bits // 8


def body_length(length: int, share_bits: int) -> int:
    return length - (share_bits + TAG_BITS) // 2


def checks_before(pattern: int, bases: int) -> int:
    return max(0, bases - _UNCHECKED_BASES) * CHECK_RATES[pattern] // 64


def _is_check(pattern: int, body: int) -> NDArray[np.bool_]:
    return checks_of_bases(np.diff([checks_before(pattern, bases) for bases in range(body + 1)]))


def _root(pattern: int) -> int:
    return int(_strand.draws(TREE_VERSION, pattern + 1)[pattern])


def undescribed_tree(pattern: int, length: int, share_bits: int, tag: int | None = None) -> Tree:
    """A tree that finds strands without telling their fields apart."""
    is_check = _is_check(pattern, body_length(length, share_bits))
    places = np.where(is_check, _inner.CHECK_FIELD, _inner.SALT_FIELD << _inner.PLACE_SHIFT)
    return Tree(length, places.astype(np.uint16), _root(pattern), 1, 0, 0, 0, tag=tag)


@dataclass(frozen=True)
class TreeShape(Payloads):
    """Each block needs `dimension` strands, and just `helper_dimension` for its helper columns."""

    length: int
    share_bits: int
    strands: int
    dimension: int
    helper_dimension: int
    pattern: int
    helpers: int
    salt_bits: int
    seed: int = 0

    @classmethod
    def described(cls, description: int, length: int, share_bits: int) -> "TreeShape":
        """Unpack a description of this version that strands carried; it may hold anything."""
        fields, rest = [], description
        for bits in reversed(_FIELD_BITS):
            rest, field = divmod(rest, 1 << bits)
            fields.append(field)
        seed, salt_bits, helpers, pattern, helper_dimension, dimension, strands, _ = fields
        if pattern >= len(CHECK_RATES):
            raise DecodeError(
                f"the archive uses pattern {pattern} of format version 2, which this release of "
                "ccc does not know; install a later one"
            )
        counts = strands + 1, dimension + 1, helper_dimension + 1
        shape = cls(length, share_bits, *counts, pattern, helpers, salt_bits, seed)
        if not (
            shape.strands >= 2
            and salt_bits <= MAX_SALT_BITS
            and shape.payload_bits >= MIN_PAYLOAD_BITS
            and helpers < shape.columns
            and helper_dimension <= dimension
            and shape.needed <= shape.strands
            and shape.capacity >= 0
        ):
            raise impossible(description)
        return shape

    @property
    def description(self) -> int:
        counts = self.strands - 1, self.dimension - 1, self.helper_dimension - 1
        fields = TREE_VERSION, *counts, self.pattern, self.helpers, self.salt_bits, self.seed
        description = 0
        for bits, field in zip(_FIELD_BITS, fields, strict=True):
            description = description << bits | field
        return description

    @property
    def index_bits(self) -> int:
        return (self.strands - 1).bit_length()

    @property
    def check_bits(self) -> int:
        """Those of the pattern, without the share and the tag."""
        return checks_before(self.pattern, body_length(self.length, self.share_bits))

    @property
    def payload_bits(self) -> int:
        body = body_length(self.length, self.share_bits)
        return 2 * body - self.check_bits - self.salt_bits - self.index_bits

    @property
    def needed(self) -> int:
        return self.blocks * self.dimension

    @property
    def is_helper(self) -> NDArray[np.bool_]:
        return np.diff(np.arange(self.columns + 1) * self.helpers // self.columns) > 0

    @property
    def helper_bits(self) -> int:
        return self.helpers * self.symbol_bits + self.wide_columns * self.helpers // self.columns

    @cached_property
    def levels(self) -> tuple[Level, Level]:
        """The helper columns, of which there may be none, and the others."""

        def level(dimension: int, members: NDArray[np.intp]) -> Level:
            wide = int(np.count_nonzero(members < self.wide_columns))
            return Level(self.strands, self.blocks, dimension, self.symbol_bits, wide, members)

        helpers, others = np.flatnonzero(self.is_helper), np.flatnonzero(~self.is_helper)
        return level(self.helper_dimension, helpers), level(self.dimension, others)

    @property
    def capacity(self) -> int:
        """The bytes of the largest file that fits."""
        return sum(level.size for level in self.levels) - HEADER_BYTES

    @cached_property
    def tree(self) -> Tree:
        """Payload bits are dealt out to the columns, so that a wrong stretch shows in them all."""
        columns, body = self.columns, body_length(self.length, self.share_bits)
        dealt = (divmod(bit, columns) for bit in range(self.payload_bits))
        payload = ((column, exponent) for exponent, column in dealt)
        places = lay_places(_is_check(self.pattern, body), self.salt_bits, self.index_bits, payload)
        sizes = self.strands, self.salt_bits, self.index_bits, columns
        return Tree(self.length, places, _root(self.pattern), *sizes, self.description)
