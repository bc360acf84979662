"""Reads that are Python strings."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ccc._dna import CALLS
from ccc.errors import InputError
from ccc.seqio.batch import Batch

BATCH_READS = 1 << 13

_CALLS = str.maketrans("", "", CALLS)


def is_dna(text: str) -> bool:
    """Whether text looks like a read: nucleotide letters, few of them ambiguity codes or gaps."""
    others = text.translate(_CALLS)
    return 2 * len(others) < len(text) and not others.upper().strip("RYSWKMBDHVX.-")


def batch_of(reads: Sequence[str], qualities: Sequence[str] | None = None) -> Batch:
    """A batch of these reads; a character outside ASCII becomes '?'."""
    lengths = np.fromiter(map(len, reads), np.int64, len(reads))
    starts = np.cumsum(lengths) - lengths
    bases = "".join(reads)
    text = np.frombuffer((bases + "".join(qualities or ())).encode("ascii", "replace"), np.uint8)
    return Batch(text, starts, lengths, None if qualities is None else starts + len(bases))


def string_batches(reads: Iterable[Any]) -> Iterator[Batch]:
    """Batches of str or bytes reads, without the blanks around each."""
    remaining, done = iter(reads), 0
    while some := list(islice(remaining, BATCH_READS)):
        try:
            texts = list(map(str.strip, some))
        except TypeError:
            texts = [_as_text(read, number) for number, read in enumerate(some, done)]
        yield batch_of(texts)
        done += len(some)


def _as_text(read: object, number: int) -> str:
    if isinstance(read, bytes | bytearray | memoryview):
        read = bytes(read).decode("latin-1")
    if not isinstance(read, str):
        raise InputError(f"sequence {number:,} is of type {type(read).__name__}, not str or bytes")
    return read.strip()
