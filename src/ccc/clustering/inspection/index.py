"""The index: a stretch that tells the strands apart better than random letters would."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.layout import MAX_INDEX_LENGTH


class Window(NamedTuple):
    start: int
    length: int


def collisions(strands: NDArray[np.uint8], window: Window) -> int:
    """The pairs of strands, given as rows of codes, that are equal in a window."""
    letters = strands[:, window.start : window.start + window.length].astype(np.int64)
    counts = np.unique(letters @ 4 ** np.arange(letters.shape[1]), return_counts=True)[1]
    return int(counts @ (counts - 1)) // 2


def designed_index(strands: NDArray[np.uint8], noise: float, start: int | None) -> Window | None:
    """The window whose lack of collisions is least likely to be chance, if errors explain the rest.

    `noise` is the share of wrong letters in the rows.
    """
    count, length = strands.shape
    if count < 2:
        return None
    columns = np.ascontiguousarray(strands.T, np.int32)
    sameness = _sameness(strands)
    best, values, chances = (0.0, Window(0, 0)), columns, sameness
    for width in range(1, min(length, tuning.MAX_DESIGNED_INDEX) + 1):
        if width > 1:
            values = 4 * values[:-1] + columns[width - 1 :]
            chances = chances[:-1] * sameness[width - 1 :]
        expected = chances * count * (count - 1) / 2
        # So narrow a window cannot hold them all, and in so wide a one nothing would collide.
        if 4**width < count / 2 or expected.max() < tuning.MIN_INDEX_SURPRISE:
            continue
        ordered = np.sort(values, axis=1)
        repeats = np.count_nonzero(ordered[:, 1:] == ordered[:, :-1], axis=1)
        # Counted as strands that repeat another's value, which chance gives so many of.
        by_chance = count - (1 - (1 - chances.clip(0, 1)) ** count) / chances
        by_chance = by_chance.clip(1e-9)
        surprise = by_chance - repeats + repeats * np.log(repeats.clip(1) / by_chance)
        surprise[1:-1] -= math.log(length)
        is_index = repeats <= by_chance * min(tuning.INDEX_SLACK + 3 * width * noise, 1 / 2)
        if start is None:
            # A constant letter at either end adds nothing.
            is_index &= np.maximum(sameness[: len(values)], sameness[width - 1 :]) < 1
        else:
            is_index &= np.arange(len(values)) == start
        at = int(np.where(is_index, surprise, 0).argmax())
        if is_index[at] and surprise[at] > best[0]:
            best = surprise[at], Window(at, width)
    return best[1] if best[0] >= tuning.MIN_INDEX_SURPRISE else None


def serving_index(
    strands: NDArray[np.uint8], pool_size: float, length: int, start: int | None
) -> Window:
    """The first stretch of data in which so many strands are unlikely to be equal."""
    wanted = math.log(pool_size, 4) + tuning.SPARE_INDEX_LETTERS
    wanted = min(max(wanted, tuning.MIN_SERVING_INDEX), tuning.MAX_SERVING_INDEX)
    worth = np.ones(length)
    if len(strands) >= tuning.MIN_STRANDS_FOR_LETTERS:
        worth[: strands.shape[1]] = -np.log(_sameness(strands)) / math.log(4)
    if start is None:
        start = int((worth > tuning.MIN_LETTER_WORTH).argmax())
        start = start if start > tuning.MIN_SERVING_INDEX else 0
    width = int(np.cumsum(worth[start:]).searchsorted(wanted - 1 / 2)) + 1
    return Window(start, max(min(width, MAX_INDEX_LENGTH, length - start), 1))


def _sameness(strands: NDArray[np.uint8]) -> NDArray[np.float64]:
    """The chance that two strands have the same letter, at each position."""
    shares = [np.mean(strands == base, axis=0) for base in range(4)]
    sameness: NDArray[np.float64] = np.square(shares).sum(axis=0)
    return sameness
