"""`Code`: its speed against copying the pool, how far damage spreads, and extreme pools."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from harness import best_seconds, markdown_table, print_tables

from ccc import Code, to_dna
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


def twice_at_once(call) -> None:
    """Two calls that share no work show how much a second core of this machine can give."""
    with ThreadPoolExecutor(2) as executor:
        list(executor.map(lambda _: call(), range(2)))


def speed_table() -> str:
    rows = []

    def measure(work, call, unit, unit_name, repeats=5):
        seconds = best_seconds(call, repeats)
        rows.append([work, f"{1e3 * seconds:,.0f}", f"{seconds / unit:.1f}x {unit_name}"])
        return seconds

    def against_copy(work, call):
        return measure(work, call, best_seconds(pool.copy, 9), "`pool.copy()`")

    for construction in ("window", "scramble"):
        for e in (2, 1):
            code = make_code(e, construction)
            message = random_message(code)
            pool = code.encode(message)
            name = f"{construction}, e = {e}, t = {code.t}"
            encode = partial(code.encode, threads=1)
            random = against_copy(f"encode, random; {name}", partial(encode, message))
        for kind, linked in (
            ("all zeros", bytes(len(message))),
            ("near copies of one strand", near_copies(code)),
        ):
            measure(f"encode, {kind}; {name}", partial(encode, linked), random, "random", 3)

    whitened = replace(code, whiten=True)
    encode = partial(whitened.encode, threads=1)
    against_copy(f"encode, all zeros, whitened; {name}", partial(encode, bytes(len(message))))

    decode = partial(code.decode, threads=1)
    shuffled = np.random.default_rng(2).permutation(pool)
    assert decode(shuffled).startswith(message)
    against_copy("decode, no links, rows in order", partial(decode, pool))
    against_copy("decode, no links, rows shuffled", partial(decode, shuffled))
    against_copy("decode, all zeros", partial(decode, code.encode(b"")))
    against_copy("decode, all zeros, whitened", partial(whitened.decode, encode(b""), threads=1))

    for e in (1, 2):
        code = make_code(e, "window")
        encode = partial(code.encode, message)
        one, two = (best_seconds(partial(encode, threads=n), 9, time.perf_counter) for n in (1, 2))
        work = f"encode, random; window, e = {e}, t = {code.t}; two threads, wall clock"
        rows.append([work, f"{1e3 * two:,.0f}", f"{one / two:.2f}x as fast as one"])
        pair = partial(twice_at_once, partial(encode, threads=1))
        each = best_seconds(pair, 5, time.perf_counter) / 2
        work = "for comparison, each of two separate calls at once"
        rows.append([work, f"{1e3 * each:,.0f}", f"{one / each:.2f}x as fast as one"])
    header = [f"{STRANDS:,} strands of {LENGTH} nt", "CPU ms", "ratio"]
    return markdown_table(header, rows)


def salvage_table() -> str:
    rows, losses = [], (0, 0.001, 0.01, 0.1)
    for construction in ("window", "scramble"):
        code = make_code(2, construction, 2**16)
        pool = code.encode(random_message(code))[:-1]
        luck = np.random.default_rng(2).random(len(pool))
        shares = [code.salvage(pool[luck >= loss]).doubtful.mean() for loss in losses]
        rows.append([f"{construction}, t = {code.t}", *(f"{share:.2%}" for share in shares)])
    header = ["doubtful, having lost", "the head", *(f"and {loss:.1%}" for loss in losses[1:])]
    return markdown_table(header, rows)


def ordinary_messages(size: int, rng: np.random.Generator) -> dict[str, bytes]:
    sparse = rng.integers(256, size=size, dtype=np.uint8) * (rng.random(size) < 0.02)
    records = (f"{day},station-{day % 7},{rng.normal(20, 3):.1f},ok\n" for day in range(size))
    return {
        "zeros with 2% random bytes": sparse.tobytes(),
        "random, filling half the pool": rng.bytes(size // 2),
        "a CSV file": "".join(records).encode()[:size],
        "the README's": b"Even a repetitive message is kept apart. " * 900,
    }


def spoiled_by_one_base(code: Code, pool: np.ndarray, rng: np.random.Generator) -> int:
    """The strands that come out wrong; from `salvage`, where `decode` refuses."""
    damaged, place = pool.copy(), rng.integers(code.index_length, code.length)
    damaged[rng.integers(code.strands), place // 4] ^= int(rng.integers(1, 4)) << 6 - place % 4 * 2
    right, found = (np.frombuffer(code.salvage(rows).message, np.uint8) for rows in (pool, damaged))
    wrong = np.unpackbits(right ^ found, count=code.capacity_bits + 1)
    return int(wrong.reshape(code.strands, -1).any(axis=1).sum())


def damage_table(trials: int = 301) -> str:
    rows, rng = [], np.random.default_rng(1)
    plain = Code(1024, LENGTH)

    def figures(code: Code, message: bytes) -> list[float]:
        pool = code.encode(message)
        doubtful = [
            [code.salvage(rng.permutation(pool)[lost:]).doubtful.sum() for _ in range(trials)]
            for lost in (1, 10)
        ]
        spoiled = [spoiled_by_one_base(code, pool, rng) for _ in range(trials)]
        runs = re.findall("A+|C+|G+|T+", " ".join(to_dna(pool, LENGTH)))
        # Mostly none is spoiled or nearly all are, so a median would jump about.
        return [*np.median(doubtful, axis=1), np.mean(spoiled), max(map(len, runs))]

    for name, message in ordinary_messages(plain.capacity_bits // 8, rng).items():
        both = zip(
            *(figures(replace(plain, whiten=w), message) for w in (False, True)), strict=True
        )
        rows.append([name, *(f"{without:,.0f} / {whitened:,.0f}" for without, whitened in both)])
    header = [
        "doubtful, one lost",
        "doubtful, ten lost",
        "spoiled by one wrong base",
        "longest run",
    ]
    return markdown_table(["message; plain / whitened", *header], rows)


def round_trip(code: Code, message: bytes | memoryview) -> list[str]:
    """The pool's size, the time for all four calls, and the longest between two tasks."""
    waits = []

    def timed(call, argument):
        ticks = [time.process_time()]
        result = call(argument, threads=1, progress=lambda *_: ticks.append(time.process_time()))
        waits.extend(later - earlier for earlier, later in pairwise([*ticks, time.process_time()]))
        return result

    pool = timed(code.encode, message)
    assert len(timed(code.violations, pool)) == 0
    assert timed(code.decode, pool).startswith(message)
    assert timed(code.salvage, pool[:-1]).doubtful.any()
    return [f"{pool.nbytes / 1e6:,.0f}", f"{sum(waits):.1f}", f"{1e3 * max(waits):,.0f}"]


def twins_at_the_end(code: Code) -> memoryview:
    """A random message whose last strands are zero, so that the links lie furthest in."""
    size, rng = code.capacity_bits // 8, np.random.default_rng(1)
    message = rng.bit_generator.random_raw(size // 8 + 1).view(np.uint8)[:size]
    message[-100 * code.length :] = 0
    return message.data


def limits_table() -> str:
    rows = []
    for code, kind in (
        (Code(4_300_000, 2048, e=1), "random, ending in zeros"),
        (Code(2**24, 60, e=1), "random, ending in zeros"),
        (Code(2**14, 150, e=7), "all zeros"),
        (Code(2**10, 2045, e=2, t=1300), "near copies"),
    ):
        make = {"all zeros": lambda _: b"", "near copies": near_copies}.get(kind, twins_at_the_end)
        name = f"{code.strands:,} strands of {code.length:,} nt, e = {code.e}, t = {code.t:,}"
        rows.append([name, kind, *round_trip(code, make(code))])
    return markdown_table(["code", "message", "pool, MB", "CPU s", "longest wait, ms"], rows)


def tables() -> dict[str, str]:
    return {
        "code-speed": speed_table(),
        "code-salvage": salvage_table(),
        "code-damage": damage_table(),
        "code-limits": limits_table(),
    }


if __name__ == "__main__":
    print_tables(tables())
