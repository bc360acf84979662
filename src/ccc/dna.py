"""Packed rows to and from DNA letters: A, C, G, T are 0 to 3, most significant bits first."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ccc import _dna
from ccc._runtime.checks import integer
from ccc._runtime.memory import STRING_BYTES, collected, require_memory
from ccc.errors import InputError

__all__ = ["from_dna", "to_dna"]

# Small enough for the cache, and for Ctrl-C to be seen between steps.
_BASES_PER_STEP = 1 << 20
IUPAC_CODES = "ACMGRSVTWYHKDBN"
"""In the order of their sets of bases, from 1, where A, C, G and T are the bits 1, 2, 4 and 8."""
_COMPLEMENT = str.maketrans(IUPAC_CODES, "TGKCYSBAWRDMHVN")
_BASE_SETS = bytes(
    IUPAC_CODES.find(chr(letter)) + 1 for letter in bytes(range(256)).upper().replace(b"U", b"T")
)


def to_dna(rows: object, length: int) -> list[str]:
    """Return each packed row as a string of A, C, G and T.

    Args:
        rows: A uint8 array with one strand per row, as from `Code.encode` or `from_dna`.
        length: Bases in a strand.
    Raises:
        InputError: The rows are not packed strands of that length.

    >>> import ccc
    >>> ccc.to_dna(bytes([0b00_01_10_11, 0b11_000000]), 5)
    ['ACGTT']
    """
    length = integer("length", length, 1)
    packed = checked_rows("rows", rows, 2 * length)
    require_memory(len(packed) * (length + STRING_BYTES))
    padding = (1 << (-2 * length % 8)) - 1
    if padding and (stray := packed[:, -1] & padding).any():
        raise InputError(
            f"row {np.flatnonzero(stray)[0]:,} has bits set after its {length:,} bases; "
            "is the length right?"
        )
    step = max(1, _BASES_PER_STEP // length)
    strings: list[str] = []
    for start in range(0, len(packed), step):
        strings += _dna.spell(packed[start : start + step], length)
    return strings


def from_dna(strings: Iterable[str | bytes]) -> NDArray[np.uint8]:
    """Return a uint8 array with one packed row per sequence: A, C, G, T as 0 to 3, high bits first.

    Args:
        strings: Sequences of one length. Case and surrounding space are ignored, and U is T.
    Raises:
        InputError: The lengths differ, or a letter is not a base.

    >>> import ccc
    >>> ccc.from_dna(["AAAC", "tttt"]).tolist()
    [[1], [255]]
    """
    if isinstance(strings, str | bytes) or not isinstance(strings, Iterable):
        raise InputError(f"expected a list of sequences, not one {type(strings).__name__}")
    blocks = list(collected(_packed_blocks(iter(strings)), lambda block: block.nbytes))
    return np.concatenate(blocks) if blocks else np.zeros((0, 0), np.uint8)


def _packed_blocks(remaining: Iterator[str | bytes]) -> Iterator[NDArray[np.uint8]]:
    done, length = 0, 0
    while block := list(islice(remaining, max(1, _BASES_PER_STEP // length) if length else 1)):
        texts = _as_texts(block, done)
        length = length or len(texts[0])
        yield _pack_texts(texts, length, done)
        done += len(texts)


def _as_texts(block: list[str | bytes], first: int) -> list[str]:
    if set(map(type, block)) == {str}:
        return list(map(str.strip, block))  # type: ignore[arg-type]
    for number, item in enumerate(block, first):
        if not isinstance(item, str | bytes | bytearray):
            raise InputError(f"sequence {number:,} must be str or bytes, not {type(item).__name__}")
    return [(item if isinstance(item, str) else item.decode("latin-1")).strip() for item in block]


def _pack_texts(texts: list[str], length: int, first: int) -> NDArray[np.uint8]:
    if length == 0:
        raise InputError("sequence 0 is empty")
    if set(map(len, texts)) != {length}:
        odd = next(row for row, text in enumerate(texts) if len(text) != length)
        raise InputError(
            f"sequence {first + odd:,} has {len(texts[odd]):,} nt but sequence 0 has {length:,}; "
            "all must have one length"
        )
    codes = np.empty((len(texts), length), np.uint8)
    stranger = _dna.letters_to_codes("".join(texts).encode("ascii", "replace"), codes.reshape(-1))
    if stranger >= 0:
        row, position = divmod(stranger, length)
        raise InputError(
            f"sequence {first + row:,} holds {texts[row][position]!r} at position {position:,}; "
            "only A, C, G and T can be packed"
        )
    return pack_bases(codes)


def checked_rows(name: str, rows: object, bits: int) -> NDArray[np.uint8]:
    """View a byte array, rows one by one, or a flat buffer of whole rows as rows of `bits` bits."""
    width = (bits + 7) // 8
    wanted = f"{name} must be packed rows of {width:,} bytes (uint8)"
    if isinstance(rows, Iterator):
        rows = list(rows)
    if isinstance(rows, list | tuple) and all(isinstance(row, bytes) for row in rows):
        if set(map(len, rows)) - {width}:
            raise InputError(f"{wanted}, but some have another size")
        require_memory(len(rows) * width)
        rows = b"".join(rows)
    try:
        array = np.frombuffer(rows, np.uint8) if isinstance(rows, bytes) else np.asarray(rows)
    except ValueError:
        raise InputError(f"{wanted}, but they differ in size") from None
    if array.dtype != np.uint8:
        hint = "; ccc.from_dna packs letters" if array.dtype.kind in "SU" else ""
        found = array.dtype if array.dtype.kind in "biuf" and array.ndim else type(rows).__name__
        raise InputError(f"{wanted}, not {found}{hint}")
    if array.shape == (0, 0) or (array.ndim == 1 and array.size % width == 0):
        array = array.reshape(-1, width)
    if array.ndim != 2 or array.shape[1] != width:
        raise InputError(f"{wanted}, not an array of shape {array.shape}")
    require_memory(0 if array.flags.c_contiguous else array.nbytes)
    return np.ascontiguousarray(array)


def pack_bases(bases: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Pack an (n, length) array of codes 0 to 3 into n rows, padded with zeros."""
    count, length = bases.shape
    rows = np.empty((count, (length + 3) // 4), np.uint8)
    _dna.pack(np.ascontiguousarray(bases), rows)
    return rows


def unpack_bases(
    rows: NDArray[np.uint8], length: int, *, as_letters: bool = False
) -> NDArray[np.uint8]:
    """The inverse of `pack_bases`, or the same in ASCII."""
    rows = checked_rows("rows", rows, 2 * length)
    bases = np.empty((len(rows), length), np.uint8)
    _dna.unpack(rows, bases, as_letters)
    return bases


def base_codes(letters: str | NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Codes 0 to 3 for text or ASCII, unchecked: a letter that is no base becomes any base."""
    text = np.frombuffer(letters.encode(), np.uint8) if isinstance(letters, str) else letters
    return ((text >> 1 ^ text >> 2) & 3).astype(np.uint8, copy=False)


def base_sets(letters: str) -> bytes:
    """For each IUPAC code, a byte with bit b set if it stands for base b; 0 for other letters."""
    return letters.encode("ascii", "replace").translate(_BASE_SETS)


def rows_match(rows: NDArray[np.uint8], pattern: str) -> NDArray[np.bool_]:
    """For each row of ASCII letters, whether it could be the same as a text of IUPAC codes."""
    shared = np.frombuffer(_BASE_SETS, np.uint8)[rows] & np.frombuffer(base_sets(pattern), np.uint8)
    return np.asarray(shared.all(axis=1))


def could_be_same(first: str, second: str) -> bool:
    """Whether some bases match both of two texts of IUPAC codes, as far as the shorter goes."""
    return all(map(int.__and__, base_sets(first), base_sets(second)))


def spell_index(index: int, length: int) -> str:
    return "".join(_dna.LETTERS[int(index) >> 2 * place & 3] for place in reversed(range(length)))


def parse_index(letters: str) -> int:
    """The inverse of `spell_index`."""
    return int("".join(map(str, base_codes(letters))), 4)


def reverse_complement(letters: str) -> str:
    return letters.translate(_COMPLEMENT)[::-1]


def reverse_complement_codes(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Along the last axis."""
    return 3 - codes[..., ::-1]


def reverse_complement_rows(rows: NDArray[np.uint8], length: int) -> NDArray[np.uint8]:
    rows = checked_rows("rows", rows, 2 * length)
    result = np.empty_like(rows)
    _dna.reverse_complement(rows, length, result)
    return result
