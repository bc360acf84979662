"""Damaged and forged pools: `decode` gives the oracle's message or a DecodeError, `salvage` agrees
with it, and of a pool that has only lost rows, no strand that `salvage` leaves unmarked is wrong.

usage: chain.py SECONDS [SEED]
"""

import os
import re
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from ccc import Code, DecodeError, _core
from ccc.geometry import largest_t

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles import messages
from oracles.slow_code import SlowCode, ball


def random_code(rng: np.random.Generator) -> Code:
    while True:
        strands = int(rng.integers(2, rng.choice([6, 20, 70])))
        length = int(rng.integers(5, rng.choice([40, 170, 700], p=[0.45, 0.5, 0.05])))
        e, q = int(rng.integers(1, 4)), int(rng.choice([2, 4]))
        if largest := largest_t(strands, length, e, q, str(rng.choice(["window", "scramble"]))):
            return Code(strands, length, e, rng.choice([largest, rng.integers(largest) + 1]), q)


def forge(slow: SlowCode, pool: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Write a chain of one's own over the pool, mostly in order and with plausible ranks."""
    data = slow.fields(pool)
    chain = rng.choice(slow.head, rng.integers(1, min(slow.head, 6) + 1), replace=False).tolist()
    if rng.random() < 0.8:
        start = rng.integers(2)
        chain[start:] = sorted(chain[start:])
    stray, flag = int(rng.integers(slow.q**slow.k)), int(rng.random() < 0.3)
    data[slow.head] = slow.with_pointer(data[slow.head], chain[0], 1)
    for place, strand in enumerate(chain):
        higher = [n for n, step in enumerate(slow.offsets) if strand < strand ^ step <= slow.head]
        neighbour = rng.choice(higher if higher and rng.random() < 0.9 else len(slow.offsets))
        # Ranks at the edge between two weights, and anywhere.
        edge = ball(slow.n, int(rng.integers(slow.t)), slow.q)
        number = [edge - 1, edge, int.from_bytes(rng.bytes(520)) % edge][rng.integers(3)]
        rank = (number * len(slow.offsets) + int(neighbour)) % 2**slow.rank_bits
        pointer = (chain[place + 1], 1) if place + 1 < len(chain) else (stray, flag)
        data[strand] = slow.repel(strand, slow.body(pointer[0], rank, pointer[1]), [])
    return slow.rows(data)


def damage(slow: SlowCode, pool: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rows = forge(slow, pool, rng) if rng.random() < 0.3 else pool.copy()
    for _ in range(rng.integers(3)):
        row, other = rng.integers(len(rows), size=2)
        column = rng.choice([0, 1 % rows.shape[1], -1, rng.integers(rows.shape[1])])
        match rng.integers(7):
            case 0:
                rows[row, column:] = rng.integers(256, size=len(rows[row, column:]))
            case 1:
                rows[row, column:] = rng.choice([0, 255])
            case 2:
                rows[row, 1:] = rows[other, 1:]
            case 3:
                rows = rows[rng.integers(len(rows), size=rng.integers(1, 2 * len(rows)))]
            case _:
                rows[row, column] ^= 1 << rng.integers(8)
    return rows


def try_damaged(code: Code, slow: SlowCode, rows: np.ndarray, rng: np.random.Generator) -> str:
    shuffled, threads = rng.permutation(rows), int(rng.choice([1, 2], p=[0.95, 0.05]))
    partial = code.salvage(shuffled, threads=threads)
    try:
        message = code.decode(shuffled, threads=threads)
    except DecodeError as error:
        complaint = re.sub(r"\d[\d,]*", "N", str(error))
        assert partial.lost.any() or partial.doubtful.any() or len(rows) > code.strands
        return complaint
    assert message == partial.message and not partial.lost.any() and not partial.doubtful.any()
    if rng.random() < 0.2:
        assert message == slow.decode(sorted(map(bytes, rows)))
    return "decoded"


def try_losses(code: Code, message: bytes, pool: np.ndarray, rng: np.random.Generator) -> None:
    present = rng.random(code.strands) > rng.choice([0.03, 0.2, 0.6])
    partial = code.salvage(rng.permutation(pool[present]), threads=1)
    wrong = messages.to_fields(code, partial.message) != messages.to_fields(code, message)
    assert (partial.lost == ~present).all() and not wrong[present & ~partial.doubtful].any()


def main(seconds: float, seed: int) -> None:
    print(f"seed {seed}", flush=True)
    rng, outcomes = np.random.default_rng(seed), Counter()
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        os.environ["CCC_KERNELS"] = rng.choice(["portable", "default"])
        _core.TASK_WORK = int(rng.choice([1, 1 << 23]))
        code = random_code(rng)
        slow = SlowCode(code)
        message = (messages.crowded if rng.random() < 0.5 else messages.around_the_head)(code, rng)
        pool = code.encode(message, threads=1)
        assert code.decode(pool, threads=1) == message and not len(code.violations(pool, threads=1))
        for _ in range(20):
            outcomes[try_damaged(code, slow, damage(slow, pool, rng), rng)] += 1
            try_losses(code, message, pool, rng)
    for outcome, count in outcomes.most_common():
        print(f"{count:9,} {outcome}")


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else time.time_ns())
