"""Comparing what the user gave with what the reads show, to settle a run's layout."""

from ccc import seqio
from ccc._runtime.log import debug
from ccc.clustering import tuning
from ccc.clustering.inspection import wording
from ccc.clustering.inspection.findings import Findings, find_pools
from ccc.clustering.inspection.given import Given
from ccc.clustering.inspection.index import designed_index
from ccc.clustering.inspection.indexing import settle_index
from ccc.clustering.inspection.plan import NoLayout, Plan, refusal
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.rivals import leading
from ccc.dna import reverse_complement_codes
from ccc.layout import MAX_LENGTH


def plan_run(source: seqio.Input, given: Given) -> Plan:
    """Fill in what is missing and put right what has one reading, or refuse."""
    return settle(find_pools(source, given.primers, given.length), given)


def settle(findings: Findings, given: Given) -> Plan:
    plan = _at_length(findings, given, given.length) if given.length else _unaided(findings, given)
    settle_index(plan)
    debug("settled on %s, unsure of %s", plan.layout, plan.unsure)
    return plan


def _unaided(findings: Findings, given: Given) -> Plan:
    """The largest pool that is meant, at its own length."""
    if findings.is_absent and (findings.pairs or not findings.pools[-1].is_bare):
        raise refusal(findings, wording.absence(findings))
    pool = findings.deepened(findings.pools[-1 if findings.is_absent else 0])
    if not pool.lengths or not 2 <= pool.lengths[0].ranked[0] <= MAX_LENGTH:
        raise refusal(findings, wording.no_length(pool), NoLayout)
    found, *others = pool.lengths
    plan = Plan(given, findings, pool, pool.primers, found.ranked[0])
    if not found.is_sure or pool.may_be_cut:
        plan.unsure.append("length")
        plan.notes.append(wording.doubt_of_length(pool, found))
    if others:
        plan.notes.append(wording.other_lengths(others))
    if stubbed := pool.with_stub(tuning.MIN_STUB):
        plan.primers, plan.length = stubbed[0], plan.length + stubbed[1]
    elif given.primers and any(margins := pool.margins) and pool.is_closed:
        plan.notes.append(wording.constant_letters(margins))
    if findings.is_absent:
        plan.primers = given.primers or plan.primers
    return plan


def _at_length(findings: Findings, given: Given, length: int) -> Plan:
    first = findings.pools[0]
    if findings.is_absent:
        return _without_its_primers(findings, given, length)
    if given.primers and len(findings.pools) > 2:
        # The one primer that was given selects all the files that have it.
        first, pools = findings.pools[-1], []
    else:
        pools = findings.pools[: tuning.MEASURED_POOLS]
    bare = None if given.primers else first if first.is_bare else SampledPool(first.sample)
    if bare and bare.allows(length):
        # Reads that are cut at the strand's length by chance still have their primers.
        flanked = (pool for pool in pools if not pool.is_bare and pool.share > 1 / 2)
        pools = [pool for pool in flanked if pool.best_length == length]
        pools.append(bare)
    for pool in pools:
        if pool.allows(length) and (pool := findings.deepened(pool, length)).allows(length):
            return Plan(given, findings, pool, pool.primers, length)
    pool = findings.deepened(first, length)
    plan = Plan(given, findings, pool, pool.primers, length)
    if pool.allows(length) or _mend(plan) or pool.cannot_tell(length):
        return plan
    as_given = findings.pools[-1] if given.primers else bare
    is_other = as_given is not first and not _is_slip(pool, length)
    if as_given and is_other and as_given.cannot_tell(length):
        return Plan(given, findings, as_given, as_given.primers, length)
    raise refusal(findings, wording.contradiction(pool, length, given.primers))


def _without_its_primers(findings: Findings, given: Given, length: int) -> Plan:
    """The reads may be trimmed, or the file may lie beyond the sample. Then the run will tell."""
    pool, bare = findings.pools[0], findings.pools[-1]
    if bare.is_bare and bare.allows(length):
        return Plan(given, findings, bare, pool.primers, length)
    if not bare.is_bare or (findings.pairs and bare.sample.is_whole):
        raise refusal(findings, wording.absence(findings))
    is_clear = bare.sample.is_whole or _is_slip(bare, length)
    if is_clear and not findings.pairs and not bare.cannot_tell(length):
        raise refusal(findings, wording.contradiction(bare, length, given.primers))
    return Plan(given, findings, pool, pool.primers, length)


def _is_slip(pool: SampledPool, length: int) -> bool:
    return pool.best_length is not None and abs(pool.best_length - length) <= tuning.SLIP_OF_LENGTH


def _mend(plan: Plan) -> bool:
    """Move a border, if constant letters beside it account for just the difference in length."""
    pool, given = plan.pool, plan.given
    if pool.best_length is None:
        return False
    excess = pool.best_length - plan.length
    if excess < 0:
        return _give_back(plan, -excess)
    if (stubbed := pool.with_stub(tuning.SLIP_OF_LENGTH + 1)) and stubbed[1] == -excess:
        plan.primers = stubbed[0]
        return True
    start, end = pool.margins if pool.is_closed else ("", "")
    # A counter's leading zeros are the strand's, and then it is the length that is wrong.
    if not given.index_start and set(start) == {"A"} and not _counter_fills_index(plan, len(start)):
        start = ""
    cuts = [(n, excess - n) for n in range(len(start) + 1) if 0 <= excess - n <= len(end)]
    if len(cuts) != 1:
        return False
    left, right = leading(plan.primers)
    plan.primers = leading((left + start[: cuts[0][0]], right + end[: cuts[0][1]]))
    plan.notes.append(wording.lengthened(plan.primers))
    plan.pool = SampledPool(pool.sample, plan.primers)
    return True


def _counter_fills_index(plan: Plan, zeros: int) -> bool:
    strands, noise, _ = plan.pool.strands(plan.pool.best_length or plan.length)
    found = designed_index(strands, noise, zeros)
    return found is None or found.length == plan.given.index_length


def _give_back(plan: Plan, count: int) -> bool:
    """Take the last letters of a primer that was inferred to be the strand's."""
    flanks, given = leading(plan.primers), plan.given.primers or ("", "")
    for side, flank in enumerate(flanks):
        is_only_one = any(given) and plan.pool.is_closed
        is_whole = len(flank) == count
        if not given[side] and (
            is_whole or (is_only_one and count < len(flank)) or _are_zeros(plan, side, count)
        ):
            kept = (flank[:-count], flanks[1]) if side == 0 else (flanks[0], flank[:-count])
            plan.primers = leading(kept)
            plan.notes.append(wording.shortened(flank[-count:]))
            plan.pool = SampledPool(plan.pool.sample, plan.primers)
            return True
    return False


def _are_zeros(plan: Plan, side: int, count: int) -> bool:
    """Whether a flank ends in so many A, and a counter follows."""
    if not leading(plan.primers)[side].endswith("A" * count):
        return False
    strands, noise, _ = plan.pool.strands(plan.pool.best_length or plan.length)
    found = designed_index(reverse_complement_codes(strands) if side else strands, noise, 0)
    return found is not None and found.length + count <= (plan.given.index_length or MAX_LENGTH)
