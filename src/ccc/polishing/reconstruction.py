"""The likeliest strand, given the reads of one cluster."""

import os
import threading
from collections.abc import Iterable

from ccc._runtime import _cpu
from ccc._runtime.checks import integer
from ccc._runtime.memory import require_memory
from ccc.errors import InputError, ParameterError
from ccc.polishing import _consensus
from ccc.polishing.error_model import ErrorModel

__all__ = ["consensus"]

MAX_LENGTH = 4096
# Scratch space for longer strands is too large to keep between calls.
_MAX_KEPT_LENGTH = 512
# A read's rank, as Python objects, and its trace.
_WORKING_BYTES_PER_READ = 160
_GOLDEN = 0.6180339887498949

_kept = threading.local()


def consensus(
    reads: Iterable[str | bytes],
    length: int,
    *,
    model: ErrorModel | None = None,
    qualities: Iterable[str | bytes] | None = None,
) -> str:
    """Return the likeliest strand, given reads of it.

    Args:
        reads: In one orientation and without primers. A read may cover only part of the strand.
        length: Bases in the strand: 2 to 4,096. The result has exactly as many.
        model: What a run of `ccc.cluster` learned; by default, rates are estimated from the reads.
        qualities: Each read's Phred+33 scores, as in a FASTQ file.
    Raises:
        InputError: The reads are not DNA, or do not fit the length or the qualities.
        ParameterError: An argument is out of range or of the wrong type.

    >>> import ccc
    >>> ccc.consensus(["ACGTTGCAGGAT", "ACGTGCAGGAT", "ACGTTGCTGGAT", "ACGTTGCAGGCAT"], 12)
    'ACGTTGCAGGAT'
    """
    length = integer("length", length, 2, MAX_LENGTH)
    if model is not None and not isinstance(model, ErrorModel):
        raise ParameterError(f"model must be an ErrorModel or None, not {type(model).__name__}")
    letters = _as_bytes("reads", reads)
    scores = None if qualities is None else _as_bytes("qualities", qualities)
    require_memory(sum(map(len, letters)) + _WORKING_BYTES_PER_READ * len(letters))
    _check_reads(letters, scores)
    _check_lengths(letters, length)

    # The reads nearest to the length come first; the rest are used only while doubt remains.
    # Equals are scattered, since neighbours in a sorted file share their errors.
    ranks = [(abs(len(read) - length), i * _GOLDEN % 1) for i, read in enumerate(letters)]
    order = sorted(range(len(letters)), key=ranks.__getitem__)
    strand, _ = _polisher(length).polish(
        [letters[i] for i in order],
        None if model is None else model._packed,
        None if scores is None else [scores[i] for i in order],
    )
    return strand


def _as_bytes(name: str, texts: Iterable[str | bytes]) -> list[bytes]:
    """Each text without the white space around it."""
    if isinstance(texts, str | bytes | os.PathLike) or not isinstance(texts, Iterable):
        raise ParameterError(f"{name} must be a list of strings, not {type(texts).__name__}")
    converted = []
    for number, text in enumerate(texts):
        if isinstance(text, str):
            converted.append(text.encode(errors="replace").strip())
        elif isinstance(text, bytes | bytearray):
            converted.append(bytes(text).strip())
        else:
            raise InputError(f"{name}[{number}] must be str or bytes, not {type(text).__name__}")
    return converted


def _check_reads(reads: list[bytes], qualities: list[bytes] | None) -> None:
    if not any(read.strip(b"Nn") for read in reads):
        raise InputError("a consensus needs at least one read that is not empty or all N")
    for number, position in enumerate(map(_consensus.first_stray, reads)):
        if position >= 0:
            letter = reads[number][position:].decode(errors="replace")[0]
            raise InputError(f"reads[{number}] has {letter!r} at {position}, which is not a base")
    if qualities is None:
        return
    if len(qualities) != len(reads):
        raise InputError(f"there are {len(reads):,} reads but qualities for {len(qualities):,}")
    for number, (read, scores) in enumerate(zip(reads, qualities, strict=True)):
        if len(read) != len(scores):
            raise InputError(
                f"reads[{number}] has {len(read):,} bases but {len(scores):,} quality scores"
            )


def _check_lengths(reads: list[bytes], length: int) -> None:
    """Refuse reads that would leave most of the answer to guesswork."""
    lengths = [len(read) for read in reads if read]
    if 2 * sum(lengths) < length:
        raise InputError(
            f"the reads hold {sum(lengths):,} bases in all, too few for a strand of {length:,}"
        )
    if min(lengths) > length + max(length // 4, 16):
        raise InputError(
            f"the shortest read has {min(lengths):,} bases, too many for a strand of {length:,}: "
            "check the length, and trim primers and adapters"
        )


def _polisher(length: int) -> _consensus.Polisher:
    """This thread's scratch space; touching fresh memory would cost more than a consensus."""
    fast = _cpu.fast()
    polisher: _consensus.Polisher | None = getattr(_kept, "polisher", None)
    if polisher is None or polisher.length != length or polisher.fast != fast:
        polisher = _consensus.Polisher(length, fast)
        _kept.polisher = polisher if length <= _MAX_KEPT_LENGTH else None
    return polisher
