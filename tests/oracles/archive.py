"""A slow decoder for error-free strands, which follows docs/format.md step by step."""

import hashlib
from collections import Counter

from oracles.reed_solomon import interpolate

WORD = 2**64
BITS_OF_BASE = str.maketrans({"A": "00", "C": "01", "G": "10", "T": "11"})


def draw(key, n):
    z = (key + (n + 1) * 0x9E3779B97F4A7C15) % WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
    return z ^ z >> 31


def hash_bits(bits):
    h = len(bits)
    for start in range(0, len(bits), 64):
        h = draw(h ^ int(bits[start : start + 64].ljust(64, "0"), 2), 0)
    return h


def to_bits(strand):
    return strand.translate(BITS_OF_BASE)


def to_bases(bits):
    return "".join("ACGT"[int(bits[i : i + 2], 2)] for i in range(0, len(bits), 2))


def tag(bits):
    return (hash_bits(bits[:-8]) ^ int(bits[-8:], 2)) % 256


def masks(body, w):
    h = hash_bits(body)
    return [draw(h, 2 * j) % 2**32 * WORD + draw(h, 2 * j + 1) for j in range(w)]


def with_check(body, description, w):
    """Append the share and the tag to a strand's index, payload and salt."""
    body += "".join(str((mask & description).bit_count() % 2) for mask in masks(body, w))
    return body + f"{(hash_bits(body) ^ description) % 256:08b}"


def solve(strands, w):
    """The one description that all the shares agree on, or None."""
    pivots, surplus = {}, 0
    for bits in strands:
        for mask, bit in zip(masks(bits[: -8 - w], w), bits[-8 - w : -8], strict=True):
            equation = mask << 1 | int(bit)
            while equation.bit_length() in pivots:
                equation ^= pivots[equation.bit_length()]
            if equation == 1:
                return None
            if equation:
                pivots[equation.bit_length()] = equation
            else:
                surplus += 1
    if len(pivots) < 96 or surplus < 32:
        return None
    description = 0
    for size in sorted(pivots):
        known = (pivots[size] >> 1 & description).bit_count()
        description |= (known + pivots[size]) % 2 << size - 2
    return description


def describe(strands):
    """The description, and the width of its shares."""
    ((commonest, _),) = Counter(map(tag, strands)).most_common(1)
    witnesses = [bits for bits in strands if tag(bits) == commonest][:200]
    (answer,) = [(d, w) for w in (2, 8, 32) if (d := solve(witnesses, w)) is not None]
    return answer


def decode(oligos):
    strands = [to_bits(oligo) for oligo in oligos]
    description, w = describe(strands)
    fields = f"{description:096b}"
    version, count, d, s, seed = (
        int(fields[a:b], 2) for a, b in [(0, 8), (8, 40), (40, 60), (60, 64), (64, 96)]
    )
    assert version == 1
    k = next(k for k in range(1, 14) if 4**k >= count)
    p = len(strands[0]) - 2 * k - s - w - 8
    c = -(-p // 16)
    widths = [p // c + (column < p % c) for column in range(c)]
    b = -(-count // 2 ** (p // c))

    def block_of(i):
        return (i + draw(0, i // b)) % b

    payloads = {}
    for bits in strands:
        assert with_check(bits[: -8 - w], description, w) == bits
        i, salt = int(bits[: 2 * k], 2), int("0" + bits[2 * k + p : 2 * k + p + s], 2)
        key = draw(draw(seed * 2**32 + i, 0), salt)
        mask = "".join(f"{draw(key, n):064b}" for n in range(-(-p // 64)))[:p]
        payloads[i] = f"{int(bits[2 * k : 2 * k + p], 2) ^ int(mask, 2):0{p}b}"

    for block in range(b):
        lost = [i for i in range(b * d) if i not in payloads and block_of(i) == block]
        known = [i for i in payloads if block_of(i) == block][:d]
        assert len(known) == d
        restored = dict.fromkeys(lost, "")
        for m in sorted(set(widths), reverse=True) if lost else []:
            starts = [sum(widths[:column]) for column in range(c) if widths[column] == m]
            points = {i // b: [int(payloads[i][a : a + m], 2) for a in starts] for i in known}
            for i, row in zip(lost, interpolate(points, [i // b for i in lost], m), strict=True):
                restored[i] += "".join(f"{symbol:0{m}b}" for symbol in row)
        payloads |= restored

    stream = "".join(payloads[i] for i in range(b * d))
    stream = bytes(int(stream[i : i + 8], 2) for i in range(0, len(stream) - 7, 8))
    data = stream[38 : 38 + int.from_bytes(stream[:6], "big")]
    assert hashlib.sha256(data).digest() == stream[6:38]
    return data
