"""Random layouts and damaged reads through the whole pass. usage: cluster.py SECONDS"""

import itertools
import random
import sys
import time

import numpy as np

import ccc
from ccc.dna import reverse_complement


def letters(count: int, rng: random.Random) -> str:
    unit = "".join(rng.choices("ACGT", k=rng.choice([1, 2, 9, *[count] * 9]) or 1))
    return (unit * (count // len(unit) + 1))[:count]


def random_layout(rng: random.Random) -> ccc.Layout:
    length = rng.choice([rng.randint(2, 40), rng.randint(40, 200), rng.randint(40, 200)])
    length = rng.choice([length] * 30 + [1000, 4096])
    index_length = rng.randint(1, min(length, 31))
    index_start = rng.choice([0, length - index_length, rng.randint(0, length - index_length)])
    primers = tuple(letters(rng.choice([0, 1, 7, 20, 20, 32, 33, 256]), rng) for _ in "LR")
    return ccc.Layout(length, index_start, index_length, rng.choice([None, primers]))


def damaged(read: str, rng: random.Random) -> str:
    at, to = sorted(rng.randint(0, len(read)) for _ in range(2))
    return rng.choice(
        [
            read[:at],
            read[at:],
            read[:at] + read[to:],
            read[:to] + read[at:],
            read[:at] + "N" * (to - at) + read[to:],
            read[:at] + letters(rng.choice([5, 100, 6000, 17_000]), rng) + read[to:],
            read + reverse_complement(read),
        ]
    )


def one_case(rng: random.Random) -> None:
    layout = random_layout(rng)
    left, right = layout.primers or ("", "")
    count = rng.choice([1, 3, 30] if layout.length <= 200 else [1, 2])
    shared = letters(rng.choice([0, 0, layout.length // 2, max(layout.length - 4, 0)]), rng)
    oligos = [
        left + letters(layout.length - len(shared), rng) + shared + right for _ in range(count)
    ]
    rates = {
        kind: rng.choice([0, 0.003, 0.08]) for kind in ("substitution", "insertion", "deletion")
    }
    run = ccc.simulate(oligos, rng.choice([1, 2, 5, 20]), seed=rng.getrandbits(32), **rates)
    harm, cycles = rng.choice([0, 0.1, 0.9]), rng.choice([None, None, 2 * len(oligos[0]) // 3])
    reads = [(damaged(read, rng) if rng.random() < harm else read)[:cycles] for read in run]
    try:
        found = ccc.cluster(reads, layout, alternatives=rng.choice([0, 3]), threads=1)
    except ccc.InputError:
        return
    indices, sizes = np.unique(found.labels[found.labels >= 0], return_counts=True)
    if any("split at the primers" in note for note in found.report.notes):
        assert np.isin(indices, found.indices).all()
        assert (sizes <= found.sizes[found.indices.searchsorted(indices)]).all()
    else:
        assert np.array_equal(indices, found.indices) and np.array_equal(sizes, found.sizes)
    assert np.array_equal(found.labels >= 0, found.status <= ccc.Status.MOVED)
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()
    digits = str.maketrans("ACGT", "0123")
    for index, strand in zip(found.indices, ccc.to_dna(found.strands, layout.length), strict=True):
        assert (
            int(strand[layout.index_start :][: layout.index_length].translate(digits), 4) == index
        )


def main(seconds: float) -> None:
    first, deadline = random.getrandbits(32), time.monotonic() + seconds
    for seed in itertools.count(first):
        if time.monotonic() > deadline:
            break
        print(f"\rseed {seed}", end="", flush=True)
        one_case(random.Random(seed))
    print(f"\n{seed - first:,} runs passed")


if __name__ == "__main__":
    main(float(sys.argv[1]))
