"""`ccc cluster --memory`: its time, memory and exact strands beside the run in memory, and on Dask.

usage: measure_partition.py [accuracy] [dask] [scale] [--share X]      (X of the full sizes)

The large run takes 12 GB of memory, and 16 GB in the temporary folder.
"""

import argparse
import fcntl
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from unittest import mock

import numpy as np
from harness import Usage, markdown_table, print_tables, run_command
from pools import COVERAGE, LENGTH, Pool, exact_strands, random_codeword, real_pools, simulated_pool

import ccc
from ccc.clustering import tuning

CCC = sys.executable, "-m", "ccc"
FORCED_SHARDS = 16
NOISIER = {"substitution": 0.04, "insertion": 0.03, "deletion": 0.04}
ROWS_PER_STEP = 1 << 18
PIPE_BYTES = 1 << 20
TABLES = "accuracy", "dask", "scale"


def accuracy(strands: int, folder: Path) -> str:
    """These pools would fit one shard, so they are cut by force."""

    def exact(pool: Pool, **settings: object) -> int:
        found = ccc.cluster(pool.reads, pool.layout, threads=1, **settings)
        return exact_strands(pool, ccc.to_dna(found.strands, pool.layout.length))

    def simulated_pools() -> Iterator[Pool]:
        yield simulated_pool("illumina", strands, folder)
        yield simulated_pool("nanopore", strands, folder)
        yield simulated_pool("nanopore", strands, folder, **NOISIER)

    rows = []
    for pool in chain(simulated_pools(), real_pools()):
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


def feed(command: Sequence[object], pipes: list[Path]) -> None:
    """As `tee`, whose small writes would cost the readers more than their parsing does."""
    with ExitStack() as stack:
        files = [stack.enter_context(open(pipe, "wb")) for pipe in pipes]
        source = stack.enter_context(
            subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE)
        )
        for file in source.stdout, *files:
            with suppress(AttributeError, OSError):
                fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        buffer = memoryview(bytearray(PIPE_BYTES))
        while size := source.stdout.readinto(buffer):
            for file in files:
                file.write(buffer[:size])
    if source.returncode:
        raise RuntimeError("the simulator failed")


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
    stop = threading.Event()
    with ThreadPoolExecutor(4) as threads:
        disk, feeding = threads.submit(peak_size, work, stop), threads.submit(feed, simulate, pipes)
        try:
            usages = list(threads.map(cluster, pipes, options.values()))
        finally:
            stop.set()
        feeding.result()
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
            client.run(exec, "import ccc.clustering.partition.pipeline")
            start = time.perf_counter()
            found = ccc.cluster(pool.reads, pool.layout, memory="1G", workdir=folder, client=client)
            times.append(time.perf_counter() - start)
        exact = exact_strands(pool, ccc.to_dna(found.strands, LENGTH))
        rows.append([workers, f"{times[-1]:.1f}", f"{times[0] / times[-1]:.2f}", f"{exact:,}"])
    header = [f"workers, for {reads:,} reads", "wall seconds", "speed-up", "exact strands"]
    return markdown_table(header, rows)


def tables(names: Sequence[str] = TABLES, share: float = 1) -> dict[str, str]:
    measures = {
        "accuracy": lambda folder: accuracy(int(share * 65_536), folder),
        "dask": lambda folder: on_dask(int(share * 4_000_000), folder),
        "scale": lambda folder: large_run(int(share * 100_000_000), "1G", folder),
    }
    found = {}
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            found[f"partition-{name}"] = measures[name](Path(folder))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="|".join(TABLES))
    parser.add_argument("--share", type=float, default=1)
    arguments = parser.parse_args()
    print_tables(tables(arguments.names or TABLES, arguments.share))
