"""Tables with a column of sequences: CSV, TSV and what spreadsheets make of them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from ccc.batch import Batch
from ccc.seqio.formats import SAMPLE_LINES, SEQUENCE_TITLE, not_sequences, sample_lines
from ccc.seqio.streams import MAX_RECORD_BYTES, FileFault, NotSequences, RecordFault, Stream
from ccc.seqio.strings import BATCH_READS, batch_of, is_dna

_DELIMITERS = "\t,;| "
_MOST_COLUMNS = 256
_BLANKS = " \r\n\v\f\x1a\xa0\ufeff\u200b\udca0"
_NO_BLANKS = str.maketrans("", "", _BLANKS)
_TITLES_THAT_SPELL_BASES = {"dna", "cdna", "rna", "data", "tag"}
_FLAG_LETTERS = 3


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
    column = _chosen(found[delimiter])
    reads: list[str] = []
    try:
        rows = _rows(_lines(stream), delimiter)
        for row in islice(rows, column.heading_rows, None):
            read = _cell(row, column.number)
            # Joined files repeat their titles.
            if read != column.title or not read:
                reads.append(read)
            if len(reads) == BATCH_READS:
                yield batch_of(reads)
                reads = []
    except FileFault:
        yield batch_of(reads)
        raise
    yield batch_of(reads)


def _lines(stream: Stream) -> Iterator[str]:
    text = io.TextIOWrapper(io.BufferedReader(stream), "utf-8", "surrogateescape")
    while line := text.readline(MAX_RECORD_BYTES):
        if len(line) == MAX_RECORD_BYTES or "\0" in line:
            raise RecordFault("is not a row of text, so the file is damaged; copy it again")
        yield line


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """The rows that are neither empty nor comments."""
    comments = ("#",) if delimiter == ";" else ("#", ";")
    padding = f"{_BLANKS}\t"
    filler = f'{padding}{delimiter}"'
    remaining = iter(lines)
    for line in remaining:
        if line.lstrip(padding).startswith(comments) or not line.strip(filler):
            continue
        if delimiter == " ":
            yield line.split()
        elif '"' in line:
            yield _quoted_row(line.lstrip("\ufeff").rstrip(" \r\n"), remaining, delimiter)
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
    with suppress(RecordFault):
        rows.extend(_rows(sample, delimiter))
    width = min(max(map(len, rows), default=0), _MOST_COLUMNS)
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
    for title in (r"(?i)^seq(uence)?s?$", r"(?i)seq", SEQUENCE_TITLE, ""):
        named = [column for column in columns if re.search(title, column.title)]
        if len(named) == 1:
            return named[0]
    numbers = " and ".join(str(column.number + 1) for column in columns[:2])
    raise NotSequences(f"columns {numbers} both hold sequences; title one of them 'sequence'")
