"""Unaligned BAM. dnaio decodes the records once they are checked and marked as unpaired."""

import io
from collections.abc import Iterator

import dnaio

from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.streams import BATCH_BYTES, RecordFault, Stream, StreamFault, Window
from ccc.seqio.strings import batch_of

_UNKNOWN_QUALITY = "I"


def read_bam(stream: Stream) -> Iterator[Batch]:
    _skip_header(stream)
    window, used = Window(stream), 0
    while window.advance(used):
        count, used, fault = _scan.scan_bam(window.text, window.last)
        if count:
            yield from _decoded(window.text[:used].tobytes())
        if fault:
            raise RecordFault(fault)


def _decoded(data: bytes) -> Iterator[Batch]:
    records: list[dnaio.SequenceRecord] = []
    try:
        records.extend(dnaio.BamReader(io.BytesIO(data), with_header=False))
    except (ValueError, dnaio.FileFormatError):
        yield batch_of([record.sequence for record in records])
        raise RecordFault("is damaged; copy the file again") from None
    yield batch_of(
        [record.sequence for record in records],
        [record.qualities or _UNKNOWN_QUALITY * len(record) for record in records],
    )


def _skip_header(stream: Stream) -> None:
    def take(size: int) -> bytes:
        data = stream.read(size)
        if len(data) < size:
            raise StreamFault("the BAM header is cut off")
        return data

    def number() -> int:
        return int.from_bytes(take(4), "little")

    def skip(size: int) -> None:
        for done in range(0, size, BATCH_BYTES):
            take(min(BATCH_BYTES, size - done))

    skip(4)
    skip(number())
    for _ in range(number()):
        skip(number() + 4)
