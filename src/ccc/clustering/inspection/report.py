"""`ccc.inspect`, and what it returns."""

from dataclasses import asdict, dataclass
from typing import Any

from ccc import seqio
from ccc._runtime.workers import Progress, Workers
from ccc.clustering import tuning
from ccc.clustering.inspection import lengths
from ccc.clustering.inspection.findings import Findings, find_pools
from ccc.clustering.inspection.given import Given
from ccc.clustering.inspection.plan import NoLayout, Plan
from ccc.clustering.inspection.planning import settle
from ccc.clustering.inspection.pool import SampledPool
from ccc.layout import Layout, checked_primers, layout_as_dict


@dataclass(frozen=True)
class Pool:
    """The reads of one pair of primers, as `ccc.inspect` found them.

    Attributes:
        primers: (left, right) as they stand in the oligo, or None if the reads have none.
        share: The share of the sampled reads that have them, from 0 to 1.
        lengths: The lengths that its strands may have, without primers, the likeliest first.

    >>> import ccc
    >>> strands = ccc.archive.encode(b"hello", strands=64)
    >>> pool = ccc.inspect(ccc.simulate(strands, forward_only=True)).pools[0]
    >>> pool.primers, pool.share, pool.lengths[0]
    (None, 1.0, 150)
    """

    primers: tuple[str, str] | None
    share: float
    lengths: tuple[int, ...]


@dataclass(frozen=True)
class Inspection:
    """What a sample of a run's reads shows.

    Attributes:
        layout: The `Layout` of the largest pool, for `ccc.cluster`. None if the reads do not look
            like oligos; the notes then say what they do look like.
        pools: A `Pool` for each pair of primers, that of the layout first.
        reads: The number of reads sampled.
        substitution_rate, insertion_rate, deletion_rate: Errors per base in the layout's pool;
            None if no strand was read three times and there are no primers to measure them in.
        unsure: Which of "length" and "index" the reads leave in doubt.
        notes: Why, and whatever else the user should know, a sentence each.

    >>> import ccc
    >>> strands = ccc.archive.encode(b"hello", strands=64)
    >>> ccc.inspect(ccc.simulate(strands, forward_only=True)).layout
    Layout(length=150, index_start=0, index_length=3, primers=None)
    """

    layout: Layout | None
    pools: tuple[Pool, ...]
    reads: int
    substitution_rate: float | None
    insertion_rate: float | None
    deletion_rate: float | None
    unsure: tuple[str, ...]
    notes: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the fields by name, ready for JSON.

        >>> import ccc
        >>> ccc.inspect(["ACGTTGCA"]).as_dict()["reads"]
        1
        """
        return asdict(self) | {"layout": layout_as_dict(self.layout)}


def inspect(
    source: seqio.Source,
    *,
    primers: tuple[str, str] | None = None,
    progress: Progress | None = None,
) -> Inspection:
    """Return an `Inspection` of a run: its primers, its strands' length and index, and its errors.

    Only a sample is read, so a run of any size takes a few seconds at most.

    Args:
        source: A file, a folder, "-" for standard input, several of those, or an iterable of reads.
        primers: (left, right) of the pool to look at, if not the largest; either may be empty.
        progress: A progress(stage, done, total) to call.
    Raises:
        InputError: A file is bad, there are no reads, or they are of other primers than these.
        ParameterError: A primer is not DNA.

    >>> import ccc
    >>> primers = "CTACGGTCATGCAGTTACGC", "GATCCTGAACGTGTCAGGTA"
    >>> oligos = ccc.archive.encode(b"hello", length=120, primers=primers, strands=64)
    >>> layout = ccc.inspect(ccc.simulate(oligos)).layout
    >>> layout.length, layout.index_length, layout.primers == primers
    (120, 3, True)
    """
    given = Given(primers=checked_primers(primers))
    reads = seqio.Input.of(source, Workers.checked(1, progress))
    findings = find_pools(reads, given.primers)
    try:
        plan = settle(findings, given)
    except NoLayout as error:
        cause = str(error).removeprefix(reads.prefix)
        notes = (*findings.notes, f"{cause[0].upper()}{cause[1:]}.")
        pools = tuple(_measured(pool) for pool in findings.pools[:1] if not pool.is_bare)
        sampled = len(findings.pools[0].sample)
        return Inspection(None, pools, sampled, None, None, None, ("length", "index"), notes)
    substitution, insertion, deletion = plan.pool.rates or (None, None, None)
    return Inspection(
        plan.layout,
        _pools(findings, plan),
        len(plan.pool.sample),
        substitution,
        insertion,
        deletion,
        tuple(plan.unsure),
        (*findings.notes, *plan.notes),
    )


def _measured(pool: SampledPool) -> Pool:
    firsts = [each.ranked[0] for each in pool.lengths]
    doubtful = [n for each in pool.lengths if not each.is_sure for n in each.ranked[1:3]]
    return Pool(None if pool.is_bare else pool.primers, pool.share, (*firsts, *doubtful))


def _pools(findings: Findings, plan: Plan) -> tuple[Pool, ...]:
    own = _measured(plan.pool)
    moved = tuple(length + plan.length - own.lengths[0] for length in own.lengths)
    rivals = findings.trimming(plan.pool).rivals
    pairs = [pair for pair in findings.pairs if pair.primers in rivals]
    sample = findings.pools[0].sample
    others = [_measured(SampledPool(sample, p.primers)) for p in pairs[: tuning.MEASURED_POOLS]]
    # The rest go by the inserts that finding them met, of which each pool has a like share.
    met = sum(len(pair.lengths) for pair in pairs[: len(others)])
    scale = sum(pool.share for pool in others) / max(met, 1)
    for pair in pairs[len(others) :]:
        likeliest = [lengths.by_reads(heap).ranked[0] for heap in lengths.heaps(pair.lengths)]
        others.append(Pool(pair.primers, scale * len(pair.lengths), tuple(likeliest[:1])))
    others.sort(key=lambda pool: -pool.share)
    return Pool(plan.layout.primers, own.share, moved), *others
