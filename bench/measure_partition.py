"""`ccc cluster --memory`: its time, memory and exact strands beside the run in memory, and on Dask.

The large run takes about 20 CPU minutes, 12 GB of memory, and 15 GB in the temporary folder.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
from harness import Usage, markdown_table, print_tables, run_command
from pools import COVERAGE, LENGTH, Pool, exact_strands, random_codeword, real_pools, simulated_pool

import ccc
from ccc.clustering import tuning

CCC = sys.executable, "-m", "ccc"
FORCED_SHARDS = 16
ROWS_PER_STEP = 1 << 18


def accuracy(strands: int, folder: Path) -> str:
    """These pools would fit one shard, so they are cut by force."""

    def exact(pool: Pool, **settings: object) -> int:
        found = ccc.cluster(pool.reads, pool.layout, threads=1, **settings)
        return exact_strands(pool, ccc.to_dna(found.strands, pool.layout.length))

    rows = []
    simulated = (simulated_pool(profile, strands, folder) for profile in ("illumina", "nanopore"))
    for pool in *simulated, *real_pools():
        with mock.patch.object(tuning, "FORCED_PARTS", FORCED_SHARDS):
            whole, cut = exact(pool), exact(pool, workdir=folder)
        rows.append(
            [pool.name, f"{len(pool.origins):,}", f"{whole:,}", f"{cut:,}", f"{cut / whole:.2%}"]
        )
    header = ["pool", "reads", "exact in memory", f"in {FORCED_SHARDS} shards", "ratio"]
    return markdown_table(header, rows)


def lines_of(path: Path) -> np.ndarray:
    return np.memmap(path, np.uint8, "r").reshape(-1, LENGTH + 1)


def count_exact(output: Path, designed: Path, index_length: int) -> int:
    """The design's indices count up from 0."""
    found, design = lines_of(output), lines_of(designed)
    digits, exact = np.zeros(256, np.uint8), 0
    digits[list(b"ACGT")] = range(4)
    for start in range(0, len(found), ROWS_PER_STEP):
        some = found[start : start + ROWS_PER_STEP]
        indices = digits[some[:, :index_length]] @ 4 ** np.arange(index_length)[::-1]
        exact += int((design[np.minimum(indices, len(design) - 1)] == some).all(axis=1).sum())
    return exact


def peak_size(folder: Path, stop: threading.Event) -> int:
    peak = 0
    while not stop.wait(1):
        with suppress(OSError):
            peak = max(peak, sum(file.stat().st_size for file in folder.rglob("*")))
    return peak


def large_run(reads: int, memory: str, folder: Path) -> str:
    """One simulator feeds both commands through pipes, so that they are timed side by side."""
    strands, layout = random_codeword(reads // COVERAGE)
    with open(design := folder / "design.txt", "w") as file:
        file.writelines(f"{strand}\n" for strand in strands)
    del strands
    (work := folder / "work").mkdir()
    options = {"in memory": (), f"`--memory {memory}`": ("--memory", memory, "--workdir", work)}
    pipes = [folder / f"pipe{number}" for number in range(2)]
    for pipe in pipes:
        os.mkfifo(pipe)

    def cluster(pipe: Path, more: tuple[object, ...]) -> Usage:
        given = "--length", LENGTH, "--index-length", layout.index_length, "--threads", 1, "--quiet"
        return run_command(*CCC, "cluster", pipe, "-o", f"{pipe}.txt", *given, *more)

    simulate = [*CCC, "simulate", design, "-o", "-", "--coverage", COVERAGE, "--seed", 1]
    simulate += ["--profile", "illumina", "--forward-only", "--threads", 1, "--quiet"]
    first, second = (shlex.quote(str(pipe)) for pipe in pipes)
    feed, stop = f"{shlex.join(map(str, simulate))} | tee {first} > {second}", threading.Event()
    with ThreadPoolExecutor(3) as threads, subprocess.Popen(feed, shell=True):
        disk = threads.submit(peak_size, work, stop)
        try:
            usages = list(threads.map(cluster, pipes, options.values()))
        finally:
            stop.set()
    rows = [
        [
            name,
            f"{1e6 * usage.cpu_seconds / reads:.2f}",
            f"{usage.cpu_seconds / usages[0].cpu_seconds:.2f}",
            f"{usage.peak_bytes / 1e6:,.0f}",
            f"{disk.result() / 1e9:,.1f}" if more else "",
            f"{count_exact(Path(f'{pipe}.txt'), design, layout.index_length):,}",
        ]
        for (name, more), usage, pipe in zip(options.items(), usages, pipes, strict=True)
    ]
    header = ["CPU µs per read", "ratio", "peak MB", "work folder, GB", "exact strands"]
    return markdown_table([f"{reads:,} Illumina reads", *header], rows)


def on_dask(reads: int, folder: Path) -> str:
    from distributed import Client, LocalCluster

    pool, rows, times = simulated_pool("illumina", reads // COVERAGE, folder), [], []
    for workers in 1, 2:
        settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, **settings) as cluster,
            Client(cluster) as client,
        ):
            start = time.perf_counter()
            found = ccc.cluster(pool.reads, pool.layout, memory="1G", workdir=folder, client=client)
            times.append(time.perf_counter() - start)
        exact = exact_strands(pool, ccc.to_dna(found.strands, LENGTH))
        rows.append([workers, f"{times[-1]:.1f}", f"{times[0] / times[-1]:.2f}", f"{exact:,}"])
    header = [f"workers, for {reads:,} reads", "wall seconds", "speed-up", "exact strands"]
    return markdown_table(header, rows)


def tables(unit: int = 1_000_000) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        return {
            "partition-accuracy": accuracy(unit * 16_384 // 1_000_000, Path(name)),
            "partition-dask": on_dask(4 * unit, Path(name)),
            "partition-scale": large_run(100 * unit, "1G", Path(name)),
        }


if __name__ == "__main__":
    print_tables(tables())
