"""Pools and reads as arrays of symbols, and the obvious ways to compare them."""

import numpy as np


def digits(numbers, count, q):
    places = q ** np.arange(count - 1, -1, -1, dtype=np.int64)
    return (np.asarray(numbers, np.int64)[..., None] // places % q).astype(np.uint8)


def number(symbols, q):
    return symbols.astype(np.int64) @ q ** np.arange(symbols.shape[-1] - 1, -1, -1, dtype=np.int64)


def pack(symbols, q):
    symbols = np.asarray(symbols, np.uint8)
    bits = symbols if q == 2 else np.stack([symbols >> 1, symbols & 1], axis=2)
    return np.packbits(bits.reshape(len(symbols), -1), axis=1)


def unpack(rows, length, q):
    bits = np.unpackbits(rows, axis=1, count=length * q // 2)
    return bits if q == 2 else 2 * bits[:, ::2] + bits[:, 1::2]


def all_distances(first, second):
    distances = np.zeros((len(first), len(second)), np.int16)
    for ours, theirs in zip(first.T.copy(), second.T.copy(), strict=True):
        distances += ours[:, None] != theirs
    return distances.astype(np.int64)


def pushed(word, target, errors, q, rng):
    """`word` with exactly `errors` substitutions, as many as can be towards `target`."""
    differs = word != target
    places = np.lexsort((rng.random(len(word)), ~differs))[:errors]
    result = word.copy()
    result[places] = np.where(differs, target, word ^ rng.integers(1, q))[places]
    return result


def tight_pool(strands, k, n, e, t, q, rng):
    """Satisfies the constraint barely: neighbours exactly t apart, distant strands often equal."""
    indices = digits(np.arange(strands), k, q)
    is_near = all_distances(indices, indices) <= e
    data = np.zeros((strands, n), np.uint8)
    for strand in range(1, strands):
        neighbours = data[:strand][is_near[strand, :strand]]
        word = data[rng.integers(strand)]
        while (word != neighbours).sum(axis=1).min() < t:
            near = neighbours[rng.integers(len(neighbours))]
            word = pushed(near, near, t, q, rng)
        data[strand] = word
    return np.hstack([indices, data])


def substituted(symbols, rate, q, rng):
    hit = rng.random(symbols.shape) < rate
    return symbols ^ hit * rng.integers(1, q, symbols.shape, np.uint8)
