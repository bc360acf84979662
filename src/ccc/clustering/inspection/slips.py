"""Primers as they stand in the oligo, which is not how PCR users write them."""

import numpy as np

from ccc.clustering import tuning
from ccc.clustering.inspection.inserts import find
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.inspection.sample import Sample
from ccc.clustering.rivals import leading
from ccc.dna import reverse_complement


def as_they_stand(pool: SampledPool) -> tuple[SampledPool, list[str]]:
    """The pool that the given primers mean, and a note if that is not as they were given."""
    left, right = pool.primers
    fewest = min(len(hits.stops) for hits in pool.inserts.hits)
    if 2 * len(pool.inserts.closed) > fewest >= tuning.MIN_FLANK_READS:
        return pool, []
    slips = {
        (True, True): ("The primers were given in the wrong order", (right, left)),
        (False, True): (
            "The right primer was given as its reverse complement",
            leading(pool.primers),
        ),
        (True, False): (
            "The left primer was given as its reverse complement",
            (reverse_complement(left), right),
        ),
    }
    left_trails, right_leads = (_trails(pool.sample, flank) for flank in leading(pool.primers))
    # In a chain of oligos a primer is anywhere, and only the inserts tell.
    options = [slips[left_trails, right_leads]] if left_trails or right_leads else slips.values()
    for slip, primers in options:
        other = SampledPool(pool.sample, primers)
        if len(options) == 1 or len(other.inserts.closed) > _many(len(pool.inserts.closed), fewest):
            return other, [f"{slip}; the oligos were taken to be {primers[0]}...{primers[1]}."]
    return pool, []


def _trails(sample: Sample, flank: str) -> bool:
    """Whether a flank that should lead into the strand mostly has the read before it."""
    hits = find(sample, flank)
    stops = hits.stops[hits.edits < 2] if len(flank) >= tuning.LETTERS_WITHOUT_EDIT + 2 else []
    if not len(stops):
        return False
    stops = np.asarray(stops)
    after, whole = sample.rest_of_read(stops).lengths, sample.reads.lengths[sample.read_at(stops)]
    trailing = np.count_nonzero(2 * after + len(flank) < whole)
    return bool(trailing > _many(len(stops) - trailing, 0))


def _many(proper: int, hits: int) -> int:
    return max(2 + tuning.SLIP_FACTOR * proper, hits // 2)
