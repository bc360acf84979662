"""Excel workbooks. A sheet is read as the table that it would be if saved as CSV."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell

from ccc._runtime.checks import quoted
from ccc.errors import ParameterError
from ccc.seqio import _scan
from ccc.seqio.batch import Batch
from ccc.seqio.columns import PART_TITLE, Row, sequence_columns
from ccc.seqio.formats import SAMPLE_LINES
from ccc.seqio.streams import BATCH_BYTES, FileFault, NotSequences, Recoded, Stream
from ccc.seqio.tables import read_table

MAX_ROWS = 1 << 20
MAX_BYTES = 1 << 30

_MAX_CELL_LETTERS = 32_767
_ROWS_PER_STEP = 1000
_TEXT_FORMAT = "@"


def read_workbook(stream: Stream) -> Iterator[Batch]:
    book = _opened(stream)
    try:
        rows = _rows(_sheet_of_sequences(book))

        def fetch() -> str | None:
            text = io.StringIO()
            with _parsing():
                csv.writer(text, quoting=csv.QUOTE_ALL).writerows(islice(rows, _ROWS_PER_STEP))
            return text.getvalue() or None

        yield from read_table(Recoded(fetch), ",")
    finally:
        book.close()


def write_workbook(
    file: BinaryIO, titles: Iterable[str], batches: Iterable[Batch], names: Iterator[str]
) -> None:
    """One sheet of names and sequences."""
    kept, count = [], 0
    for batch in batches:
        kept.append(batch)
        if (count := count + len(batch)) >= MAX_ROWS or batch.lengths.max() > _MAX_CELL_LETTERS:
            raise ParameterError(
                f"a sheet holds at most {MAX_ROWS - 1:,} sequences of {_MAX_CELL_LETTERS:,} nt; "
                "write .csv instead"
            )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Oligos")
    sheet.append(list(titles))
    for batch in kept:
        for sequence in _scan.strings(batch):
            name = WriteOnlyCell(sheet, next(names))
            name.data_type, name.number_format = "s", _TEXT_FORMAT
            sheet.append([name, sequence])
    packed = io.BytesIO()
    book.save(packed)
    file.write(packed.getbuffer())


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and the like
            yield
    except (MemoryError, FileFault):
        raise
    except Exception:  # Zip, XML and openpyxl each have error classes of their own.
        raise FileFault("the workbook is damaged or cut off; save or copy it again") from None


def _opened(stream: Stream) -> Any:
    too_large = FileFault(f"the workbook holds more than {MAX_BYTES >> 30} GiB; save it as CSV")
    packed = io.BytesIO()
    while data := stream.read(BATCH_BYTES):
        if packed.write(data) and packed.tell() > MAX_BYTES:
            raise too_large
    with _parsing():
        with zipfile.ZipFile(packed) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise NotSequences("this is a zip archive but no .xlsx workbook; unpack it")
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise too_large
        return openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows that are not empty. All begin in column A."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    width = 0
    for values in sheet.iter_rows(values_only=True):
        row = ["" if value is None else " ".join(str(value).split()) for value in values]
        width = max(width, len(row))
        if any(row):
            # One cell more, so that an untitled last column is not taken for R's doing.
            yield row + [""] * (width + 1 - len(row))


def _sheet_of_sequences(book: Any) -> Any:
    with _parsing():
        samples = {sheet: list(islice(_rows(sheet), SAMPLE_LINES)) for sheet in book.worksheets}
    found = {
        sheet: columns for sheet, rows in samples.items() if (columns := sequence_columns(rows))
    }
    sheets = [sheet for sheet in found if sheet.sheet_state == "visible"] or list(found)
    sheets = [
        sheet
        for sheet in sheets
        if not re.search(PART_TITLE, sheet.title)
        and not all(re.search(PART_TITLE, column.title) for column in found[sheet])
    ] or sheets
    if not sheets:
        raise NotSequences("no sheet of the workbook has a column of sequences")
    if len(sheets) > 1:
        first, second = (quoted(sheet.title) for sheet in sheets[:2])
        raise NotSequences(
            f"sheets {first} and {second} both hold sequences; put them on one sheet, or hide one"
        )
    return sheets[0]
