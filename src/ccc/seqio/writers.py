"""Sequences as FASTA, FASTQ, a table or one a line."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from ccc.errors import ParameterError
from ccc.seqio._render import Column, decimal, render, repeat, spans
from ccc.seqio.batch import Batch
from ccc.seqio.files import shown_path
from ccc.seqio.output import COMPRESSIONS, Path, compressed_output
from ccc.seqio.sources import batches

_FORMATS = {
    **dict.fromkeys((".fasta", ".fa", ".fna", ".fas"), "fasta"),
    **dict.fromkeys((".fastq", ".fq"), "fastq"),
    ".txt": "lines",
    ".csv": "csv",
    ".tsv": "tsv",
}
_NOT_WRITTEN = (".bam", ".sam", ".cram", ".xls", ".xlsx", ".ods", ".zip", ".tar", ".bgz")
_TITLES = {"csv": b"name,sequence\n", "tsv": b"name\tsequence\n"}


def check_sequence_path(path: Path, default: str = "fasta") -> str:
    """The format that a path's extension asks for; `default` if it asks for none."""
    stem, extension = os.path.splitext(os.fspath(path).lower())
    if extension in COMPRESSIONS:
        extension = os.path.splitext(stem)[1]
    if extension in _NOT_WRITTEN:
        raise ParameterError(
            f"{shown_path(path)}: {extension} cannot be written; "
            "use .fasta, .fastq, .txt, .csv or .tsv"
        )
    return _FORMATS.get(extension, default)


def titles(format: str) -> bytes:
    """What stands before a file's first record."""
    return _TITLES.get(format, b"")


def records(format: str, batch: Batch, name: Sequence[Column | bytes]) -> memoryview:
    """The text of a batch, each sequence under the name that the parts spell for its row."""
    bases = spans(batch.text, batch.starts, batch.lengths)
    parts: list[Column | bytes]
    if format == "fasta":
        parts = [b">", *name, b"\n", bases]
    elif format == "fastq":
        parts = [b"@", *name, b"\n", bases, b"\n+\n", repeat(b"I", batch.lengths)]
    elif format == "lines":
        parts = [bases]
    else:
        parts = [*name, b"," if format == "csv" else b"\t", bases]
    return render([*parts, b"\n"], len(batch))


def write_sequences(path: Path, sequences: Iterable[str] | Iterable[Batch]) -> None:
    """Write sequences in the format of the path's extension, named oligo0, oligo1..."""
    format = check_sequence_path(path)
    done = 0
    with compressed_output(path) as file:
        file.write(titles(format))
        for batch in batches(sequences):
            numbers = decimal(np.arange(done, done + len(batch)))
            file.write(records(format, batch, [b"oligo", numbers]))
            done += len(batch)
