"""Messages that need links, which random ones almost never do."""

import numpy as np

from ccc import Code, geometry


def widest(strands, length, e, q, construction):
    """The code with the largest t of a construction."""
    code = Code(strands, length, e, geometry.largest_t(strands, length, e, q, construction), q)
    assert code.construction == construction
    return code


def to_message(code, symbols):
    """The message whose data fields are the rows of `symbols`, but for the head's flag."""
    shifts = [1, 0] if code.q == 4 else [0]
    bits = np.asarray(symbols, np.uint8)[..., None] >> np.array(shifts, np.uint8) & 1
    return np.packbits(bits.reshape(-1)[:-1]).tobytes()


def to_fields(code, message):
    """A message's bits, a strand a row."""
    bits = np.unpackbits(np.frombuffer(message, np.uint8), count=code.capacity_bits + 1)
    return bits.reshape(code.strands, -1)


def random_symbols(code, rng):
    return rng.integers(code.q, size=(code.strands, code.data_length), dtype=np.uint8)


def crowded(code, rng, share=0.7):
    """Near copies of one strand, on both sides of distance t, among unrelated strands."""
    symbols = random_symbols(code, rng)
    base = symbols[0].copy()
    for strand in np.flatnonzero(rng.random(code.strands) < share):
        changes = rng.choice([0, code.t // 2, code.t - 1, code.t, rng.integers(code.t + 1)])
        symbols[strand] = changed(code, rng, base, changes)
    return to_message(code, symbols)


def around_the_head(code, rng):
    """Strands near the head as it is or as it will become, differing in its pointer and flag."""
    symbols = random_symbols(code, rng)
    head, k = symbols[-1].copy(), code.index_length
    first = rng.integers(code.strands - 1)
    final = head.copy()
    final[:k] = [first // code.q**place % code.q for place in reversed(range(k))]
    head[-1] &= code.q - 2
    final[-1] |= 1
    for strand in range(code.strands - 1):
        if rng.random() < 0.6:
            near = head if strand >= first and rng.random() < 0.5 else final
            symbols[strand] = changed(code, rng, near, code.t - 1, spared=k)
    if first + 1 < code.strands - 1 and rng.random() < 0.5:
        symbols[first] = symbols[first + 1]
    return to_message(code, symbols)


def changed(code, rng, field, changes, spared=0):
    """A copy that differs in `changes` symbols, none among the first `spared`."""
    copy = field.copy()
    positions = spared + rng.choice(len(field) - spared, changes, replace=False)
    copy[positions] ^= rng.integers(1, code.q, size=changes, dtype=np.uint8)
    return copy


def assorted(code, rng):
    """One message of each kind."""
    symbols = random_symbols(code, rng)
    return [
        to_message(code, np.zeros_like(symbols)),
        to_message(code, np.full_like(symbols, code.q - 1)),
        to_message(code, symbols[np.arange(code.strands) % 3]),
        to_message(code, symbols),
        crowded(code, rng),
        around_the_head(code, rng),
    ]


def blocking_every_try(code, slow, rng):
    """Strand 0 is a link, and 32 of its neighbours each hold one of the windows that it tries."""
    symbols = random_symbols(code, rng)
    partner, *others = slow.neighbours(0)
    symbols[0] = changed(code, rng, symbols[partner], code.t - 1)
    for turn in range(32):
        symbols[others[turn], slow.k : slow.k + slow.window] = slow.window_try(0, turn)
    return to_message(code, symbols)
