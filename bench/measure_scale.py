"""`ccc cluster` on large inputs: against dnaio, on two threads, and in time and memory.

The largest input takes 7 GB in the temporary folder.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import dnaio
import numpy as np
from harness import Usage, best_seconds, markdown_table, print_tables
from pools import COVERAGE, LENGTH, exact_strands, run_ccc, simulated_pool

import ccc

DEGENERATE_INDEX_LENGTH = 10


def list_sequences(path: Path) -> list[str]:
    with dnaio.open(path) as records:
        return [record.sequence for record in records]


def throughput(reads: int, folder: Path) -> str:
    pool = simulated_pool("illumina", reads // COVERAGE, folder)
    count = len(pool.origins)
    listing = best_seconds(lambda: list_sequences(pool.reads))
    rows = [
        ("dnaio, listing the sequences", f"{listing:.2f}", f"{count / listing:,.0f}", 1, "", "")
    ]
    runs = [run_ccc(pool.reads, pool.layout, folder, threads=n, repeats=3) for n in (1, 2)]
    for threads, (usage, strands) in zip(("one thread", "two threads"), runs, strict=True):
        seconds = usage.wall_seconds
        rows.append(
            (
                f"`ccc cluster`, {threads}",
                f"{seconds:.2f}",
                f"{count / seconds:,.0f}",
                f"{seconds / listing:.1f}",
                f"{runs[0][0].wall_seconds / seconds:.2f}",
                f"{exact_strands(pool, strands):,} of {len(pool.design):,}",
            )
        )
    header = [f"{count:,} reads", "seconds", "reads/s", "time, dnaio = 1", "speed-up"]
    return markdown_table([*header, "exact strands"], rows)


def degenerate_inputs(reads: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each is a matrix of letters with a line break in its last column."""
    bases = np.random.default_rng(1).integers(4, size=(reads, LENGTH + 1), dtype=np.uint8)
    lines = np.frombuffer(b"ACGT", np.uint8)[bases]
    lines[:, -1] = ord("\n")
    yield "unrelated", lines
    lines[:, :DEGENERATE_INDEX_LENGTH] = lines[0, :DEGENERATE_INDEX_LENGTH]
    yield "unrelated, all with one index", lines
    lines[:] = lines[0]
    yield "identical", lines


def scale_row(name: str, reads: int, usage: Usage, strands: int, exact: str = "") -> list[str]:
    return [
        name,
        f"{reads:,}",
        f"{strands:,}",
        exact,
        f"{1e6 * usage.cpu_seconds / reads:.2f}",
        f"{usage.peak_bytes / 1e6:,.0f}",
    ]


def scale(sizes: list[int], degenerate_size: int, folder: Path) -> str:
    rows = []
    for size in sizes:
        pool = simulated_pool("illumina", size // COVERAGE, folder)
        usage, strands = run_ccc(pool.reads, pool.layout, folder)
        exact = f"{exact_strands(pool, strands):,}"
        rows.append(scale_row("Illumina", len(pool.origins), usage, len(strands), exact))
    layout = ccc.Layout(LENGTH, 0, DEGENERATE_INDEX_LENGTH)
    for name, lines in degenerate_inputs(degenerate_size):
        lines.tofile(folder / "degenerate.txt")
        usage, strands = run_ccc(folder / "degenerate.txt", layout, folder)
        rows.append(scale_row(name, degenerate_size, usage, len(strands)))
    header = ["input", "reads", "strands found", "exact", "CPU µs per read", "peak MB"]
    return markdown_table(header, rows)


def tables(unit: int = 1_000_000) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        return {
            "cluster-throughput": throughput(unit * 8 // 5, Path(folder)),
            "cluster-scale": scale([2 * unit, 20 * unit], unit, Path(folder)),
        }


if __name__ == "__main__":
    print_tables(tables())
