"""Which way round each strand is, where no primer says so."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.dna import reverse_complement_codes, unpack_bases

_SAMPLE = 2000
_PEELS_PER_ROW = 30
_TELLING, _DECISIVE = 2, 10
_BASES_PER_STEP = 1 << 20


class Candidates(NamedTuple):
    """The clusters that could be strands, in order of rank and as they were found."""

    ids: NDArray[np.uint32]
    sizes: NDArray[np.uint32]
    strands: NDArray[np.uint8]
    indices: NDArray[np.int64]
    """Two columns: the index as found, and that of the reverse complement."""


def orient(
    found: Candidates, evidence: NDArray[Any], length: int
) -> tuple[NDArray[np.bool_], bool]:
    """Whether to turn each candidate, and whether that is partly a guess."""
    lead = evidence["primer_lead"]
    unknown = lead == 0
    reversed_reads = evidence["reversed"]
    sizes = found.sizes
    minority = np.minimum(reversed_reads, sizes - reversed_reads).sum(where=unknown, dtype=np.int64)
    pairs = (sizes // 2).sum(where=unknown, dtype=np.int64)
    if 5 * minority <= pairs or 200 * minority < np.count_nonzero(unknown):
        return np.where(unknown, reversed_reads > sizes // 2, lead < 0), False

    # Of two files, R1 comes first and is usually forward. Otherwise this is as good as any start.
    revcomp = np.where(unknown, evidence["first_read_reversed"] != 0, lead < 0)
    solid = sizes >= np.sort(sizes)[len(sizes) * 3 // 4] / 4
    by_composition, clarity = _by_composition(found.strands, solid, length)
    if clarity >= _TELLING:
        orientations = by_composition, ~by_composition
        better = max(
            orientations, key=lambda orientation: _plausibility(found, orientation, revcomp, solid)
        )
        revcomp = np.where(unknown, better, revcomp)
    # A few rows of data that repeat look decisive too, but then the indices clash.
    clashing = 10 * _distinct(found.indices[solid], revcomp[solid]) < 9 * np.count_nonzero(solid)
    if clarity < _DECISIVE or clashing:
        # A strand left out leaves its index looking free, which misleads as much as a phantom.
        is_thin = 4 * np.count_nonzero(~solid) > len(solid)
        _settle_by_indices(found.indices, revcomp, unknown, solid | (not is_thin))
    return revcomp, True


def _chosen(indices: NDArray[np.int64], revcomp: NDArray[np.bool_]) -> NDArray[np.int64]:
    return np.where(revcomp, indices[:, 1], indices[:, 0])


def _distinct(indices: NDArray[np.int64], revcomp: NDArray[np.bool_]) -> int:
    chosen = np.sort(_chosen(indices, revcomp))
    return int(np.count_nonzero(chosen[1:] != chosen[:-1])) + 1


def _plausibility(
    found: Candidates,
    orientation: NDArray[np.bool_],
    default: NDArray[np.bool_],
    solid: NDArray[np.bool_],
) -> tuple[int, int, float]:
    """The right way round has no index twice, agrees with R1 and, failing that, low indices."""
    count = int(np.count_nonzero(solid))
    distinct = round(20 * _distinct(found.indices[solid], orientation[solid]) / count)
    agrees = int(np.count_nonzero((orientation == default)[solid]) > 0.75 * count)
    return distinct, agrees, -_chosen(found.indices, orientation)[solid].mean()


def _by_composition(
    strands: NDArray[np.uint8], solid: NDArray[np.bool_], length: int
) -> tuple[NDArray[np.bool_], float]:
    """Turn the strands so that they look alike, and say how much better than chance that works."""
    rows = np.flatnonzero(solid)
    sample = unpack_bases(
        strands[rows[:: len(rows) * max(length, 150) // (150 * _SAMPLE) + 1]], length
    )
    taught, held_out = sample[::2], sample[1::2]
    if len(held_out) < 8:
        return solid, 0
    weights = _weights(taught[:1])
    for _ in range(5):
        turn = _scores(taught, weights) < 0
        weights = _weights(np.where(turn[:, None], reverse_complement_codes(taught), taught))
    # Weights fit any sample. They mean something only if they also split strands they never saw.
    spread_by_chance = weights.var(axis=1).sum()
    spread = (_scores(held_out, weights).astype(np.float64) ** 2).mean()
    clarity = float(spread / max(spread_by_chance, 1))
    if clarity < _TELLING:
        return solid, clarity
    step = _BASES_PER_STEP // length
    parts = (unpack_bases(strands[i : i + step], length) for i in range(0, len(strands), step))
    return np.concatenate([_scores(part, weights) < 0 for part in parts]), clarity


def _weights(bases: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each position and base, how much more often it occurs than in the reverse complement."""
    counts = np.stack([np.count_nonzero(bases == base, axis=0) for base in range(4)], axis=1)
    weights: NDArray[np.int64] = counts - counts[::-1, ::-1]
    return weights


def _scores(bases: NDArray[np.uint8], weights: NDArray[np.int64]) -> NDArray[np.int64]:
    scores: NDArray[np.int64] = weights.take(bases + 4 * np.arange(len(weights))).sum(axis=1)
    return scores


def _settle_by_indices(
    indices: NDArray[np.int64],
    revcomp: NDArray[np.bool_],
    unknown: NDArray[np.bool_],
    solid: NDArray[np.bool_],
) -> None:
    """Where the indices count up from 0, few of them are free, and that decides most strands."""
    lower = np.sort(indices[solid].min(axis=1))
    highest = int(lower[len(lower) * 995 // 1000])
    if highest > 4 * len(lower):
        return
    highest = int(lower[lower.searchsorted(1.1 * highest + 8) - 1])
    space = int(indices.max()) + 1
    ceiling = highest + min(3 * space // (space - highest), 3 * math.isqrt(space))
    settled = ~unknown
    for group in solid, ~solid:
        taken = np.zeros(ceiling + 2, np.bool_)
        taken[np.minimum(_chosen(indices[settled], revcomp[settled]), ceiling + 1)] = True
        taken[-1] = True
        rows = np.flatnonzero(group & ~settled)
        revcomp[rows] = _peel(np.minimum(indices[rows], ceiling + 1), revcomp[rows], taken)
        settled |= group


def _peel(
    indices: NDArray[np.int64], revcomp: NDArray[np.bool_], taken: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """A strand with one free index takes it. Failing that, so does an index's only claimant."""
    rows = np.arange(len(indices))
    effort = _PEELS_PER_ROW * len(rows) + 10_000
    while (effort := effort - len(rows)) > 0:
        options = indices[rows]
        usable = ~taken[options]
        settled = ~usable.all(axis=1)
        if not settled.any():
            ordered = np.sort(options, axis=None)
            usable = ordered.searchsorted(options, "right") - ordered.searchsorted(options) == 1
            settled = usable.any(axis=1)
        if not settled.any():
            break
        decided = usable[:, 0] != usable[:, 1]
        revcomp[rows[decided]] = usable[decided, 1]
        taken[_chosen(options[settled], revcomp[rows[settled]])] = True
        rows = rows[~settled]
    return revcomp
