"""What the names of a run's files tell."""

import os
import re
from typing import NamedTuple

_COMPRESSION = r"(?i)\.(gz|bgz|bz2|xz|zst)$"
_EXTENSIONS = {
    **dict.fromkeys((".fastq", ".fq"), "fastq"),
    **dict.fromkeys((".fasta", ".fa", ".fna", ".fas"), "fasta"),
    **dict.fromkeys((".bam", ".ubam"), "bam"),
}
_PLAIN_MARK = r"(?:(?<![A-Z])R|(?<![a-zA-Z])(?i:r|read_?|mate_?|pair_?))([1-4])(?!\d)"
_INDEX_MARK = r"(?<![a-zA-Z\d])(I[12])(?![a-zA-Z\d])"
_VAGUE_MARK = r"(?i)(?<![a-z\d])(\d(?=P?(?![a-z\d]))|(?:forward|reverse|fwd|rev|f|r)(?![a-z\d]))"
# Trim Galore repeats the mark, as in p_R1_val_1.fq.
_REPEATED_MARK = r"_val_[12]"


class Part(NamedTuple):
    """A file as one of those that hold the reads of the same molecules."""

    library: tuple[str, str]
    """What the paths of all those files share."""
    read: str
    """A digit, or I1 or I2 for index reads."""
    is_plain: bool
    """Whether the name can hardly mean anything else, as that of a numbered piece can."""


def uncompressed(path: str) -> str:
    return re.sub(_COMPRESSION, "", path)


def named_format(path: str) -> str | None:
    """fastq, fasta or bam, if the extension says so."""
    return _EXTENSIONS.get(os.path.splitext(uncompressed(path))[1].lower())


def stem(path: str) -> str:
    path = uncompressed(path)
    return os.path.splitext(path)[0] if named_format(path) else path


def part_of(path: str) -> Part | None:
    """Go by the last mark in a file's name, such as R1 or _2."""
    folder, name = os.path.split(stem(path))
    name = re.sub(_REPEATED_MARK, "", name)
    for pattern in (f"{_PLAIN_MARK}|{_INDEX_MARK}", _VAGUE_MARK):
        if marks := list(re.finditer(pattern, name)):
            mark = marks[-1]
            read = mark[1] or mark[2]
            library = os.path.realpath(folder), f"{name[: mark.start()]}/{name[mark.end() :]}"
            return Part(
                library, {"f": "1", "r": "2"}.get(read[0].lower(), read), pattern != _VAGUE_MARK
            )
    return None


def paired_up(files: list[str]) -> list[tuple[int, ...]]:
    """The files' numbers, each alone or with that of the file that should hold its mates."""
    libraries: dict[object, list[tuple[str, int]]] = {}
    for number, file in enumerate(files):
        # One writer may fill named pipes in turn, but each of a shell's <(...) has its own.
        if re.fullmatch(r"/dev/fd/\d+", file):
            libraries.setdefault("descriptors", []).append((file, number))
        elif (part := part_of(file)) and part.read.isdigit() and os.path.isfile(file):
            libraries.setdefault((part.library, named_format(file)), []).append((part.read, number))
    pairs = [
        tuple(number for _, number in parts)
        for parts in libraries.values()
        if len(parts) == len(dict(parts)) == 2 and "0" not in dict(parts)
    ]
    alone = set(range(len(files))).difference(*pairs)
    return sorted([*pairs, *((number,) for number in alone)])
