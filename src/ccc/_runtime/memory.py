"""Refusing work that cannot fit in memory.

Linux grants allocations that it cannot back, and kills the process when it comes to use them.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
# Smaller requests are not worth the time that it takes to ask.
_SMALL = 1 << 27


def require_memory(size: int) -> None:
    """Raise MemoryError if the system says that `size` more bytes are not to be had."""
    if size > _SMALL and (free := _free_bytes()) is not None and size > free:
        raise MemoryError(
            f"this needs {size / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is available"
        )


def _free_bytes() -> int | None:
    try:
        system, own = _sizes(_PROC / "meminfo"), _sizes(_PROC / "self/status")
        allowed = [max(0, limit - own["RssAnon"]) for limit in _group_limits()]
        return min([system["MemAvailable"], *allowed]) + system["SwapFree"]
    except (OSError, KeyError, ValueError):
        return None


def _sizes(path: Path) -> dict[str, int]:
    lines = map(str.split, path.read_text("ascii", "replace").splitlines())
    return {words[0][:-1]: 1024 * int(words[1]) for words in lines if words[2:] == ["kB"]}


def _group_limits() -> Iterator[int]:
    """The limits that containers and batch schedulers set, in either version of cgroups."""
    files = {"": "memory.max", "memory": "memory.limit_in_bytes"}
    with suppress(OSError):
        for line in (_PROC / "self/cgroup").read_text("utf-8").splitlines():
            _, controller, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for folder in (group, *group.parents) if controller in files else ():
                with suppress(OSError, ValueError):  # no such file, or no limit
                    yield int((_CGROUPS / controller / folder / files[controller]).read_bytes())
