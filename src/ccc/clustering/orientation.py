"""Which way round each strand is, where no primer says so."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc.dna import unpack_bases

_SAMPLE = 2000
_BASES_A_STEP = 1 << 20


class Candidates(NamedTuple):
    """The clusters that could be strands, in order of rank and as they were found."""

    ids: NDArray[np.int64]
    sizes: NDArray[np.int64]
    strands: NDArray[np.uint8]
    indices: NDArray[np.int64]
    """Two columns: the index as found, and that of the reverse complement."""
    bearings: NDArray[Any]


def orient(found: Candidates, length: int) -> tuple[NDArray[np.bool_], bool]:
    """Whether to turn each candidate, and whether that is partly a guess."""
    lead = found.bearings["primer_lead"]
    unknown = lead == 0
    reversed_reads = found.bearings["reversed"].astype(np.int64)
    sizes = found.sizes
    minority = np.minimum(reversed_reads, sizes - reversed_reads)[unknown].sum()
    if 5 * minority <= (sizes // 2)[unknown].sum():
        return np.where(unknown, 2 * reversed_reads > sizes, lead < 0), False

    # Of two files, R1 comes first and is usually forward. Otherwise this is as good as any start.
    turned = np.where(unknown, found.bearings["first_read_reversed"] != 0, lead < 0)
    solid = 4 * sizes >= np.sort(sizes)[len(sizes) * 3 // 4]
    by_composition = _by_composition(found.strands, solid, length)
    if by_composition is not None:
        ways = by_composition, ~by_composition
        better = max(ways, key=lambda way: _plausibility(found, way, turned, solid))
        turned = np.where(unknown, better, turned)
    if 50 * _distinct(found.indices[solid], turned[solid]) < 49 * np.count_nonzero(solid):
        contested = np.flatnonzero(unknown & solid)
        turned[contested] = _by_free_indices(found.indices[contested], turned[contested])
    return turned, True


def _distinct(indices: NDArray[np.int64], turned: NDArray[np.bool_]) -> int:
    chosen = np.sort(np.where(turned, indices[:, 1], indices[:, 0]))
    return int(np.count_nonzero(chosen[1:] != chosen[:-1])) + 1


def _plausibility(
    found: Candidates, way: NDArray[np.bool_], default: NDArray[np.bool_], solid: NDArray[np.bool_]
) -> tuple[int, int, float]:
    """The right way round has no index twice, agrees with R1 and, failing that, low indices."""
    count = int(np.count_nonzero(solid))
    distinct = round(20 * _distinct(found.indices[solid], way[solid]) / count)
    agrees = np.count_nonzero((way == default)[solid]) > 0.75 * count
    return distinct, agrees, -np.where(way, found.indices[:, 1], found.indices[:, 0])[solid].mean()


def _by_composition(
    strands: NDArray[np.uint8], solid: NDArray[np.bool_], length: int
) -> NDArray[np.bool_] | None:
    """Turn the strands so that they look alike, if some positions favour some bases."""
    rows = np.flatnonzero(solid)
    sample = unpack_bases(
        strands[rows[:: len(rows) * max(length, 150) // (150 * _SAMPLE) + 1]], length
    )
    taught, held_out = sample[::2], sample[1::2]
    if len(held_out) < 8:
        return None
    weights = _weights(taught[:1])
    for _ in range(5):
        turn = _scores(taught, weights) < 0
        weights = _weights(np.where(turn[:, None], 3 - taught[:, ::-1], taught))
    # Weights fit any sample. They mean something only if they also split strands they never saw.
    spread_by_chance = weights.var(axis=1).sum()
    if (_scores(held_out, weights).astype(np.float64) ** 2).mean() < 2 * spread_by_chance:
        return None
    step = _BASES_A_STEP // length
    parts = (unpack_bases(strands[i : i + step], length) for i in range(0, len(strands), step))
    return np.concatenate([_scores(part, weights) < 0 for part in parts])


def _weights(bases: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each position and base, how much more often it occurs than in the reverse complement."""
    counts = np.stack([np.count_nonzero(bases == base, axis=0) for base in range(4)], axis=1)
    weights: NDArray[np.int64] = counts - counts[::-1, ::-1]
    return weights


def _scores(bases: NDArray[np.uint8], weights: NDArray[np.int64]) -> NDArray[np.int64]:
    scores: NDArray[np.int64] = weights.take(bases + 4 * np.arange(len(weights))).sum(axis=1)
    return scores


def _by_free_indices(indices: NDArray[np.int64], turned: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In a nearly full index space, an index that only one strand can have is that strand's."""
    turned, open_rows = turned.copy(), np.arange(len(indices))
    while len(open_rows):
        _, inverse, claims = np.unique(indices[open_rows], return_inverse=True, return_counts=True)
        alone = (claims[inverse] == 1).reshape(-1, 2)
        decided = alone[:, 0] != alone[:, 1]
        turned[open_rows[decided]] = alone[decided, 1]
        settled = alone.any(axis=1)
        # A long chain gives up two strands a step, which is not worth quadratic time.
        if 1000 * np.count_nonzero(settled) < len(open_rows):
            break
        open_rows = open_rows[~settled]
    return turned
