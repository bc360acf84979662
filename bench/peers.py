"""Other clustering tools, each run on one thread and giving a cluster number for every read."""

import ast
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import dnaio
import numpy as np
from harness import Usage, run_command
from pools import Pool

from ccc.seqio import sequences


def require_programs() -> None:
    for program, package in (("cd-hit-est", "cd-hit"), ("mmseqs", "mmseqs2")):
        if not shutil.which(program):
            raise FileNotFoundError(f"{program} is not on PATH; Debian has it as {package}")


def prepared_reads(pool: Pool, folder: Path) -> list[str]:
    """The reads, oriented and without primers: work that the peers leave to another tool."""
    reads = sequences(pool.reads)
    if not pool.layout.primers:
        return reads
    left, right = pool.layout.primers
    trimmed = folder / "trimmed.fasta"
    run_command(
        *(sys.executable, "-m", "cutadapt", "--revcomp", "-e", 0.2, "-O", 10, "-o", trimmed),
        *("-g", f"{left};optional...{right};optional", _write_fasta(reads, folder)),
    )
    with dnaio.open(trimmed) as records:
        return [record.sequence for record in records]


def cd_hit(reads: list[str], length: int, folder: Path) -> tuple[Usage, np.ndarray]:
    usage = run_command(
        *("cd-hit-est", "-i", _write_fasta(reads, folder), "-o", folder / "cd-hit"),
        *("-c", 0.8, "-n", 10, "-r", 0, "-T", 1, "-M", 0, "-d", 0),
    )
    clusters = (folder / "cd-hit.clstr").read_text().split(">Cluster")
    pairs = (
        (member.partition("...")[0], number)
        for number, cluster in enumerate(clusters)
        for member in cluster.split(">")[1:]
    )
    return usage, _labels(len(reads), pairs)


def mmseqs(reads: list[str], length: int, folder: Path) -> tuple[Usage, np.ndarray]:
    usage = run_command(
        *("mmseqs", "easy-linclust", _write_fasta(reads, folder), folder / "mm", folder / "mm-tmp"),
        *("--cov-mode", 1, "--min-seq-id", 0.8, "--threads", 1),
    )
    rows = (folder / "mm_cluster.tsv").read_text().splitlines()
    return usage, _labels(len(reads), (row.split()[::-1] for row in rows))


def clover(reads: list[str], length: int, folder: Path) -> tuple[Usage, np.ndarray]:
    source = folder / "numbered.txt"
    source.write_text("".join(f"{number} {read}\n" for number, read in enumerate(reads) if read))
    usage = run_command(
        *(sys.executable, "-m", "clover.main", "-I", source, "-O", folder / "clover"),
        *("-L", length, "-P", 0, "--no-tag"),
    )
    pairs = ast.literal_eval((folder / "clover.txt").read_text())
    # Clover names a cluster after its first read, which it does not list as a member.
    return usage, _labels(len(reads), [*pairs, *((first, first) for _, first in pairs)])


PEERS = {"cd-hit-est": cd_hit, "MMseqs2": mmseqs, "Clover": clover}


def _write_fasta(reads: list[str], folder: Path) -> Path:
    path = folder / "reads.fasta"
    path.write_text("".join(f">{number}\n{read or 'N'}\n" for number, read in enumerate(reads)))
    return path


def _labels(count: int, pairs: Iterable[Iterable[str | int]]) -> np.ndarray:
    """From (read, cluster) pairs. A read that a peer leaves out is a cluster of its own."""
    labels = count + 1 + np.arange(count)
    for read, cluster in pairs:
        labels[int(read)] = int(cluster)
    return labels
