"""`InnerCode`: the tree code, for pipelines that bring their own code across strands."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc import geometry, seqio
from ccc._runtime.checks import integer
from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Progress, Workers
from ccc.dna import checked_rows
from ccc.errors import InputError, ParameterError
from ccc.inner import _inner
from ccc.inner.limits import PASSES, Automaton, Limits
from ccc.inner.separation import E, crowded
from ccc.inner.tree import END_CHECK_BITS, Tree, checks_of_bases, lay_places
from ccc.layout import Layout
from ccc.results import FrozenArrays

__all__ = ["InnerCode", "Payloads"]

MIN_LENGTH = 20
MIN_CHECK_BITS, MAX_CHECK_BITS = 8, 512

# Even without limits a strand needs other salts, for payloads that are made to spell like bases.
_MIN_SALT_BITS = 4
_WORKING_BYTES_PER_STRAND = 64


@dataclass(frozen=True, eq=False, repr=False)
class Payloads(FrozenArrays):
    """The strands that `InnerCode.decode` found. Any other index is an erasure.

    Attributes:
        indices: Their indices, ascending.
        payloads: For each, a row of `payload_bytes` bytes.
        confidence: For each, the estimated chance that its index and payload are right.

    >>> import ccc
    >>> inner = ccc.InnerCode(4, 60)
    >>> rows = inner.encode(bytes(4 * inner.payload_bytes))
    >>> inner.decode(ccc.to_dna(rows[1:], 60)).indices.tolist()
    [1, 2, 3]
    """

    indices: NDArray[np.int64]
    payloads: NDArray[np.uint8]
    confidence: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        return f"<Payloads of {len(self):,} strands, {self.payloads.shape[1]:,} bytes each>"


@dataclass(frozen=True, init=False)
class InnerCode:
    """Strands that each stand alone, keep synthesis limits, and are read from one or two reads.

    A pool is decoded by a code with the same arguments as the one that made it.

    Args:
        strands: The number of strands in a pool.
        length: Bases in a strand, without primers: 20 to 1,024.
        check_bits: The least bits of a strand that serve to correct it: 8 to 512. Those that make
            no whole byte of payload are added.
        max_run: The most equal bases in a row.
        gc: (low, high), the share of G and C in each strand.
        avoid: Motifs that neither a strand nor its reverse complement may contain.
    Attributes:
        payload_bytes: What one strand holds.
        t: Strands whose first `index_length` bases differ in at most two differ in at least so
            many of the others, as in `Code(strands, length)`.
    Raises:
        ParameterError: An argument is out of range, or the limits cannot be met; the message names
            the nearest that can.

    >>> import ccc
    >>> inner = ccc.InnerCode(2000, 150, check_bits=64, max_run=3, gc=(0.45, 0.55))
    >>> inner.payload_bytes, inner.index_length
    (26, 11)
    """

    strands: int
    length: int
    check_bits: int
    max_run: int | None
    gc: tuple[float, float] | None
    avoid: tuple[str, ...]
    payload_bytes: int = field(init=False, repr=False)
    t: int = field(init=False, repr=False)
    _tree: Tree = field(init=False, repr=False, compare=False)
    _automaton: Automaton = field(init=False, repr=False, compare=False)
    _draws: int = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        strands: int = 4096,
        length: int = 150,
        check_bits: int = 32,
        max_run: int | None = None,
        gc: tuple[float, float] | None = None,
        avoid: Iterable[str] = (),
    ) -> None:
        strands = integer("strands", strands, 2, geometry.MAX_STRANDS)
        length = integer("length", length, MIN_LENGTH, _inner.MAX_LENGTH)
        check_bits = integer("check_bits", check_bits, MIN_CHECK_BITS, MAX_CHECK_BITS)
        limits = Limits.checked(max_run, gc, avoid)
        draws = limits.draws(length)
        salt_bits = _MIN_SALT_BITS if draws == PASSES else (draws - 1).bit_length()
        tree = _tree(strands, length, check_bits, salt_bits)
        window, scramble = (
            geometry.largest_t(strands, length, E, 4, way) for way in ("window", "scramble")
        )
        vars(self).update(strands=strands, length=length, check_bits=check_bits)
        vars(self).update(max_run=limits.max_run, gc=limits.gc, avoid=limits.avoid)
        vars(self).update(payload_bytes=tree.columns, t=window or scramble)
        vars(self).update(_tree=tree, _automaton=limits.automaton(length), _draws=draws)

    def __reduce__(self) -> tuple[Any, ...]:
        limits = self.max_run, self.gc, self.avoid
        return type(self), (self.strands, self.length, self.check_bits, *limits)

    @property
    def index_length(self) -> int:
        """The first bases of a strand, which spell its salt and index and so are its own."""
        return -(-(self._tree.salt_bits + self._tree.index_bits) // 2)

    def encode(
        self, payloads: object, *, threads: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.uint8]:
        """Return the pool for these payloads: one packed row per strand, in index order.

        Args:
            payloads: A uint8 array of shape (strands, payload_bytes), or as many bytes in a row.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: The payloads have another type or shape.
            MemoryError: The pool does not fit in memory.

        >>> import ccc
        >>> inner = ccc.InnerCode(16, 60, max_run=3)
        >>> inner.encode(bytes(16 * inner.payload_bytes)).shape
        (16, 15)
        """
        workers = Workers.checked(threads, progress)
        symbols = checked_rows("payloads", payloads, 8 * self.payload_bytes)
        if len(symbols) != self.strands:
            raise InputError(
                f"payloads must have a row for each of the {self.strands:,} strands, "
                f"not {len(symbols):,}"
            )
        require_memory(self.strands * (self.length // 2 + _WORKING_BYTES_PER_STRAND))
        tries = np.zeros(self.strands, np.uint32)
        pool = self._spell(np.arange(self.strands), symbols, tries, workers)
        while len(indices := crowded(pool, self.length, self.index_length, self.t, workers)):
            later = tries[indices] + np.uint32(1)
            pool[indices] = self._spell(indices, symbols[indices], later, workers)
            tries[indices] = later
        return pool

    def _spell(
        self,
        indices: NDArray[np.int64],
        symbols: NDArray[np.uint8],
        tries: NDArray[np.uint32],
        workers: Workers,
    ) -> NDArray[np.uint8]:
        rows = self._tree.spell(self._automaton, self._draws, indices, symbols, tries, workers)
        if rows is None:
            raise InputError(
                "no salt suits one of the strands; use longer strands or looser limits"
            )
        return rows

    def decode(
        self,
        source: seqio.Source,
        primers: tuple[str, str] | None = None,
        *,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Payloads:
        """Return the `Payloads` of the strands that a sequencer's reads show.

        Args:
            source: A file, a folder, "-" for standard input, several of those, or an iterable of
                reads, in any order and either orientation.
            primers: (left, right) as they stand in the oligo, if the reads have them.
            threads, progress: Threads to use, and a progress(stage, done, total) to call.
        Raises:
            InputError: A file is bad, or hardly any read fits the length and the primers.
            ParameterError: A primer is not DNA.
            MemoryError: The reads do not fit in memory.

        >>> import ccc
        >>> inner = ccc.InnerCode(100, 150, check_bits=64)
        >>> rows = inner.encode(b"a payload of 28 bytes, each." * 100)
        >>> found = inner.decode(ccc.simulate(ccc.to_dna(rows, 150), coverage=1, even=True))
        >>> len(found) > 95, bytes(found.payloads[0])
        (True, b'a payload of 28 bytes, each.')
        """
        # Imported here because encoding has no use for the clustering.
        from ccc.inner.decoding import find_messages

        layout, workers = self.layout(primers), Workers.checked(threads, progress)
        require_memory(self.strands * _WORKING_BYTES_PER_STRAND // 4)
        findings = find_messages(source, self._tree, layout, workers)
        ids, confidence = findings.believed()
        return Payloads(findings.indices[ids], findings.symbols[ids].astype(np.uint8), confidence)

    def layout(self, primers: tuple[str, str] | None = None) -> Layout:
        """Return the `Layout` that describes this code's strands to `cluster` and `audit`.

        Args:
            primers: (left, right) as they stand in the oligo; either may be empty.
        Raises:
            ParameterError: A primer is not DNA.

        >>> import ccc
        >>> ccc.InnerCode(4096, 150).layout().index_length
        8
        """
        return Layout(self.length, 0, self.index_length, primers)


def _tree(strands: int, length: int, check_bits: int, salt_bits: int) -> Tree:
    index_bits = (strands - 1).bit_length()
    head = -(-(salt_bits + index_bits) // 2)
    room = 2 * length - salt_bits - index_bits
    columns = (room - check_bits) // 8
    if columns < 1:
        advice = f", or at most {room - 8} check bits" if room - 8 >= MIN_CHECK_BITS else ""
        raise ParameterError(
            f"{check_bits} check bits leave no byte of payload in {length} nt; use strands of "
            f"{length + (check_bits + 9 - room) // 2} nt or more{advice}"
        )
    checks = room - 8 * columns
    end = min(checks, END_CHECK_BITS) // 2
    middle = length - head - end
    between = np.diff(np.arange(middle + 1) * (checks - 2 * end) // middle)
    is_check = checks_of_bases(np.concatenate([np.zeros(head, np.int64), between, np.full(end, 2)]))
    payload = ((column, exponent) for column in range(columns) for exponent in reversed(range(8)))
    places = lay_places(is_check, salt_bits, index_bits, payload)
    root = strands << 32 | length << 16 | columns << 8 | salt_bits
    return Tree(length, places, root, strands, salt_bits, index_bits, columns)
