"""`Code.cluster`: its speed beside a copy of the reads, and what it recovers from noisy reads."""

import time

import numpy as np
from harness import best_seconds, markdown_table, print_tables

import ccc

LENGTH = 150
COVERAGE = 10


def random_pool(code: ccc.Code, seed: int = 0) -> np.ndarray:
    return code.encode(np.random.default_rng(seed).bytes(code.capacity_bits // 8))


def noisy_reads(pool: np.ndarray, count: int, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Packed reads of strands drawn at random, with independent substitutions; and the origins."""
    rng = np.random.default_rng(1)
    origins = rng.integers(len(pool), size=count)
    reads = pool[origins]
    if rate:
        bases = count * LENGTH
        hits = np.cumsum(rng.geometric(rate, int(1.1 * rate * bases) + 1000)) - 1
        read, base = np.divmod(hits[hits < bases], LENGTH)
        change = rng.integers(1, 4, len(read)) << 6 - 2 * (base % 4)
        np.bitwise_xor.at(reads, (read, base // 4), change.astype(np.uint8))
    return reads, origins


def timed(code: ccc.Code, reads: np.ndarray, threads: int) -> tuple[float, float, float]:
    """CPU seconds, wall seconds, and the most CPU seconds between two reports of progress."""
    start, ticks = time.perf_counter(), [time.process_time()]
    code.cluster(reads, threads=threads, progress=lambda *_: ticks.append(time.process_time()))
    ticks.append(time.process_time())
    return ticks[-1] - ticks[0], time.perf_counter() - start, np.diff(ticks).max()


def speed_table(count: int = 5_000_000) -> str:
    code, rng = ccc.Code(count // COVERAGE, LENGTH), np.random.default_rng(2)
    pool = random_pool(code)
    usual = noisy_reads(pool, count, 0.005)[0]

    def unrelated() -> np.ndarray:
        return rng.integers(256, size=usual.shape, dtype=np.uint8)

    def one_index() -> np.ndarray:
        reads = unrelated()
        reads[:, :3] = 0
        return reads

    def row(name: str, reads: np.ndarray, repeats: int = 1) -> list[str]:
        runs = [
            (best_seconds(reads.copy), *timed(code, reads, 1), timed(code, reads, 2)[1])
            for _ in range(repeats)
        ]
        copy, cpu, wall, pause, two = np.min(runs, axis=0)
        ratios = [f"{cpu / copy:.1f}x", f"{wall / two:.2f}x"]
        return [name, f"{count / cpu / 1e6:.1f}M", *ratios, f"{pause:.2f} s"]

    header = [f"{count:,} reads of {code.strands:,} strands", "reads/s", "time / `reads.copy()`"]
    return markdown_table(
        [*header, "speed-up on two threads", "longest wait for Ctrl-C"],
        [
            row("0.5% substitutions", usual, 5),
            row("3% substitutions", noisy_reads(pool, count, 0.03)[0]),
            row("identical", np.repeat(usual[:1], count, axis=0)),
            row("unrelated, one index", one_index()),
            row("unrelated", unrelated()),
        ],
    )


def accuracy_table() -> str:
    code = ccc.Code(16_384, LENGTH)
    pool = random_pool(code)
    rows = []
    for rate, coverage in [(0.005, 3), (0.005, 10), (0.03, 10), (0.1, 10), (0.1, 30), (0.2, 30)]:
        reads, origins = noisy_reads(pool, coverage * code.strands, rate)
        found = code.cluster(reads)
        shown = (reads[:, 0].astype(np.int64) << 8 | reads[:, 1]) >> 16 - 2 * code.index_length
        wrong = (found.labels != origins) & (found.labels >= 0)
        exact = np.count_nonzero((found.strands == pool[found.indices]).all(axis=1))
        shares = [np.mean(shown == origins), np.mean(found.labels == origins), np.mean(wrong)]
        percents = [f"{share:.3%}" for share in shares]
        rows.append([f"{rate:.1%}", coverage, *percents, f"{exact / code.strands:.2%}"])
    header = ["substitutions", "reads per strand", "right by index alone", "right", "wrong"]
    return markdown_table([*header, "strands exact"], rows)


def tables() -> dict[str, str]:
    return {"row-cluster-speed": speed_table(), "row-cluster-accuracy": accuracy_table()}


if __name__ == "__main__":
    print_tables(tables())
