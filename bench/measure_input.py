"""How fast reads come in, beside dnaio, and how fast the simulator makes them."""

import os
import sys
import tempfile
from pathlib import Path

import dnaio
import numpy as np
from harness import best_seconds, markdown_table, print_tables, run_command

import ccc
from ccc import seqio

LENGTH = 150


def random_strands(count: int) -> list[str]:
    rows = np.random.default_rng(1).integers(0, 256, (count, (LENGTH + 3) // 4), np.uint8)
    rows[:, -1] &= 0xF0
    return ccc.to_dna(rows, LENGTH)


def listed_by_dnaio(path: Path) -> list[str]:
    with dnaio.open(path, open_threads=0) as records:
        return [record.sequence for record in records]


def reading_row(reads: ccc.Simulation, path: Path) -> list[str]:
    reads.write(path)
    assert sum(map(len, seqio.batches(path))) == len(reads)
    ours = best_seconds(lambda: sum(map(len, seqio.batches(path))))
    row = [f"`{path.name}`", f"{len(reads) / ours / 1e6:.1f}"]
    if path.suffix in (".txt", ".csv"):
        return [*row, "", ""]
    theirs = best_seconds(lambda: listed_by_dnaio(path))
    return [*row, f"{len(reads) / theirs / 1e6:.1f}", f"{theirs / ours:.1f}x"]


def simulation_row(pool: Path, profile: str) -> list[str]:
    command = [sys.executable, "-m", "ccc", "simulate", pool, "-o", os.devnull]
    used = run_command(*command, "--profile", profile, "--threads", 1)
    return [profile, f"{used.cpu_seconds:.1f}", f"{used.peak_bytes / 1e6:.0f}"]


def tables() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reads = ccc.simulate(random_strands(50_000), threads=1)
        extensions = ("fastq", "fastq.gz", "fasta", "txt", "csv")
        reading = [reading_row(reads, folder / f"reads.{extension}") for extension in extensions]
        seqio.write_sequences(folder / "pool.txt", random_strands(1_000_000))
        making = [simulation_row(folder / "pool.txt", kind) for kind in ("illumina", "nanopore")]
    return {
        "reading": markdown_table(["file", "ccc, M reads/s", "dnaio, M reads/s", "ratio"], reading),
        "simulating": markdown_table(["profile", "CPU seconds", "peak MB"], making),
    }


if __name__ == "__main__":
    print_tables(tables())
