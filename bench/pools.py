"""Pools whose design is known, simulated and real, and `ccc cluster` run on them."""

import gzip
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import Usage, run_command

import ccc

LENGTH = 150
COVERAGE = 10


@dataclass(frozen=True)
class Pool:
    name: str
    reads: Path
    layout: ccc.Layout
    design: list[str]
    origins: np.ndarray
    """For each read, its strand's place in `design`, or -1 if that is unknown."""


def random_codeword(strands: int) -> tuple[list[str], ccc.Layout]:
    code = ccc.Code(strands=strands, length=LENGTH)
    message = np.random.default_rng(1).bytes(code.capacity_bits // 8)
    return ccc.to_dna(code.encode(message), LENGTH), code.layout()


def simulated_pool(profile: str, strands: int, folder: Path, **rates: float) -> Pool:
    """Reads in one orientation, which is all that the peers are asked to handle."""
    design, layout = random_codeword(strands)
    reads = ccc.simulate(
        design, coverage=COVERAGE, profile=profile, seed=1, forward_only=True, **rates
    )
    path = folder / f"{profile}.fastq"
    reads.write(path)
    return Pool(
        f"{sum(rates.values()):.0%} errors" if rates else profile,
        path,
        layout,
        design,
        reads.origins,
    )


def real_pools() -> list[Pool]:
    """The pools under $CCC_SHARED/data; docs/development.md describes the folders."""
    if not os.environ.get("CCC_SHARED"):
        print("CCC_SHARED is not set: the real pools' tables stay as they are", file=sys.stderr)
        return []
    descriptions = sorted(Path(os.environ["CCC_SHARED"]).glob("data/*/pool.json"))
    if not descriptions:
        raise FileNotFoundError("CCC_SHARED holds no data/*/pool.json")
    return [_real_pool(path.parent) for path in descriptions]


def _real_pool(folder: Path) -> Pool:
    facts = json.loads((folder / "pool.json").read_text())
    reads = folder / facts.pop("reads")
    design, truth = (
        gzip.decompress((folder / name).read_bytes()).decode().split()
        for name in ("design.txt.gz", "truth.txt.gz")
    )
    return Pool(folder.name, reads, ccc.Layout(**facts), design, np.array(truth, dtype=np.int64))


def run_ccc(
    reads: Path, layout: ccc.Layout, folder: Path, *, repeats: int = 1
) -> tuple[Usage, list[str]]:
    """Time `ccc cluster` from file to consensus, and return the strands too."""
    output = folder / "strands.txt"
    usage = run_command(*_command(reads, layout), "-o", output, repeats=repeats)
    return usage, output.read_text().split()


def ccc_labels(pool: Pool, folder: Path) -> np.ndarray:
    """For each read, the index that `ccc cluster` gives it, in letters, or `*`."""
    path = folder / "labels.tsv"
    run_command(*_command(pool.reads, pool.layout), "-o", folder / "out.txt", "--labels", path)
    return np.array([row.split("\t")[1] for row in path.read_text().splitlines()[1:]])


def _command(reads: Path, layout: ccc.Layout) -> list[object]:
    return [sys.executable, "-m", "ccc", *cluster_arguments(reads, layout, 1)]


def cluster_arguments(reads: Path, layout: ccc.Layout, threads: int) -> list[object]:
    return [
        *("cluster", reads, "--quiet", "--threads", threads),
        *("--length", layout.length, "--index-start", layout.index_start),
        *("--index-length", layout.index_length),
        *(("--primers", *layout.primers) if layout.primers else ()),
    ]


def exact_strands(pool: Pool, strands: list[str]) -> int:
    return len(set(pool.design).intersection(strands))
