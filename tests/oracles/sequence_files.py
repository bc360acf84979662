"""Sequence files written and read in the plainest way."""

import gzip
import random
import re
import struct
import zlib


def random_reads(count, shortest=40, longest=60, seed=0):
    rng = random.Random(seed)
    return ["".join(rng.choices("ACGT", k=rng.randint(shortest, longest))) for _ in range(count)]


def wrapped(text, width):
    return "\n".join(text[start : start + width] for start in range(0, len(text), width))


def qualities_for(read):
    """Letters that also begin headers, separators and comments."""
    return ("@+#;>I!~" * len(read))[: len(read)]


def fastq(reads, width=1 << 30):
    return "".join(
        f"@r{number} x\n{wrapped(read, width)}\n+\n{wrapped(qualities_for(read), width)}\n"
        for number, read in enumerate(reads)
    )


def fasta(reads, width=1 << 30):
    return "".join(f">r{number} x\n{wrapped(read, width)}\n" for number, read in enumerate(reads))


def one_a_line(reads):
    return "".join(f"{read}\n" for read in reads)


def table(reads, delimiter=","):
    rows = [("name", "sequence"), *((f"r{number}", read) for number, read in enumerate(reads))]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def bam(reads, flags=(4,), quality=30):
    """Uncompressed BAM."""
    data = b"BAM\x01" + struct.pack("<i11sii5si", 11, b"@HD\tVN:1.6\n", 1, 5, b"chr1\0", 99)
    for number, read in enumerate(reads):
        codes = ["=ACMGRSVTWYHKDBN".index(base) for base in read] + [0]
        flag = flags[number % len(flags)]
        record = struct.pack("<iiBBHHHiiii", -1, -1, 2, 0, 4680, 0, flag, len(read), -1, -1, 0)
        record += b"r\0" + bytes(codes[i] << 4 | codes[i + 1] for i in range(0, len(read), 2))
        record += bytes([quality]) * len(read) + b"RGZa\0"
        data += struct.pack("<i", len(record)) + record
    return data


def bgzip_blocks(data, size=500):
    blocks = []
    for piece in [*(data[start : start + size] for start in range(0, len(data), size)), b""]:
        body = gzip.compress(piece)[10:-8]
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
        blocks.append(header + body + struct.pack("<II", zlib.crc32(piece), len(piece)))
    return blocks


def parse(data, format):
    """The (bases, qualities) of ASCII text up to its first fault, and whether it has a fault."""
    lines = [line.strip(" \t") for line in re.split("[\r\n]", data)]
    lines = [line for line in lines if line]
    records = []

    def skip_comments():
        while lines and lines[0][0] in "#;":
            lines.pop(0)
        return bool(lines)

    def bases_before(marks):
        bases = ""
        while skip_comments() and lines[0][0] not in marks:
            bases += lines.pop(0)
        return re.sub("[ \t]", "", bases)

    while skip_comments():
        first = lines.pop(0)
        if format == "lines":
            records.append((re.sub("[ \t]", "", first), None))
        elif format == "fasta":
            bases = bases_before(">@")
            if first[0] != ">" or (lines and lines[0][0] == "@"):
                return records, True
            records.append((bases, None))
        else:
            bases, qualities = bases_before("+@"), ""
            plus = lines.pop(0) if lines else ""
            while lines and len(qualities) < len(bases):
                qualities += lines.pop(0)
            named = first[0] == "@" and plus[:1] == "+" and first[1:].startswith(plus[1:])
            if not named or len(qualities) != len(bases) or re.search("[ \t]", qualities):
                return records, True
            records.append((bases, qualities))
    return records, False
