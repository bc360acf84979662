"""BAM, aligned or not: each read once, as the sequencer gave it."""

from collections import Counter
from collections.abc import Iterator

from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.streams import BATCH_BYTES, RecordFault, Stream, StreamFault, Window


def read_bam(stream: Stream, left_out: Counter[str]) -> Iterator[Batch]:
    skip_header(stream)
    window, used, skipped = Window(stream), 0, 0
    while window.advance(used):
        batch, used, fault, records, failed = _scan.scan_bam(window.text, window.last)
        skipped += records - len(batch)
        left_out += Counter(
            {
                "flagged as failing quality control": failed,
                "secondary or supplementary alignments": records - len(batch) - failed,
            }
        )
        yield batch
        if fault:
            raise RecordFault(fault, skipped)


def skip_header(stream: Stream) -> None:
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
