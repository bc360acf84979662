"""A run's temporary files. Each appears whole or not at all, so a task can be run again."""

import errno
import os
import pickle
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate, groupby
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering.partition._partition import PAD
from ccc.errors import ResourceError
from ccc.seqio.files import shown_path

_REMOVAL_TRIES = 3


class Span(NamedTuple):
    name: str
    start: int
    size: int


class Folder(NamedTuple):
    path: str
    home: str
    """The folder that the user named."""

    def new(self) -> "Folder":
        return Folder(tempfile.mkdtemp(dir=self.path), self.home)

    def is_usable(self) -> bool:
        return os.access(self.path, os.R_OK | os.W_OK | os.X_OK)

    def discard(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    @contextmanager
    def writing(self, name: str) -> Iterator[BinaryIO]:
        draft = os.path.join(self.path, f"draft.{os.urandom(8).hex()}")
        with open(draft, "xb") as file:
            yield file
        os.replace(draft, os.path.join(self.path, name))

    def reading(self, name: str) -> BinaryIO:
        return open(os.path.join(self.path, name), "rb")

    def save(self, name: str, value: object) -> None:
        with self.writing(name) as file:
            pickle.dump(value, file, protocol=5)

    def load(self, name: str) -> Any:
        with self.reading(name) as file:
            return pickle.load(file)

    def read(self, spans: list[Span], pad: int = 0) -> NDArray[np.uint8]:
        """The spans' bytes, one after another, between two pads of zeros."""
        places = list(accumulate((span.size for span in spans), initial=pad))
        data = np.empty(places[-1] + pad, np.uint8)
        data[:pad] = data[places[-1] :] = 0
        placed = sorted(zip(spans, places, strict=False))
        for name, some in groupby(placed, lambda each: each[0].name):
            with self.reading(name) as file:
                for (_, start, size), at in some:
                    file.seek(start)
                    if file.readinto(data[at : at + size]) != size:  # type: ignore[attr-defined]
                        raise OSError(errno.EIO, "a temporary file is cut short", file.name)
        return data

    def padded(self, spans: list[Span]) -> NDArray[np.uint8]:
        """As kernels need records."""
        return self.read(spans, PAD)

    def remove(self, names: Iterable[str]) -> None:
        for name in names:
            # On Windows, a task that was given up for dead may still hold it open.
            with suppress(PermissionError):
                os.unlink(os.path.join(self.path, name))


@contextmanager
def work_folder(parent: str | None) -> Iterator[Folder]:
    """A new folder inside `parent`, which only this user can open. It goes with the block."""
    parent = parent or tempfile.gettempdir()
    path = os.path.join(os.path.abspath(parent), f"ccc-{os.urandom(6).hex()}")
    try:
        try:
            os.mkdir(path, 0o700)
        except OSError as error:
            raise ResourceError(
                f"the work folder {shown_path(parent)} cannot be written: {error.strerror}"
            ) from None
        yield Folder(path, os.path.dirname(path))
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise ResourceError(
            f"the work folder {shown_path(parent)} has no room ({error.strerror}); "
            "free some, or name another with --workdir"
        ) from None
    finally:
        _remove(path)


def _remove(path: str) -> None:
    # Tasks may still be running elsewhere. Under another name, they cannot add to the folder.
    gone = f"{path}-gone"
    try:
        with suppress(OSError):
            os.rename(path, gone)
        shutil.rmtree(gone, ignore_errors=True)
    finally:  # Also after a second Ctrl-C.
        for _ in range(_REMOVAL_TRIES):
            shutil.rmtree(gone, ignore_errors=True)
            shutil.rmtree(path, ignore_errors=True)
