"""From a file's bytes to oligos."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.checks import buffer, integer, real
from ccc._runtime.memory import STRING_BYTES, require_memory
from ccc._runtime.workers import Progress, Workers
from ccc.archive import _strand, planning
from ccc.archive.outer import OuterCode
from ccc.archive.shape import (
    MAX_ARCHIVE_STRANDS,
    MAX_LENGTH,
    MAX_SALT_BITS,
    MIN_LENGTH,
    SIZE_BYTES,
    STRANDS_PER_TASK,
    Shape,
)
from ccc.code import Code
from ccc.dna import parse_index, reverse_complement, unpack_bases
from ccc.errors import ParameterError
from ccc.layout import checked_primers
from ccc.seqio.batch import Batch

DEFAULT_LENGTH = 150
DEFAULT_REDUNDANCY = 0.15
MAX_REDUNDANCY = 0.99

# The salt bits of each attempt at a pool. The first nearly always succeeds; salt is for primers so
# short, or pools so large, that chance puts a primer in some strand whatever the seed.
_ATTEMPTS = (0, 0, 1, 2, 3, 4, 6, MAX_SALT_BITS, MAX_SALT_BITS)
_MOTIF_BASES = 32
_BYTES_PER_STEP = 1 << 24
_OLIGOS_PER_BATCH = 1 << 12


def encode(
    data: object,
    *,
    length: int = DEFAULT_LENGTH,
    redundancy: float | None = None,
    strands: int | None = None,
    primers: tuple[str, str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Return the oligos that store a file, in index order; the same for the same arguments.

    Args:
        data: The file's content, as any buffer.
        length: Bases in a strand, without primers: 60 to 350.
        redundancy: The share of the strands that may be lost: 0 to 0.99, by default 0.15.
        strands: Instead of `redundancy`, the exact number of oligos.
        primers: (left, right), to put at the ends of every oligo and keep out of the strands.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
    Raises:
        InputError: `data` is no buffer.
        ParameterError: An argument is out of range, the file too large, or a primer too short.

    >>> import ccc
    >>> oligos = ccc.archive.encode(b"hello", length=100, strands=20)
    >>> len(oligos), len(oligos[0])
    (20, 100)
    """
    primers, workers = writable_primers(primers), Workers.checked(threads, progress)
    shape, pool = make_pool(data, length, redundancy, strands, primers, workers)
    require_memory(len(pool) * (shape.length + len("".join(primers or ())) + STRING_BYTES))
    return seqio.sequences(oligos(pool, shape.length, primers, progress))


def oligos(
    pool: NDArray[np.uint8], length: int, primers: tuple[str, str] | None, progress: Progress | None
) -> Iterator[Batch]:
    left, right = (np.frombuffer(primer.encode(), np.uint8) for primer in primers or ("", ""))
    size = len(left) + length + len(right)
    for start in range(0, len(pool), _OLIGOS_PER_BATCH):
        letters = unpack_bases(pool[start : start + _OLIGOS_PER_BATCH], length, as_letters=True)
        count = len(letters)
        text = np.hstack([np.tile(left, (count, 1)), letters, np.tile(right, (count, 1))])
        yield Batch(text.ravel(), size * np.arange(count), np.full(count, size))
        if progress is not None:
            progress("spelling", start + count, len(pool))


def plan(
    size: int, length: int, redundancy: float | None, strands: int | None, salt_bits: int = 0
) -> Shape:
    """Check the user's choices, and return the shape that they give a file of `size` bytes."""
    length = integer("length", length, MIN_LENGTH, MAX_LENGTH)
    if strands is None:
        share = DEFAULT_REDUNDANCY if redundancy is None else redundancy
        share = real("redundancy", share, 0, MAX_REDUNDANCY)
        return planning.shape_for_redundancy(size, length, share, salt_bits)
    if redundancy is not None:
        raise ParameterError("give either redundancy or strands, not both")
    strands = integer("strands", strands, 1, MAX_ARCHIVE_STRANDS)
    return planning.shape_for_strands(size, length, strands, salt_bits)


def make_pool(
    data: object,
    length: int,
    redundancy: float | None,
    strands: int | None,
    primers: tuple[str, str] | None,
    workers: Workers,
) -> tuple[Shape, NDArray[np.uint8]]:
    """Return the archive as packed rows: a codeword of `Code` with no link and no primer."""
    content = np.frombuffer(buffer("data", data), np.uint8)
    shape = plan(len(content), length, redundancy, strands)
    motifs = _motifs(primers, shape)
    require_memory(len(content) + shape.strands * (2 * shape.columns + shape.length // 4))
    header = len(content).to_bytes(SIZE_BYTES, "big") + digest(content)
    stream = np.concatenate([np.frombuffer(header, np.uint8), content])
    for attempt, salt_bits in enumerate(_ATTEMPTS):
        shape = plan(len(content), length, redundancy, strands, salt_bits)
        symbols = _protect(stream, shape, workers)
        shape = _seeded(shape, attempt, header, symbols[-1:], motifs)
        pool = _seal(symbols, shape, motifs, workers)
        del symbols
        if pool is not None:
            code = Code(shape.strands, shape.length, e=2)
            if not len(code.violations(pool, threads=workers.threads, progress=workers.progress)):
                return shape, pool
    raise ParameterError("the primers are too short to keep out of the strands; use longer ones")


def digest(content: NDArray[np.uint8]) -> bytes:
    """SHA-256, in steps between which Ctrl-C is seen."""
    state = hashlib.sha256()
    for start in range(0, len(content), _BYTES_PER_STEP):
        state.update(content[start : start + _BYTES_PER_STEP].data)
    return state.digest()


def writable_primers(primers: object) -> tuple[str, str] | None:
    """As `checked_primers`, but an oligo that is to be made has only A, C, G and T."""
    pair = checked_primers(primers)
    if codes := sorted(set("".join(pair or ())) - set("ACGT")):
        raise ParameterError(
            f"a primer holds {codes[0]!r}, which stands for several bases; "
            "to encode, use only A, C, G and T"
        )
    return pair


def _motifs(primers: tuple[str, str] | None, shape: Shape) -> NDArray[np.uint64]:
    """(bases, length) for each primer in each orientation; a long one is avoided by its start."""
    motifs = []
    for primer in filter(None, primers or ()):
        for bases in (primer[:_MOTIF_BASES], reverse_complement(primer)[:_MOTIF_BASES]):
            value = parse_index(bases)
            if 2 * len(bases) <= shape.index_bits and value < shape.strands:
                raise ParameterError(
                    f"the primer {primer} is too short: one of the {shape.strands:,} indices "
                    f"spells it; use primers of more than {shape.index_bits // 2} nt"
                )
            motifs.append((value, len(bases)))
    return np.array(motifs, np.uint64).reshape(-1, 2)


def _protect(stream: NDArray[np.uint8], shape: Shape, workers: Workers) -> NDArray[np.uint16]:
    """Every strand's payload: the stream, and then the parity."""
    symbols = np.zeros((shape.strands, shape.columns), np.uint16)
    outer = OuterCode(shape)

    def cut(start: int, stop: int) -> None:
        _strand.split(shape, stream[start * shape.payload_bits // 8 :], symbols[start:stop])

    def add_parity(block: int, _: int) -> None:
        members = outer.members(block)
        words = symbols.take(members, axis=0)
        outer.fill(words, members < shape.needed)
        symbols[members[shape.dimension :]] = words[shape.dimension :]

    workers.spans(None, cut, shape.needed, STRANDS_PER_TASK)
    workers.spans("parity", add_parity, shape.blocks, 1)
    return symbols


def _seeded(
    shape: Shape, attempt: int, header: bytes, head: NDArray[np.uint16], motifs: NDArray[np.uint64]
) -> Shape:
    """Draw seeds until the head ends in a 0 bit, which tells `Code` that the pool has no links.

    Seeds come from the file's hash, so that no file can be made to cancel its own whitening.
    """
    row = np.zeros((1, (shape.length + 3) // 4), np.uint8)
    flag = 1 << (-2 * shape.length % 8)
    for draw in count():
        label = f"{shape.length} {shape.description} {attempt} {draw}".encode()
        seed = hashlib.sha256(header + label).digest()[:4]
        seeded = replace(shape, seed=int.from_bytes(seed, "big"))
        row[:] = 0
        # A head that cannot avoid the motifs leaves zeros here, and fails the attempt later.
        _strand.seal(seeded, head, shape.strands - 1, motifs, row)
        if not row[0, -1] & flag:
            break
    return seeded


def _seal(
    symbols: NDArray[np.uint16],
    shape: Shape,
    motifs: NDArray[np.uint64],
    workers: Workers,
) -> NDArray[np.uint8] | None:
    """The strands, or None if one cannot avoid the motifs."""
    pool = np.empty((shape.strands, (shape.length + 3) // 4), np.uint8)
    failed = False

    def seal(start: int, stop: int) -> None:
        nonlocal failed
        if not (
            failed or _strand.seal(shape, symbols[start:stop], start, motifs, pool[start:stop])
        ):
            failed = True

    workers.spans("sealing", seal, shape.strands, STRANDS_PER_TASK // 4)
    return None if failed else pool
