"""`ccc.consensus` beside partial-order aligners, from few real reads, and at high noise."""

import time
from collections.abc import Callable, Sequence

import numpy as np
import pyabpoa
import spoa
from clusters import Cluster, reads_by_strand
from harness import markdown_table, print_tables
from pools import COVERAGE, LENGTH, Pool, random_codeword, real_pools

import ccc
from ccc.seqio import sequences

Method = Callable[[list[str]], str]

FEW = (3, 4, 6, 10)
HIGH_NOISE = (0.20, 0.22, 0.25, 0.30)
MIX = {"substitution": 0.53, "deletion": 0.45, "insertion": 0.02}


def peers() -> dict[str, Method]:
    aligner = pyabpoa.msa_aligner()
    # Linear gaps suit these errors better than the peers' default scores do.
    linear = pyabpoa.msa_aligner(match=2, mismatch=3, gap_open1=0, gap_open2=0, gap_ext1=2)
    scores = {"m": 2, "n": -3, "g": -2, "e": -2, "q": -2, "c": -2}
    return {
        "pyabpoa, as it comes": lambda reads: aligner.msa(reads, True, False).cons_seq[0],
        "pyabpoa, linear gaps": lambda reads: linear.msa(reads, True, False).cons_seq[0],
        "pyspoa, global, linear gaps": lambda reads: spoa.poa(
            reads, 1, False, min_coverage=(len(reads) + 1) // 2, **scores
        )[0],
    }


def ours(length: int, model: ccc.ErrorModel | None = None) -> Method:
    return lambda reads: ccc.consensus(reads, length, model=model)


def exact_share(method: Method, clusters: Sequence[Cluster]) -> float:
    return sum(method(reads) == strand for strand, reads in clusters) / len(clusters)


def speed_table() -> str:
    design, layout = random_codeword(1024)
    settings = {"coverage": COVERAGE, "profile": "nanopore", "forward_only": True}
    model = ccc.cluster(ccc.simulate(design, seed=2, **settings), layout).model
    methods = {**peers(), "ccc, alone": ours(LENGTH), "ccc, a run's model": ours(LENGTH, model)}
    rows = [[name] for name in methods]
    for even in (True, False):
        run = ccc.simulate(design, seed=1, even=even, **settings)
        clusters = reads_by_strand(design, run.reads, run.origins)
        seconds, shares = np.full(len(methods), np.inf), np.zeros(len(methods))
        for _ in range(3):
            for number, method in enumerate(methods.values()):
                start = time.process_time()
                shares[number] = exact_share(method, clusters)
                seconds[number] = min(seconds[number], time.process_time() - start)
        for row, spent, share in zip(rows, seconds, shares, strict=True):
            row += [f"{share:.1%}", f"{len(run) / spent:,.0f}", f"{seconds[0] / spent:.1f}"]
    header = [
        "10 reads each: exact",
        "reads/s",
        "ratio",
        "10 on average: exact",
        "reads/s",
        "ratio",
    ]
    return markdown_table(["", *header], rows)


def noise_table() -> str:
    design, _ = random_codeword(256)
    rows = []
    for size in (15, 30):
        rows.append([size])
        for errors in HIGH_NOISE:
            rates = {kind: share * errors for kind, share in MIX.items()}
            run = ccc.simulate(design, size, seed=1, even=True, forward_only=True, **rates)
            clusters = reads_by_strand(design, run.reads, run.origins)
            rows[-1].append(f"{exact_share(ours(LENGTH), clusters):.1%}")
    return markdown_table(["reads", *(f"{errors:.0%} errors" for errors in HIGH_NOISE)], rows)


def few_reads_table(pool: Pool) -> str:
    length = pool.layout.length
    clusters = reads_by_strand(pool.design, sequences(pool.reads), pool.origins)
    halves = clusters[0::2], clusters[1::2]
    models = [
        ccc.cluster([read for _, reads in half for read in reads], pool.layout).model
        for half in reversed(halves)
    ]
    methods = {name: [method] * 2 for name, method in peers().items()}
    methods["ccc, alone"] = [ours(length)] * 2
    methods["ccc, a run's model"] = [ours(length, model) for model in models]

    def share(for_halves: list[Method], size: int) -> str:
        right = [
            method(reads[:size]) == strand
            for method, half in zip(for_halves, halves, strict=True)
            for strand, reads in half
            if len(reads) >= size
        ]
        return f"{np.mean(right):.1%}"

    rows = [[name, *(share(pair, size) for size in FEW)] for name, pair in methods.items()]
    return markdown_table(["exact from", *(f"{size} reads" for size in FEW)], rows)


def tables() -> dict[str, str]:
    made = {"consensus-speed": speed_table(), "consensus-noise": noise_table()}
    for pool in real_pools():
        if pool.name == "microsoft":
            made["consensus-few-reads"] = few_reads_table(pool)
    return made


if __name__ == "__main__":
    print_tables(tables())
