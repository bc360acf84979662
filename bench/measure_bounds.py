"""The figure of docs/bounds.md: the t that one redundant bit reaches, by strand length."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ccc import bounds

FIGURE = Path(__file__).resolve().parents[1] / "docs" / "reachable-t.png"
STRANDS, E = 65_536, 2
LENGTHS = range(60, 351, 2)


def draw() -> Figure:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    figure.suptitle(f"Largest t with one redundant bit, for {STRANDS:,} strands at e = {E}")
    panels = [(2, "Binary", "bits"), (4, "DNA", "nt")]
    for axes, (q, title, unit) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        largest = partial(bounds.largest_t, STRANDS, e=E, q=q)
        curves = [
            ("ceiling", partial(bounds.ceiling_t, STRANDS, q=q), "#444444", "--"),
            ("scramble", partial(largest, construction="scramble"), "#d55e00", "-"),
            ("window", partial(largest, construction="window"), "#0072b2", "-"),
        ]
        if q == 2:
            curves.append(
                ("Corollary 9", partial(bounds.explicit_t, STRANDS, e=E, q=q), "#009e73", "-.")
            )
        for name, reach, colour, style in curves:
            values = [reach(length) for length in LENGTHS]
            axes.plot(LENGTHS, values, style, color=colour)
            axes.text(LENGTHS[-1] + 5, values[-1], name, color=colour, va="center")
        axes.set(title=title, xlabel=f"strand length ({unit})", xlim=(LENGTHS[0], 420))
        axes.set_xticks(range(100, 351, 50))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
    figure.axes[0].set(ylabel="t (symbols)", ylim=(0, None))
    return figure


def tables() -> dict[str, str]:
    """Redraw the figure. It is exact arithmetic, so there is no measured table."""
    draw().savefig(FIGURE, dpi=110, metadata={"Software": None})
    return {}


if __name__ == "__main__":
    tables()
