"""What inspection tells the user: notes, which are sentences, and the causes of a refusal."""

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.sorting import quantiles
from ccc.clustering import tuning
from ccc.clustering.inspection.findings import Findings
from ccc.clustering.inspection.index import Window
from ccc.clustering.inspection.lengths import Length
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.rivals import Primers
from ccc.dna import reverse_complement
from ccc.layout import MAX_LENGTH

_NAMED = 3


def looks(pool: SampledPool) -> str:
    """What a pool's reads are like, as a clause."""
    reads = pool.sample.reads
    of_all = f"of the {len(reads):,}" + ("" if pool.sample.is_whole else " sampled")
    if 2 * (empty := np.count_nonzero(reads.lengths == 0)) > len(reads):
        return f"{empty:,} {of_all} are empty"
    places = np.flatnonzero(reads.text[: len(reads.text) // 2] == ord("N"))
    unknown = np.diff(places.searchsorted(reads.starts), append=len(places))
    if 2 * (strange := np.count_nonzero(4 * unknown > reads.lengths)) > len(reads):
        return f"{strange:,} {of_all} are not DNA"
    if pool.is_bare:
        return f"most reads have {_typical(reads.lengths)}"
    if not any(pool.shown) or not len(pool.spans):
        return f"hardly any read has one of the primers, and most have {_typical(reads.lengths)}"
    if pool.is_closed:
        some = "most reads" if pool.share > 1 / 2 else f"only {pool.share:.1%} of the reads"
        return f"{some} have {_typical(pool.spans.lengths)} between the primers"
    return (
        f"most reads have only one of the primers, and {_typical(pool.spans.lengths)} beside it; "
        "reads that stop inside the strand are needed from both ends, and must overlap"
    )


def _typical(lengths: NDArray[np.int64]) -> str:
    low, middle, high = map(round, quantiles(lengths, 0.2, 0.5, 0.8))
    return f"{low:,} nt" if low == high else f"about {middle:,} nt ({low:,} to {high:,})"


def _spelled(primers: Primers) -> str:
    return " ".join(primer or '""' for primer in primers)


def _listed(pairs: list[Primers]) -> str:
    more = f", and {len(pairs) - _NAMED:,} more that `ccc inspect` shows" * (len(pairs) > _NAMED)
    return "; ".join(map(_spelled, pairs[:_NAMED])) + more


def absence(findings: Findings) -> str:
    pool = findings.pools[0]
    lacking = [side for side, shown in zip(("left", "right"), pool.shown, strict=True) if not shown]
    cause = "the reads have neither primer" if lacking else "no read has both of these primers"
    if len(lacking) == 1:
        cause = f"the reads have no such {lacking[0]} primer"
    pairs = _listed([pair.primers for pair in findings.pairs])
    return f"{cause}, so that file is not in this run, whose primers are {pairs}"


def contradiction(pool: SampledPool, length: int, given: Primers | None) -> str:
    if not pool.lengths or (not any(pool.shown) and not pool.is_bare):
        return f"no read fits a strand of {length:,} nt: {looks(pool)}"
    found = pool.lengths[0]
    size = f"{'' if found.is_sure else 'about '}{found.ranked[0]:,} nt"
    if pool.is_bare:
        where = ", and neither primer" if given else ""
    elif pool.is_closed or pool.overlap:
        where = " between the primers" + (
            "" if given and all(given) else f" {_spelled(pool.primers)}"
        )
    else:
        return f"no read fits a strand of {length:,} nt: {looks(pool)}"
    return f"the strands have {size}{where}, not {length:,}; give that length, or none"


def no_length(pool: SampledPool) -> str:
    if pool.is_bare and not pool.has_repeats:
        return no_structure(pool)
    limit = f" of up to {MAX_LENGTH:,} nt"
    return f"the reads show no one length of strand{limit}: {looks(pool)}; give it if you know it"


def no_structure(pool: SampledPool) -> str:
    if pool.is_genome:
        kind = "they overlap at any offset, as pieces of a genome do"
    else:
        kind = "they show no primers, no index and no strand twice"
    return f"the reads do not look like a pool of oligos: {kind}, and {looks(pool)}"


def index_too_far(index: Window, length: int) -> str:
    return (
        f"an index of {index.length} nt at position {index.start:,} does not fit in the strands, "
        f"which have {length:,} nt"
    )


def other_pools(findings: Findings, pool: SampledPool, given: Primers | None) -> list[str]:
    if given and not all(given) and not all(pool.primers) and len(findings.pools) > 2:
        pairs = _listed([each.primers for each in findings.pools[:-1]])
        return [f"Several files have this primer, and were taken together: {pairs}."]
    return [] if given and all(given) else left_out(findings.trimming(pool).rivals)


def left_out(rivals: tuple[Primers, ...]) -> list[str]:
    note = f"The run also holds other primers, whose reads are left out: {_listed(list(rivals))}."
    return [note] if rivals else []


def doubt_of_length(pool: SampledPool, found: Length) -> str:
    if pool.may_be_cut:
        return "No read shows where the strands end, so they may be longer than the reads."
    others = " or ".join(f"{length:,}" for length in found.ranked[1:_NAMED])
    return f"Too few reads agree on the length to be sure of it; it may also be {others} nt."


def other_lengths(others: list[Length]) -> str:
    sizes = " and ".join(f"{each.ranked[0]:,}" for each in others)
    return f"The pool also has strands of {sizes} nt, which take a run with that length given."


def no_index(index: Window) -> str:
    return f"No stretch stands out as the index, so {index.length} nt of the strand serve as one."


def constant_letters(margins: Primers) -> str:
    start, end = margins[0], reverse_complement(margins[1])
    parts = [f"begin with {start}"] * bool(start) + [f"end with {end}"] * bool(end)
    return f"All the strands {' and '.join(parts)}; check that this is no part of a primer."


def lengthened(primers: Primers) -> str:
    return (
        "The length fits only if the constant letters beside the primers are theirs; "
        f"the oligos were taken to be {primers[0]}...{primers[1]}."
    )


def shortened(letters: str) -> str:
    shown = letters if len(letters) < tuning.FLANK_WORD else f"{len(letters)} nt"
    return f"The constant {shown} at an end of the strands was taken to be theirs, and no primer's."
