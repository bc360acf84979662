"""Feed the archive decoder strands with valid checks around damaged or invented descriptions.

It must return the stored file or raise DecodeError. Usage: archive_description.py SECONDS
"""

import random
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import ccc
from ccc._runtime.workers import Workers
from ccc.archive import Recovery
from ccc.archive.candidates import Candidates
from ccc.archive.search import Search
from ccc.dna import reverse_complement

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles import archive as oracle

FIELDS = ((88, 8), (56, 32), (36, 20), (32, 4), (0, 32))


def damaged(description: int, fields: Sequence[tuple[int, int]], rng: random.Random) -> int:
    for start, width in rng.sample(fields, rng.choice([0, 1, 1, 2, 3])):
        old = description >> start & 2**width - 1
        edge = 2 ** rng.randrange(width + 1) + rng.randint(-1, 1)
        new = rng.choice([0, 1, old - 1, old + 1, edge, rng.getrandbits(width)]) % 2**width
        description ^= (old ^ new) << start
    return description


def resealed(oligos: list[str], description: int, w: int, rng: random.Random) -> list[str]:
    """Most of the oligos, some with a wrong bit, with the share and tag of this description."""
    w = rng.choice([w, w, w, 2, 8, 32])
    loss, noise = rng.random() / 3, rng.choice([0, 0.02, 0.3])
    strands = []
    for oligo in oligos:
        body = oracle.to_bits(oligo)[: -8 - w]
        if rng.random() < noise:
            body = f"{int(body, 2) ^ 1 << rng.randrange(len(body)):0{len(body)}b}"
        strand = oracle.to_bases(oracle.with_check(body, description, w))
        if not strands or rng.random() > loss:
            strands += rng.choices([strand, reverse_complement(strand)], k=rng.choice([1, 1, 2]))
    return strands


def trial(seed: int) -> bool:
    rng = random.Random(seed)
    length = rng.randint(60, 350)
    data = rng.randbytes(rng.choice([0, 1, rng.randrange(3000), rng.randrange(15_000)]))
    oligos = ccc.archive.encode(data, length=length, redundancy=rng.random() / 2, threads=1)
    description, w = oracle.describe([oracle.to_bits(oligo) for oligo in oligos[:100]])
    strands = resealed(oligos, damaged(description, FIELDS, rng), w, rng)
    if rng.random() < 0.2:
        recovery = from_reads(strands, rng)
    else:
        recovery = from_strands(strands, length, rng)
    assert recovery is None or recovery.data == data, "a wrong file"
    return recovery is not None


def from_strands(strands: list[str], length: int, rng: random.Random) -> Recovery | None:
    none, ones = np.zeros(0), np.ones(len(strands), np.int64)
    confidence = np.array([rng.random() for _ in strands])
    found = ccc.Clustering(none, none, none, ones, ones, ccc.from_dna(strands), confidence)
    search = Search(Workers())
    recovery = search.attempt(Candidates(found.strands, length, found))
    search.failure()
    return recovery


def from_reads(strands: list[str], rng: random.Random) -> Recovery | None:
    """The whole decoder, with faulty molecules, primers that may go unnamed, and cut reads."""
    primers = rng.choice([("", ""), ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")])
    reads, cycles = [], rng.choice([None, None, rng.randrange(400)])
    for strand in strands[:150]:
        gap = rng.randrange(4 * len(strand))
        reads += [(strand[:gap] + strand[gap + 1 :]).join(primers)[:cycles]] * rng.randint(1, 3)
    try:
        return ccc.archive.recover(reads, primers=rng.choice([primers] * 9 + [None]), threads=1)
    except ccc.DecodeError:
        return None


def run(trial: Callable[[int], bool]) -> None:
    deadline = time.monotonic() + float(sys.argv[1])
    outcomes = []
    while time.monotonic() < deadline:
        seed = random.getrandbits(48)
        try:
            outcomes.append(trial(seed))
        except BaseException:
            print(f"trial({seed}) failed")
            raise
    print(f"{len(outcomes):,} archives, of which {sum(outcomes):,} decoded")


if __name__ == "__main__":
    run(trial)
