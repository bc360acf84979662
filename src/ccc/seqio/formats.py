"""Telling a file's format from its first bytes, and reading it in batches."""

import re
from collections import Counter
from collections.abc import Iterator

from ccc.seqio import _scan
from ccc.seqio.bam import read_bam
from ccc.seqio.batch import Batch
from ccc.seqio.streams import NotSequences, RecordFault, Stream, Window
from ccc.seqio.strings import is_dna

SAMPLE_BYTES = 1 << 16
SAMPLE_LINES = 200
TABLES = ("table", "xlsx")
SEQUENCE_TITLE = r"(?i)seq|read|oligo|strand|dna|bases"
HASH_NAME = r"#(?![\s#])[^,;\t|]{0,40}[,;\t|]|#\t"
"""The start of a row whose name is #1 or #N/A, or whose title is #name. It is no comment."""

_MAX_PREAMBLE_BYTES = 1 << 24
_MARKS = {b"@": "fastq", b">": "fasta"}
_BLANKS = " \t\v\f\x1a\xa0\ufeff\u200b\udca0"
_SAM_HEADERS = (b"@HD\tVN:", b"@SQ\tSN:", b"@RG\tID:", b"@PG\tID:")
_OTHER_FORMATS = (
    (0, b"PK\x03\x04", "a zip archive or an .ods workbook; unpack it, or save as .xlsx"),
    (0, b"\xd0\xcf\x11\xe0", "an Office document; save it as .xlsx, CSV or plain text"),
    (0, b"{\\rtf", "rich text; save it as plain text"),
    (257, b"ustar", "a tar archive; unpack it and give the folder"),
    (0, b"CRAM", "CRAM; convert it with `samtools fastq`"),
    *((0, tag, "SAM; convert it with `samtools fastq`") for tag in _SAM_HEADERS),
    (0, b"\x8bPOD", "raw nanopore signal; basecall it first"),
    (0, b"\x89HDF", "HDF5, such as raw nanopore signal; basecall it first"),
)
_EXPECTED = "give FASTQ, FASTA, BAM, one sequence a line, or a table of sequences"


def sample_lines(stream: Stream, with_hash_names: bool = False) -> list[str]:
    """The stream's first lines that are neither blank nor comments. Empty cells stay."""
    size = SAMPLE_BYTES
    while True:
        head = stream.peek(size)
        lines = (line.decode(errors="surrogateescape") for line in head.splitlines())
        # A row of a table may begin with an empty cell and so with a semicolon.
        found = [
            line
            for line in lines
            if (bare := line.strip(_BLANKS))
            and (bare[0] != "#" or (with_hash_names and re.match(HASH_NAME, bare)))
        ]
        content = sum(line.lstrip(_BLANKS)[0] != ";" for line in found)
        if content > 1 or len(head) < size or size >= _MAX_PREAMBLE_BYTES:
            return found
        size *= 4


def detect(stream: Stream) -> str:
    """One of fastq, fasta, lines, table, xlsx and bam."""
    head = stream.peek(SAMPLE_BYTES)
    if head.startswith(b"BAM\x01"):
        return "bam"
    if head.startswith(b"PK\x03\x04") and re.search(rb"xl/|\[Content_Types]\.xml", head):
        return "xlsx"
    for offset, magic, what in _OTHER_FORMATS:
        if head.startswith(magic, offset) and (not offset or head[offset + 5 :][:1] in b" \0"):
            raise NotSequences(f"this is {what}")
    if head[:1] in _MARKS:
        return _MARKS[head[:1]]
    sample = [line.strip(_BLANKS) for line in sample_lines(stream)]
    lines = [line for line in sample if line[0] != ";"][:SAMPLE_LINES]
    if lines and lines[0][0] in "@>":
        return _MARKS[lines[0][0].encode()]
    if b"\0" in head[:512]:
        raise NotSequences(f"this is not text, for it holds zero bytes; {_EXPECTED}")
    if not lines:
        stream.check()
        return "table" if _has_sequence_cell(sample_lines(stream, True)) else "lines"
    return _headless_format(lines)


def _has_sequence_cell(lines: list[str]) -> bool:
    return any(is_dna(cell) for line in lines for cell in re.split("[,;\t|]", line))


def _headless_format(lines: list[str]) -> str:
    whole = sum(is_dna(line.replace(" ", "")) and "\t" not in line for line in lines)
    marks = [line[0] for line in lines]
    headers = max(marks.count(">"), min(marks.count("@"), marks.count("+")))
    if whole and 20 * headers >= len(lines):
        raise RecordFault("does not begin with a header line; remove what comes before the first")
    divided = sum(bool(re.search(r'[,;\t|"]', line)) for line in lines)
    titled = re.search(SEQUENCE_TITLE, lines[0]) and not is_dna(lines[0])
    return "lines" if whole > divided and 4 * whole >= len(lines) and not titled else "table"


def not_sequences(first_line: str) -> NotSequences:
    return NotSequences(
        f"record 1 and the next hold no sequences; the file begins {first_line[:30]!a}; {_EXPECTED}"
    )


def read(stream: Stream, format: str, left_out: Counter[str]) -> Iterator[Batch]:
    """The reads of a stream, in batches that may be empty. Other records count in `left_out`."""
    if format == "bam":
        return read_bam(stream, left_out)
    if format == "xlsx":
        # Imported here because openpyxl takes longer to load than most orders take to read.
        from ccc.seqio.workbooks import read_workbook

        return read_workbook(stream)
    if format == "table":
        from ccc.seqio.tables import read_table

        return read_table(stream)
    batches = _read_text(stream, format)
    return _in_phred33(batches) if format == "fastq" else batches


def _read_text(stream: Stream, format: str) -> Iterator[Batch]:
    window, used = Window(stream), 0
    while window.advance(used):
        batch, used, fault = _scan.scan_text(window.text, window.last, format)
        yield batch
        if fault:
            raise RecordFault(fault)


def _in_phred33(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Take a file for Phred+64 while no quality is below '@' and some are as high as 'Z'."""
    suspected = True
    for batch in batches:
        if suspected and batch.lengths.any():
            lowest, highest = _scan.quality_range(batch)
            suspected = lowest >= ord("@") and highest >= ord("Z")
            if suspected:
                _scan.rebase_qualities(batch)
        yield batch
