"""What commands tell the user: summaries and progress on standard error, and JSON reports."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from ccc.cli.progress import ProgressLine

if TYPE_CHECKING:
    from ccc._runtime.workers import Progress

_REDRAW_SECONDS = 0.1
_USUAL_WIDTH = 80


def say(quiet: bool, *lines: str) -> None:
    if not quiet:
        _write("".join(f"{line}\n" for line in lines))


def one_line(message: str) -> str:
    """A message with its control characters, such as those in a file's name, spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in message)


def terminal_width(stream: TextIO | None) -> int:
    with suppress(OSError, ValueError):
        if stream is not None:
            return os.get_terminal_size(stream.fileno()).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


def json_text(values: Mapping[str, object]) -> bytes:
    """A JSON object with one key per line."""
    import json

    items = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
    return ("{\n" + ",\n".join(items) + "\n}\n").encode()


def write_json(path: str, values: Mapping[str, object]) -> None:
    from ccc.seqio import compressed_output

    with compressed_output(path) as file:
        file.write(json_text(values))


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    """A `progress=` callback if standard error is a terminal; the bar is wiped afterwards."""
    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    try:
        yield bar.update
    finally:
        bar.show("")


class _Bar:
    def __init__(self) -> None:
        self._line = ProgressLine()
        self._start = self._due = time.monotonic()
        self._shown = 0

    def update(self, stage: str, done: int, total: int | None) -> None:
        self._line.hear(stage, done, total)
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REDRAW_SECONDS
            self.show(self._line.text(now - self._start).rstrip())

    def show(self, line: str) -> None:
        line = line[: terminal_width(sys.stderr) - 1]
        if line or self._shown:
            _write(f"\r{line:<{self._shown}}\r")
        self._shown = len(line)


def _write(text: str) -> None:
    # Finished work must not fail for want of a place to talk about it.
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
