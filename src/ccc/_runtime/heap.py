"""What becomes of the memory that one task frees.

Given back, it does not add to the next task's. But the system clears every page that it hands out
again, and that takes as long as all of a run's files do.
"""

import ctypes
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from ccc._runtime.memory import peak_bytes

Item = TypeVar("Item")

# Parameters of glibc's mallopt. Its thresholds stop adapting once one is set, so they are left at
# the values that large arrays bring them to.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MMAP_MAX = -1, -3, -4
_KEEPING = {_MMAP_MAX: 0, _TRIM_THRESHOLD: 2**31 - 1}
_USUAL = {_MMAP_MAX: 1 << 16, _TRIM_THRESHOLD: 1 << 26, _MMAP_THRESHOLD: 1 << 25}


def release_freed() -> None:
    _call("malloc_trim", 0)


def reuse_scratch() -> None:
    """Keep a few megabytes for the rest of the process, which is what a kernel's scratch takes."""
    _set({_TRIM_THRESHOLD: 1 << 24, _MMAP_THRESHOLD: 1 << 22})


def reusing_memory(tasks: Iterable[Item], limit: int) -> Iterator[Item]:
    """Yield like tasks. Each gets the last one's memory, while twice the peak is within limit."""
    is_keeping = False
    try:
        for number, task in enumerate(tasks):
            has_room = number > 0 and 2 * (peak_bytes() or limit) < limit
            if has_room != is_keeping:
                _set(_KEEPING if (is_keeping := has_room) else _USUAL)
            if number and not has_room:
                release_freed()
            yield task
    finally:
        if is_keeping:
            _set(_USUAL)
        release_freed()


def _set(parameters: dict[int, int]) -> None:
    for each in parameters.items():
        _call("mallopt", *each)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
