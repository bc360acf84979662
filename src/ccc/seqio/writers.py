"""Sequences as FASTA, FASTQ, a table or one a line."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import count
from itertools import repeat as forever

import numpy as np

from ccc._runtime.checks import quoted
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

_POOL_TITLES = ("Pool name", "Sequence")
_MAX_NAME_LETTERS = 255
_MONTH = (
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])"
)
# What a spreadsheet takes for a formula, a truth value, an error, a number, a date or a time.
_NOT_TEXT = (
    r"(?i)[-=+@].*|true|false|#.*[!?]|#n/a|"
    rf"(?=.*\d)([-+\d .,:/%$€£()]|(?<=[\d.])[et](?=[-+\d])|(?<=[\d ])[ap]m?$|{_MONTH})+"
)


def _extension(path: Path) -> str:
    stem, extension = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if extension in COMPRESSIONS else extension


def check_sequence_path(path: Path, default: str = "fasta") -> str:
    """The format that a path's extension asks for; `default` if it asks for none."""
    extension = _extension(path)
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


def check_order_path(path: Path, pool_name: str | None) -> str:
    """The format of an order, which may also be a workbook, and is a table if it has a name."""
    default = "fasta" if pool_name is None else "csv"
    format = "xlsx" if _extension(path) == ".xlsx" else check_sequence_path(path, default)
    if pool_name is None:
        return format
    if not (0 < len(pool_name.strip()) <= _MAX_NAME_LETTERS and pool_name.isprintable()):
        raise ParameterError(
            f"pool_name must be 1 to {_MAX_NAME_LETTERS} printable characters, "
            f"not {quoted(pool_name)}"
        )
    if format not in ("csv", "tsv", "xlsx"):
        raise ParameterError(
            f"{shown_path(path)}: a pool's name needs a table; use .xlsx, .csv or .tsv"
        )
    return format


def name_in(format: str, pool_name: str) -> str:
    """CSV and TSV cannot mark a cell as text, except by an apostrophe."""
    is_at_risk = format != "xlsx" and re.fullmatch(_NOT_TEXT, pool_name.strip())
    return f"'{pool_name}" if is_at_risk else pool_name


def write_sequences(
    path: Path, sequences: Iterable[str] | Iterable[Batch], pool_name: str | None = None
) -> None:
    """Write sequences in the format of the extension, named oligo0, oligo1... or as one pool."""
    format = check_order_path(path, pool_name)
    with compressed_output(path) as file:
        if format == "xlsx":
            from ccc.seqio.workbooks import write_workbook

            numbered = ("name", "sequence"), map("oligo{}".format, count())
            heading, names = numbered if pool_name is None else (_POOL_TITLES, forever(pool_name))
            write_workbook(file, heading, batches(sequences), names)
        elif pool_name is None:
            file.write(titles(format))
            done = 0
            for batch in batches(sequences):
                numbers = decimal(np.arange(done, done + len(batch)))
                file.write(records(format, batch, [b"oligo", numbers]))
                done += len(batch)
        else:
            name = name_in(format, pool_name)
            if not re.fullmatch(r"[\w .'-]+", name):
                name = '"' + name.replace('"', '""') + '"'
            heading_text = ("," if format == "csv" else "\t").join(_POOL_TITLES) + "\n"
            # Without a byte-order mark, Excel takes the text for the local code page.
            file.write(heading_text.encode("ascii" if name.isascii() else "utf-8-sig"))
            for batch in batches(sequences):
                file.write(records(format, batch, [name.encode()]))
