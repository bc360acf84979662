"""What an archive survives in the setting of Gimpel et al. (doi 10.1101/2025.07.11.664297).

Nothing here is timed, and the noisiest rows take minutes.
"""

import statistics

import numpy as np
from harness import markdown_table, print_tables

import ccc

TRIALS = 20
# Strands, errors per base, strands lost, and the best in that study.
SETTINGS = [
    (691, 0.18, 0, "10.3% errors (DNA-RS with CD-HIT)"),
    (691, 0.22, 0, ""),
    (1037, 0.20, 0, "12.0% errors (HEDGES, 1.07 bit/nt)"),
    (1037, 0.25, 0, ""),
    (691, 0.01, 0.14, "14% lost (DNA-RS's design limit)"),
    (691, 0.01, 0.19, ""),
    (1037, 0.01, 0.43, "43% lost (DNA-RS's design limit)"),
    (1037, 0.01, 0.45, ""),
]


def study_file(seed: int) -> bytes:
    return np.random.default_rng(seed).bytes(19_456)


def study_reads(strands: int, errors: float, lost: float, seed: int) -> ccc.Simulation:
    oligos = ccc.archive.encode(study_file(seed), strands=strands)
    rates = {"substitution": 0.53 * errors, "deletion": 0.45 * errors, "insertion": 0.02 * errors}
    return ccc.simulate(oligos, 30, seed=seed, dropout=lost, even=True, **rates)


def margin(strands: int, errors: float, lost: float, seed: int) -> int | None:
    try:
        recovery = ccc.archive.recover(study_reads(strands, errors, lost, seed))
    except ccc.DecodeError:
        return None
    if recovery.data != study_file(seed):
        raise AssertionError("a wrong file")
    return recovery.margin


def tables() -> dict[str, str]:
    rows = []
    for strands, errors, lost, best in SETTINGS:
        trials = (margin(strands, errors, lost, seed) for seed in range(100, 100 + TRIALS))
        margins = [each for each in trials if each is not None]
        density = f"{8 * len(study_file(0)) / (150 * strands):.1f} ({strands:,})"
        typical = statistics.median_low(margins) if margins else ""
        successes = f"{len(margins)} of {TRIALS}"
        rows.append([density, f"{errors:.0%}", f"{lost:.0%}", successes, typical, best])
        print(*rows[-1], flush=True)
    header = ["bit/nt (strands)", "errors", "lost", "decoded", "median margin", "best in the study"]
    return {"archive-limits": markdown_table(header, rows)}


if __name__ == "__main__":
    print_tables(tables())
