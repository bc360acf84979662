"""`ccc cluster` beside cd-hit-est, MMseqs2 and Clover: speed and accuracy on the same reads."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import markdown_table, print_tables
from matplotlib import rc_context
from matplotlib.figure import Figure
from peers import PEERS, prepared_reads, require_programs
from pools import Pool, ccc_labels, exact_strands, real_pools, run_ccc, simulated_pool

STRANDS = 16_384
CHART = Path(__file__).resolve().parent.parent / "docs/cluster-speed.svg"


class Result(NamedTuple):
    reads_per_second: float
    together: float
    misplaced: float
    exact: str


def grouping_scores(origins: np.ndarray, clusters: np.ndarray) -> tuple[float, float]:
    """Shares of reads in their strand's main cluster, and in a cluster of another strand.

    A cluster belongs to the strand with the most reads in it; cluster -1 is "unplaced".
    """
    placed = (origins >= 0) & (clusters >= 0)
    counts = Counter(zip(clusters[placed].tolist(), origins[placed].tolist(), strict=True))
    owners: dict[int, int] = {}
    main_sizes: dict[int, int] = {}
    misplaced = 0
    for (cluster, strand), reads in counts.most_common():
        if owners.setdefault(cluster, strand) == strand:
            main_sizes.setdefault(strand, reads)
        else:
            misplaced += reads
    known = np.count_nonzero(origins >= 0)
    return sum(main_sizes.values()) / known, misplaced / known


def compare(pool: Pool) -> dict[str, Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        usage, strands = run_ccc(pool.reads, pool.layout, folder, repeats=3)
        labels = ccc_labels(pool, folder)
        clusters = np.where(labels == "*", -1, np.unique(labels, return_inverse=True)[1])
        exact = f"{exact_strands(pool, strands):,} of {len(pool.design):,}"
        runs = {"ccc": (usage, clusters, exact)}
        reads = prepared_reads(pool, folder)
        for tool, peer in PEERS.items():
            runs[tool] = (*peer(reads, pool.layout.length, folder), "")
    return {
        tool: Result(len(reads) / usage.cpu_seconds, *grouping_scores(pool.origins, found), exact)
        for tool, (usage, found, exact) in runs.items()
    }


def table(results: dict[str, dict[str, Result]]) -> str:
    header = ["reads", "tool", "reads/s", "time, ccc = 1", "together", "misplaced", "exact strands"]
    rows = [
        (
            pool if tool == "ccc" else "",
            tool,
            f"{round(result.reads_per_second, -2):,.0f}",
            f"{tools['ccc'].reads_per_second / result.reads_per_second:.1f}",
            f"{result.together:.2%}",
            f"{result.misplaced:.2%}",
            result.exact,
        )
        for pool, tools in results.items()
        for tool, result in tools.items()
    ]
    return markdown_table(header, rows)


def draw(results: dict[str, dict[str, Result]], path: Path) -> None:
    figure = Figure(figsize=(9, 2.3), layout="constrained")
    panels = figure.subplots(1, len(results), sharex=True)
    fastest = max(r.reads_per_second for tools in results.values() for r in tools.values())
    for axes, (pool, tools) in zip(panels, results.items(), strict=True):
        speeds = [result.reads_per_second / 1000 for result in tools.values()]
        colours = ["#1f6fb2" if tool == "ccc" else "#9aa3ab" for tool in tools]
        bars = axes.barh(list(tools), speeds, color=colours)
        notes = [f"{result.together:.1%} together" for result in tools.values()]
        axes.bar_label(bars, notes, padding=4, fontsize=9)
        axes.set(title=pool, xlabel="thousand reads per second", xlim=(0, 1.5 * fastest / 1000))
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ccc"}):
        figure.savefig(path, metadata={"Date": None})


def tables(strands: int = STRANDS) -> dict[str, str]:
    require_programs()
    with tempfile.TemporaryDirectory() as folder:
        simulated = {
            name: compare(simulated_pool(name.lower(), strands, Path(folder)))
            for name in ("Illumina", "nanopore")
        }
    draw(simulated, CHART)
    chart = f"![Reads per second and accuracy of ccc and three other tools]({CHART.name})"
    found = {"cluster-peers": f"{chart}\n\n{table(simulated)}"}
    if real := {pool.name: compare(pool) for pool in real_pools()}:
        found["cluster-peers-real"] = table(real)
    return found


if __name__ == "__main__":
    print_tables(tables())
