"""What several commands say alike."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ccc.cli.console import one_line

if TYPE_CHECKING:
    from ccc.bounds import Guarantee
    from ccc.clustering.inspection.report import Inspection
    from ccc.layout import Layout
    from ccc.results import Report

_WIDTH, _LABEL_WIDTH = 80, 14


def labelled(label: str, text: str, indent: int = _LABEL_WIDTH) -> list[str]:
    """A text beside its label, in lines that fit a terminal."""
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=label.ljust(indent),
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
    )


def note_lines(notes: Iterable[str]) -> list[str]:
    return [line for note in notes for line in labelled("note:", one_line(note), len("note: "))]


def layout_lines(layout: Layout, marks: Mapping[str, str], with_primers: bool = True) -> list[str]:
    """A layout's parts, with a remark on those that have one."""
    place = f"after the first {layout.index_start:,}" if layout.index_start else "at the start"
    parts = {
        "primers": " ".join(each or "(none)" for each in layout.primers or ["none"]),
        "length": f"{layout.length:,} nt",
        "index": f"{layout.index_length} nt {place}",
    }
    return [
        line
        for name, text in parts.items()
        if with_primers or name != "primers"
        for line in labelled(name, text + (f" ({marks[name]})" if name in marks else ""))
    ]


def error_rates(found: Report | Inspection) -> str:
    if found.substitution_rate is None:
        return "not measured: no strand has enough reads"
    return (
        f"{found.substitution_rate:.2%} substitutions, {found.insertion_rate:.2%} insertions, "
        f"{found.deletion_rate:.2%} deletions"
    )


def guarantee_lines(guarantee: Guarantee) -> list[str]:
    """Theorem 2 in plain words."""
    detected, placed, data = guarantee
    placing = (
        f"and {_errors(placed)} in its index is certain to be placed with its own strand;"
        if placed
        else "is certain to be placed with its own strand only if its index is right;"
    )
    return [
        f"A read with {_errors(data)} in its data",
        f"  {placing}",
        f"  with {_errors(detected)} in its index, a wrong index is certain to be detected.",
    ]


ASSUMPTIONS = (
    "This assumes that every read keeps to those limits, with no insertion or deletion,\n"
    "and that most of the reads showing an index come from its strand."
)


def _errors(count: int) -> str:
    return f"up to {count} substitution{'s' * (count > 1)}" if count else "no substitution"
