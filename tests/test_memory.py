"""Work that cannot fit in memory is refused before it starts."""

import os
import subprocess
import sys

import numpy as np
import pytest

from ccc import Code
from ccc._runtime import memory as _memory

MB = 2**20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Describe a machine as Linux would, on which this process holds 10 MB."""
    monkeypatch.setattr(_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path / "cgroup")

    def describe(available, swap=0, files=()):
        usual = {
            "proc/meminfo": f"MemAvailable: {available * 1024} kB\nSwapFree: {swap * 1024} kB\n",
            "proc/self/status": "Name:\tpython\nRssAnon:\t10240 kB\nThreads:\t1\n",
        }
        for name, text in (usual | dict(files)).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return describe


VERSION_1 = {
    "proc/self/cgroup": "5:cpu:/other\n4:memory:/job\n",
    "cgroup/memory/job/memory.limit_in_bytes": f"{300 * MB}\n",
}
VERSION_2 = {
    "proc/self/cgroup": "0::/job/step\n",
    "cgroup/job/step/memory.max": "max\n",
    "cgroup/job/memory.max": f"{400 * MB}\n",
}


@pytest.mark.parametrize(
    ("swap", "files", "free"),
    [(0, {}, 500), (70, {}, 570), (0, VERSION_1, 290), (0, VERSION_2, 390)],
)
def test_free_memory_counts_swap_and_the_limits_of_containers(system, swap, files, free):
    system(500, swap, files)
    _memory.require_memory(free * MB)
    with pytest.raises(MemoryError, match=r"needs 0\.\d\d GB of memory"):
        _memory.require_memory(free * MB + 1)


def test_nothing_is_refused_where_the_system_does_not_say(system):
    assert _memory._free_bytes() is None
    _memory.require_memory(2**60)


def test_a_code_too_large_for_the_machine_is_refused(system):
    system(200)
    code = Code(2**24, 150, e=1)
    for call in (code.encode, code.salvage, code.violations):
        with pytest.raises(MemoryError, match=r"0\.21 GB is available"):
            call(b"")


def test_decode_and_a_flood_of_violations_are_refused_too(system, monkeypatch):
    code = Code(2**15, 150, e=1)
    pool = code.encode(b"")
    twins = np.zeros_like(pool)
    twins[:, :2] = pool[:, :2]
    monkeypatch.setattr(_memory, "_SMALL", 0)
    system(1)
    assert len(code.violations(pool)) == 0
    for call, rows in ((code.decode, pool), (code.violations, twins)):
        with pytest.raises(MemoryError):
            call(rows)


UNDER_A_LIMIT = """
import resource
from ccc import Code

code = Code(2**17, 150, e=1)
pool = code.encode(b"", threads=1)
hard = resource.getrlimit(resource.RLIMIT_AS)[1]
for call, argument in ((code.encode, b""), (code.decode, pool), (code.salvage, pool[:-1])):
    for megabytes in range(64):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, hard))
        try:
            call(argument, threads=1)
            break
        except MemoryError:
            pass
        finally:
            resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
    print(megabytes)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="needs a working RLIMIT_AS"
)
def test_a_failed_allocation_is_a_memory_error():
    # With this threshold, malloc gives large blocks back at once, and has no reserve to draw on.
    settings = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_LIMIT], env=settings)
    assert [0 < int(megabytes) < 20 for megabytes in output.split()] == [True] * 3
