"""`ccc cluster` on sequenced pools, against their designs; and what `.confidence` is worth."""

import tempfile
from pathlib import Path

import numpy as np
from harness import markdown_table, print_tables
from pools import Pool, ccc_labels, exact_strands, real_pools, run_ccc

import ccc

WORD = 8
SURE = 0.99

ACCURACY_METHOD = (
    "Default settings, one thread. Right and wrong are shares of the reads of known origin, by the "
    "index that they are given; the rest are unplaced. Exact strands come out letter for letter. "
    f"A phantom has an unused index, or shares under a quarter of its {WORD}-mers with the strand "
    "designed for that index."
)
CONFIDENCE_METHOD = (
    "A strand is wrong if it is not in the design. The number expected is the sum of "
    "1 - confidence. AUC is the chance that a wrong strand ranks below an exact one."
)


def is_phantom(strand: str, designed: str) -> bool:
    starts = range(len(strand) - WORD + 1)
    return sum(strand[at : at + WORD] in designed for at in starts) < len(starts) / 4


def accuracy(pool: Pool) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        usage, strands = run_ccc(pool.reads, pool.layout, Path(folder), repeats=3)
        labels = ccc_labels(pool, Path(folder))
    index = slice(pool.layout.index_start, pool.layout.index_start + pool.layout.index_length)
    designed = {strand[index]: strand for strand in pool.design}
    origins, labels = pool.origins[pool.origins >= 0], labels[pool.origins >= 0]
    right = labels == np.array([strand[index] for strand in pool.design])[origins]
    return {
        "pool": pool.name,
        "reads": f"{len(pool.origins):,}",
        "right": f"{right.mean():.4f}",
        "wrong": f"{(~right & (labels != '*')).mean():.4f}",
        "strands with a read": f"{len(np.unique(origins)):,}",
        "exact": f"{exact_strands(pool, strands):,}",
        "phantoms": f"{sum(is_phantom(s, designed.get(s[index], '')) for s in strands):,}",
        "CPU seconds": f"{usage.cpu_seconds:.2f}",
    }


def chance_of_ranking_below(low: np.ndarray, high: np.ndarray) -> float:
    """For a random member of each; a tie counts half."""
    low = np.sort(low)
    below = np.searchsorted(low, high, "left") + np.searchsorted(low, high, "right")
    return below.sum() / (2 * len(low) * len(high))


def confidence(pool: Pool) -> dict[str, str]:
    found = ccc.cluster(pool.reads, pool.layout)
    design = set(pool.design)
    wrong = np.array([s not in design for s in ccc.to_dna(found.strands, pool.layout.length)])
    scores = found.confidence
    sure = scores >= SURE
    auc = f"{chance_of_ranking_below(scores[wrong], scores[~wrong]):.3f}" if wrong.any() else ""
    return {
        "pool": pool.name,
        "strands found": f"{len(wrong):,}",
        "wrong": f"{wrong.sum():,}",
        "expected wrong": f"{(1 - scores).sum():,.0f}",
        "AUC": auc,
        f"wrong at confidence ≥ {SURE}": f"{wrong[sure].sum():,} of {sure.sum():,}",
    }


def table(rows: list[dict[str, str]], method: str) -> str:
    return f"{markdown_table(list(rows[0]), [list(row.values()) for row in rows])}\n\n{method}"


def tables() -> dict[str, str]:
    pools = real_pools()
    if not pools:
        return {}
    return {
        "real-pools": table([accuracy(pool) for pool in pools], ACCURACY_METHOD),
        "confidence": table([confidence(pool) for pool in pools], CONFIDENCE_METHOD),
    }


if __name__ == "__main__":
    print_tables(tables())
