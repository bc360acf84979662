"""Feed the archive decoder strands of format 2 that carry damaged or invented descriptions.

It must return the stored file or raise DecodeError, in bounded time and memory.
Usage: archive_description_2.py SECONDS
"""

import random
import resource
import sys
import time

# This comes first because it puts the oracles on the path.
from archive_description import damaged, from_reads, from_strands, resealed, run
from oracles import archive, archive2

import ccc

FIELDS = ((88, 8), (62, 26), (46, 16), (30, 16), (26, 4), (20, 6), (15, 5), (0, 15))
# Strands that are enough for the file set off a repair of all the pool, which costs what it claims.
MAX_REPAIRED_STRANDS = 1 << 17
# The address sanitizer holds back 256 MB of freed memory.
MAX_BYTES = 400_000_000
# Searches that fail take seconds, and several times that under the sanitizers.
MAX_SECONDS = 60


def damaged_pool(rng: random.Random) -> tuple[list[str], bytes]:
    data = rng.randbytes(rng.choice([0, 1, rng.randrange(3000)]))
    options = {"errors": rng.choice([0, 0.02, 0.1]), "max_run": rng.choice([None, 5])}
    length, redundancy = rng.randint(60, 350), rng.random() * 0.7
    oligos = ccc.archive.encode(data, length=length, redundancy=redundancy, threads=1, **options)
    description, w = archive.describe([archive.to_bits(oligo) for oligo in oligos[:100]])
    return resealed(oligos, damaged(description, FIELDS, rng), w, rng), data


def invented_pool(rng: random.Random) -> tuple[list[str], None]:
    """Strands that pass the check of a valid description, but hold no file."""
    while True:
        description = 2 << 88
        for start, width in FIELDS[1:]:
            description |= rng.getrandbits(rng.choice([width, rng.randint(0, width)])) << start
        pool = archive2.Pool.described(description, rng.randint(60, 350), rng.choice([2, 8, 32]))
        if pool.is_valid():
            break
    needed = pool.blocks * pool.d
    count = min(rng.choice([needed + rng.randrange(9), rng.randint(1, 300)]), 300, pool.count)
    if pool.count > MAX_REPAIRED_STRANDS:
        count = max(1, min(count, needed - 1))
    strands = []
    for index in range(count):
        others = f"{index << pool.p | rng.getrandbits(pool.p):0{pool.s + pool.k + pool.p}b}"
        strands.append(
            archive.to_bases(archive.with_check(pool.spell(others), description, pool.w))
        )
    return strands, None


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def trial(seed: int) -> bool:
    rng = random.Random(seed)
    strands, data = rng.choice([damaged_pool, invented_pool])(rng)
    start, earlier_peak = time.process_time(), peak_bytes()
    if rng.random() < 0.2:
        recovery = from_reads(strands, rng)
    else:
        recovery = from_strands(strands, len(strands[0]), rng)
    assert recovery is None or recovery.data == data, "a wrong file"
    assert peak_bytes() - earlier_peak < MAX_BYTES, "too much memory"
    assert time.process_time() - start < MAX_SECONDS, "too slow"
    return recovery is not None


if __name__ == "__main__":
    run(trial)
