"""Output files that appear whole or not at all."""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import BinaryIO, TypeAlias

from ccc._runtime.checks import quoted
from ccc.errors import ParameterError
from ccc.seqio.files import is_content, shown_path
from ccc.seqio.folders import choose, look
from ccc.seqio.mates import begin_as_mates
from ccc.seqio.names import part_of
from ccc.seqio.streams import codec_file

Path: TypeAlias = str | os.PathLike[str]

COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst")


@contextmanager
def atomic_output(path: Path) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name `path` only if the block ends without an error.

    '-' is standard output. It, devices and pipes cannot be replaced, so they are written directly.
    """
    name = _checked_name(path)
    try:
        with _direct(name) if _is_stream(name) else _replacing(name) as file:
            yield file
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = "standard output" if name == "-" else name
        if error.errno == errno.ENAMETOOLONG:
            error.filename = shown_path(name)
        raise


@contextmanager
def compressed_output(path: Path) -> Iterator[BinaryIO]:
    """Like `atomic_output`, and compressed if the extension says so."""
    with atomic_output(path) as file, _compressing(file, path) as packed:
        yield packed


def write_together(outputs: Iterable[tuple[Path, Iterable[bytes | memoryview]]]) -> None:
    """Write each path's pieces of text, and give the files their names only when all are whole."""
    with ExitStack() as unfinished:
        for path, pieces in outputs:
            file = unfinished.enter_context(atomic_output(path))
            with _compressing(file, path) as packed:
                for piece in pieces:
                    packed.write(piece)
            file.flush()


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse outputs that cannot be written, or would replace an input, its mate or each other."""
    chosen = choose([os.fspath(path) for path in inputs])
    sources = {_identity(file, 0) for file in [*chosen.files, *chosen.spare]}
    taken = set()
    for name in (_checked_name(path) for path in outputs if path is not None):
        _check_writable(name)
        identity = _identity(name, 1)
        if identity is not None and identity in taken:
            raise ParameterError(f"{name} is given for two outputs; name another file")
        if identity is not None and identity in sources and os.path.isfile(_resolved(name)):
            raise ParameterError(f"{name} is also an input; name another file for the output")
        if not _is_stream(name) and (mate := _input_mate(name, chosen.files)):
            raise ParameterError(
                f"{name} is the mate of the input {shown_path(mate)}, and would be overwritten; "
                "name another file for the output"
            )
        taken.add(identity)


def _input_mate(name: str, inputs: list[str]) -> str | None:
    """`-o *.fq` makes R1 the output and R2 the input."""
    if not os.path.isfile(name) or not os.path.getsize(name):
        return None
    seen = look(name)
    parts = [part for path in {name, os.path.realpath(name)} if (part := part_of(path))]
    parts = [part for part in parts if part.is_plain or seen.format in ("fastq", "bam")]
    for file in filter(os.path.isfile, inputs):
        other = part_of(file) if parts else None
        is_named_so = other and any(p.library == other.library and p != other for p in parts)
        if (is_named_so and look(file).format == seen.format) or (
            seen.is_sequenced and begin_as_mates(name, file)
        ):
            return file
    return None


def _checked_name(path: Path) -> str:
    name = os.fsdecode(path)
    if is_content(name):
        raise ParameterError(f"{quoted(name)} looks like a file's content; name a file to write")
    return name


def _compressing(file: BinaryIO, path: Path) -> AbstractContextManager[BinaryIO]:
    extension = os.path.splitext(path)[1].lower()
    return codec_file(file, "wb", extension[1:]) if extension in COMPRESSIONS else nullcontext(file)


def _descriptor(name: str) -> int | None:
    """The open descriptor that a name stands for. Opening it anew would undo a shell's >>."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", name)
    return int(numbered[1]) if numbered else {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(name)


def _resolved(name: str) -> str | int:
    descriptor = _descriptor(name)
    return name if descriptor is None else descriptor


def _is_stream(name: str) -> bool:
    return _descriptor(name) is not None or (os.path.exists(name) and not os.path.isfile(name))


def _identity(name: str, standard: int) -> object:
    """What two names of one file have in common; None for a device, which many may share."""
    try:
        status = os.stat(standard if name == "-" else name)
    except OSError:
        return os.path.normcase(os.path.realpath(name))
    if stat.S_ISCHR(status.st_mode):
        return "-" if name == "-" else None
    return status.st_dev, status.st_ino


def _check_writable(name: str) -> None:
    shown = shown_path(name)
    if not os.path.basename(name) or os.path.isdir(name):
        raise ParameterError(f"{shown!r} is not a file's name; name a file for the output")
    if _is_stream(name):
        return
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise ParameterError(f"{shown} cannot be written: it is read-only")
    try:
        with suppress(FileNotFoundError):
            os.stat(name)
        with _draft(name):
            pass
    except FileNotFoundError:
        raise ParameterError(f"{shown} cannot be written: its folder does not exist") from None
    except OSError as error:
        raise ParameterError(f"{shown} cannot be written: {error.strerror}") from None


@contextmanager
def _direct(name: str) -> Iterator[BinaryIO]:
    if _descriptor(name) == 1 and hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        # Under `python -u` it is a raw file, whose writes may stop short without an error.
        if not isinstance(sys.stdout.buffer, io.RawIOBase):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
    with open(_resolved(name), "wb", closefd=_descriptor(name) is None) as file:
        yield file


@contextmanager
def _draft(name: str) -> Iterator[BinaryIO]:
    """A new hidden file beside the one named, which is gone after the block."""
    draft = os.path.join(os.path.dirname(os.path.realpath(name)), f".ccc-{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as file:
            yield file
    except OSError as error:
        if error.filename == draft:
            raise OSError(error.errno, error.strerror, name) from None
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(name)
    with _draft(name) as file:
        with suppress(OSError):
            os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
        yield file
        file.close()
        os.replace(file.name, target)
