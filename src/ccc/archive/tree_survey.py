"""The description of a format 2 archive, from reads too few or noisy for a consensus to show it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc.archive import _strand
from ccc.archive.candidates import described
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH, SHARE_WIDTHS
from ccc.archive.tree_shape import CHECK_RATES, TreeShape, body_length, undescribed_tree
from ccc.inner.clusters import Ids
from ccc.inner.reader import QUICK, Effort, Reader

# The pattern is told by so many bases of the largest clusters, which stop short of any share.
_SURVEYED_CLUSTERS, _SURVEYED_BASES, _SPARE_BASES = 128, 64, 2
# Reads of something else favour a pattern by so many bits less than once in 2^12 times.
_MIN_EVIDENCE_BITS = 12
_FOREIGN_SHARE = 0.75
# The length is told by the clusters that show the pattern best.
_TAGGING_CLUSTERS = 64
_TAGGING = Effort.of_depth(11)
_CLEAR_TAG, _POSSIBLE_TAG, _MAX_TAGS = 7, 3, 5
# Reads lose more bases than they gain, so a strand may be this much longer, or shorter, than they.
_MAX_LOSS, _MAX_GAIN, _SLACK = 0.12, 0.04, 2
# Ever more witnesses: so many clusters, searched so deep.
_WITNESS_SEARCHES = (256, 11), (2048, 10), (512, 15)
# A doubtful tag gets a further search only if the last has found so many strands with it.
_MIN_WITNESSES = 8


class Sighting(NamedTuple):
    """What the reads show of an archive in format 2."""

    strands: int
    """About how many clusters show its pattern."""
    shape: TreeShape | None


class _Tag(NamedTuple):
    votes: int
    length: int
    tag: int


def survey(reader: Reader, length: int | None) -> Sighting | None:
    """None if the reads show no pattern of check bits. `length` is the strands', if it is known."""
    sizes = reader.clusters.sizes
    by_size = np.argsort(~np.minimum(sizes, 255).astype(np.uint8), kind="stable")
    largest = by_size[:_SURVEYED_CLUSTERS]
    if not len(largest):
        return None
    pattern, weights = _likeliest_pattern(reader, largest)
    if _evidence(weights) < _MIN_EVIDENCE_BITS:
        return None
    best = largest[np.argsort(-weights, kind="stable")[:_TAGGING_CLUSTERS]]
    lengths = [length] if length else _lengths(reader, best)
    for tag in _tags(reader, best, pattern, lengths):
        debug("pattern %d shows %s", pattern, tag)
        if shape := _described(reader, by_size, pattern, tag):
            return Sighting(len(sizes), shape)
    return Sighting(round(len(sizes) * np.count_nonzero(weights > 1) / len(weights)), None)


def _evidence(weights: NDArray[np.float64]) -> float:
    """In bits, for a run of which much may be foreign."""
    return float(np.log2(_FOREIGN_SHARE + (1 - _FOREIGN_SHARE) * weights).sum())


def _likeliest_pattern(reader: Reader, ids: Ids) -> tuple[int, NDArray[np.float64]]:
    length = reader.clusters.length
    stop = min(_SURVEYED_BASES, body_length(length, max(SHARE_WIDTHS)) - _SPARE_BASES)
    reader.guess_errors(undescribed_tree(0, length, min(SHARE_WIDTHS)), ids)
    weights = {}
    for pattern in np.flatnonzero(CHECK_RATES).tolist():
        tree = undescribed_tree(pattern, length, min(SHARE_WIDTHS))
        found = reader.trial(tree, ids, QUICK._replace(stop=stop))[1]
        weights[pattern] = found["best"] + found["others"]
    debug("the patterns' evidence: %s", [round(_evidence(each)) for each in weights.values()])
    return max(weights.items(), key=lambda item: _evidence(item[1]))


def _lengths(reader: Reader, ids: Ids) -> list[int]:
    """Those that the reads allow, from the one that they were clustered at outwards."""
    sizes, assumed = reader.clusters.traces(ids)[1][:, 0, 0], reader.clusters.length
    typical = int(np.sort(sizes)[len(sizes) // 2])
    shortest = max(MIN_LENGTH, int(typical * (1 - _MAX_GAIN)) - _SLACK)
    longest = min(MAX_LENGTH, int(typical * (1 + _MAX_LOSS)) + _SLACK)
    return sorted({assumed, *range(shortest, longest + 1)}, key=lambda n: (abs(n - assumed), -n))


def _tags(reader: Reader, ids: Ids, pattern: int, lengths: Sequence[int]) -> Iterator[_Tag]:
    """A tag on which many strands agree, or failing that the few best."""
    doubtful = []
    for share_bits in SHARE_WIDTHS:
        for length in lengths:
            rows, found, _ = reader.trial(
                undescribed_tree(pattern, length, share_bits), ids, _TAGGING
            )
            votes = np.bincount(_strand.tags(rows[found["best"] > 0], length), minlength=1)
            tag = _Tag(int(votes.max()), length, int(votes.argmax()))
            if tag.votes >= _CLEAR_TAG:
                yield tag
                return
            doubtful.append(tag)
    tags = {tag[1:]: tag for tag in sorted(doubtful) if tag.votes >= _POSSIBLE_TAG}
    yield from sorted(tags.values(), reverse=True)[:_MAX_TAGS]


def _described(reader: Reader, ids: Ids, pattern: int, tag: _Tag) -> TreeShape | None:
    trees = [undescribed_tree(pattern, tag.length, bits, tag.tag) for bits in SHARE_WIDTHS]
    reader.guess_errors(trees[0], ids)
    for number, (count, depth) in enumerate(_WITNESS_SEARCHES):
        weights, witnesses = [], 0
        for tree in trees:
            rows, found, _ = reader.trial(tree, ids[:count], Effort.of_depth(depth))
            odds = found["best"] / (found["others"] + 1)
            surest = np.argsort(-odds, kind="stable")[: np.count_nonzero(odds > 1)]
            shape = described(rows[surest], tag.length)
            if isinstance(shape, TreeShape):
                return shape
            witnesses = max(witnesses, len(surest))
            weights.append(_evidence(found["best"] + found["others"]))
        if tag.votes < _CLEAR_TAG and witnesses < _MIN_WITNESSES:
            break
        if not number:
            trees = [trees[int(np.argmax(weights))]]
            reader.learn_errors(trees[0], ids[:count])
    return None
