"""Where the index and the primers stand in a pool's oligos."""

from dataclasses import dataclass, field

from ccc._runtime.checks import integer, quoted
from ccc.dna import IUPAC_CODES
from ccc.errors import ParameterError

MAX_LENGTH = 4096
MAX_INDEX_LENGTH = 31
MAX_PRIMER_LENGTH = 256


def checked_primers(primers: object) -> tuple[str, str] | None:
    """Return (left, right) in upper case, or None if both are empty."""
    if primers is None:
        return None
    if not isinstance(primers, tuple | list) or len(primers) != 2:
        raise ParameterError("primers must be a pair (left, right); either may be empty")
    left, right = _checked_primer("left", primers[0]), _checked_primer("right", primers[1])
    return (left, right) if left or right else None


def _checked_primer(side: str, primer: object) -> str:
    if isinstance(primer, bytes):
        primer = primer.decode("latin-1")
    if not isinstance(primer, str | None):
        raise ParameterError(f"the {side} primer must be a string, not {quoted(primer)}")
    bases = "".join((primer or "").split()).upper().replace("U", "T")
    if strangers := sorted(set(bases) - set(IUPAC_CODES)):
        raise ParameterError(
            f"the {side} primer holds {strangers[0]!r}; use only A, C, G, T and IUPAC codes"
        )
    if len(bases) > MAX_PRIMER_LENGTH:
        raise ParameterError(f"the {side} primer is longer than {MAX_PRIMER_LENGTH} nt")
    return bases


@dataclass(frozen=True, init=False)
class Layout:
    """Where the index and the primers stand in a pool's oligos, for `cluster` and `audit`.

    Args:
        length: Bases in a strand, without primers: 2 to 4,096.
        index_start: Bases of the strand before its index.
        index_length: Bases in the index: 1 to 31. It must be given.
        primers: (left, right) as they stand in the oligo; either may be empty. They may hold IUPAC
            codes, and N for each letter of a random stretch.
        strands: If the indices count from 0, how many there are; `cluster` then gives no strand
            past the last. It takes no part in equality.
    Raises:
        ParameterError: The index does not fit in the strand, or cannot number so many strands,
            or a primer is not DNA.

    >>> import ccc
    >>> ccc.Layout(150, index_length=6, primers=("acacgacgct", "")).primers
    ('ACACGACGCT', '')
    """

    length: int
    index_start: int
    index_length: int
    primers: tuple[str, str] | None
    # Pickles from before this field fall back on the default.
    strands: int | None = field(default=None, compare=False, repr=False)

    def __init__(
        self,
        length: int,
        index_start: int = 0,
        index_length: int | None = None,
        primers: tuple[str, str] | None = None,
        strands: int | None = None,
    ) -> None:
        length = integer("length", length, 2, MAX_LENGTH)
        index_start = integer("index_start", index_start, 0)
        if index_length is None:
            raise ParameterError("a Layout needs index_length, the number of bases in the index")
        index_length = integer("index_length", index_length, 1, MAX_INDEX_LENGTH)
        if index_start + index_length > length:
            raise ParameterError(
                f"an index of {index_length} nt at position {quoted(index_start)} "
                f"does not fit in a strand of {length} nt"
            )
        object.__setattr__(self, "length", length)
        object.__setattr__(self, "index_start", index_start)
        object.__setattr__(self, "index_length", index_length)
        object.__setattr__(self, "primers", checked_primers(primers))
        if strands is not None:
            object.__setattr__(self, "strands", integer("strands", strands, 1, 4**index_length))


def index_count(layout: Layout) -> int:
    """How many indices, from 0, a strand may have."""
    return layout.strands or 1 << 2 * layout.index_length


def layout_as_dict(layout: Layout | None) -> dict[str, object] | None:
    """The arguments that make an equal layout, ready for JSON."""
    names = "length", "index_start", "index_length", "primers"
    return {name: getattr(layout, name) for name in names} if layout else None
