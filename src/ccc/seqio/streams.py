"""From a file's stored bytes to its content: compression and wide encodings come off here."""

import codecs
import io
import re
from collections.abc import Callable
from typing import Any, BinaryIO, Literal, cast

import numpy as np
from numpy.typing import NDArray

BATCH_BYTES = 1 << 21
MAX_RECORD_BYTES = 1 << 26

_STEP_BYTES = 1 << 16
_MAX_BYTES_VERIFIED = 1 << 25
_MAX_LAYERS = 4
_COMPRESSIONS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
# Without a byte-order mark, the zero bytes beside ASCII letters give the encoding away.
_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|([\t-~]\0\0\0){2}",
    "utf-32-be": rb"\0\0\xfe\xff|(\0\0\0[\t-~]){2}",
    "utf-16-le": rb"\xff\xfe|([\t-~]\0){2}",
    "utf-16-be": rb"\xfe\xff|(\0[\t-~]){2}",
}
BGZF_HEADER = rb"(?s)\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)"
_BGZF_BLOCK_BYTES = 1 << 16


class FileFault(Exception):
    """What is wrong with a file, for the caller to put its name to."""


class NotSequences(FileFault):
    """The file may be sound, but it is something else."""


class RecordFault(FileFault):
    """What is wrong with the record after the last one delivered."""

    def __init__(self, fault: str, skipped: int = 0) -> None:
        super().__init__(fault)
        self.skipped = skipped
        """Earlier records that were sound, and not delivered."""


class StreamFault(FileFault):
    """The bytes gave out before their end."""


class Stream(io.RawIOBase):
    """Bytes that can be looked at before they are read. Only the last read comes up short."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self.drawn = 0
        self._ahead = memoryview(b"")
        self._ended = False
        self._fault: StreamFault | None = None

    def readable(self) -> bool:
        return True

    def draw(self, into: memoryview) -> int:
        """Fetch some bytes from the source; none at its end."""
        if isinstance(self.source, io.BufferedReader):
            # Its readinto() would sleep on through a Ctrl-C that came between two system calls.
            return self.source.readinto1(into)
        if hasattr(self.source, "readinto"):
            return int(self.source.readinto(into))
        data = self.source.read(len(into))
        into[: len(data)] = data
        return len(data)

    def peek(self, size: int) -> bytes:
        if len(self._ahead) < size:
            ahead = memoryview(bytearray(size))
            self._ahead = ahead[: self.readinto(ahead)]
        return bytes(self._ahead[:size])

    def readinto(self, buffer: Any) -> int:
        into = memoryview(buffer)
        filled = min(len(into), len(self._ahead))
        into[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        while filled < len(into) and not self._ended:
            try:
                got = self.draw(into[filled:])
            except StreamFault as fault:
                self._fault, got = fault, 0
            self._ended = not got
            self.drawn += got
            filled += got
        if not filled:
            self.check()
        return filled

    @property
    def sound(self) -> bool:
        return self._fault is None

    def check(self) -> None:
        """Raise a fault that was held back so that the bytes before it could be read."""
        if self._fault is not None:
            raise self._fault


def codec_file(file: BinaryIO, mode: Literal["rb", "wb"], compression: Any) -> BinaryIO:
    """A file that unpacks `file`, or packs into it, and leaves it open."""
    # Imported here because it costs as much time as reading 100,000 plain reads.
    from xopen import xopen

    opened: Any = xopen(file, mode, compresslevel=1, threads=0, format=compression)
    # A buffer around a file written in Python can take Ctrl-C for "the file is closed".
    is_buffer = isinstance(opened, io.BufferedReader | io.BufferedWriter)
    return cast(BinaryIO, opened.detach() if is_buffer else opened)


class _Inflated(Stream):
    def __init__(self, packed: Stream, compression: Any) -> None:
        self._compression = compression
        if compression in ("bz2", "xz"):
            super().__init__(_Members(packed, compression))
            return
        if re.match(BGZF_HEADER, packed.peek(18)):
            packed = _Blocked(packed)
        super().__init__(codec_file(cast(BinaryIO, packed), "rb", compression))

    def draw(self, into: memoryview) -> int:
        try:
            return int(self.source.readinto1(into))
        except (MemoryError, FileFault):
            raise
        except Exception as error:  # Each codec has error classes of its own.
            if isinstance(error, OSError) and error.errno:
                raise
            state = "cut off" if isinstance(error, EOFError) else "damaged"
            raise StreamFault(f"the .{self._compression} data are {state}") from None


class _Members:
    """Joined bz2 or xz streams. The standard readers end in silence at a damaged later one."""

    def __init__(self, packed: Stream, compression: str) -> None:
        from bz2 import BZ2Decompressor
        from lzma import LZMADecompressor

        self._packed = packed
        self._begin = BZ2Decompressor if compression == "bz2" else LZMADecompressor
        self._member = self._begin()

    def readinto1(self, into: memoryview) -> int:
        data = b""
        while not data:
            packed = b""
            if self._member.eof:
                packed = self._member.unused_data
                while not (packed := packed.lstrip(b"\0")):
                    if not (packed := self._packed.read(_STEP_BYTES)):
                        return 0
                self._member = self._begin()
            elif self._member.needs_input and not (packed := self._packed.read(_STEP_BYTES)):
                raise EOFError
            data = self._member.decompress(packed, len(into))
        into[: len(data)] = data
        return len(data)


class _Blocked(Stream):
    """bgzip data, which are valid gzip even when cut between blocks, but end in an empty one."""

    _tail = b""

    def draw(self, into: memoryview) -> int:
        got = super().draw(into)
        self._tail = (self._tail + into[:got][-_BGZF_BLOCK_BYTES:])[-_BGZF_BLOCK_BYTES:]
        if not got and any(self._tail[-4:]):
            for block in re.finditer(BGZF_HEADER, self._tail):
                if block.start() + int.from_bytes(block[1], "little") + 1 == len(self._tail):
                    raise StreamFault("the bgzip data are cut off")
        return got


class Recoded(Stream):
    """Text, fetched a piece at a time until `fetch` returns None, as UTF-8."""

    def __init__(self, fetch: Callable[[], str | None]) -> None:
        super().__init__(io.BytesIO())
        self._fetch = fetch

    def draw(self, into: memoryview) -> int:
        while not (got := super().draw(into)) and (text := self._fetch()) is not None:
            self.source = io.BytesIO(text.encode(errors="replace"))
        return got


def _decoded(stream: Stream, encoding: str) -> Stream:
    decoder = codecs.getincrementaldecoder(encoding)("replace")

    def fetch() -> str | None:
        if data := stream.read(_STEP_BYTES):
            return decoder.decode(data)
        if decoder.getstate()[0]:
            raise StreamFault(f"the {encoding[:6].upper()} text is cut off")
        return None

    return Recoded(fetch)


def _recognised(patterns: dict[str, bytes], stream: Stream) -> str | None:
    head = stream.peek(16)
    if re.fullmatch(rb"[\t-~]*", head) and not head.startswith(b"BZh"):
        return None
    return next((name for name, pattern in patterns.items() if re.match(pattern, head)), None)


def content(stream: Stream) -> Stream:
    """The stream uncompressed, and in UTF-8 if it was in UTF-16 or UTF-32."""
    for _ in range(_MAX_LAYERS):
        if compression := _recognised(_COMPRESSIONS, stream):
            stream = _Inflated(stream, compression)
    encoding = _recognised(_ENCODINGS, stream)
    return _decoded(stream, encoding) if encoding else stream


def verify(stream: Stream) -> None:
    """Read on to a nearby checksum, since damaged compressed data may first look like bad text."""
    if isinstance(stream, _Inflated):
        for _ in range(_MAX_BYTES_VERIFIED // _STEP_BYTES):
            if not stream.read(_STEP_BYTES):
                break


class Window:
    """Successive buffers of a stream, each beginning with what the one before left unused."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._dry = False
        self.text: NDArray[np.uint8] = np.empty(0, np.uint8)
        self.last = False

    def advance(self, used: int) -> bool:
        """Move on by `used` bytes; False when there is nothing more to look at."""
        if self._dry:
            self._stream.check()
            return False
        rest = self.text[used:]
        if len(rest) >= MAX_RECORD_BYTES:
            raise RecordFault(f"is longer than {MAX_RECORD_BYTES >> 20} MiB, so it is not a read")
        text = np.empty(min(max(BATCH_BYTES, 2 * len(rest)), MAX_RECORD_BYTES), np.uint8)
        text[: len(rest)] = rest
        size = len(rest) + self._stream.readinto(text[len(rest) :])
        self._dry = size < len(text)
        self.last = self._dry and self._stream.sound
        self.text = text[:size]
        return size > 0
