"""What the clusters' own lengths say: of other pools in the tube, and of faulty molecules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc.clustering import _cluster, tuning
from ccc.results import Status

# A cluster's surplus is a signed byte, which stops here.
_MAX_SURPLUS = 127


def set_aside(run: _cluster.Run, reasons: NDArray[np.uint8], length: int) -> list[str]:
    """Give strands of another length their reason, and return notes on them.

    The error probability of the rest grows by what their lengths show.
    """
    clusters, is_strand = run.clusters, reasons == Status.KEPT
    # A read or two that did not become a strand may be any broken molecule.
    is_telling = is_strand | (clusters["size"] >= tuning.MIN_READS_FOR_MAJORITY)
    ids = np.flatnonzero(is_telling & (clusters["surplus"] != 0))
    surplus, sizes = clusters["surplus"][ids].astype(np.intp), clusters["size"][ids]
    counts = np.bincount(surplus + _MAX_SURPLUS, minlength=2 * _MAX_SURPLUS + 1)
    counts[_MAX_SURPLUS] = np.count_nonzero(is_telling) - len(ids)
    # Where most molecules have gaps, some have many.
    is_deep = (sizes >= tuning.MIN_READS_FOR_OWN_LENGTH) & (not run.has_copies)
    min_reads = tuning.MIN_SHARE_OF_A_LENGTH * clusters["size"].sum(dtype=np.int64)

    debug("clusters by the surplus of their length: %s", np.trim_zeros(counts))
    notes, is_other = [], np.zeros(len(ids), np.bool_)
    for sign in -1, 1:
        outwards = counts[_MAX_SURPLUS::sign]
        for near, peak, far in _heaps(outwards):
            in_heap = (near <= sign * surplus) & (sign * surplus <= far)
            if sizes[in_heap].sum() < min_reads and is_deep[in_heap].mean() < 0.5:
                continue
            is_other |= in_heap
            notes.append(_note(sizes[in_heap], length + sign * peak, length))
            # Errors carry as many of them to the layout's length as the same distance outwards,
            # and over one base some more, since that length is the one sought.
            strays = outwards[2 * peak : 2 * peak + 1].sum()
            strays += (peak == 1) * outwards[1] * run.noise * tuning.ONE_BASE_STRAYS_PER_NOISE
            _doubt(clusters, strays / max(outwards[0], 1))
    is_lone = is_strand[ids] & is_deep & ~is_other & (abs(surplus) >= tuning.MIN_LONE_SURPLUS)
    if is_lone.any():
        notes.append(_note(sizes[is_lone], length + surplus[is_lone], length))
    refused = is_strand[ids] & (is_other | is_lone)
    reasons[ids[refused]] = np.where(surplus[refused] < 0, Status.TOO_SHORT, Status.TOO_LONG)
    _doubt_lone_molecules(clusters, reasons == Status.KEPT)
    return notes


def usual_surplus(clusters: NDArray[Any]) -> int:
    """How much longer than the layout's the strands of most reads are."""
    shifted = clusters["surplus"].astype(np.intp) + _MAX_SURPLUS
    reads = np.bincount(shifted, clusters["size"], _MAX_SURPLUS + 1)
    return int(reads.argmax()) - _MAX_SURPLUS if reads.any() else 0


def _heaps(counts: NDArray[np.intp]) -> list[tuple[int, int, int]]:
    """The start, peak and end of each heap among counts at ever greater distances from 0.

    Gaps make the counts fall off smoothly. Another pool's heap lies beyond a valley.
    """
    least = tuning.MIN_STRANDS_OF_A_LENGTH
    heaps, valley = [], 1
    if counts[1] >= least and _is_one_base_off(*counts[:3].tolist()):
        heaps.append((1, 1, 2))
        valley = 3
    for peak in range(2, _MAX_SURPLUS):
        if peak <= valley:
            continue
        if counts[peak] <= counts[valley]:
            valley = peak
        elif counts[peak] >= least + tuning.PEAK_OVER_VALLEY * counts[valley] and (
            counts[peak] >= counts[peak : peak + 3].max()
        ):
            end = peak
            while end + 1 < _MAX_SURPLUS and 0 < counts[end + 1] <= counts[end]:
                end += 1
            start = peak
            while start - 1 > valley and counts[start - 1]:
                start -= 1
            heaps.append((start, peak, end))
            valley = end + 1
    return heaps


def _is_one_base_off(right: int, one_off: int, two_off: int) -> bool:
    """Whether so many are one base off that, if gaps did it, far more would be two off."""
    if one_off < tuning.MIN_SHARE_ONE_BASE_OFF * (right + one_off):
        return False
    return tuning.PEAK_OVER_VALLEY * two_off < min(one_off**2 / (2 * right + 1), one_off)


def _note(sizes: NDArray[np.uint32], lengths: int | NDArray[np.intp], length: int) -> str:
    low, high = int(np.min(lengths)), int(np.max(lengths))
    found = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    strands = "1 strand has" if len(sizes) == 1 else f"{len(sizes):,} strands have"
    return (
        f"{strands} {found} nt, not {length:,}; "
        f"{int(sizes.sum(dtype=np.int64)):,} reads were left out."
    )


def _doubt(clusters: NDArray[Any], chance: float | NDArray[np.float32]) -> None:
    """Add an independent chance of being wrong."""
    error = clusters["error_probability"]
    error += (1 - error) * np.minimum(chance, 1)


def _doubt_lone_molecules(clusters: NDArray[Any], is_strand: NDArray[np.bool_]) -> None:
    """Where one molecule often gives all of a strand's reads, agreement proves less.

    Such a molecule shows if it has a gap. With a substitution it does not, so those are reckoned
    from the gaps, among clusters of about one size.
    """
    has_gap = is_strand & (clusters["flags"] & _cluster.SHARED_GAP != 0)
    if not has_gap.any():
        return
    size_class = np.frexp(clusters["size"].astype(np.float32))[1]
    strands = np.bincount(size_class[is_strand], minlength=size_class.max() + 1)
    gaps = np.bincount(size_class[has_gap], minlength=len(strands))
    debug("of %s strands by size, %s have a gap in all reads", strands, gaps)
    odds = tuning.SUBSTITUTIONS_PER_GAP * gaps / (strands - gaps + 1)
    # A class with few clusters can be free of gaps by chance.
    for larger in range(1, len(odds)):
        odds[larger] = max(odds[larger], odds[larger - 1] / tuning.MAX_FALL_PER_DOUBLING)
    _doubt(clusters, (odds / (1 + odds)).astype(np.float32)[size_class])
