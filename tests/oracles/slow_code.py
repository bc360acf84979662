"""docs/codeword.md in plain Python, on lists of symbols. It shares nothing with the library."""

from bisect import bisect_left
from collections import Counter
from functools import cache
from itertools import count
from math import comb
from operator import ne

import numpy as np

GAMMA = 0x9E3779B97F4A7C15
GENERATORS = {
    3: 0x7F,
    4: 0x1D1,
    5: 0x769,
    6: 0x1539,
    7: 0x4377,
    8: 0x16F63,
    9: 0x495C9,
    10: 0x101877,
    11: 0x4905B1,
}
WINDOW_TRIES = 32
STREAM_SEED = 0x77686974656E6564


def noise(number, seed=0):
    """Output `number`, from 0, of SplitMix64."""
    z = (seed + (number + 1) * GAMMA) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


@cache
def sphere(n, r, q):
    return comb(n, r) * (q - 1) ** r


@cache
def ball(n, r, q):
    return sum(sphere(n, i, q) for i in range(r + 1))


def distance(u, v):
    assert len(u) == len(v)
    return sum(map(ne, u, v))


def binary(value, width):
    assert 0 <= value < 2**width
    return format(value, f"0{width}b") if width else ""


def packed(bits):
    return np.packbits([bit == "1" for bit in bits])


def bits_of(data):
    return binary(int.from_bytes(data), 8 * len(data))


class SlowCode:
    def __init__(self, code):
        self.strands, self.e, self.t, self.q = code.strands, code.e, code.t, code.q
        self.scramble = code.construction == "scramble"
        self.whiten = code.whiten
        self.head = self.strands - 1
        self.b = {2: 1, 4: 2}[self.q]
        self.bits_of_symbol = {symbol: binary(symbol, self.b) for symbol in range(self.q)}
        self.k = next(k for k in count(1) if self.q**k >= self.strands)
        self.n = code.length - self.k
        self.m = max(3, self.n.bit_length())
        self.offsets = [
            offset
            for offset in range(1, self.q**self.k)
            if distance(self.digits(offset, self.k), [0] * self.k) <= self.e
        ]
        crowd = len(self.offsets)
        self.rank_bits = (crowd * ball(self.n, self.t - 1, self.q) - 1).bit_length()
        self.window = None
        if not self.scramble:
            self.window = bisect_left(
                range(self.n), True, key=lambda w: self.q**w > crowd * ball(w, self.t - 1, self.q)
            )
        self.rank_at = self.b * (self.k + (2 * self.m if self.scramble else self.window))
        self.events = Counter()

    def symbols(self, bits):
        values = [*map({"0": 0, "1": 1}.__getitem__, bits)]
        if self.b == 1:
            return values
        return [2 * high + low for high, low in zip(values[::2], values[1::2], strict=True)]

    def bits(self, symbols):
        return "".join([self.bits_of_symbol[symbol] for symbol in symbols])

    def digits(self, value, length):
        return self.symbols(binary(value, self.b * length))

    def whitened(self, bits):
        """A message's bits XOR the stream, if the code has one."""
        if not self.whiten:
            return bits
        words = (noise(j, STREAM_SEED) for j in range(len(bits) // 64 + 1))
        stream = bits_of(b"".join(word.to_bytes(8, "little") for word in words))
        return binary(int(bits, 2) ^ int(stream[: len(bits)], 2), len(bits))

    def split(self, message):
        size = self.strands * self.n
        bits = bits_of(message).ljust(size * self.b, "0")
        symbols = self.symbols(self.whitened(bits[: size * self.b - 1]) + "0")
        return [symbols[i : i + self.n] for i in range(0, size, self.n)]

    def join(self, data):
        bits = self.whitened("".join(map(self.bits, data))[:-1])
        return packed(bits).tobytes()

    def rows(self, data):
        rows = [self.bits(self.digits(i, self.k) + field) for i, field in enumerate(data)]
        return np.array([packed(row) for row in rows])

    def fields(self, pool):
        rows = [bits_of(bytes(row)) for row in pool]
        return [self.symbols(row[self.b * self.k : self.b * (self.k + self.n)]) for row in rows]

    def neighbours(self, i):
        return sorted(i ^ offset for offset in self.offsets if i ^ offset < self.strands)

    def violations(self, data):
        return [
            [i, j]
            for i in range(self.strands)
            for j in self.neighbours(i)
            if i < j and distance(data[i], data[j]) < self.t
        ]

    def partner(self, data, i):
        near = (j for j in self.neighbours(i) if j > i and distance(data[i], data[j]) < self.t)
        return next(near, None)

    def rank(self, i, j, u, v):
        positions = [p for p in range(self.n) if u[p] != v[p]]
        number = sum(comb(p, order) for order, p in enumerate(positions, 1))
        for p in positions:
            number = number * (self.q - 1) + (u[p] ^ v[p]) - 1
        number += ball(self.n, len(positions) - 1, self.q)
        return number * len(self.offsets) + self.offsets.index(i ^ j)

    def unrank(self, rank):
        number, neighbour = divmod(rank, len(self.offsets))
        weight = next(w for w in range(self.t) if number < ball(self.n, w, self.q))
        number -= ball(self.n, weight - 1, self.q)
        number, values = divmod(number, (self.q - 1) ** weight)
        difference = [0] * self.n
        for order in range(weight, 0, -1):
            p = next(p for p in reversed(range(self.n)) if comb(p, order) <= number)
            number -= comb(p, order)
            values, digit = divmod(values, self.q - 1)
            difference[p] = digit + 1
        return self.offsets[neighbour], difference

    def mask(self, seed):
        mask, order = list(seed), 2 * self.m
        taps = [i for i in range(order) if GENERATORS[self.m] >> i & 1]
        while len(mask) < self.n:
            symbol = 0
            for i in taps:
                symbol ^= mask[len(mask) - order + i]
            mask.append(symbol)
        return mask

    def window_try(self, i, turn):
        words = range(-(-self.rank_at // 64))
        bits = "".join(binary(noise(64 * (WINDOW_TRIES * i + turn) + w), 64) for w in words)
        return self.symbols(bits[self.b * self.k : self.rank_at])

    def seed_try(self, i, turn):
        return self.digits((noise(i) + turn * GAMMA) % self.q ** (2 * self.m), 2 * self.m)

    def choose_window(self, i, crowd):
        windows = [field[self.k : self.k + self.window] for field in crowd]
        for turn in range(WINDOW_TRIES):
            window = self.window_try(i, turn)
            if all(distance(window, other) >= self.t for other in windows):
                return window
            self.events["retry"] += 1
        self.events["constructed"] += 1

        def trapped(prefix):
            left = self.window - len(prefix)
            radii = [self.t - 1 - distance(prefix, other[: len(prefix)]) for other in windows]
            return sum(ball(left, radius, self.q) for radius in radii)

        window = []
        while len(window) < self.window:
            window = min(([*window, symbol] for symbol in range(self.q)), key=trapped)
        return window

    def body(self, pointer, rank, flag, filler=0):
        pointer_bits = binary(pointer, self.b * self.k)
        start = (pointer_bits.rjust if self.scramble else pointer_bits.ljust)(self.rank_at, "0")
        spare = self.b * self.n - self.rank_at - self.rank_bits - 1
        return self.symbols(
            start + binary(rank, self.rank_bits) + binary(filler, spare) + str(flag)
        )

    def repel(self, i, body, crowd):
        if not self.scramble:
            return body[: self.k] + self.choose_window(i, crowd) + body[self.k + self.window :]
        for turn in count():
            field = [a ^ b for a, b in zip(body, self.mask(self.seed_try(i, turn)), strict=True)]
            if all(distance(field, other) >= self.t for other in crowd):
                return field
            self.events["retry"] += 1

    def read_link(self, field):
        """Return (pointer, rank, flag)."""
        if self.scramble:
            field = [a ^ b for a, b in zip(field, self.mask(field[: 2 * self.m]), strict=True)]
        bits = self.bits(field)
        pointer_at = 2 * self.m * self.b if self.scramble else 0
        pointer = int(bits[pointer_at : pointer_at + self.b * self.k], 2)
        rank = int("0" + bits[self.rank_at : self.rank_at + self.rank_bits], 2)
        return pointer, rank, int(bits[-1])

    def with_pointer(self, field, pointer, flag):
        return self.digits(pointer, self.k) + field[self.k : -1] + [field[-1] & ~1 | flag]

    def plan(self, message):
        """Return the data with the final head, and (link, partner, rank) in chain order."""
        data = self.split(message)
        first = next((i for i in range(self.head) if self.partner(data, i) is not None), None)
        if first is None:
            return data, []

        def describe(i):
            j = self.partner(data, i)
            return None if j is None else (i, j, self.rank(i, j, data[i], data[j]))

        links = [describe(first)]
        data[self.head] = self.with_pointer(data[self.head], first, 1)
        links += filter(None, (describe(i) for i in range(self.head) if i != first))
        return data, links

    def encode(self, message):
        data, links = self.plan(message)
        chain = [i for i, _, _ in links]
        displaced = int(self.bits(self.split(message)[self.head][: self.k]), 2)
        for place, (i, _, rank) in enumerate(links):
            later = chain[place + 1 :]
            body = self.body(later[0], rank, 1) if later else self.body(displaced, rank, 0)
            data[i] = self.repel(i, body, [data[j] for j in self.neighbours(i) if j not in later])
        return self.rows(data)

    def decode(self, pool):
        """Decode a sound pool whose rows are in order."""
        data = self.fields(pool)
        pointer, flag = int(self.bits(data[self.head][: self.k]), 2), data[self.head][-1] & 1
        links = []
        while flag:
            i = pointer
            pointer, rank, flag = self.read_link(data[i])
            links.append((i, rank))
        for i, rank in reversed(links):
            if i == links[0][0]:
                data[self.head] = self.with_pointer(data[self.head], pointer, 0)
            offset, difference = self.unrank(rank)
            data[i] = [a ^ b for a, b in zip(data[i ^ offset], difference, strict=True)]
        return self.join(data)
