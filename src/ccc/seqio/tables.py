"""Tables with a column of sequences: CSV, TSV and what spreadsheets make of them."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.columns import BLANKS, Column, Row, cell, chosen_column, sequence_columns
from ccc.seqio.formats import HASH_NAME, SAMPLE_LINES, not_sequences, sample_lines
from ccc.seqio.streams import FileFault, RecordFault, Stream, Window
from ccc.seqio.strings import batch_of, is_dna

Text: TypeAlias = NDArray[np.uint8]

_DELIMITERS = "\t,;| "
_TOTALS = r"(?i)\s*((grand |sub-?)?totals?|sum)\b"
_WELL = r"[A-P]\d\d?"
_WELL_TITLE = r"(?i)\bwell|^position$"
_BASES = r"(?i)[ACGTU]{8}"


def read_table(stream: Stream, delimiters: str = _DELIMITERS) -> Iterator[Batch]:
    sample = sample_lines(stream, with_hash_names=True)[:SAMPLE_LINES]
    rows = {delimiter: _sample_rows(sample, delimiter) for delimiter in delimiters}
    found = {delimiter: sequence_columns(rows[delimiter]) for delimiter in delimiters}
    delimiter = max(found, key=lambda each: _evidence(rows[each], found[each]))
    if not found[delimiter]:
        raise not_sequences(sample[0].strip())
    column = chosen_column(rows[delimiter], found[delimiter])
    return _read_column(_blocks(stream), delimiter, column, _Body(rows[delimiter], column))


def _sample_rows(sample: list[str], delimiter: str) -> list[Row]:
    rows: list[Row] = []
    lines = iter(sample)
    with suppress(RecordFault):
        rows.extend(_rows(lines, lambda: lines, delimiter))
    return rows


def _evidence(rows: list[Row], columns: list[Column]) -> tuple[int, int]:
    """How well a delimiter does: in clean cells first, since a wrong one leaves lines whole."""
    clean = [c for c in columns if any(is_dna(cell(row, c.number)) for row in rows)]
    width = min(map(len, rows[len(rows) // 2 :]), default=0)
    return max((column.letters for column in clean), default=0), width * bool(columns)


class _Body:
    """Tells the rows of sequences, good or bad, from what else stands below the titles."""

    def __init__(self, sample: list[Row], column: Column) -> None:
        self._column = column
        heading, body = sample[: column.heading_rows], sample[column.heading_rows :]
        self._is_plate = any(re.search(_WELL_TITLE, text) for row in heading for text in row)
        self._names = {self._name(row) for row in body if is_dna(cell(row, column.number))}
        self._held: list[str] = []

    def reads(self, row: Row) -> list[str]:
        """A row without bases is a bad read if a sequence follows it, and else a footer."""
        text = cell(row, self._column.number)
        if text and text == self._column.title:  # Joined files repeat their titles.
            return []
        if not is_dna(text) and not re.search(_BASES, text):
            filled = [each.strip() for each in row if each.strip()]
            is_well = self._is_plate or (len(filled) == 1 and re.fullmatch(_WELL, filled[0]))
            is_remark = row[0].lstrip(BLANKS).startswith("#") and self._name(row) not in self._names
            if (is_well and not text) or is_remark or re.match(_TOTALS, row[0]):
                return []
            if not self._name(row) or self._name(row) not in self._names:
                self._held.append(text)
                return []
        return [*self.released(), text]

    def released(self) -> list[str]:
        held, self._held = self._held, []
        return held

    def _name(self, row: Row) -> str:
        """A row's first other cell, with 0 for any number."""
        others = row[: self._column.number] or row[1:]
        return re.sub(r"\d+", "0", next((text.strip() for text in others if text.strip()), ""))


def _read_column(
    blocks: Iterator[Text], delimiter: str, column: Column, body: _Body
) -> Iterator[Batch]:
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
                yield batch_of(body.released() if len(batch) else [])
                yield batch
                continue
        lines.extend(_lines(block))
        reads: list[str] = []
        try:
            for row in _rows(in_hand(), following, delimiter):
                if heading_rows:
                    heading_rows -= 1
                else:
                    reads += body.reads(row)
        except FileFault:
            yield batch_of(reads + body.released())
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
) -> Iterator[Row]:
    """The rows that are neither empty nor comments. A quoted cell runs on into `following()`."""
    comments = ("#", "```") if delimiter == ";" else ("#", "```", ";")
    padding = f"{BLANKS}\t"
    filler = f'{padding}{delimiter}"'
    for line in lines:
        is_comment = line.lstrip(padding).startswith(comments)
        if (is_comment and not re.match(HASH_NAME, line.lstrip(padding))) or not line.strip(filler):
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
