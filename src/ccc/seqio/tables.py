"""Tables with a column of sequences: CSV, TSV and what spreadsheets make of them."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.formats import SAMPLE_LINES, SEQUENCE_TITLE, not_sequences, sample_lines
from ccc.seqio.streams import FileFault, NotSequences, RecordFault, Stream, Window
from ccc.seqio.strings import batch_of, is_dna

Text: TypeAlias = NDArray[np.uint8]

_DELIMITERS = "\t,;| "
_MAX_COLUMNS = 256
_BLANKS = " \r\n\v\f\x1a\xa0\ufeff\u200b\udca0"
_NO_BLANKS = str.maketrans("", "", _BLANKS)
_TITLES_THAT_SPELL_BASES = {"dna", "cdna", "rna", "data", "tag"}
_PART_TITLE = r"(?i)primer|adapt[eo]r|barcode|index|(?<![a-z])umi"
_FLAG_LETTERS = 3
_TOTALS = r"(?i)\s*((grand |sub-?)?totals?|sum)\b"


class Column(NamedTuple):
    """A column that holds sequences in the table's first rows."""

    number: int
    title: str
    heading_rows: int
    letters: int


def read_table(stream: Stream) -> Iterator[Batch]:
    sample = sample_lines(stream)[:SAMPLE_LINES]
    found = {delimiter: _sequence_columns(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(found, key=lambda each: max((c.letters for c in found[each]), default=0))
    if not found[delimiter]:
        raise not_sequences(sample[0])
    return _read_column(_blocks(stream), delimiter, _chosen(found[delimiter]))


def _read_column(blocks: Iterator[Text], delimiter: str, column: Column) -> Iterator[Batch]:
    lines: deque[str] = deque()

    def in_hand() -> Iterator[str]:
        while lines:
            if "\0" in lines[0]:
                raise RecordFault("holds zero bytes, so the file is damaged; copy it again")
            yield lines.popleft()

    def following() -> Iterator[str]:
        yield from in_hand()
        for block in blocks:
            lines.extend(_lines(block))
            yield from in_hand()

    heading_rows = column.heading_rows
    may_be_plain = delimiter != " " and not is_dna(column.title)
    for block in blocks:
        if may_be_plain and not heading_rows:
            batch = _scan.scan_table(block, ord(delimiter), column.number)
            if batch is not None:
                yield batch
                continue
        lines.extend(_lines(block))
        reads: list[str] = []
        try:
            for row in _rows(in_hand(), following, delimiter):
                if heading_rows:
                    heading_rows -= 1
                elif read := _cell(row, column.number):
                    if read != column.title:  # Joined files repeat their titles.
                        reads.append(read)
                elif not re.match(_TOTALS, row[0]):
                    reads.append("")
        except FileFault:
            yield batch_of(reads)
            raise
        yield batch_of(reads)


def _blocks(stream: Stream) -> Iterator[Text]:
    """The stream in pieces that hold whole lines."""
    window, used = Window(stream), 0
    while window.advance(used):
        data = window.text.tobytes()
        used = len(data) if window.last else max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        if used:
            yield window.text[:used]


def _lines(block: Text) -> Iterable[str]:
    return io.StringIO(block.tobytes().decode(errors="surrogateescape"), newline=None)


def _rows(
    lines: Iterator[str], following: Callable[[], Iterator[str]], delimiter: str
) -> Iterator[list[str]]:
    """The rows that are neither empty nor comments. A quoted cell runs on into `following()`."""
    comments = ("#", "```") if delimiter == ";" else ("#", "```", ";")
    padding = f"{_BLANKS}\t"
    filler = f'{padding}{delimiter}"'
    for line in lines:
        if line.lstrip(padding).startswith(comments) or not line.strip(filler):
            continue
        if delimiter == " ":
            yield line.lstrip(padding).split()
        elif '"' in line:
            yield _quoted_row(line.lstrip("\ufeff").rstrip(" \r\n"), following(), delimiter)
        else:
            yield line.rstrip("\n").split(delimiter)


def _quoted_row(line: str, following: Iterator[str], delimiter: str) -> list[str]:
    # A quoted cell may hold line breaks. Only strict parsing tells that from a stray quote.
    def parse(lines: Iterable[str], strict: bool) -> list[str]:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))

    try:
        if line.count('"') % 2 == 0:
            return parse([line], strict=False)
        return parse(chain([line], following), strict=True)
    except csv.Error:
        raise RecordFault("has a quote that is not closed; mend that row") from None


def _cell(row: list[str], number: int) -> str:
    text = row[number] if number < len(row) else ""
    return text if text.isalpha() else text.translate(_NO_BLANKS).strip("\t")


def _sequence_columns(sample: list[str], delimiter: str) -> list[Column]:
    rows: list[list[str]] = []
    lines = iter(sample)
    with suppress(RecordFault):
        rows.extend(_rows(lines, lambda: lines, delimiter))
    width = min(max(map(len, rows), default=0), _MAX_COLUMNS)
    columns = (_column(rows, number) for number in range(width))
    return [column for column in columns if column is not None]


def _column(rows: list[list[str]], number: int) -> Column | None:
    cells = [_cell(row, number) for row in rows]
    holds = [is_dna(cell) and cell.lower() not in _TITLES_THAT_SPELL_BASES for cell in cells]
    if not any(holds):
        return None
    first = holds.index(True)
    titled = [row for row in range(first) if re.search(SEQUENCE_TITLE, cells[row])]
    heading_rows = titled[-1] + 1 if titled else first
    lengths = [len(cell) for cell, held in zip(cells, holds, strict=True) if held]
    filled = sum(map(bool, cells[heading_rows if titled else min(first, 1) :]))
    if 2 * len(lengths) < filled or (max(lengths) <= _FLAG_LETTERS and not titled):
        return None
    title = cells[heading_rows - 1] if heading_rows else ""
    while heading_rows < first and _states_units(rows[heading_rows], number):
        heading_rows += 1
    return Column(number, title, heading_rows, sum(lengths))


def _states_units(row: list[str], number: int) -> bool:
    cell = _cell(row, number)
    return cell.startswith(("(", "[")) or not (cell or _cell(row, 0))


def _chosen(columns: list[Column]) -> Column:
    # A title such as primer_seq must not win over the oligos beside it.
    longest = max(column.letters for column in columns)
    columns = [c for c in columns if c.letters == longest or not re.search(_PART_TITLE, c.title)]
    for title in (r"(?i)^seq(uence)?s?$", r"(?i)seq", SEQUENCE_TITLE, ""):
        named = [column for column in columns if re.search(title, column.title)]
        if len(named) == 1:
            return named[0]
    numbers = " and ".join(str(column.number + 1) for column in columns[:2])
    raise NotSequences(f"columns {numbers} both hold sequences; title one of them 'sequence'")
