"""Damaged sequence files of every kind: each gives reads or a one-line InputError. And odd reads
among odd primers: each gives records that are parts of it, the same on every kernel.

usage: intake.py SECONDS [SEED]
"""

import bz2
import gzip
import io
import lzma
import os
import random
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path
from unittest import mock

import ccc
from ccc import seqio
from ccc.dna import reverse_complement
from ccc.seqio import streams

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles import intake
from oracles import sequence_files as files

FILES_PER_POOL = 20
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


def random_primer(rng: random.Random) -> str:
    alphabet = rng.choice(["ACGT", "ACGT", "ACGT" * 5 + "".join(intake.BASES_OF), "A", "AT"])
    fixed = "".join(rng.choices(alphabet, k=rng.choice([0, 1, 7, 12, 20, 20, 20, 32, 33, 150])))
    at = rng.choice([0, len(fixed), rng.randint(0, len(fixed))])
    return fixed[:at] + "N" * rng.choice([0, 0, 0, 1, 8, 40, 100]) + fixed[at:]


def random_read(pairs: list[tuple[str, str]], length: int, rng: random.Random) -> str:
    """Oligos of any of the pools, whole or not, either way round, with junk and errors."""
    parts = []
    for _ in range(rng.choice([1, 1, 1, 2, 3, 9, 20_000 // (length + 100)])):
        left, right = rng.choice([pairs[0], *pairs])
        oligo = left + "N" * rng.choice([length] * 6 + [0, length // 2, 2 * length]) + right
        start, stop = sorted(rng.randint(0, len(oligo)) for _ in range(2))
        oligo = rng.choice(
            [oligo] * 5 + [oligo[start:], oligo[:stop], oligo[:start] + oligo[stop:]]
        )
        oligo = rng.choice([oligo, reverse_complement(oligo)])
        parts += [oligo, "N" * rng.choice([0, 0, 0, 3, 60])]
    read = list(intake.molecule("".join(parts), rng))
    for _ in range(int(len(read) * rng.choice([0, 0.01, 0.1]))):
        read[rng.randrange(len(read))] = rng.choice(["", "A", "C", "GT", "N"])
    return "".join(read)


def check_records(rng: random.Random) -> int:
    """Take in the reads of a few pools, and return the number of records."""
    left, right = own = random_primer(rng), random_primer(rng)
    rivals = [
        tuple(rng.choice([left, right, left[1:], *[random_primer(rng)] * 4]) for _ in "LR")
        for _ in range(rng.choice([0, 0, 1, 6]))
    ]
    length = rng.choice([2, 15, 60, 150, 150, rng.randint(2, 400), 4096])
    reads = [random_read([own, *rivals], length, rng) for _ in range(4)]
    told = rng.choice([length, length, length, 0])
    records = intake.records_of(reads, told, own, rivals)
    with mock.patch.dict(os.environ, CCC_KERNELS="portable"):
        assert records == intake.records_of(reads, told, own, rivals), "the kernels differ"
    for read, found in zip(reads, records, strict=True):
        assert [bool(each.flags & intake.SAME_READ) for each in found[:2]] in (
            [False],
            [False, True],
        )
        bases = read.replace("N", "A")
        assert all(each.bases in bases or each.bases in reverse_complement(bases) for each in found)
    return sum(map(len, records))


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
        if (tally["read"] + tally["refused"]) % FILES_PER_POOL == 0:
            case = rng.getrandbits(32)
            streams.BATCH_BYTES = 4096
            try:
                tally["records"] += check_records(random.Random(case))
            except Exception as error:
                error.add_note(f"seed {seed}, check_records(random.Random({case}))")
                raise
    print(
        f"seed {seed}: {tally['read']:,} files read, {tally['refused']:,} refused, "
        f"{tally['records']:,} records checked"
    )


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else random.getrandbits(32))
