"""The inner code as docs/inner-code.md defines it, and its decoding by trying every message."""

import itertools
from fractions import Fraction

import numpy as np
from oracles.archive import draw

BASES = "ACGT"


def reverse_complement(strand):
    return strand.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def keeps_limits(strand, max_run=None, gc=None, avoid=()):
    low, high = (Fraction(str(end)) for end in gc or (0, 1))
    longest = max(len(list(run)) for _, run in itertools.groupby(strand))
    return (
        longest <= (max_run or longest)
        and low <= Fraction(strand.count("G") + strand.count("C"), len(strand)) <= high
        and not any(motif in way for motif in avoid for way in (strand, reverse_complement(strand)))
    )


def random_strand(number, length):
    bits = "".join(f"{draw(number, word):064b}" for word in range(length // 32 + 1))
    return "".join(BASES[int(bits[2 * at : 2 * at + 2], 2)] for at in range(length))


class SlowInnerCode:
    def __init__(self, strands, length, check_bits, **limits):
        self.strands, self.length, self.limits = strands, length, limits
        self.k = (strands - 1).bit_length()
        passing = (n for n in itertools.count() if keeps_limits(random_strand(n, length), **limits))
        draws = 1 + next(itertools.islice(passing, 63, None))
        self.s = 4 if draws == 64 else (draws - 1).bit_length()
        self.b = (2 * length - self.s - self.k - check_bits) // 8
        self.root = strands * 2**32 + length * 2**16 + self.b * 2**8 + self.s
        checks = 2 * length - self.s - self.k - 8 * self.b
        h, z = (self.s + self.k + 1) // 2, min(checks, 10) // 2
        m, rest = length - h - z, checks - 2 * z
        self.checks = [0] * h + [(j + 1) * rest // m - j * rest // m for j in range(m)] + [2] * z

    def spell(self, salt, index, payload):
        message = f"{salt:0{self.s}b}"[::-1] + f"{index:0{self.k}b}"
        bits = iter(message + "".join(f"{byte:08b}" for byte in payload))
        state, strand = self.root, ""
        for checks in self.checks:
            step = int("0" + "".join(itertools.islice(bits, 2 - checks)), 2)
            strand += BASES[((state >> 62) + step) % 4]
            state = draw(state, step)
        return strand

    def candidates(self, index, payload):
        """The strands that keep the limits, in the order in which the encoder tries them."""
        salts = ((draw(index, 0) + n) % 2**self.s for n in range(2**self.s))
        strands = (self.spell(salt, index, payload) for salt in salts)
        return (strand for strand in strands if keeps_limits(strand, **self.limits))

    def encode(self, payloads):
        """Without regard to the constraint, which chance does not break."""
        return [next(self.candidates(index, payload)) for index, payload in enumerate(payloads)]

    def imitate(self, index, model):
        """A payload whose first strand has the bases of `model` wherever a payload can choose."""
        head = self.spell(draw(index, 0) % 2**self.s, index, bytes(self.b))
        state, bits = self.root, ""
        for at, checks in enumerate(self.checks):
            wanted = (head if 2 * at < self.s + self.k else model)[at]
            step = (BASES.index(wanted) - (state >> 62)) % (4 >> checks)
            bits += f"{step:02b}"[checks:]
            state = draw(state, step)
        return int(bits[self.s + self.k :], 2).to_bytes(self.b, "big")

    def all_strands(self):
        payloads = itertools.product(range(256), repeat=self.b)
        messages = itertools.product(range(2**self.s), range(self.strands), payloads)
        return [self.spell(*message) for message in messages]


def chances(letters, read, rates):
    """The chance of a read for each column of `letters`, in which N is a random base."""
    read = np.frombuffer(read.encode(), np.uint8)
    substitution, insertion, deletion = rates
    column = np.zeros((len(read) + 1, letters.shape[1]))
    column[0] = 1
    for at in range(len(letters) + 1):
        for j in range(len(read)):
            column[j + 1] += column[j] * insertion / 4
        if at == len(letters):
            return column[-1]
        is_same = letters[at] == read[:, None]
        emitted = np.where(is_same, 1 - sum(rates), substitution / 3)
        emitted = np.where(letters[at] == ord("N"), (1 - insertion - deletion) / 4, emitted)
        column, before = column * deletion, column
        column[1:] += before[:-1] * emitted


def weights(strands, reads, rates):
    """For each strand, its prior chance times how much likelier than chance it makes each read."""
    letters = np.frombuffer("".join([*strands, "N" * len(strands[0])]).encode(), np.uint8)
    letters = letters.reshape(len(strands) + 1, -1).T.copy()
    likelihoods = np.prod([chances(letters, read, rates) for read in reads], axis=0)
    return likelihoods[:-1] / likelihoods[-1] / len(strands)
