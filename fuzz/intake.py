"""Damaged sequence files of every kind: each gives reads or a one-line InputError.

usage: intake.py SECONDS [SEED]
"""

import bz2
import gzip
import io
import lzma
import random
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import ccc
from ccc import seqio
from ccc.seqio import streams

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles import sequence_files as files

SPLINTERS = [
    *(bytes([byte]) for byte in b'\0\n\r\t "#+,;>@|\x1a\x7f\xa0\xff'),
    b"\xef\xbb\xbf",
    b"\xff\xff\xff\x7f",
    b"sequence",
]
WRAPPERS = [
    gzip.compress,
    partial(bz2.compress, compresslevel=1),
    partial(lzma.compress, preset=0),
    lambda data: b"".join(files.bgzip_blocks(data, 90)),
    lambda data: data.decode("latin-1").encode("utf-16"),
]


def sound_file(rng: random.Random) -> bytes:
    reads = files.random_reads(rng.randrange(8), 0, 50, rng.getrandbits(32))
    if rng.random() < 0.25:
        return files.bam(reads, [4, 77], rng.choice([0, 30, 255]))
    width = rng.choice([5, 16, 99])
    table = files.table(reads, rng.choice([",", ";", "\t", " ", '","']))
    texts = [files.fastq(reads, width), files.fasta(reads, width), files.one_a_line(reads), table]
    return rng.choice(texts).encode()


def damaged(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([0, 0, 1, 1, 2, 6])):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        new = rng.choice([b"", rng.randbytes(1), rng.choice(SPLINTERS), data[other : other + 20]])
        data = data[:at] + new + data[at + rng.choice([0, len(new), len(new), 9, len(data)]) :]
    return data


def outcome(data: bytes, buffer_bytes: int) -> list[str] | None:
    streams.BATCH_BYTES = buffer_bytes
    try:
        return seqio.sequences(io.BytesIO(data))
    except ccc.InputError as error:
        assert str(error).isprintable(), error
        return None


def main(seconds: float, seed: int) -> None:
    rng = random.Random(seed)
    tally = Counter()
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        data = damaged(sound_file(rng), rng)
        if rng.random() < 0.3:
            data = damaged(rng.choice(WRAPPERS)(data), rng)
        try:
            reads = outcome(data, 4096)
            assert reads == outcome(data, rng.randint(1, 200)), "the buffer size mattered"
        except Exception as error:
            error.add_note(f"seed {seed}, input {data!r}")
            raise
        tally["refused" if reads is None else "read"] += 1
    print(f"seed {seed}: {tally['read']:,} files read, {tally['refused']:,} refused")


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else random.getrandbits(32))
