"""A clustering-correcting code with one redundant bit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc import _core, geometry
from ccc._runtime.checks import alphabet, boolean, buffer, integer, quoted
from ccc._runtime.workers import Progress, Workers
from ccc.dna import checked_rows
from ccc.errors import InputError, ParameterError
from ccc.layout import Layout
from ccc.results import Clustering, FrozenArrays

__all__ = ["Code", "Salvage"]

# The kernels keep row numbers in 32 bits.
_MAX_ROWS = 2**32 - 1


@dataclass(frozen=True, eq=False, repr=False)
class Salvage(FrozenArrays):
    """What `Code.salvage` saves of a message.

    If every row given was right, so is every strand that is neither lost nor doubtful. A wrong
    row, such as a consensus of too few reads, usually goes unmarked, and may spoil other strands.

    Attributes:
        message: As from `Code.decode`, with each strand's data field in index order.
        lost: For each strand, whether it has no usable row. Its part of the message is zero.
        doubtful: For each strand, whether its row may differ from its data, which it stands in for.

    >>> import ccc
    >>> code = ccc.Code(4, 40)
    >>> code.salvage(code.encode(b"hello")[1:]).lost.tolist()
    [True, False, False, False]
    """

    message: bytes
    lost: NDArray[np.bool_]
    doubtful: NDArray[np.bool_]

    def __repr__(self) -> str:
        lost, doubtful = np.count_nonzero(self.lost), np.count_nonzero(self.doubtful)
        return f"<Salvage of {len(self.lost):,} strands: {lost:,} lost, {doubtful:,} doubtful>"


@dataclass(frozen=True, init=False, repr=False)
class Code:
    """Pools in which strands with near indices have data far apart, for one redundant bit.

    Args:
        strands: The number of strands in a pool.
        length: Symbols in a strand, index included.
        e: Indices that differ in at most this many symbols are near.
        t: The data of strands with near indices differ in at least this many symbols. By default,
            the largest that the paper's Algorithm 1 reaches.
        q: The size of the alphabet: 4 for DNA, or 2.
        whiten: XOR the message with a fixed stream first; decode with the same setting. Strands
            then look random, and damage stays in its own strand. Without it, a repetitive message
            gives long runs of one base, and one lost or wrong strand can spoil hundreds.
    Attributes:
        construction: "window" (Algorithm 1) where that reaches t, else "scramble".
    Raises:
        ParameterError: No such code is feasible; the message says what is.

    >>> import ccc
    >>> code = ccc.Code(strands=256, length=100)
    >>> code.t, code.index_length, code.data_length, code.capacity_bits
    (22, 4, 96, 49151)
    """

    strands: int
    length: int
    e: int
    t: int
    q: int
    whiten: bool
    construction: geometry.Construction = field(init=False, repr=False)
    _tables: _core.Tables = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        strands: int,
        length: int,
        e: int = 2,
        t: int | None = None,
        q: int = 4,
        whiten: bool = False,
    ) -> None:
        strands = integer("strands", strands, 2, geometry.MAX_STRANDS)
        length = integer("length", length, 2, geometry.MAX_CODE_LENGTH)
        e = integer("e", e, 1, geometry.MAX_E)
        q = alphabet(q)
        _check_neighbours(strands, e, q)
        t, construction = _choose(strands, length, e, t, q)
        vars(self).update(strands=strands, length=length, e=e, t=t, q=q, construction=construction)
        vars(self).update(whiten=boolean("whiten", whiten))
        vars(self).update(_tables=_make_tables(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._arguments().values())

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value}" for name, value in self._arguments().items())
        return f"{type(self).__qualname__}({arguments})"

    def _arguments(self) -> dict[str, int]:
        """Without `whiten` unless it is set, so that every release can load a plain code."""
        names = ["strands", "length", "e", "t", "q"] + ["whiten"] * self.whiten
        return {name: getattr(self, name) for name in names}

    @property
    def index_length(self) -> int:
        """k: the symbols of a strand's index."""
        return geometry.index_length(self.strands, self.q)

    @property
    def data_length(self) -> int:
        """n: the symbols of a strand's data field."""
        return self.length - self.index_length

    @property
    def capacity_bits(self) -> int:
        """The bits of a message: all the data fields but for one bit."""
        return self.strands * self.data_length * geometry.symbol_bits(self.q) - 1

    def encode(
        self, message: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.uint8]:
        """Return the pool for a message: one packed row per strand, in index order.

        Args:
            message: Any buffer. A short one is padded with zeros.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: The message is no buffer, or has a bit set past `capacity_bits`.
            MemoryError: The pool does not fit in memory.

        >>> import ccc
        >>> ccc.Code(16, 40).encode(b"hello").shape
        (16, 10)
        """
        encoder = _core.Encoder(self._tables, Workers.checked(threads, progress))
        return encoder.encode(_checked_message(message, self.capacity_bits))

    def decode(
        self, pool: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> bytes:
        r"""Return a pool's message with its padding, in ceil(capacity_bits / 8) bytes.

        Args:
            pool: All the packed rows, in any order. A wrong symbol usually goes unnoticed.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: These are not packed rows of this code's length.
            DecodeError: A strand is missing or repeated, or the pool cannot be a codeword.

        >>> import ccc
        >>> code = ccc.Code(16, 40)
        >>> code.decode(code.encode(b"hello")[::-1])[:6]
        b'hello\x00'
        """
        decoder = _core.Decoder(self._tables, Workers.checked(threads, progress))
        return decoder.decode(self._checked_rows("pool", pool))

    def salvage(
        self, rows: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> Salvage:
        """Return what part of a pool tells of its message, as a `Salvage`.

        Args:
            rows: Some of the packed rows, in any order. Only if they are all right is every
                unmarked strand right: this finds what is missing, not what is wrong.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: These are not packed rows of this code's length.

        >>> import ccc
        >>> code = ccc.Code(16, 40)
        >>> code.salvage(code.encode(b"hello")[1:])
        <Salvage of 16 strands: 1 lost, 0 doubtful>
        """
        decoder = _core.Decoder(self._tables, Workers.checked(threads, progress))
        return Salvage(*decoder.salvage(self._checked_rows("rows", rows)))

    def violations(
        self, pool: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.int64]:
        """Return the pairs of indices, ascending, whose strands break the constraint.

        Args:
            pool: Packed rows, in any order.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: These are not packed rows of this code's length.
            DecodeError: An index is repeated or out of range.

        >>> import ccc
        >>> ccc.Code(4, 40).violations(ccc.from_dna(["A" + "G" * 39, "C" + "G" * 39])).tolist()
        [[0, 1]]
        """
        checker = _core.Checker(self._tables, Workers.checked(threads, progress))
        return checker.violations(self._checked_rows("pool", pool))

    def cluster(
        self, reads: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> Clustering:
        """Return the `Clustering` of reads whose only errors are substitutions.

        This is the paper's decoder, and has its guarantee. A sequencer's reads need `ccc.cluster`.

        Args:
            reads: Packed rows of this code's length, none of them a reverse complement.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: These are not packed rows of this code's length.

        >>> import ccc
        >>> code = ccc.Code(4, 40)
        >>> code.cluster(code.encode(b"hello").repeat(3, axis=0)).sizes.tolist()
        [3, 3, 3, 3]
        """
        from ccc.hamming.clustering import cluster_rows

        return cluster_rows(
            reads,
            strands=self.strands,
            length=self.length,
            index_length=self.index_length,
            e=self.e,
            t=self.t,
            q=self.q,
            threads=threads,
            progress=progress,
        )

    def layout(self, primers: tuple[str, str] | None = None) -> Layout:
        """Return the `Layout` that describes this code's strands, and their number, to `cluster`.

        Args:
            primers: (left, right) as they stand in the oligo; either may be empty.
        Raises:
            ParameterError: q is not 4, or a primer is not DNA.

        >>> import ccc
        >>> layout = ccc.Code(200, 100).layout()
        >>> layout, layout.strands
        (Layout(length=100, index_start=0, index_length=4, primers=None), 200)
        """
        if self.q != 4:
            raise ParameterError("a layout describes DNA, so it needs a code with q = 4")
        return Layout(self.length, 0, self.index_length, primers, self.strands)

    def _checked_rows(self, name: str, rows: object) -> NDArray[np.uint8]:
        packed = checked_rows(name, rows, self.length * geometry.symbol_bits(self.q))
        if len(packed) > _MAX_ROWS:
            raise InputError(f"{name} may have at most {_MAX_ROWS:,} rows, not {len(packed):,}")
        return packed


def _check_neighbours(strands: int, e: int, q: int) -> None:
    if e > (fits := geometry.largest_e(strands, q)):
        count = geometry.neighbours(geometry.index_length(strands, q), e, q)
        raise ParameterError(
            f"at e = {e} an index has {count:,} neighbours, and the limit is "
            f"{geometry.MAX_NEIGHBOURS:,}; the largest e for {strands:,} strands is {fits}"
        )


def _choose(
    strands: int, length: int, e: int, t: int | None, q: int
) -> tuple[int, geometry.Construction]:
    window = geometry.largest_t(strands, length, e, q, "window")
    scramble = geometry.largest_t(strands, length, e, q, "scramble")
    largest = max(window, scramble)
    pool = f"{strands:,} strands of {length:,} symbols at e = {e}"
    if largest == 0:
        raise ParameterError(f"no t is feasible for {pool}; use longer strands, or fewer")
    t = (window or scramble) if t is None else integer("t", t, 1)
    if t > largest:
        raise ParameterError(
            f"t = {quoted(t)} is not feasible for {pool}; the largest t is {largest}"
        )
    return t, "window" if t <= window else "scramble"


def _make_tables(code: Code) -> _core.Tables:
    k, n, e, t, q = code.index_length, code.data_length, code.e, code.t, code.q
    scramble = code.construction == "scramble"
    return _core.Tables(
        strands=code.strands,
        symbol_bits=geometry.symbol_bits(q),
        index_length=k,
        data_length=n,
        e=e,
        t=t,
        scramble=scramble,
        repel_length=geometry.seed_length(n) if scramble else geometry.window_length(k, t, e, q),
        rank_bits=geometry.rank_bits(k, n, t, e, q),
        neighbours=geometry.neighbours(k, e, q),
        whiten=code.whiten,
    )


def _checked_message(message: object, capacity_bits: int) -> NDArray[np.uint8]:
    data = np.frombuffer(buffer("the message", message), np.uint8)
    whole, rest = divmod(capacity_bits, 8)
    if len(data) > whole and (data[whole] & (0xFF >> rest) or data[whole + 1 :].any()):
        raise InputError(
            f"the message of {len(data):,} bytes has a bit set past the code's capacity of "
            f"{capacity_bits:,} bits ({whole:,} whole bytes)"
        )
    return data
