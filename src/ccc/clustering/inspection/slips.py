"""Primers as they stand in the oligo, which is not how PCR users write them."""

import numpy as np

from ccc.clustering import tuning
from ccc.clustering.inspection.inserts import Hits
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.inspection.sample import Sample
from ccc.clustering.rivals import Primers, leading
from ccc.dna import reverse_complement


def as_they_stand(pool: SampledPool) -> tuple[SampledPool, list[str]]:
    """The pool that the given primers mean, and a note if that is not as they were given."""
    left, right = pool.primers
    closed, hits = len(pool.inserts.closed), min(len(each.stops) for each in pool.inserts.hits)
    if closed > tuning.ENCLOSING_SHARE * hits:
        return pool, []
    flipped = "The {} primer was given as its reverse complement"
    slips = {
        (True, True): ("The primers were given in the wrong order", (right, left)),
        (False, True): (flipped.format("right"), (left, reverse_complement(right))),
        (True, False): (flipped.format("left"), (reverse_complement(left), right)),
    }
    sides = zip(leading(pool.primers), pool.inserts.hits, strict=True)
    first, second = (_trails(pool.sample, *side) for side in sides)
    if first or second:
        slip, primers = slips[first, second]
        return SampledPool(pool.sample, primers), [_note(slip, primers)]
    # In a chain of oligos a primer is anywhere, and only the inserts tell.
    for slip, primers in slips.values() if closed or pool.has_chains else ():
        other = SampledPool(pool.sample, primers)
        if tuning.ENCLOSING_SHARE * len(other.inserts.closed) > max(closed + 2, hits / 2):
            return other, [_note(slip, primers)]
    return pool, []


def _note(slip: str, primers: Primers) -> str:
    return f"{slip}; the oligos were taken to be {primers[0]}...{primers[1]}."


def _trails(sample: Sample, flank: str, hits: Hits) -> bool:
    """Whether a flank that should lead into the strand mostly has the read before it."""
    if len(flank) < tuning.LETTERS_WITHOUT_EDIT + 2:
        return False
    stops = hits.stops[hits.edits < 2]
    after, whole = sample.rest_of_read(stops).lengths, sample.reads.lengths[sample.read_at(stops)]
    trailing = np.count_nonzero(2 * after + len(flank) < whole)
    return bool(trailing > 2 + tuning.SLIP_FACTOR * (len(stops) - trailing))
