"""From a file's bytes to oligos."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.checks import buffer
from ccc._runtime.memory import STRING_BYTES, require_memory
from ccc._runtime.workers import Progress, Workers
from ccc.archive import _strand, planning
from ccc.archive.shape import (
    HEADER_BYTES,
    MAX_SALT_BITS,
    STRANDS_PER_TASK,
    Shape,
)
from ccc.archive.stream import protect, stream_of
from ccc.archive.tree_encoding import make_tree_pool, tree_plan
from ccc.archive.tree_shape import TreeShape
from ccc.archive.wishes import Wishes
from ccc.code import Code
from ccc.dna import parse_index, reverse_complement, unpack_bases
from ccc.errors import ParameterError
from ccc.layout import checked_primers
from ccc.seqio.batch import Batch

DEFAULT_LENGTH = 150

# The salt bits of each attempt at a pool. The first nearly always succeeds; salt is for primers so
# short, or pools so large, that chance puts a primer in some strand whatever the seed.
_ATTEMPTS = (0, 0, 1, 2, 3, 4, 6, MAX_SALT_BITS, MAX_SALT_BITS)
_MOTIF_BASES = 32
_OLIGOS_PER_BATCH = 1 << 12


def encode(
    data: object,
    *,
    length: int = DEFAULT_LENGTH,
    redundancy: float | None = None,
    strands: int | None = None,
    primers: tuple[str, str] | None = None,
    errors: float | str | None = None,
    coverage: float | None = None,
    max_run: int | None = None,
    gc: tuple[float, float] | None = None,
    avoid: Iterable[str] = (),
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Return the oligos that store a file, in index order; the same for the same arguments.

    Any of `errors`, `coverage`, `max_run`, `gc` and `avoid` selects format 2, which needs fewer
    reads, and whose limits also hold across the joins with the primers.

    Args:
        data: The file's content, as any buffer.
        length: Bases in a strand, without primers: 60 to 350.
        redundancy: The share of the strands that may be lost: 0 to 0.99, by default 0.15.
        strands: Instead of `redundancy`, the exact number of oligos.
        primers: (left, right), to put at the ends of every oligo and keep out of the strands.
        errors: The errors per base to design for, 0 to 0.2, or "illumina" or "nanopore".
        coverage: Instead of `redundancy`, the mean reads per strand that will be taken.
        max_run: The most equal bases in a row.
        gc: (low, high), the share of G and C in every strand and every oligo.
        avoid: Motifs that no oligo may contain, in either orientation.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
    Raises:
        InputError: `data` is no buffer.
        ParameterError: An argument is out of range, the file too large, a primer too short, or a
            limit out of reach.

    >>> import ccc
    >>> oligos = ccc.archive.encode(b"hello", length=100, strands=20)
    >>> len(oligos), len(oligos[0])
    (20, 100)
    >>> oligos = ccc.archive.encode(b"hello", errors="nanopore", coverage=3, max_run=3)
    >>> any("AAAA" in oligo for oligo in oligos), ccc.archive.decode(oligos)
    (False, b'hello')
    """
    primers, workers = writable_primers(primers), Workers.checked(threads, progress)
    wishes = Wishes.checked(
        length, redundancy, strands, primers, errors, coverage, max_run, gc, avoid
    )
    shape, pool = make_pool(data, wishes, workers)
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


def plan(size: int, wishes: Wishes) -> Shape | TreeShape:
    """The shape that the user's choices give a file of `size` bytes, if the first attempt works."""
    return tree_plan(size, wishes) if wishes.is_format_2 else _plan(size, wishes, 0)


def _plan(size: int, wishes: Wishes, salt_bits: int) -> Shape:
    if wishes.strands is None:
        return planning.shape_for_redundancy(size, wishes.length, wishes.redundancy, salt_bits)
    return planning.shape_for_strands(size, wishes.length, wishes.strands, salt_bits)


def make_pool(
    data: object, wishes: Wishes, workers: Workers
) -> tuple[Shape | TreeShape, NDArray[np.uint8]]:
    """Return the archive as packed rows."""
    content = np.frombuffer(buffer("data", data), np.uint8)
    return (make_tree_pool if wishes.is_format_2 else _make_pool)(content, wishes, workers)


def _make_pool(
    content: NDArray[np.uint8], wishes: Wishes, workers: Workers
) -> tuple[Shape, NDArray[np.uint8]]:
    """Format 1: a codeword of `Code` with no link and no primer."""
    shape = _plan(len(content), wishes, 0)
    motifs = _motifs(wishes.limits.primers, shape)
    require_memory(len(content) + shape.strands * (2 * shape.columns + shape.length // 4))
    stream = stream_of(content)
    header = stream[:HEADER_BYTES].tobytes()
    for attempt, salt_bits in enumerate(_ATTEMPTS):
        shape = _plan(len(content), wishes, salt_bits)
        symbols = protect(stream, shape, workers)
        shape = _seeded(shape, attempt, header, symbols[-1:], motifs)
        pool = _seal(symbols, shape, motifs, workers)
        del symbols
        if pool is not None:
            code = Code(shape.strands, shape.length, e=2)
            if not len(code.violations(pool, threads=workers.threads, progress=workers.progress)):
                return shape, pool
    raise ParameterError("the primers are too short to keep out of the strands; use longer ones")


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
