"""This version beside an earlier release, whose `ccc` command is at $CCC_EARLIER.

usage: measure_speedup.py [--quick]      (a tenth of the sizes or less, and one run of each)

The full sizes take 7 GB in the temporary folder.
"""

import compileall
import filecmp
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import Usage, markdown_table, print_tables, run_command
from pools import LENGTH, Pool, cluster_arguments, exact_strands, simulated_pool

import ccc

CURRENT = sys.executable, "-m", "ccc"
READS_PER_STRAND_TO_DECODE = 5

Program = Sequence[object]
Row = tuple[str, ...]


class Sizes(NamedTuple):
    illumina_strands: int
    nanopore_strands: int
    small_strands: int
    file_bytes: int
    repeats: int


FULL = Sizes(160_000, 66_000, 16_384, 100_000_000, 7)
QUICK = Sizes(16_000, 6_600, 1_024, 1_000_000, 1)


def in_turns(commands: Sequence[Program], repeats: int) -> list[float]:
    """Each command's least CPU time. They take turns, so that all meet the same machine."""
    runs = [[run_command(*command).cpu_seconds for command in commands] for _ in range(repeats)]
    return [min(times) for times in zip(*runs, strict=True)]


def beside(work: str, before: float, now: float, outcome: str) -> Row:
    return work, f"{before:.3g} s", f"{now:.3g} s", f"{before / now:.2f}x", outcome


def cluster_row(pool: Pool, name: str, earlier: Program, folder: Path, repeats: int) -> Row:
    outputs = folder / "earlier.txt", folder / "current.txt"
    arguments = cluster_arguments(pool.reads, pool.layout, 1)
    commands = [(*earlier, *arguments, "-o", outputs[0]), (*CURRENT, *arguments, "-o", outputs[1])]
    before, now = in_turns(commands, repeats)
    exact = (f"{exact_strands(pool, path.read_text().split()):,}" for path in outputs)
    work = f"`ccc cluster`, {len(pool.origins):,} {name} reads"
    return beside(work, before, now, f"{' and '.join(exact)} exact")


def encode_row(earlier: Program, strands: int, repeats: int) -> Row:
    """The Python beside the earlier command has that release."""
    script = (
        "import ccc, numpy, time\n"
        f"code = ccc.Code(strands={strands}, length={LENGTH}, e=2)\n"
        "message = numpy.random.default_rng(1).bytes(code.capacity_bits // 8)\n"
        "start = time.thread_time()\n"
        "code.encode(message, threads=1)\n"
        "print(time.thread_time() - start)"
    )
    pythons = Path(str(earlier[-1])).with_name("python"), sys.executable
    starts = earlier[:-1], ()
    commands = [[*start, path, "-c", script] for start, path in zip(starts, pythons, strict=True)]
    runs = [[float(subprocess.check_output(each)) for each in commands] for _ in range(repeats)]
    before, now = map(min, zip(*runs, strict=True))
    return beside(f"`Code.encode`, {strands:,} strands, e = 2", before, now, "")


def decode_row(earlier: Program, size: int, folder: Path) -> Row:
    """Both read what the earlier release wrote."""
    file, oligos, reads = folder / "file", folder / "oligos.fasta", folder / "reads.fastq"
    file.write_bytes(np.random.default_rng(1).bytes(size))
    run_command(*earlier, "encode", file, "-o", oligos)
    run_command(*earlier, "simulate", oligos, "--coverage", READS_PER_STRAND_TO_DECODE, "-o", reads)
    times = []
    for number, program in enumerate((earlier, CURRENT)):
        back = folder / f"back-{number}"
        times.append(run_command(*program, "decode", reads, "-o", back, "--threads", 1).cpu_seconds)
        if not filecmp.cmp(file, back, shallow=False):
            raise RuntimeError(f"{program[-1]} decoded another file")
    work = f"`ccc decode`, {size / 1e6:,.0f} MB at {READS_PER_STRAND_TO_DECODE} reads per strand"
    return beside(work, times[0], times[1], "both exact")


def threads_share(program: Program, pool: Pool, folder: Path, repeats: int) -> float:
    """The speed-up on two threads over that of two separate runs at once, by the wall clock."""

    def run(threads: int, name: str) -> Usage:
        arguments = cluster_arguments(pool.reads, pool.layout, threads)
        return run_command(*program, *arguments, "-o", folder / f"{name}.txt")

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as executor:
            return max(usage.wall_seconds for usage in executor.map(run, (1, 1), "ab"))

    runs = [(side_by_side(), run(2, "a").wall_seconds) for _ in range(repeats)]
    separate, threaded = map(min, zip(*runs, strict=True))
    return separate / 2 / threaded


def threads_row(pool: Pool, name: str, earlier: Program, folder: Path, repeats: int) -> Row:
    before, now = (threads_share(each, pool, folder, repeats) for each in (earlier, CURRENT))
    work = f"two threads, as a share of two separate runs; {name}"
    return work, f"{before:.0%}", f"{now:.0%}", "", ""


def tables(sizes: Sizes = FULL) -> dict[str, str]:
    if not os.environ.get("CCC_EARLIER"):
        print("CCC_EARLIER is not set: the table of speed-ups stays as it is", file=sys.stderr)
        return {}
    # A PYTHONPATH that leads to this version must not reach the other.
    earlier = "env", "-u", "PYTHONPATH", os.environ["CCC_EARLIER"]
    compileall.compile_dir(Path(ccc.__file__).parent, quiet=1)
    rows, by_threads = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind, strands in (
            ("Illumina", sizes.illumina_strands),
            ("nanopore", sizes.nanopore_strands),
        ):
            pool = simulated_pool(kind.lower(), strands, folder)
            rows.append(cluster_row(pool, kind, earlier, folder, sizes.repeats))
            by_threads.append(threads_row(pool, kind, earlier, folder, sizes.repeats))
        pool = simulated_pool("illumina", sizes.small_strands, folder)
        rows.append(cluster_row(pool, "Illumina", earlier, folder, sizes.repeats))
        rows.append(encode_row(earlier, 64 * sizes.small_strands, sizes.repeats))
        rows.append(decode_row(earlier, sizes.file_bytes, folder))
    header = ["work", "earlier release", "this one", "speed-up", "strands"]
    return {"speedup": markdown_table(header, rows + by_threads)}


if __name__ == "__main__":
    print_tables(tables(QUICK if "--quick" in sys.argv else FULL))
