"""Format 2: the reads that `ccc encode` says to order, against those that decoding needs."""

import time
from bisect import bisect_left
from math import ceil

import numpy as np
from harness import markdown_table, print_tables

import ccc
from ccc.archive.encoding import plan
from ccc.archive.tree_planning import reads_per_strand
from ccc.archive.tree_shape import TreeShape
from ccc.archive.wishes import Wishes

SIZE, LENGTH, TRIALS = 15_360, 150, 10
CELLS = [(0.01, 0.5), (0.01, 1.5), (0.05, 1.0), (0.1, 0.5), (0.1, 1.5)]
"""Errors per base, and bits per nucleotide."""
# The multiples of the foretold reads that are tried. One outside them shows as the nearest.
FACTORS = np.geomspace(0.86, 1.14, 11).tolist()


def foretold(strands: int, errors: float) -> float:
    shape = plan(SIZE, Wishes.checked(LENGTH, None, strands, None, errors, None, None, None, ()))
    assert isinstance(shape, TreeShape)
    each = reads_per_strand(shape, errors)
    assert each is not None
    return each


class Trial:
    """A file of its own, and the first so many reads of one run."""

    def __init__(self, strands: int, errors: float, seed: int, seconds: list[float]) -> None:
        self.data, self.seconds = np.random.default_rng(seed).bytes(SIZE), seconds
        self.order = foretold(strands, errors) * strands
        self.reads = ccc.simulate(
            ccc.archive.encode(self.data, length=LENGTH, strands=strands, errors=errors),
            FACTORS[-1] * self.order / strands,
            seed=seed,
            substitution=0.53 * errors,
            deletion=0.45 * errors,
            insertion=0.02 * errors,
        ).reads

    def decodes(self, factor: float) -> bool:
        start = time.process_time()
        try:
            reads = self.reads[: ceil(factor * self.order)]
            return ccc.archive.decode(reads, threads=1) == self.data
        except ccc.DecodeError:
            return False
        finally:
            self.seconds.append(time.process_time() - start)


def row(errors: float, density: float) -> list[object]:
    """Only the two worst trials matter, so one that decodes at the second worst is left at that."""
    strands, seconds, worst = int(8 * SIZE / LENGTH / density), list[float](), [0, 0]
    for seed in range(TRIALS):
        trial = Trial(strands, errors, seed, seconds)
        if seed < len(worst) or not trial.decodes(FACTORS[worst[0]]):
            low = 0 if seed < len(worst) else worst[0] + 1
            least = bisect_left(FACTORS, True, low, len(FACTORS) - 1, key=trial.decodes)
            worst = sorted([*worst, min(least, len(FACTORS) - 1)])[1:]
    each, factor = foretold(strands, errors), FACTORS[worst[0]]
    figures = f"{each:.2f}", f"{factor * each:.2f}", f"{1 / factor - 1:+.0%}", f"{max(seconds):.1f}"
    return [f"{errors:.0%}", f"{density} ({strands:,})", *figures]


def tables() -> dict[str, str]:
    header = [
        "errors",
        "bit/nt (strands)",
        "reads per strand: printed",
        "needed",
        "printed over needed",
        "most CPU seconds, failures included",
    ]
    rows = [row(*cell) for cell in CELLS]
    return {"archive-plans": markdown_table(header, rows)}


if __name__ == "__main__":
    print_tables(tables())
