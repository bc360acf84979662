"""`ccc.cluster` on simulated reads: over noise and coverage, and with and without the code."""

import numpy as np
from harness import markdown_table, print_tables
from pools import LENGTH

import ccc

PRIMERS = "CTACGGTCATGCAGTTACGC", "GATCCTGAACGTGTCAGGTA"
SPARSE = 14
SETTINGS = [
    *((errors, 30, 256) for errors in (0, 0.05, 0.1, 0.15, 0.2, 0.25)),
    (0, 1, 1024),
    *((0.01, reads, 1024) for reads in (1, 2, 3, 5)),
    *((errors, 10_000, 16) for errors in (0.01, 0.05)),
]


def strands_of(indices: np.ndarray, index_length: int, data: np.ndarray) -> list[str]:
    digits = indices[:, None] >> 2 * np.arange(index_length)[::-1] & 3
    letters = np.frombuffer(b"ACGT", np.uint8)[np.hstack([digits, data])]
    return [row.tobytes().decode() for row in letters]


def sequence(design: list[str], index_length: int, **channel) -> tuple[ccc.Clustering, np.ndarray]:
    reads = ccc.simulate([PRIMERS[0] + strand + PRIMERS[1] for strand in design], seed=1, **channel)
    return ccc.cluster(reads, ccc.Layout(LENGTH, 0, index_length, PRIMERS)), reads.origins


def accuracy(errors: float, reads: int, strands: int, is_dense: bool) -> list[str]:
    rng = np.random.default_rng(1)
    size = (strands - 1).bit_length() // 2 if is_dense else SPARSE
    indices = np.arange(strands) if is_dense else rng.choice(4**size, strands, replace=False)
    design = strands_of(indices, size, rng.integers(4, size=(strands, LENGTH - size)))
    rates = dict.fromkeys(("substitution", "insertion", "deletion"), errors / 3)
    found, origins = sequence(design, size, coverage=reads, even=True, **rates)
    exact = len(set(design).intersection(ccc.to_dna(found.strands, LENGTH)))
    return [f"{np.mean(found.labels == indices[origins]):.1%}", f"{exact / strands:.1%}"]


def noise_and_coverage() -> str:
    header = ["errors", "reads per strand", "strands"]
    header += [f"{kind}: {what}" for kind in ("dense", "sparse") for what in ("right", "exact")]
    rows = [
        [f"{s[0]:.0%}", f"{s[1]:,}", f"{s[2]:,}", *accuracy(*s, True), *accuracy(*s, False)]
        for s in SETTINGS
    ]
    return markdown_table(header, rows)


def repetitive_messages(size: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    sparse = rng.integers(256, size=size, dtype=np.uint8) * (rng.random(size) < 0.02)
    records = np.resize(rng.integers(256, size=145, dtype=np.uint8), size) ^ sparse
    return {"zeros, 2% of bytes random": sparse, "a 145-byte record repeated, 2% changed": records}


def gain(design: list[str], index_length: int, profile: str) -> list[str]:
    found, origins = sequence(design, index_length, coverage=15, profile=profile, dropout=0.05)
    misfiled = np.mean((found.labels != origins) & (found.labels >= 0))
    invented = np.setdiff1d(found.indices, origins)
    exact = len(set(design).intersection(ccc.to_dna(found.strands, LENGTH)))
    return [f"{misfiled:.2%}", f"{len(invented)}", f"{len(found.indices) - exact}", f"{exact:,}"]


def code_gain() -> str:
    code = ccc.Code(strands=1024, length=LENGTH)
    rows = []
    for name, message in repetitive_messages(code.capacity_bits // 8).items():
        bits = np.unpackbits(message, count=code.capacity_bits + 1).reshape(code.strands, -1, 2)
        plain = strands_of(np.arange(code.strands), code.index_length, bits @ [2, 1])
        pools = {"plain": plain, "`Code`": ccc.to_dna(code.encode(message), LENGTH)}
        for profile in "illumina", "nanopore":
            for kind, design in pools.items():
                rows.append([name, profile, kind, *gain(design, code.index_length, profile)])
                name = ""
    header = ["message", "reads", "pool", "misfiled", "invented", "wrong", "exact"]
    return markdown_table(header, rows)


def tables() -> dict[str, str]:
    return {"noise-and-coverage": noise_and_coverage(), "code-gain": code_gain()}


if __name__ == "__main__":
    print_tables(tables())
