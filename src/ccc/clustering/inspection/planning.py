"""Comparing what the user gave with what the reads show, to settle a run's layout."""

from dataclasses import dataclass, field

from ccc import seqio
from ccc._runtime.log import debug
from ccc.clustering import tuning
from ccc.clustering.inspection import wording
from ccc.clustering.inspection.findings import Findings, find_pools
from ccc.clustering.inspection.given import Given
from ccc.clustering.inspection.index import Window, collisions, designed_index, serving_index
from ccc.clustering.inspection.inserts import turned
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.reading import Trimming
from ccc.clustering.rivals import Primers, leading
from ccc.clustering.summary import Remarks
from ccc.dna import reverse_complement_codes
from ccc.errors import InputError
from ccc.layout import MAX_LENGTH, Layout

# Illumina's first read begins after one of these, so a pool that has one is written from there.
_FIRST_READ_PRIMERS = "ACACGACGCTCTTCCGATCT", "GCGTCAGATGTGTATAAGAGACAG"


class NoLayout(InputError):
    """The reads do not tell what was not given."""


@dataclass
class Plan:
    """A layout in the making. `primers` and `length` may come to differ from the pool's."""

    given: Given
    findings: Findings
    pool: SampledPool
    primers: Primers
    length: int
    index: Window = Window(0, 1)  # noqa: RUF009
    unsure: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def layout(self) -> Layout:
        return Layout(self.length, *self.index, self.primers)

    @property
    def trimming(self) -> Trimming:
        return self.findings.trimming(self.pool)._replace(primers=self.layout.primers)

    @property
    def remarks(self) -> Remarks:
        findings = self.findings
        others = wording.other_pools(findings, self.pool, self.given.primers)
        is_absent = findings.is_absent and findings.pairs and not self.pool.is_bare
        looks = wording.absence(findings) if is_absent else wording.looks(self.pool)
        notes = *findings.notes, *others, *self.notes
        return Remarks(self.inferred, tuple(self.unsure), notes, looks)

    @property
    def inferred(self) -> tuple[str, ...]:
        """The parts of the layout that came from the reads."""
        has_more = sum(map(bool, self.primers)) > sum(map(bool, self.given.primers or ()))
        lacks = self.given.length is None, self.given.index_length is None, has_more
        return tuple(
            n for n, is_so in zip(("length", "index", "primers"), lacks, strict=True) if is_so
        )


def plan_run(source: seqio.Input, given: Given) -> Plan:
    """Fill in what is missing and put right what has one reading, or refuse."""
    return settle(find_pools(source, given.primers, given.length), given)


def settle(findings: Findings, given: Given) -> Plan:
    plan = _at_length(findings, given, given.length) if given.length else _unaided(findings, given)
    _settle_index(plan)
    debug("settled on %s, unsure of %s", plan.layout, plan.unsure)
    return plan


def _refusal(findings: Findings, problem: str, kind: type[InputError] = InputError) -> InputError:
    return kind(findings.source.prefix + problem)


def _unaided(findings: Findings, given: Given) -> Plan:
    """The largest pool that is meant, at its own length."""
    if findings.is_absent and (findings.pairs or not findings.pools[-1].is_bare):
        raise _refusal(findings, wording.absence(findings))
    pool = findings.deepened(findings.pools[-1 if findings.is_absent else 0])
    if not pool.lengths or not 2 <= pool.lengths[0].ranked[0] <= MAX_LENGTH:
        raise _refusal(findings, wording.no_length(pool), NoLayout)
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
        pools = [pool for pool in pools if pool.best_length == length and pool.share > 1 / 2]
        pools.append(bare)
    for pool in pools:
        if pool.allows(length) and (pool := findings.deepened(pool, length)).allows(length):
            return Plan(given, findings, pool, pool.primers, length)
    pool = findings.deepened(first, length)
    plan = Plan(given, findings, pool, pool.primers, length)
    if pool.allows(length) or _mend(plan) or pool.cannot_tell(length):
        return plan
    as_given = findings.pools[-1] if given.primers else bare
    is_near = abs((pool.best_length or 0) - length) <= tuning.SLIP_OF_LENGTH
    if as_given and as_given is not first and not is_near and as_given.cannot_tell(length):
        return Plan(given, findings, as_given, as_given.primers, length)
    raise _refusal(findings, wording.contradiction(pool, length, given.primers))


def _without_its_primers(findings: Findings, given: Given, length: int) -> Plan:
    """The reads may be trimmed, or the file may lie beyond the sample. Then the run will tell."""
    pool, bare = findings.pools[0], findings.pools[-1]
    if bare.is_bare and (bare.allows(length) or not (findings.pairs and bare.sample.is_whole)):
        if not findings.pairs and not (bare.allows(length) or bare.cannot_tell(length)):
            if (
                bare.sample.is_whole
                or abs((bare.best_length or 0) - length) <= tuning.SLIP_OF_LENGTH
            ):
                raise _refusal(findings, wording.contradiction(bare, length, given.primers))
        return Plan(given, findings, bare if bare.allows(length) else pool, pool.primers, length)
    raise _refusal(findings, wording.absence(findings))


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


def _settle_index(plan: Plan) -> None:
    """Find the index, and turn primers that were inferred so that it is where it should be."""
    given, pool = plan.given, plan.pool
    may_turn = not given.primers and not pool.is_bare
    if given.index_length:
        plan.index = Window(given.index_start or 0, given.index_length)
        if sum(plan.index) > plan.length:
            raise _refusal(plan.findings, wording.index_too_far(plan.index, plan.length))
        if not may_turn:
            return
    strands, noise, pool_size = pool.strands(
        plan.length if pool.primers == plan.primers else pool.best_length or plan.length
    )
    if pool.primers != plan.primers:
        strands = strands[:, : plan.length] if pool.primers[0] == plan.primers[0] else strands[:0]
    ways = [strands, reverse_complement_codes(strands)][: 1 + (may_turn and pool.is_closed)]
    turn = may_turn and _is_written_backward(pool)
    if given.index_length:
        counts = [collisions(way, plan.index) for way in ways]
        if max(counts) > tuning.SLIP_FACTOR * min(counts) / 2 + tuning.MIN_INDEX_SURPRISE:
            turn = counts[1] < counts[0]
    elif found := _designed(ways, noise, given.index_start, pool, turn):
        plan.index, turn = found
    else:
        way = ways[turn] if len(ways) > turn else strands[:0]
        plan.index = serving_index(way, pool_size, plan.length, given.index_start)
        if pool.is_bare and not given.length and not pool.has_repeats:
            raise _refusal(plan.findings, wording.no_structure(pool), NoLayout)
        plan.unsure.append("index")
        plan.notes.append(wording.no_index(plan.index))
    if turn:
        plan.primers = turned(plan.primers)
    if may_turn and not given.length and plan.index.start == 0 and "index" not in plan.unsure:
        _restore_zeros(plan, strands if not turn else ways[-1], noise)


def _designed(
    ways: list, noise: float, start: int | None, pool: SampledPool, turn: bool
) -> tuple[Window, bool] | None:
    """The index, and whether it takes turning the strands to have it at `start`, or early."""
    if start is not None:
        found = ((designed_index(way, noise, start), bool(n)) for n, way in enumerate(ways))
        return next(((window, n) for window, n in found if window), None)
    window = designed_index(ways[0], noise, None)
    if window is None:
        return None
    from_end = ways[0].shape[1] - sum(window)
    if len(ways) == 2 and (from_end == 0 or pool.comes_both_ways):
        turn = from_end < window.start
    return (Window(from_end, window.length), True) if turn and len(ways) == 2 else (window, False)


def _is_written_backward(pool: SampledPool) -> bool:
    left, right = (flank.endswith(_FIRST_READ_PRIMERS) for flank in leading(pool.primers))
    return right if left != right and pool.comes_both_ways else pool.forward_share < 1 / 2


def _restore_zeros(plan: Plan, strands, noise: float) -> None:
    """A counter's leading A look like primer. The two primers of a pool are mostly equally long."""
    left, right = plan.primers
    zeros = len(left) - len(left.rstrip("A"))
    if plan.given.index_length:
        found = designed_index(strands, noise, 0) if zeros else None
        count = plan.index.length - found.length if found else 0
    else:
        count = len(left) - len(right)
        count = count if 0 <= count <= zeros else zeros * (zeros >= tuning.MIN_TELLING_ZEROS)
    if 0 < count <= zeros:
        plan.primers, plan.length = (left[:-count], right), plan.length + count
        plan.index = Window(0, plan.given.index_length or plan.index.length + count)
        plan.notes.append(wording.shortened("A" * count))
        plan.unsure += ["length"] * ("length" not in plan.unsure)
