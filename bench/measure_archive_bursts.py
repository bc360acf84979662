"""The reads that each format needs when the errors are those of real nanopore reads.

Each read of the microsoft pool is aligned to its design, and its edits are laid over one of our
strands at the same places. That keeps their bursts, and how they vary along and between reads.
"""

import gzip
import statistics
from bisect import bisect_left

import numpy as np
from harness import markdown_table, print_tables
from pools import Pool, real_pools
from rapidfuzz.distance import Levenshtein

import ccc
from ccc.dna import reverse_complement

SIZE, DENSITY, TRIALS = 15_360, 1.0, 3
SIGMA = 0.5
COVERAGES = np.geomspace(1.3, 4.4, 31).tolist()
BASES = "ACGT"

# The kind, the place, and the new base as its distance in BASES from the one at that place.
Edit = tuple[str, int, int]


def real_edits(pool: Pool) -> list[list[Edit]]:
    reads = gzip.decompress(pool.reads.read_bytes()).decode().split()
    return [
        edits_between(pool.design[origin], read)
        for read, origin in zip(reads, pool.origins, strict=True)
        if origin >= 0
    ]


def edits_between(strand: str, read: str) -> list[Edit]:
    return [
        (kind, place, code_at(read, read_place) - code_at(strand, place))
        for kind, place, read_place in Levenshtein.editops(strand, read)
    ]


def code_at(sequence: str, place: int) -> int:
    return BASES.index(sequence[min(place, len(sequence) - 1)])


def edited(strand: str, edits: list[Edit]) -> str:
    letters = list(strand)
    for kind, place, distance in reversed(edits):
        base = BASES[(code_at(strand, place) + distance) % 4]
        letters[place : place + (kind != "insert")] = "" if kind == "delete" else base
    return "".join(letters)


def coverage_needed(length: int, edits: list[list[Edit]], errors: str | None, seed: int) -> float:
    """The least of COVERAGES at which the first reads of one run decode, by bisection."""
    rng = np.random.default_rng(seed)
    data, strands = rng.bytes(SIZE), int(8 * SIZE / length / DENSITY)
    oligos = ccc.archive.encode(data, length=length, strands=strands, errors=errors)
    weights, count = rng.lognormal(0, SIGMA, strands), round(COVERAGES[-1] * strands)
    origins = rng.choice(strands, count, p=weights / weights.sum())
    donors = rng.choice(len(edits), count, replace=False)
    reads = [edited(oligos[i], edits[donor]) for i, donor in zip(origins, donors, strict=True)]
    reads[::2] = map(reverse_complement, reads[::2])

    def decodes(coverage: float) -> bool:
        try:
            decoded = ccc.archive.decode(reads[: round(coverage * strands)], threads=1)
        except ccc.DecodeError:
            return False
        if decoded != data:
            raise AssertionError("a wrong file")
        return True

    least = bisect_left(COVERAGES, True, key=decodes)
    if least in (0, len(COVERAGES)):
        raise AssertionError("the reads needed lie outside COVERAGES")
    return COVERAGES[least]


def tables() -> dict[str, str]:
    pool = next((pool for pool in real_pools() if pool.name == "microsoft"), None)
    if pool is None:
        return {}
    length, edits = pool.layout.length, real_edits(pool)
    rows, medians = [], []
    for name, errors in [("1", None), ("2, `--errors nanopore`", "nanopore")]:
        needed = [coverage_needed(length, edits, errors, seed) for seed in range(TRIALS)]
        medians.append(statistics.median(needed))
        each = ", ".join(f"{coverage:.2f}" for coverage in needed)
        rows.append([name, each, f"{medians[-1]:.2f}", f"{medians[-1] / medians[0]:.0%}"])
    header = ["format", f"reads per strand needed in {TRIALS} trials", "median", "of format 1's"]
    method = (
        f"{SIZE:,} bytes at {DENSITY} bit/nt in strands of {length} nt, with "
        f"{sum(map(len, edits)) / len(edits) / length:.1%} errors and no qualities. "
        f"Each trial is a bisection in steps of {COVERAGES[1] / COVERAGES[0] - 1:.0%}."
    )
    return {"archive-bursts": f"{markdown_table(header, rows)}\n\n{method}"}


if __name__ == "__main__":
    print_tables(tables())
