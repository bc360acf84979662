"""The chart of density against reads per strand. It measures nothing itself.

Format 2's measured points are those that measure_archive_plans.py has put in the manual.
"""

import re
from pathlib import Path

import numpy as np
from harness import print_tables
from matplotlib import rc_context
from matplotlib.figure import Figure
from measure_archive_plans import LENGTH, SIZE, foretold

DOCS = Path(__file__).resolve().parents[1] / "docs"
CHART = DOCS / "density.svg"
SIGMA = 0.5
# By errors per base: (reads per strand, bit/nt). Medians, measured with release 0.1.0.
FORMAT_1 = {
    "1%": [(0.54, 0.5), (1.36, 1.0), (3.16, 1.5)],
    "5%": [(1.74, 0.5), (3.11, 1.0), (5.95, 1.5)],
    "10%": [(2.42, 0.5), (4.21, 1.0), (7.62, 1.5)],
}
# Quoted for DNA-MGC+ (arXiv:2603.14527).
MGC_PLUS = {"1%": [(0.51, 0.5)], "5%": [(1.48, 0.5)]}
CAPTION = (
    "Further left is cheaper. All points are for 15,360 bytes in strands of 150 nt, but those of "
    "DNA-MGC+ (arXiv:2603.14527), which are quoted, not reproduced. Format 2's line is the "
    "reads that `ccc encode` says to order, and its dots are those needed in "
    "[the table above](#format-2-for-few-reads-and-within-limits). Format 1's are "
    "medians, a kinder measure, taken with release 0.1.0. The limit is 2 bits times the share of "
    f"the strands that get a read, with log-normal weights of sigma {SIGMA}."
)


def printed(errors: str) -> list[tuple[float, float]]:
    rate = float(errors.rstrip("%")) / 100
    return [(foretold(int(8 * SIZE / LENGTH / bits), rate), bits) for bits in (0.5, 1.0, 1.5)]


def measured() -> dict[str, list[tuple[float, float]]]:
    page = (DOCS / "archive.md").read_text("utf-8")
    table = page.partition("<!-- table: archive-plans -->")[2].partition("<!-- /table -->")[0]
    header, _, *rows = (row.split(" | ") for row in re.findall(r"^\| ?(.*?) ?\|$", table, re.M))
    points: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        point = float(row[header.index("needed")]), float(row[1].split()[0])
        points.setdefault(row[0], []).append(point)
    return points


def share_read(coverages: np.ndarray) -> np.ndarray:
    deviations, chances = np.polynomial.hermite_e.hermegauss(40)
    weights = np.exp(SIGMA * deviations - SIGMA**2 / 2)
    return 1 - np.exp(-np.outer(coverages, weights)) @ chances / chances.sum()


def draw() -> Figure:
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    series = [
        ("format 2, estimate", {errors: printed(errors) for errors in FORMAT_1}, "-", "#0072b2"),
        ("format 2, measured", measured(), "o", "#0072b2"),
        ("format 1, measured", FORMAT_1, "s-", "#d55e00"),
        ("DNA-MGC+, quoted", MGC_PLUS, "^", "#009e73"),
    ]
    coverages, ticks = np.geomspace(0.2, 10, 60), [0.25, 0.5, 1, 2, 4, 8]
    for axes, errors in zip(figure.subplots(1, 3, sharey=True), FORMAT_1, strict=True):
        for name, points, style, colour in series:
            if errors in points:
                axes.plot(*zip(*points[errors], strict=True), style, color=colour, label=name)
        limit = 2 * share_read(coverages)
        axes.plot(coverages, limit, "--", color="#444444", label="limit of unread strands")
        axes.set(title=f"{errors} errors", xlabel="reads per strand", xscale="log")
        axes.set(xlim=(coverages[0], coverages[-1]), ylim=(0, 2.05))
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.minorticks_off()
        axes.grid(color="#e6e6e6")
        axes.spines[["top", "right"]].set_visible(False)
    first = figure.axes[0]
    first.set_ylabel("bits per nucleotide")
    legend = first.get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


def tables() -> dict[str, str]:
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ccc"}):
        draw().savefig(CHART, metadata={"Date": None})
    chart = f"![Density against reads per strand, at three error rates]({CHART.name})"
    return {"archive-density": f"{chart}\n\n{CAPTION}"}


if __name__ == "__main__":
    print_tables(tables())
