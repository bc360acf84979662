"""`ccc cluster` on large inputs: its time and memory.

The largest input takes 7 GB in the temporary folder.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Usage, markdown_table, print_tables
from pools import COVERAGE, LENGTH, exact_strands, run_ccc, simulated_pool

import ccc

DEGENERATE_INDEX_LENGTH = 10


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
        return {"cluster-scale": scale([2 * unit, 20 * unit], unit, Path(folder))}


if __name__ == "__main__":
    print_tables(tables())
