"""The sizes of a code's fields, and which parameters are feasible, in exact integers.

A strand has k index symbols and n data symbols over an alphabet of q. Callers check the arguments.
"""

from bisect import bisect_left
from functools import lru_cache
from typing import Literal, TypeAlias

Construction: TypeAlias = Literal["window", "scramble"]

MAX_STRANDS = 2**31
MAX_CODE_LENGTH = 2048
MAX_E = 64
# Encoding compares each strand with each of its neighbours, so their number bounds its time.
MAX_NEIGHBOURS = 2**16


def symbol_bits(q: int) -> int:
    return q.bit_length() - 1


def index_length(strands: int, q: int) -> int:
    """k: the fewest symbols that number all the strands."""
    return -(-(strands - 1).bit_length() // symbol_bits(q))


def ball(n: int, r: int, q: int) -> int:
    """The number of words of n symbols within distance r of a given one."""
    total, shell = 0, 1
    for distance in range(min(r, n) + 1):
        total += shell
        shell = shell * (n - distance) * (q - 1) // (distance + 1)
    return total


def neighbours(k: int, e: int, q: int) -> int:
    """B1: the number of other indices within distance e of an index."""
    return ball(k, e, q) - 1


def largest_e(strands: int, q: int) -> int:
    """The largest e at which an index has at most MAX_NEIGHBOURS neighbours."""
    k = index_length(strands, q)
    return bisect_left(
        range(1, MAX_E + 1), True, key=lambda e: neighbours(k, e, q) > MAX_NEIGHBOURS
    )


def window_length(k: int, t: int, e: int, q: int) -> int:
    """l: the shortest window in which some word is at distance t or more from any B1 words."""
    crowd = neighbours(k, e, q)

    def has_room(length: int) -> bool:
        return bool(q**length > crowd * ball(length, t - 1, q))

    enough = t
    while not has_room(enough):
        enough *= 2
    return bisect_left(range(enough), True, key=has_room)


def rank_bits(k: int, n: int, t: int, e: int, q: int) -> int:
    """R: the bits that name a neighbour and a difference of fewer than t symbols."""
    return (neighbours(k, e, q) * ball(n, t - 1, q) - 1).bit_length()


def seed_length(n: int) -> int:
    """2m: the symbols in the seed of a scrambling mask of n symbols."""
    return 2 * max(3, n.bit_length())


def feasible(k: int, n: int, t: int, e: int, q: int, construction: Construction) -> bool:
    """Whether the construction encodes every message with one redundant bit."""
    room = (symbol_bits(q) * (n - k) - rank_bits(k, n, t, e, q) - 1) // symbol_bits(q)
    if construction == "window":
        return room >= t and q**room > neighbours(k, e, q) * ball(room, t - 1, q)
    # Markov's inequality on the fourth moment, with both sides multiplied by q^4.
    margin = n * (q - 1) - (t - 1) * q
    moment = n * (q - 1) * (q * q + 3 * (n - 2) * (q - 1))
    return room >= seed_length(n) and margin > 0 and 2 * neighbours(k, e, q) * moment <= margin**4


@lru_cache(maxsize=256)
def largest_t(strands: int, length: int, e: int, q: int, construction: Construction) -> int:
    """The largest t at which the construction is feasible, or 0. Every smaller t is too."""
    k = index_length(strands, q)
    n = length - k
    return bisect_left(
        range(1, n + 1), True, key=lambda t: not feasible(k, n, t, e, q, construction)
    )
