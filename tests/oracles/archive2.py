"""A slow decoder for error-free strands, which follows docs/format-2.md step by step."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from oracles.archive import describe, draw, to_bits, with_check
from oracles.reed_solomon import interpolate

RATES = (0, 2, 4, 8, 12, 16, 20, 24, 32, 40, 48, 56, 64, 80)
# Each field of the description: its bits, and what was subtracted from it.
FIELDS = {
    "version": (8, 0),
    "count": (26, 1),
    "d": (16, 1),
    "g": (16, 1),
    "pattern": (4, 0),
    "h": (6, 0),
    "s": (5, 0),
    "seed": (15, 0),
}


@dataclass
class Pool:
    """What the description, the strands' length and the width of their shares tell."""

    length: int
    w: int
    version: int
    count: int
    d: int
    g: int
    pattern: int
    h: int
    s: int
    seed: int

    @classmethod
    def described(cls, description, length, w):
        fields, end = {}, 96
        for name, (bits, subtracted) in FIELDS.items():
            end -= bits
            fields[name] = (description >> end) % 2**bits + subtracted
        return cls(length, w, **fields)

    def checks_before(self, step):
        return max(0, step - 4) * RATES[self.pattern] // 64

    @property
    def n(self):
        return self.length - (self.w + 8) // 2

    @property
    def k(self):
        return (self.count - 1).bit_length()

    @property
    def p(self):
        return 2 * self.n - self.checks_before(self.n) - self.s - self.k

    @cached_property
    def widths(self):
        c = -(-self.p // 16)
        return [self.p // c + (column < self.p % c) for column in range(c)]

    @property
    def blocks(self):
        return -(-self.count // 2 ** min(self.widths))

    def block_of(self, i):
        return (i + draw(0, i // self.blocks)) % self.blocks

    def parts(self):
        """For each part of the stream, its columns and the strands that a block needs for them."""
        c = len(self.widths)
        helpers = [j for j in range(c) if (j + 1) * self.h // c > j * self.h // c]
        return [(helpers, self.g), ([j for j in range(c) if j not in helpers], self.d)]

    def stream_size(self):
        return sum(
            self.blocks * degree * sum(self.widths[c] for c in columns) // 8
            for columns, degree in self.parts()
        )

    def is_valid(self):
        return (
            self.version == 2
            and self.count >= 2
            and self.pattern < len(RATES)
            and self.s <= 24
            and self.p >= 36
            and self.h < len(self.widths)
            and self.g <= self.d
            and self.blocks * self.d <= self.count
            and self.stream_size() >= 38
        )

    def steps(self, bits):
        state, steps = draw(2, self.pattern), []
        for i in range(self.n):
            steps.append((int(bits[2 * i : 2 * i + 2], 2) - (state >> 62)) % 4)
            state = draw(state, steps[-1])
        return steps

    def read(self, bits):
        """A strand's index and plain symbols."""
        others = ""
        for i, step in enumerate(self.steps(bits)):
            checks = self.checks_before(i + 1) - self.checks_before(i)
            assert "1" not in f"{step:02b}"[:checks]
            others += f"{step:02b}"[checks:]
        index, payload = int(others[self.s : self.s + self.k], 2), others[self.s + self.k :]
        assert index < self.count and len(payload) == self.p
        key = draw(self.seed * 2**32 + index, 0)
        return index, [
            int(payload[c :: len(self.widths)][::-1], 2) ^ draw(key, c) % 2**b
            for c, b in enumerate(self.widths)
        ]

    def spell(self, others):
        """The body whose steps hold these bits, beside their check bits."""
        state, body, rest = draw(2, self.pattern), "", iter(others)
        for i in range(self.n):
            checks = self.checks_before(i + 1) - self.checks_before(i)
            step = int("0" + "".join(islice(rest, 2 - checks)), 2)
            body += f"{((state >> 62) + step) % 4:02b}"
            state = draw(state, step)
        return body


def pool_of(oligos):
    description, w = describe([to_bits(oligo) for oligo in oligos])
    return description, Pool.described(description, len(oligos[0]), w)


def stream_part(pool, symbols, columns, degree):
    b = pool.blocks
    rows = {i: {c: row[c] for c in columns} for i, row in symbols.items()}
    for block in range(b):
        known = [i for i in symbols if pool.block_of(i) == block][:degree]
        lost = [i for i in range(b * degree) if i not in symbols and pool.block_of(i) == block]
        assert len(known) == degree
        rows |= {i: {} for i in lost}
        for width in {pool.widths[c] for c in columns} if lost else []:
            alike = [c for c in columns if pool.widths[c] == width]
            points = {i // b: [symbols[i][c] for c in alike] for i in known}
            restored = interpolate(points, [i // b for i in lost], width)
            for i, row in zip(lost, restored, strict=True):
                rows[i].update(zip(alike, row, strict=True))
    bits = "".join(f"{rows[i][c]:0{pool.widths[c]}b}" for i in range(b * degree) for c in columns)
    whole = len(bits) // 8 * 8
    assert "1" not in bits[whole:]
    return bytes(int(bits[i : i + 8], 2) for i in range(0, whole, 8))


def decode(oligos):
    description, pool = pool_of(oligos)
    assert pool.is_valid()
    symbols = {}
    for bits in map(to_bits, oligos):
        assert with_check(bits[: 2 * pool.n], description, pool.w) == bits
        index, symbols[index] = pool.read(bits)
    stream = b"".join(stream_part(pool, symbols, *part) for part in pool.parts())
    end = 38 + int.from_bytes(stream[:6], "big")
    assert end <= len(stream) and not any(stream[end:])
    assert hashlib.sha256(stream[38:end]).digest() == stream[6:38]
    return stream[38:end]
