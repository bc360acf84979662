"""`Code.encode` and `Code.decode` on 2^20 strands of 150 nt, against copying the pool."""

import time
from functools import partial

import numpy as np
from harness import best_seconds, markdown_table, print_tables

from ccc import Code
from ccc.geometry import largest_t

STRANDS = 2**20
LENGTH = 150


def make_code(e: int, construction: str, strands: int = STRANDS) -> Code:
    return Code(strands, LENGTH, e, largest_t(strands, LENGTH, e, 4, construction))


def random_message(code: Code) -> bytes:
    return np.random.default_rng(1).bytes(code.capacity_bits // 8)


def near_copies(code: Code) -> bytes:
    """One strand's data over and over, each time with up to t / 2 bases changed: long ranks."""
    rng = np.random.default_rng(1)
    fields = np.tile(np.frombuffer(rng.bytes(code.data_length // 4), np.uint8), (code.strands, 1))
    for _ in range((code.t - 1) // 2):
        places = rng.integers(fields.shape[1], size=code.strands)
        fields[np.arange(code.strands), places] ^= rng.choice(
            np.array([1, 8, 48, 64], np.uint8), code.strands
        )
    return fields.tobytes()[:-1]


def tables() -> dict[str, str]:
    rows = []

    def measure(work, call, target="", repeats=5):
        copy = best_seconds(pool.copy, 9)
        seconds = best_seconds(call, repeats)
        rows.append([work, f"{1e3 * seconds:,.0f}", f"{seconds / copy:.1f}x a copy", target])
        return seconds

    def against_random(work, call, random_seconds, target="", repeats=3):
        seconds = best_seconds(call, repeats)
        ratio = f"{seconds / random_seconds:.1f}x the random message"
        rows.append([work, f"{1e3 * seconds:,.0f}", ratio, target])

    for construction in ("window", "scramble"):
        for e, target in ((2, "120x"), (1, "15x")):
            code = make_code(e, construction)
            message = random_message(code)
            pool = code.encode(message)
            name = f"{construction}, e = {e}, t = {code.t}"
            encode = partial(code.encode, threads=1)
            random_seconds = measure(f"encode, random; {name}", partial(encode, message), target)
        against_random(f"encode, all zeros; {name}", partial(encode, b""), random_seconds, "20x")
        crowded = near_copies(code)
        against_random(
            f"encode, near copies; {name}", partial(encode, crowded), random_seconds, "", 1
        )

    decode = partial(code.decode, threads=1)
    shuffled = np.random.default_rng(2).permutation(pool)
    assert decode(shuffled)[: len(message)] == message
    measure("decode, no links, rows in order", partial(decode, pool), "5x")
    measure("decode, no links, rows shuffled", partial(decode, shuffled), "5x")
    measure("decode, all zeros", partial(decode, code.encode(b"")))

    for e in (1, 2):
        encode = partial(make_code(e, "window").encode, message)
        one, two = (best_seconds(partial(encode, threads=n), 7, time.perf_counter) for n in (1, 2))
        work = f"encode, random; window, e = {e}; two threads"
        rows.append([work, f"{1e3 * two:,.0f}", f"{one / two:.2f}x as fast as one", "1.6x"])
    return {"code": markdown_table(["work", "ms", "measured", "target"], rows)}


if __name__ == "__main__":
    print_tables(tables())
