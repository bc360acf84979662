"""Timing and tables, for the measure_*.py scripts."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def print_tables(tables: dict[str, str]) -> None:
    for name, table in tables.items():
        print(f"## {name}\n\n{table}\n")


def best_seconds(
    call: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """The least time that `call` takes: CPU time, unless another clock is given."""
    times = []
    for _ in range(repeats):
        start = clock()
        call()
        times.append(clock() - start)
    return min(times)


class Usage(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: int


# A child's peak memory starts from its parent's, so a small process must stand between.
_METER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
wall = time.perf_counter() - start
used = resource.getrusage(resource.RUSAGE_CHILDREN)
unit = 1 if sys.platform == "darwin" else 1024
print(json.dumps([used.ru_utime + used.ru_stime, wall, used.ru_maxrss * unit]))
sys.exit(status)
"""


def run_command(*command: object, repeats: int = 1) -> Usage:
    """What a command and its children use, start-up included; the least of each over the runs."""
    words = [str(word) for word in command]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _METER, *words], capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
        runs.append(json.loads(done.stdout))
    return Usage(*map(min, zip(*runs, strict=True)))
