"""Work that cannot fit in memory is refused before it starts, and containers' limits count."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

import ccc
from ccc import Code
from ccc._runtime import cgroups, workers
from ccc._runtime import memory as _memory
from ccc._runtime.slabs import Slabs

MB = 2**20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Describe a machine as Linux would, on which this process holds 10 MB."""
    monkeypatch.setattr(_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "proc/self/cgroup")
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path / "cgroup")
    monkeypatch.setattr(workers, "_quota", workers._quota.__wrapped__)

    def describe(available, swap=0, files=()):
        kilobytes = round(available * 1024)
        usual = {
            "proc/meminfo": f"MemAvailable: {kilobytes} kB\nSwapFree: {swap * 1024} kB\n",
            "proc/self/status": "Name:\tpython\nVmSize:\t51200 kB\nRssAnon:\t10240 kB\n",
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
    [
        (0, {}, 500),
        (70, {}, 570),
        (0, VERSION_1, 290),
        (0, VERSION_2, 390),
        (9000, VERSION_1, 290),
        (9000, VERSION_2, 390),
        (0, {"proc/self/limits": f"Max address space   {300 * MB}   unlimited   bytes\n"}, 250),
        (0, {"proc/self/limits": "Max address space   unlimited   unlimited   bytes\n"}, 500),
    ],
)
def test_free_memory_counts_swap_and_the_limits_of_containers(system, swap, files, free):
    system(500, swap, files)
    _memory.require_memory(free * MB)
    with pytest.raises(MemoryError, match=r"needs 0\.\d\d GB of memory"):
        _memory.require_memory(free * MB + 1)


def quota_1(quota, mount="cpu,cpuacct"):
    return {
        "proc/self/cgroup": "4:memory:/other\n3:cpu,cpuacct:/job\n2:cpuset:/\n",
        f"cgroup/{mount}/job/cpu.cfs_quota_us": f"{quota}\n",
        f"cgroup/{mount}/job/cpu.cfs_period_us": "50000\n",
    }


def quota_2(text, group="job"):
    return VERSION_2 | {"cgroup/job/step/cpu.max": "max 100000\n", f"cgroup/{group}/cpu.max": text}


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        ({}, 8),
        (quota_1(-1), 8),
        (quota_1(150_000), 3),
        (quota_1(150_000, mount="cpu"), 3),
        (quota_2("max 100000\n"), 8),
        (quota_2("250000 100000\n"), 3),
        (quota_2("10000 100000\n", group="."), 1),
        (quota_2("6400000 100000\n"), 8),
        (quota_2("250000\n"), 8),
        (quota_2(""), 8),
    ],
)
def test_default_threads_keep_to_a_cpu_quota(system, monkeypatch, files, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    system(500, files=files)
    assert workers.Workers.checked(None, None).threads == threads
    assert workers.Workers.checked(12, None).threads == 12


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


CODE = Code(2**11, 150, e=1)
DATA = np.random.default_rng(0).bytes(30_000)
POOL = CODE.encode(DATA * 2)
STRANDS = ccc.to_dna(POOL, 150)
OLIGOS = ccc.archive.encode(DATA)
CALLS = {
    "to_dna": lambda: ccc.to_dna(POOL, 150),
    "from_dna": lambda: ccc.from_dna(iter(STRANDS)),
    "simulate: strands": lambda: ccc.simulate(STRANDS, 1),
    "simulate: coverage": lambda: ccc.simulate(STRANDS[:2], 20_000),
    "Simulation.reads": lambda: ccc.simulate(STRANDS[:2], 500).reads,
    "archive.encode: data": lambda: ccc.archive.encode(DATA),
    "archive.encode: strands": lambda: ccc.archive.encode(b"", strands=2000),
    "archive.encode: oligos": lambda: ccc.archive.encode(b"", strands=500),
    "archive.decode": lambda: ccc.archive.decode(OLIGOS),
    "audit": lambda: ccc.audit(STRANDS, CODE.layout(), 1),
    "Code.cluster": lambda: CODE.cluster(POOL),
    "cluster": lambda: ccc.cluster(STRANDS, CODE.layout()),
    "consensus": lambda: ccc.consensus(STRANDS[:1] * 1000, 150),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_call_that_grows_checks_first(system, monkeypatch, call):
    monkeypatch.setattr(_memory, "_SMALL", 0)
    monkeypatch.setattr("ccc.clustering.reading._BYTES_PER_MEMORY_CHECK", 1)
    system(1)
    call()
    system(1 / 16)
    with pytest.raises(MemoryError, match="is available"):
        call()


def test_an_endless_input_and_a_huge_view_are_refused(system, monkeypatch):
    monkeypatch.setattr(_memory, "_SMALL", MB)
    system(1)
    view = np.broadcast_to(POOL[0], (2**20, POOL.shape[1]))
    for call, argument in [
        (ccc.from_dna, itertools.repeat(STRANDS[0])),
        (ccc.simulate, itertools.repeat(STRANDS[0])),
        (CODE.decode, view),
        (CODE.encode, view),
    ]:
        with pytest.raises(MemoryError, match="is available"):
            call(argument)


UNDER_A_LIMIT = """
import resource
from ccc import Code

code = Code(2**17, 150, e=1)
pool = code.encode(b"", threads=1)
hard = resource.getrlimit(resource.RLIMIT_AS)[1]
probe = 2**46 if hard == resource.RLIM_INFINITY else hard
resource.setrlimit(resource.RLIMIT_AS, (probe, hard))
if resource.getrlimit(resource.RLIMIT_AS)[0] != probe:
    print("ignored")
    raise SystemExit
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
    if output.strip() == b"ignored":
        pytest.skip("RLIMIT_AS is ignored here, as it is by an emulator")
    assert [0 < int(megabytes) < 20 for megabytes in output.split()] == [True] * 3


def test_copies_in_slabs_do_not_overlap_whatever_their_sizes():
    slabs, sizes = Slabs(), [0, 5, 3 << 20, 6 << 20, 1, 9 << 20, 7]
    copies = [slabs.copy(np.full(size, number, np.uint8)) for number, size in enumerate(sizes)]
    assert list(map(len, copies)) == sizes
    assert all((copy == number).all() for number, copy in enumerate(copies))
