"""A clustering-correcting code with one redundant bit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc import _core, geometry
from ccc._runtime.checks import alphabet, buffer, integer, quoted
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
    """What is left of a message. A strand that is neither lost nor doubtful is right."""

    message: bytes
    lost: NDArray[np.bool_]
    """For each strand, whether it has no usable row. Its part of the message is zero."""
    doubtful: NDArray[np.bool_]
    """For each strand, whether its row may differ from its data, which it stands in for."""

    def __repr__(self) -> str:
        lost, doubtful = np.count_nonzero(self.lost), np.count_nonzero(self.doubtful)
        return f"<Salvage of {len(self.lost):,} strands: {lost:,} lost, {doubtful:,} doubtful>"


@dataclass(frozen=True, init=False)
class Code:
    """Pools in which strands with indices within `e` symbols have data at least `t` apart.

    A pool has `strands` strands of `length` symbols over an alphabet of `q`. By default `t` is the
    largest that the paper's Algorithm 1 reaches.
    """

    strands: int
    length: int
    e: int
    t: int
    q: int
    construction: geometry.Construction = field(init=False, repr=False)
    _tables: _core.Tables = field(init=False, repr=False, compare=False)

    def __init__(
        self, strands: int, length: int, e: int = 2, t: int | None = None, q: int = 4
    ) -> None:
        strands = integer("strands", strands, 2, geometry.MAX_STRANDS)
        length = integer("length", length, 2, geometry.MAX_CODE_LENGTH)
        e = integer("e", e, 1, geometry.MAX_E)
        q = alphabet(q)
        _check_neighbours(strands, e, q)
        t, construction = _choose(strands, length, e, t, q)
        vars(self).update(strands=strands, length=length, e=e, t=t, q=q, construction=construction)
        vars(self).update(_tables=_make_tables(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.strands, self.length, self.e, self.t, self.q)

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
        """Return the pool for any buffer, a packed strand a row. A short one is padded with 0."""
        encoder = _core.Encoder(self._tables, Workers.checked(threads, progress))
        return encoder.encode(_checked_message(message, self.capacity_bits))

    def decode(
        self, pool: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> bytes:
        """Return the message of a whole pool, whose rows may come in any order."""
        decoder = _core.Decoder(self._tables, Workers.checked(threads, progress))
        return decoder.decode(self._checked_rows("pool", pool))

    def salvage(
        self, rows: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> Salvage:
        """Return what some of a pool's rows, in any order, tell of its message."""
        decoder = _core.Decoder(self._tables, Workers.checked(threads, progress))
        return Salvage(*decoder.salvage(self._checked_rows("rows", rows)))

    def violations(
        self, pool: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.int64]:
        """Return the pairs of indices, ascending, whose strands break the constraint."""
        checker = _core.Checker(self._tables, Workers.checked(threads, progress))
        return checker.violations(self._checked_rows("pool", pool))

    def cluster(
        self, reads: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> Clustering:
        """Sort packed reads with substitutions into strands, and vote on each strand."""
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
        """Describe this code's strands to `ccc.cluster`."""
        if self.q != 4:
            raise ParameterError("a layout describes DNA, so it needs a code with q = 4")
        return Layout(self.length, 0, self.index_length, primers)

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
