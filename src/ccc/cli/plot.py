"""The picture of a cluster run: coverage, and errors by position."""

from __future__ import annotations

import io
import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from ccc.errors import ParameterError
from ccc.layout import Layout
from ccc.results import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_MAX_BARS = 60
# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = {"substitutions": "#0072b2", "insertions": "#009e73", "deletions": "#d55e00"}


def check_path(path: str) -> str:
    """The picture's format; an error if it cannot be drawn."""
    format = os.path.splitext(path)[1][1:].lower() or "png"
    if format not in _FORMATS:
        raise ParameterError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    if find_spec("matplotlib") is None:
        raise ParameterError("--plot needs matplotlib; run `pip install matplotlib`")
    return format


def picture(report: Report, layout: Layout, path: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2), dpi=130, layout="constrained")
    coverage, errors = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_coverage(coverage, report)
    _draw_errors(errors, report, layout)
    for axes in (coverage, errors):
        axes.spines[["top", "right"]].set_visible(False)
    placed = (report.kept + report.moved) / report.reads
    figure.suptitle(f"{report.strands:,} strands from {report.reads:,} reads, {placed:.1%} placed")
    file = io.BytesIO()
    figure.savefig(file, format=check_path(path))
    return file.getvalue()


def _draw_coverage(axes: Axes, report: Report) -> None:
    from matplotlib.ticker import MaxNLocator

    sizes, strands = np.array(report.coverage).T
    # A few enormous clusters must not squeeze all the others into the first bar.
    common = sizes[np.searchsorted(np.cumsum(strands), 0.99 * report.strands)]
    shown = sizes <= 2 * common
    top = int(sizes[shown][-1])
    width = -(-top // _MAX_BARS)
    heights = np.bincount((sizes[shown] - 1) // width, strands[shown])
    axes.bar((np.arange(len(heights)) + 0.5) * width + 0.5, heights, 0.85 * width, color="#56708a")
    axes.set_xlim(0, max(top + width, 5))
    label = "reads per strand"
    if not shown.all():
        label += f" (not shown: {strands[~shown].sum():,} with up to {sizes[-1]:,})"
    axes.set(title="Coverage", xlabel=label, ylabel="strands")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _draw_errors(axes: Axes, report: Report, layout: Layout) -> None:
    axes.set(title="Errors by position", xlabel="position in the strand (nt)", ylabel="% of reads")
    axes.set_xlim(-0.5, layout.length - 0.5)
    if not report.errors_by_position:
        message = "not measured: no strand has enough reads"
        axes.text(0.5, 0.5, message, ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    rates = 100 * np.array(report.errors_by_position).T
    for (kind, colour), rate in zip(_COLOURS.items(), rates, strict=True):
        axes.plot(rate, color=colour, linewidth=1.3, label=f"{kind} {rate.mean():.2f}%")
    start = layout.index_start - 0.5
    axes.axvspan(start, start + layout.index_length, color="0.9", zorder=0, label="index")
    axes.set_ylim(0, max(1.2 * rates.max(), 0.1))
    axes.legend(loc="upper center", ncols=4, frameon=False, fontsize="small")
