"""`InnerCode`: the strands that few noisy reads give, and its speed, on one thread."""

import time

import numpy as np
from harness import best_seconds, markdown_table, print_tables
from numpy.typing import NDArray

import ccc

STRANDS, LENGTH = 2048, 150
CELLS = [(0.01, 1), (0.01, 2), (0.05, 1), (0.05, 2), (0.05, 3), (0.1, 1), (0.1, 2), (0.1, 3)]
SURE = 0.99


def random_payloads(inner: ccc.InnerCode) -> NDArray[np.uint8]:
    return np.random.default_rng(0).integers(0, 256, (inner.strands, inner.payload_bytes), np.uint8)


def noisy_reads(inner: ccc.InnerCode, errors: float, depth: int) -> list[str]:
    strands = ccc.to_dna(inner.encode(random_payloads(inner)), inner.length)
    return ccc.simulate(
        strands,
        depth,
        even=True,
        substitution=0.53 * errors,
        deletion=0.45 * errors,
        insertion=0.02 * errors,
    ).reads


def recovery_row(check_bits: int) -> list[object]:
    inner = ccc.InnerCode(STRANDS, LENGTH, check_bits)
    payloads, cells, sure, wrong = random_payloads(inner), [], 0, 0
    for errors, depth in CELLS:
        reads = noisy_reads(inner, errors, depth)
        start = time.process_time()
        found = inner.decode(reads, threads=1)
        seconds = time.process_time() - start
        is_right = (found.payloads == payloads[found.indices]).all(axis=1)
        sure += np.count_nonzero(found.confidence >= SURE)
        wrong += np.count_nonzero(~is_right[found.confidence >= SURE])
        cells.append(f"{is_right.sum() / STRANDS:.2f} ({1000 * seconds / STRANDS:.1f} ms)")
    return [check_bits, inner.payload_bytes, *cells, f"{wrong} of {sure:,}"]


def speed_rows() -> list[list[str]]:
    def encoding(inner: ccc.InnerCode) -> str:
        payloads = random_payloads(inner)
        seconds = best_seconds(lambda: inner.encode(payloads, threads=1), repeats=20)
        return f"{round(inner.strands / seconds, -3):,.0f} strands/s"

    inner = ccc.InnerCode(20_000, LENGTH)
    reads = ccc.simulate(ccc.to_dna(inner.encode(random_payloads(inner)), LENGTH), 10).reads
    decoding = best_seconds(lambda: inner.decode(reads, threads=1))
    clustering = best_seconds(lambda: ccc.cluster(reads, inner.layout(), threads=1))
    strict = ccc.InnerCode(20_000, LENGTH, max_run=3, gc=(0.45, 0.55))
    return [
        ["encode", encoding(inner)],
        ["encode with `max_run=3, gc=(0.45, 0.55)`", encoding(strict)],
        ["decode 10 Illumina reads per strand", f"{decoding / clustering:.2f} times `ccc.cluster`"],
    ]


def tables() -> dict[str, str]:
    cells = (f"{errors:.0%} errors, {depth} read{'s' * (depth > 1)}" for errors, depth in CELLS)
    header = ["`check_bits`", "bytes", *cells, f"wrong at a confidence of {SURE} or more"]
    return {
        "inner-recovery": markdown_table(header, map(recovery_row, (32, 64))),
        "inner-speed": markdown_table(["20,000 strands of 150 nt", "one thread"], speed_rows()),
    }


if __name__ == "__main__":
    print_tables(tables())
