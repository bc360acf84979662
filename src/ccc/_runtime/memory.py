"""Refusing work that cannot fit in memory.

Linux grants allocations that it cannot back, and kills the process when it comes to use them.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from ccc._runtime import cgroups

if TYPE_CHECKING:
    from numpy.typing import NDArray

Item = TypeVar("Item")

STRING_BYTES = sys.getsizeof("") + 16
"""What a str in a list takes besides its letters: a header, a pointer, and padding."""

_PROC = "/proc"
# Smaller requests are not worth the time that it takes to ask.
_SMALL = 1 << 27
# Touching one page of a file can map this much around it.
_MAPPED_TOGETHER = 1 << 21


def require_memory(size: int) -> None:
    """Raise MemoryError if the system says that `size` more bytes are not to be had."""
    if size > _SMALL and (free := _free_bytes()) is not None and size > free:
        raise MemoryError(
            f"this needs {size / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is available"
        )


def collected(items: Iterable[Item], cost: Callable[[Item], int]) -> Iterator[Item]:
    """Yield items of unknown number, while the sum of their costs in bytes is still to be had."""
    total = checked = 0
    for item in items:
        total += cost(item)
        if total > checked + _SMALL // 4:
            require_memory(checked := total)
        yield item
    require_memory(total)


def peak_bytes() -> int | None:
    """The most memory that this process has had resident, if the system says."""
    try:
        return _sizes(f"{_PROC}/self/status")["VmHWM"]
    except (OSError, KeyError, ValueError):
        return None


def rows_of(array: "NDArray[Any]", rows: slice) -> "NDArray[Any]":
    """array[rows]. If the array is a mapped file's, its pages do not stay in memory."""
    part = array[rows]
    owner = array.base if isinstance(array.base, type(array)) else array
    mapped: Any = getattr(owner.base, "obj", owner.base)
    if not hasattr(mapped, "madvise") or not part.size:
        return part
    from mmap import MADV_DONTNEED

    start = part.ctypes.data - owner.ctypes.data
    copy, low = part.copy(), max(start // _MAPPED_TOGETHER - 1, 0) * _MAPPED_TOGETHER
    mapped.madvise(MADV_DONTNEED, low, start + part.nbytes + _MAPPED_TOGETHER - low)
    return copy


def _free_bytes() -> int | None:
    try:
        system, own = _sizes(f"{_PROC}/meminfo"), _sizes(f"{_PROC}/self/status")
        allowed = [max(0, limit - own["RssAnon"]) for limit in cgroups.memory_limits()]
        allowed += [max(0, limit - own["VmSize"]) for limit in _address_space_limits()]
        # The machine's swap does not raise a group's limit: few groups may use it.
        return min([system["MemAvailable"] + system["SwapFree"], *allowed])
    except (OSError, KeyError, ValueError):
        return None


def _address_space_limits() -> list[int]:
    """That of `ulimit -v`, if there is one. Some batch systems set it in place of a group's."""
    with suppress(OSError):
        for line in cgroups.text_of(f"{_PROC}/self/limits").splitlines():
            if line.startswith("Max address space") and (limit := line.split()[3]).isdigit():
                return [int(limit)]
    return []


def _sizes(path: str) -> dict[str, int]:
    lines = map(str.split, cgroups.text_of(path).splitlines())
    return {words[0][:-1]: 1024 * int(words[1]) for words in lines if words[2:] == ["kB"]}
