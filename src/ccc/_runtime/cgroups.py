"""The limits that containers and batch schedulers set on Linux, in either version of cgroups."""

from collections.abc import Iterator
from contextlib import suppress

_MEMBERSHIP = "/proc/self/cgroup"
_ROOT = "/sys/fs/cgroup"


def memory_limits() -> Iterator[int]:
    """Each limit on this process's memory, in bytes."""
    for (limit,) in _settings("memory", ["memory.limit_in_bytes"], ["memory.max"]):
        yield limit


def core_limits() -> Iterator[int]:
    """Each quota on this process's CPU time, as the cores that it takes to use it up."""
    for quota, period in _settings("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"], ["cpu.max"]):
        if quota > 0 and period > 0:
            yield -(-quota // period)


def text_of(path: str) -> str:
    """Without pathlib, whose import would cost every command several milliseconds."""
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        return file.read()


def _settings(controller: str, version_1: list[str], version_2: list[str]) -> Iterator[list[int]]:
    """The numbers in the named files, for each group that has them and holds this process.

    Version 1 has a file for each number, and version 2 one file for them all.
    """
    try:
        lines = text_of(_MEMBERSHIP).splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        # Version 1 mounts "cpu,cpuacct" under that name or its reverse, and links "cpu" to it.
        mounts, files = ({controller, controllers}, version_1) if controllers else ({""}, version_2)
        steps = [step for step in name.split("/") if step]
        groups = ["/".join(steps[:depth]) for depth in range(len(steps), -1, -1)]
        for folder in (f"{_ROOT}/{mount}/{group}" for mount in mounts for group in groups):
            with suppress(OSError, ValueError):  # no such file, or "max"
                text = " ".join(text_of(f"{folder}/{file}") for file in files)
                if len(numbers := list(map(int, text.split()))) == len(version_1):
                    yield numbers
