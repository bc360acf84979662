"""An archive's description, and the sizes that follow from it (docs/format.md)."""

from dataclasses import dataclass
from typing import Protocol

from ccc.errors import DecodeError
from ccc.geometry import index_length

VERSION, TREE_VERSION = 1, 2
MIN_LENGTH, MAX_LENGTH = 60, 350
MAX_ARCHIVE_STRANDS = 4**13
MAX_SALT_BITS = 8
SHARE_WIDTHS = (2, 8, 32)
TAG_BITS = 8
SIZE_BYTES, DIGEST_BYTES = 6, 32
HEADER_BYTES = SIZE_BYTES + DIGEST_BYTES

# Short tasks of whole bytes: a multiple of 8 payloads begins on a byte of the stream.
STRANDS_PER_TASK = 1 << 15


class Columns(Protocol):
    """Symbols of every strand that share one code across strands. The wide ones come first."""

    @property
    def strands(self) -> int: ...
    @property
    def blocks(self) -> int: ...
    @property
    def dimension(self) -> int: ...
    @property
    def needed(self) -> int: ...
    @property
    def payload_bits(self) -> int: ...
    @property
    def columns(self) -> int: ...
    @property
    def wide_columns(self) -> int: ...
    @property
    def symbol_bits(self) -> int: ...


def impossible(description: int) -> DecodeError:
    return DecodeError(f"the strands carry a description that no archive has: {description:#x}")


class Payloads:
    """How both formats cut a payload into symbols, and a pool into blocks."""

    strands: int

    @property
    def payload_bits(self) -> int:
        raise NotImplementedError

    @property
    def columns(self) -> int:
        """The symbols of a payload."""
        return -(-self.payload_bits // 16)

    @property
    def symbol_bits(self) -> int:
        return self.payload_bits // self.columns

    @property
    def wide_columns(self) -> int:
        """So many symbols, the first, have one bit more than `symbol_bits`."""
        return self.payload_bits % self.columns

    @property
    def blocks(self) -> int:
        return -(-self.strands >> self.symbol_bits)


@dataclass(frozen=True)
class Shape(Payloads):
    """All that is needed to read an archive's strands. `needed` of them hold the file."""

    length: int
    strands: int
    needed: int
    share_bits: int
    salt_bits: int = 0
    seed: int = 0

    @classmethod
    def described(cls, description: int, length: int, share_bits: int) -> "Shape":
        """Unpack a description that strands carried; it may hold anything."""
        version = description >> 88
        if version > TREE_VERSION:
            raise DecodeError(
                f"the archive is in format version {version}, and this release of ccc reads "
                f"versions {VERSION} and {TREE_VERSION}; install a later one"
            )
        strands, dimension = (description >> 56) % 2**32, (description >> 36) % 2**20
        salt_bits, seed = (description >> 32) % 2**4, description % 2**32
        if (
            version == VERSION
            and 2 <= strands <= MAX_ARCHIVE_STRANDS
            and salt_bits <= MAX_SALT_BITS
        ):
            needed = dimension * cls(length, strands, 0, share_bits, salt_bits).blocks
            shape = cls(length, strands, needed, share_bits, salt_bits, seed)
            if needed <= strands and shape.capacity >= 0:
                return shape
        raise impossible(description)

    @property
    def description(self) -> int:
        fields = self.strands << 56 | self.dimension << 36 | self.salt_bits << 32 | self.seed
        return VERSION << 88 | fields

    @property
    def index_bits(self) -> int:
        return 2 * index_length(self.strands, 4)

    @property
    def payload_bits(self) -> int:
        return 2 * self.length - self.index_bits - self.salt_bits - self.share_bits - TAG_BITS

    @property
    def capacity(self) -> int:
        """The bytes of the largest file that fits."""
        return self.needed * self.payload_bits // 8 - HEADER_BYTES

    @property
    def dimension(self) -> int:
        """The strands that each block needs."""
        return self.needed // self.blocks
