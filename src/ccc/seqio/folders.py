"""Which of a folder's files hold its reads, each read once."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ccc._runtime.checks import quoted
from ccc.errors import InputError, ParameterError
from ccc.seqio import formats
from ccc.seqio.bam import skip_header
from ccc.seqio.files import is_content, opened, unreadable
from ccc.seqio.names import named_format, part_of, stem
from ccc.seqio.streams import FileFault, NotSequences, Stream, content

EMPTY, NO_SEQUENCES = "empty", "no sequences"

# The first header of an order or of strands, as this package writes them.
_OWN_HEADER = rb"@(oligo0|[ACGT]+;size=\d+)\r?\n"
_FORMAT_FOLDER = r"(?i)(?<![^/\\])(bam|fastq)(_pass|_fail|_skip|)(?=[/\\])"


class Look(NamedTuple):
    """What a file's first bytes show."""

    format: str | None
    is_empty: bool = False
    is_own: bool = False

    @property
    def is_sequenced(self) -> bool:
        return self.format in ("fastq", "bam") and not self.is_own


@dataclass
class Choice:
    files: list[str] = field(default_factory=list)
    """In the order of reading."""
    found: set[str] = field(default_factory=set)
    """Those of them that were found in folders."""
    passed_over: dict[str, str] = field(default_factory=dict)
    """Each with the reason."""
    spare: list[str] = field(default_factory=list)
    """Those passed over that hold a sequencer's reads all the same."""


def choose(paths: list[str]) -> Choice:
    """Files stand for themselves, and a folder for sequence files at any depth, by name."""
    choice = Choice()
    sequenced: dict[str, str | None] = {}
    listed: list[tuple[str, bool]] = []
    for path in map(_checked, paths):
        if path == "-" or not os.path.isdir(path):
            listed.append((path, False))
            continue
        looks = {file: look(file) for file in _walk(path, set())}
        reasons = _not_reads(looks)
        if len(reasons) == len(looks):
            if any(seen.is_empty and named_format(file) for file, seen in looks.items()):
                raise InputError(f"{path}: the folder's files of reads are empty")
            raise InputError(f"{path}: the folder holds no sequence files")
        choice.passed_over |= reasons
        wanted = [file for file in looks if file not in reasons]
        listed += [(file, True) for file in wanted]
        sequenced |= {file: looks[file].format for file in wanted if looks[file].is_sequenced}
    spare = _index_reads(list(sequenced))
    spare |= _copies({file: format for file, format in sequenced.items() if file not in spare})
    choice.passed_over |= spare
    choice.spare = list(spare)
    choice.files = [file for file, is_found in listed if not (is_found and file in spare)]
    choice.found = {file for file, is_found in listed if is_found and file not in spare}
    return choice


def look(file: str) -> Look:
    """A bad file passes for what its name says, so that reading it will name the fault."""
    named = named_format(file)
    with opened(file) as stored:
        try:
            return _look(content(stored), named)
        except NotSequences:
            return Look(named)
        except FileFault:
            return Look(named or "lines")
        except OSError as error:
            raise unreadable(file, error) from error


def _look(stream: Stream, named: str | None) -> Look:
    format = formats.detect(stream)
    if format == "bam":
        skip_header(stream)
        return Look(format, is_empty=not stream.peek(1) and stream.sound)
    if format == "fastq":
        head = stream.peek(formats.SAMPLE_BYTES)
        # Scripts may begin with @ too. A long read may not have ended yet.
        if not named and len(head) < formats.SAMPLE_BYTES and not re.search(rb"[\r\n]\+", head):
            return Look(None)
        return Look(format, is_own=bool(re.match(_OWN_HEADER, head)))
    if format in ("fasta", "xlsx"):
        return Look(format)
    return Look(named or format, is_empty=format == "lines" and not formats.sample_lines(stream))


def _checked(path: str) -> str:
    if not path:
        raise ParameterError("an input has an empty name; name a file or a folder")
    if is_content(path):
        raise InputError(
            f"{quoted(path)} looks like a file's content, not its name; "
            "give the name, or wrap the content in io.StringIO or io.BytesIO"
        )
    return path


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise unreadable(folder, error) from error
    seen.add(os.path.realpath(folder))
    for name in names:
        path = os.path.join(folder, name)
        if name.startswith((".", "__MACOSX")) or (real := os.path.realpath(path)) in seen:
            continue
        if os.path.isdir(path):
            yield from _walk(path, seen)
        elif os.path.isfile(path) or named_format(name):
            seen.add(real)
            yield path


def _not_reads(looks: dict[str, Look]) -> dict[str, str]:
    """Orders, earlier results and sample sheets must not pass for reads, even of a failed run."""
    reasons = {file: EMPTY for file, seen in looks.items() if seen.is_empty}
    reasons |= {file: NO_SEQUENCES for file, seen in looks.items() if seen.format is None}
    rest = {file: seen for file, seen in looks.items() if file not in reasons}
    if any(seen.is_sequenced for seen in looks.values()):
        lesser = [file for file, seen in rest.items() if not seen.is_sequenced]
        return reasons | dict.fromkeys(lesser, "not a sequencer's FASTQ or BAM")
    unnamed = (file for file in rest if not named_format(file))
    reasons |= {file: NO_SEQUENCES for file in unnamed if not _holds_sequences(file)}
    rest = {file: seen for file, seen in rest.items() if file not in reasons}
    tables = [file for file, seen in rest.items() if seen.format in formats.TABLES]
    return reasons | dict.fromkeys(tables if len(tables) < len(rest) else (), "a table")


def _holds_sequences(file: str) -> bool:
    with opened(file) as stored:
        try:
            stream = content(stored)
            return bool(len(next(formats.read(stream, formats.detect(stream), Counter()), ())))
        except FileFault as fault:
            return not isinstance(fault, NotSequences)  # Reading it will name the fault.


def _index_reads(files: list[str]) -> dict[str, str]:
    parts = {file: part for file in files if (part := part_of(file))}
    libraries = {part.library for part in parts.values() if part.read.isdigit()}
    return {
        file: "index reads"
        for file, part in parts.items()
        if not part.read.isdigit() and part.library in libraries
    }


def _copies(formats_of: dict[str, str | None]) -> dict[str, str]:
    """Files whose reads others hold too, in another format or compression."""
    # A basecaller may cut FASTQ and BAM into files at different reads, so folders are compared.
    folders: dict[str, dict[str, list[str]]] = {}
    for file, format in formats_of.items():
        for mark in re.finditer(_FORMAT_FOLDER, path := os.path.abspath(file)):
            if mark[1].lower() == format:
                twins = folders.setdefault(path[: mark.start()] + mark[2].lower(), {})
                twins.setdefault(mark[1].lower(), []).append(file)
    copies: dict[str, str] = {}
    for twins in folders.values():
        if len(twins) == 2:
            fastq, bam = ({os.path.basename(stem(f)) for f in twins[it]} for it in ("fastq", "bam"))
            kept, copy = ("bam", "fastq") if fastq < bam else ("fastq", "bam")
            copies |= dict.fromkeys(twins[copy], f"the same reads as the {kept.upper()} files")
    rest = {file: format for file, format in formats_of.items() if file not in copies}
    stems: set[str] = set()
    for file in sorted(rest, key=lambda file: rest[file] == "bam"):
        name = os.path.realpath(os.path.dirname(file)) + os.sep + os.path.basename(stem(file))
        if name in stems or (rest[file] == "bam" and stems >= {f"{name}_R1", f"{name}_R2"}):
            copies[file] = "the same reads as another file of that name"
        stems.add(name)
    return copies
