"""The pools that a run holds, and which of them the given primers select."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.log import debug
from ccc.clustering import tuning
from ccc.clustering.inspection.flanks import Flanks, Pair, are_alike, find_flanks, is_adapter
from ccc.clustering.inspection.inserts import turned
from ccc.clustering.inspection.pool import NO_PRIMERS, SampledPool
from ccc.clustering.inspection.sample import Sample
from ccc.clustering.inspection.slips import as_they_stand
from ccc.clustering.reading import Trimming
from ccc.clustering.rivals import Primers, leading
from ccc.errors import InputError
from ccc.layout import MAX_LENGTH


@dataclass
class Findings:
    source: seqio.Input
    pools: list[SampledPool]
    """Those that may be meant, the likeliest first. There is always one."""
    pairs: list[Pair]
    """The run's primers. If some were given, only the other pairs that matter to them."""
    is_absent: bool = False
    """Whether the sample lacks the primers that were given. Its reads may be trimmed."""
    notes: list[str] = field(default_factory=list)

    def trimming(self, pool: SampledPool) -> Trimming:
        """What intake must know to take this pool's strands, and no other's."""
        if pool.is_bare:
            return Trimming(None, tails=pool.sample.tails)
        pairs = (pair.primers for pair in self.pairs)
        rivals = [pair for pair in pairs if not _belongs(pair, pool.primers)]
        return Trimming(pool.primers, tuple(rivals), pool.sample.tails)

    def deepened(self, pool: SampledPool, wanted: int | None = None) -> SampledPool:
        """The pool in as large a sample as it takes to be sure of its length, or of `wanted`."""
        for reads, wanted_bases in tuning.SAMPLES:
            bases = min(wanted_bases, self.source.max_sample_bases)
            is_larger = reads > len(pool.sample) and 4 * bases > 3 * len(pool.sample.text)
            if is_larger and not pool.sample.is_whole and not pool.is_settled(wanted):
                debug("in doubt of the length after %d reads; taking more", len(pool.sample))
                pool = SampledPool(Sample.drawn(self.source, reads, bases), pool.primers)
        return pool

    def readings(self) -> Iterator[tuple[Trimming, tuple[int, ...], bool]]:
        """For one who can test a length: each way to trim the reads, with its ranked lengths.

        Those that only move the borders of an earlier one come last, and are marked.
        """
        doubtful = []
        for pool in map(self.deepened, self.pools):
            rankings = dict.fromkeys(each.ranked for each in pool.lengths + pool.heaped_lengths)
            for ranked in rankings or [pool.commonest_lengths]:
                trimming = self.trimming(pool)
                ways = [(pool.primers, 0), *pool.other_borders()]
                for number, (primers, change) in enumerate(ways):
                    lengths = tuple(n + change for n in ranked if 2 <= n + change <= MAX_LENGTH)
                    reading = trimming._replace(primers=primers if any(primers) else None), lengths
                    if lengths and number:
                        doubtful.append((*reading, True))
                    elif lengths:
                        yield *reading, False
        yield from doubtful


def find_pools(source: seqio.Input, primers: Primers | None, length: int | None = None) -> Findings:
    """Look at a sample of the reads. With a length to check, a small one is tried first."""
    sample = Sample.drawn(source, *tuning.SAMPLES[0 if length else 1])
    if not len(sample):
        raise InputError(f"{source.prefix}there are no reads")
    found = _select(source, sample, primers) if primers else _discover(source, sample)
    pool = found.pools[0]
    is_thin = found.is_absent or len(pool.spans) < tuning.ENOUGH_INSERTS
    if length and not sample.is_whole and (is_thin or (not primers and not pool.is_bare)):
        return find_pools(source, primers)
    debug("%d sampled reads show the primers %s", len(sample), [p.primers for p in found.pairs])
    return found


def _flanks_of(
    sample: Sample, rows: NDArray[np.intp] | None = None, known: Primers = NO_PRIMERS
) -> Flanks:
    rows = np.arange(len(sample)) if rows is None else rows
    if len(rows) < tuning.MIN_FLANK_READS and sample.reads.lengths[rows].sum() < MAX_LENGTH:
        return Flanks([], [])
    # Half of a sample shows the primers of a file that is 1% of it, at half the cost.
    bases = max(len(sample.text) // 4, tuning.MIN_DISCOVERY_BASES)
    return find_flanks(sample.part(rows, bases), known)


def _discover(source: seqio.Input, sample: Sample) -> Findings:
    pairs, lone = _flanks_of(sample)
    pools = [SampledPool(sample, pair.primers) for pair in pairs]
    if lone and not (pools and pools[0].share > 1 / 2):
        pools.insert(0, SampledPool(sample, leading((lone[0], [*lone, ""][1]))).oriented())
    bare = SampledPool(sample)
    flanked = sum(pool.share for pool in pools[: tuning.MEASURED_POOLS])
    is_trimmed = flanked < tuning.MIN_FLANKED_SHARE and len(pools) <= tuning.MEASURED_POOLS
    if not pools or (is_trimmed and bare.has_repeats):
        pools.insert(0, bare)
    return Findings(source, pools, pairs)


def _select(source: seqio.Input, sample: Sample, given: Primers) -> Findings:
    pool, notes = as_they_stand(SampledPool(sample, given))
    if not any(pool.shown):
        pairs = _flanks_of(sample).pairs
        return Findings(source, [pool, SampledPool(sample)], pairs, True)
    # Another file matters if its reads have one of these primers, or are most of the work.
    pairs = _flanks_of(sample, pool.partly_shown_reads(), leading(pool.primers)).pairs
    if all(given) and pool.is_closed and pool.share < tuning.RARE_SHARE:
        known = [pair.primers for pair in pairs]
        others = _flanks_of(sample).pairs
        pairs += [it for it in others if not any(_belongs(it.primers, each) for each in known)]
    if not all(given):
        return _completed(Findings(source, [pool], pairs, notes=notes))
    rivals = [pair for pair in pairs if _is_rival(pair.primers, pool)]
    ours = [flank for flank, shown in zip(leading(pool.primers), pool.shown, strict=True) if shown]
    theirs = [flank for pair in rivals for flank in leading(pair.primers)]
    is_absent = not pool.is_closed and all(any(are_alike(a, b) for b in theirs) for a in ours)
    return Findings(source, [pool], rivals, is_absent, notes)


def _completed(found: Findings) -> Findings:
    """Put first the pools that have the one primer that was given, with their other one."""
    pool = found.pools[0]
    side = 0 if pool.primers[0] else 1
    flank = leading(pool.primers)[side]
    both_ways = (way for pair in found.pairs for way in (pair.primers, turned(pair.primers)))
    others = [way[1 - side] for way in both_ways if are_alike(flank, leading(way)[side])]
    pairs = [(other, pool.primers[1]) if side else (pool.primers[0], other) for other in others]
    found.pools[:0] = [SampledPool(pool.sample, pair) for pair in pairs]
    return found


def _belongs(pair: Primers, primers: Primers) -> bool:
    """Whether a pair that was found is the one meant by these primers, or by the only one."""
    return any(
        all(not a or are_alike(a, b) for a, b in zip(leading(primers), flanks, strict=True))
        for flanks in (leading(pair), leading(pair)[::-1])
    )


def _is_rival(pair: Primers, pool: SampledPool) -> bool:
    """Whether a pair has a flank that is not the pool's, nor an adapter, nor in its strands."""
    own = leading(pool.primers)
    strange = [flank for flank in leading(pair) if not any(are_alike(flank, each) for each in own)]
    if len(strange) == 1 and is_adapter(strange[0]) and not all(pool.shown):
        return False
    return bool(strange) and not any(map(pool.holds, strange))
