"""Each strand's orientation, where no primer says so."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc.clustering import tuning
from ccc.dna import reverse_complement_codes, unpack_bases
from ccc.layout import Layout, index_count


class Candidates(NamedTuple):
    """The clusters that could be strands, in order of rank and as they were found."""

    ids: NDArray[np.uint32]
    sizes: NDArray[np.uint32]
    strands: NDArray[np.uint8]
    indices: NDArray[np.int64]
    """Two columns: the index as found, and that of the reverse complement."""


def orient(
    found: Candidates, evidence: NDArray[Any], layout: Layout
) -> tuple[NDArray[np.bool_], bool]:
    """Whether to reverse-complement each candidate, and whether that is partly a guess."""
    lead = evidence["primer_lead"]
    unknown = lead == 0
    reversed_reads, sizes = evidence["reversed"], found.sizes
    if not _come_in_both_orientations(reversed_reads, sizes, unknown):
        return np.where(unknown, reversed_reads > sizes // 2, lead < 0), False

    # Of two files, R1 comes first and is usually forward. Otherwise this is as good as any start.
    revcomp = np.where(unknown, evidence["first_read_reversed"] != 0, lead < 0)
    by_composition, clarity = _by_composition(found.strands, layout.length)
    debug("no primer orients the strands; their shared letters have a clarity of %.1f", clarity)
    if clarity >= tuning.TELLING_CLARITY:
        choices = by_composition, ~by_composition
        better = max(choices, key=lambda choice: _plausibility(found, choice, revcomp))
        revcomp = np.where(unknown, better, revcomp)
    # A few rows of data that repeat look decisive too, but then the indices clash.
    distinct = _distinct(found.indices, revcomp) / len(revcomp)
    if clarity < tuning.DECISIVE_CLARITY or distinct < tuning.MIN_DISTINCT_SHARE:
        _settle_by_indices(found.indices, revcomp, unknown, index_count(layout))
    return revcomp, True


def _come_in_both_orientations(
    reversed_reads: NDArray[np.uint32], sizes: NDArray[np.uint32], unknown: NDArray[np.bool_]
) -> bool:
    minority = np.minimum(reversed_reads, sizes - reversed_reads).sum(where=unknown, dtype=np.int64)
    pairs = (sizes // 2).sum(where=unknown, dtype=np.int64)
    is_common = tuning.CLUSTERS_PER_DISAGREEMENT * minority >= np.count_nonzero(unknown)
    return bool(is_common and tuning.PAIRS_PER_DISAGREEMENT * minority > pairs)


def _chosen(indices: NDArray[np.int64], revcomp: NDArray[np.bool_]) -> NDArray[np.int64]:
    return np.where(revcomp, indices[:, 1], indices[:, 0])


def _distinct(indices: NDArray[np.int64], revcomp: NDArray[np.bool_]) -> int:
    chosen = np.sort(_chosen(indices, revcomp))
    return int(np.count_nonzero(chosen[1:] != chosen[:-1])) + 1


def _plausibility(
    found: Candidates, orientation: NDArray[np.bool_], default: NDArray[np.bool_]
) -> tuple[int, int, float]:
    """The right orientation has no index twice, agrees with R1 and, failing that, low indices."""
    count = len(default)
    distinct = round(tuning.DISTINCTNESS_STEPS * _distinct(found.indices, orientation) / count)
    agreeing = np.count_nonzero(orientation == default)
    agrees = int(agreeing > tuning.MIN_AGREEMENT_WITH_FIRST_READ * count)
    return distinct, agrees, -_chosen(found.indices, orientation).mean()


def _by_composition(strands: NDArray[np.uint8], length: int) -> tuple[NDArray[np.bool_], float]:
    """Orient the strands to look alike, and say how much better than chance that works."""
    wanted = tuning.COMPOSITION_SAMPLE * tuning.TYPICAL_LENGTH
    step = len(strands) * max(length, tuning.TYPICAL_LENGTH) // wanted + 1
    sample = unpack_bases(strands[::step], length)
    training, held_out = sample[::2], sample[1::2]
    if len(held_out) < tuning.MIN_HELD_OUT:
        return np.zeros(len(strands), np.bool_), 0
    weights = _weights(training[:1])
    for _ in range(tuning.COMPOSITION_PASSES):
        flip = _scores(training, weights) < 0
        weights = _weights(np.where(flip[:, None], reverse_complement_codes(training), training))
    # Weights fit any sample. They mean something only if they also split strands they never saw.
    spread_by_chance = weights.var(axis=1).sum()
    spread = (_scores(held_out, weights).astype(np.float64) ** 2).mean()
    clarity = float(spread / max(spread_by_chance, 1))
    if clarity < tuning.TELLING_CLARITY:
        return np.zeros(len(strands), np.bool_), clarity
    step = tuning.BASES_PER_TASK // length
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
    count: int,
) -> None:
    """Where the indices count up from 0, few of them are free, and that decides most strands."""
    highest = highest_of_counter(np.sort(indices.min(axis=1)))
    if highest is None:
        return
    space = int(indices.max()) + 1
    gaps = tuning.COUNTER_GAPS
    ceiling = highest + min(gaps * space // (space - highest), gaps * math.isqrt(space))
    ceiling = min(ceiling, count - 1)
    taken = np.zeros(ceiling + 2, np.bool_)
    taken[np.minimum(_chosen(indices[~unknown], revcomp[~unknown]), ceiling + 1)] = True
    taken[-1] = True
    revcomp[unknown] = _peel(np.minimum(indices[unknown], ceiling + 1), revcomp[unknown], taken)


def highest_of_counter(ascending: NDArray[np.int64], step: int = 1) -> int | None:
    """The highest of these indices but for phantoms, or None if they do not count up from 0.

    They may be a sample of one in `step`.
    """
    usual = int(ascending[int(len(ascending) * tuning.COUNTER_QUANTILE)])
    if usual > tuning.MAX_COUNTER_SPARSENESS * step * len(ascending):
        return None
    return int(ascending[ascending.searchsorted(reach_of_counter(usual)) - 1])


def reach_of_counter(highest: int) -> float:
    """How far a counter may go on unseen."""
    return tuning.COUNTER_SLACK_FACTOR * highest + tuning.COUNTER_SLACK


def _peel(
    indices: NDArray[np.int64], revcomp: NDArray[np.bool_], taken: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """A strand with one free index takes it. Failing that, so does an index's only claimant."""
    rows = np.arange(len(indices))
    effort = tuning.PEELS_PER_ROW * len(rows) + tuning.EXTRA_PEELS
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
