"""Which column of a table holds its sequences, told from the first rows."""

import re
from collections import Counter
from typing import NamedTuple, TypeAlias

from ccc._runtime.checks import quoted
from ccc.seqio.formats import SEQUENCE_TITLE
from ccc.seqio.streams import FileFault, NotSequences
from ccc.seqio.strings import is_dna

Row: TypeAlias = list[str]

BLANKS = " \r\n\v\f\x1a\xa0\ufeff\u200b\udca0"
PART_TITLE = r"(?i)primer|adapt[eo]r|barcode|index|(?<![a-z])umi|payload|insert|flank"

_MAX_COLUMNS = 256
_MAX_PREAMBLE_ROWS = 8
_FLAG_LETTERS = 3
_NO_BLANKS = str.maketrans("", "", BLANKS)
_TITLES_THAT_SPELL_BASES = {"dna", "cdna", "rna", "data", "tag", "gc"}
_EXACT_TITLE = r"(?i)^seq(uence)?s?(\W*5\D*3\W*|\(.*\))?$"
_NAME_TITLE = r"(?i)(name|(?<![a-z])id|well|position|number|length)s?$"
_COMPLEMENT_TITLE = r"(?i)compl(ement|$)|rev\W?_?comp|reverse|antisense|(?<![a-z])rc(?![a-z])"
_LONG_RUN = r"(?i)[ACGTU]{20}"
# Vendors mark the ends, and name what is attached to them. A * is a bond.
_PRIME = "['`\u2019\u2032\u00b4\udc92\udcb4]"
_DECORATIONS = re.compile(
    rf"^\(?5{_PRIME}\)?[-\u2013]?|[-\u2013]?\(?3{_PRIME}\)?$|/[53][^/]+/|\[[^]]+](?![A-Za-z])|\*"
)
_LEADING_GROUP = re.compile(r"^\[[^]]{3,}]")


class Column(NamedTuple):
    """A column that holds sequences in the table's first rows."""

    number: int
    title: str
    heading_rows: int
    letters: int


def cell(row: Row, number: int) -> str:
    """A cell without blanks and, if it is a sequence, without the marks around it."""
    text = row[number] if number < len(row) else ""
    if text.isalpha():
        return text
    text = text.translate(_NO_BLANKS).strip("\t")
    bare = _LEADING_GROUP.sub("", _DECORATIONS.sub("", text))
    return bare if bare != text and is_dna(bare) else text


def sequence_columns(rows: list[Row]) -> list[Column]:
    width = min(max(map(len, rows), default=0), _MAX_COLUMNS)
    columns = (_column(rows, number) for number in range(width))
    return [column for column in columns if column is not None]


def chosen_column(rows: list[Row], columns: list[Column]) -> Column:
    """The one that a person would take; if that is not clear, the table is refused."""
    heading = min(column.heading_rows for column in columns)
    titles = rows[heading - 1] if heading else []
    body = rows[max(column.heading_rows for column in columns) :]
    shifts = _title_shifts(titles, body, columns)
    picks = {}
    for shift in shifts:
        shifted = [""] * shift + titles
        titled = [c._replace(title=cell(shifted, c.number)) if shift else c for c in columns]
        pick = _best(titled)
        if not re.search(_EXACT_TITLE, pick.title):
            _refuse_blank_column(shifted, body, pick)
        picks[pick.number] = pick
    if len(picks) > 1:
        raise NotSequences(
            f"there is one title too few, so column {' or '.join(str(n + 1) for n in picks)} "
            "may hold the sequences; give every column a title"
        )
    return picks.popitem()[1]


def _column(rows: list[Row], number: int) -> Column | None:
    cells = [cell(row, number) for row in rows]
    holds = [is_dna(text) and text.lower() not in _TITLES_THAT_SPELL_BASES for text in cells]
    titled = [row for row, text in enumerate(cells) if _is_title(text) and not holds[row]]
    if titled and not any(holds):
        # Unknown marks on the sequences must not make another column pass for them.
        holds = [bool(re.search(_LONG_RUN, text)) for text in cells]
    if titled and _is_preamble(rows[: titled[0]], cells, holds):
        holds[: titled[0]] = [False] * titled[0]
    if not any(holds):
        return None
    first = holds.index(True)
    titled = [row for row in titled if row < first]
    heading_rows = titled[-1] + 1 if titled else first
    lengths = [len(text) for text, held in zip(cells, holds, strict=True) if held]
    filled = sum(map(bool, cells[heading_rows if titled else min(first, 1) :]))
    if 2 * len(lengths) < filled or (max(lengths) <= _FLAG_LETTERS and not titled):
        return None
    title = cells[heading_rows - 1] if heading_rows else ""
    while heading_rows < first and _states_units(rows[heading_rows], number):
        heading_rows += 1
    return Column(number, title, heading_rows, sum(lengths))


def _is_title(text: str) -> bool:
    return bool(re.search(SEQUENCE_TITLE, text)) and not re.search(_LONG_RUN, text)


def _is_preamble(above: list[Row], cells: list[str], holds: list[bool]) -> bool:
    """Whether the sequences above a title are remarks, such as the primers of the order."""
    below = [len(text) for text, held in list(zip(cells, holds, strict=True))[len(above) :] if held]
    return (
        len(above) <= _MAX_PREAMBLE_ROWS
        and bool(below)
        and all(
            not held or row[0].startswith("#") or 2 * len(text) < below[0]
            for row, text, held in zip(above, cells, holds, strict=False)
        )
    )


def _states_units(row: Row, number: int) -> bool:
    text = cell(row, number)
    return text.startswith(("(", "[")) or not (text or cell(row, 0))


def _title_shifts(titles: Row, body: list[Row], columns: list[Column]) -> list[int]:
    """R gives its row names no title, which moves all titles one column to the left."""
    widths = Counter(len(row) for row in body if row[-1].strip())
    if not titles or 2 * widths[len(titles) + 1] <= len(body):
        return [0]
    holding = {column.number for column in columns}

    def misfits(shift: int) -> int:
        count = 0
        for number in range(len(titles) + 1):
            title = cell([""] * shift + titles, number)
            is_name = bool(re.search(_NAME_TITLE, title))
            if number in holding:
                count += is_name or not title
            elif not is_name:
                count += _is_title(title) or bool(re.search(PART_TITLE, title))
        return count

    return [shift for shift in (0, 1) if misfits(shift) <= misfits(1 - shift)]


def _best(columns: list[Column]) -> Column:
    # Titles such as primer_seq and seq_revcomp must not win over the oligos beside them.
    columns = [c for c in columns if not re.search(_COMPLEMENT_TITLE, c.title)] or columns
    longest = max(column.letters for column in columns)
    columns = [c for c in columns if c.letters == longest or not re.search(PART_TITLE, c.title)]
    for title in (_EXACT_TITLE, r"(?i)seq", SEQUENCE_TITLE, ""):
        named = [column for column in columns if re.search(title, column.title)]
        if len(named) == 1 and (title == _EXACT_TITLE or named[0].letters == longest):
            return named[0]
        if named and title == _EXACT_TITLE:
            columns = named
    first, second, *_ = (
        f"{column.number + 1} ({quoted(column.title)})" if column.title else column.number + 1
        for column in sorted(sorted(columns, key=lambda column: -column.letters)[:2])
    )
    raise NotSequences(
        f"columns {first} and {second} both hold sequences; title just one of them 'sequence'"
    )


def _refuse_blank_column(titles: Row, body: list[Row], pick: Column) -> None:
    """A program that writes a workbook leaves its formulas without values."""
    for number in range(len(titles)):
        title = cell(titles, number)
        if re.search(_EXACT_TITLE, title) and not any(cell(row, number) for row in body):
            raise FileFault(
                f"column {number + 1} ({quoted(title)}) is empty, and column {pick.number + 1} "
                "holds bases; if it has formulas, save the file from a spreadsheet program"
            )
