"""Settling a plan's index, and with it which way round inferred primers stand."""

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import tuning
from ccc.clustering.inspection import wording
from ccc.clustering.inspection.index import Window, collisions, designed_index, serving_index
from ccc.clustering.inspection.inserts import turned
from ccc.clustering.inspection.plan import NoLayout, Plan, refusal
from ccc.clustering.inspection.pool import SampledPool
from ccc.clustering.rivals import leading
from ccc.dna import reverse_complement_codes

# Illumina's first read begins after one of these, so a pool that has one is written from there.
_FIRST_READ_PRIMERS = "ACACGACGCTCTTCCGATCT", "GCGTCAGATGTGTATAAGAGACAG"

_Ways = list[NDArray[np.uint8]]
"""The strands as they were found and, if they may be turned, their reverse complements."""


def settle_index(plan: Plan) -> None:
    given, pool = plan.given, plan.pool
    may_turn = not given.primers and not pool.is_bare
    start = (given.index_start or 0) if given.index_length else given.index_start
    plan.index = Window(start or 0, given.index_length or 1)
    if sum(plan.index) > plan.length:
        raise refusal(plan.findings, wording.index_too_far(plan.index, plan.length))
    if given.index_length and not may_turn:
        return
    strands, noise, pool_size = _strands(plan)
    ways = [strands, reverse_complement_codes(strands)][: 1 + (may_turn and pool.is_closed)]
    turn = may_turn and _is_written_backward(pool)
    if start is None:
        found, turn = _anywhere(ways, noise, pool, turn)
    else:
        found, turn = _at(ways, noise, start, turn)
    if given.index_length:
        turn = turn if found else _collide_less_if_turned(ways, plan.index, turn)
    elif found:
        plan.index = found
    elif pool.is_bare and not given.length and not pool.has_repeats:
        raise refusal(plan.findings, wording.no_structure(pool), NoLayout)
    else:
        way = ways[turn] if len(ways) > turn else strands[:0]
        plan.index = serving_index(way, pool_size, plan.length, start)
        plan.unsure.append("index")
        plan.notes.append(wording.no_index(plan.index))
    if turn:
        plan.primers = turned(plan.primers)
    if may_turn and not given.length and found and found.start == 0:
        _restore_zeros(plan, found)


def _strands(plan: Plan) -> tuple[NDArray[np.uint8], float, float]:
    """The pool's strands, less any stub of a primer that they were measured with."""
    pool = plan.pool
    if pool.primers == plan.primers:
        return pool.strands(plan.length)
    strands, noise, size = pool.strands(pool.best_length or plan.length)
    skipped = 0 if pool.primers[0] or pool.overlap else len(pool.margins[0]) * bool(plan.primers[0])
    return strands[:, skipped : skipped + plan.length], noise, size


def _at(ways: _Ways, noise: float, start: int, turn: bool) -> tuple[Window | None, bool]:
    for number, way in enumerate(ways):
        if found := designed_index(way, noise, start):
            return found, bool(number)
    return None, turn


def _anywhere(
    ways: _Ways, noise: float, pool: SampledPool, turn: bool
) -> tuple[Window | None, bool]:
    """Where the reads leave the choice, the strands are turned so that their index comes early."""
    found = designed_index(ways[0], noise, None)
    if found is None or len(ways) == 1:
        return found, turn and found is None
    from_end = ways[0].shape[1] - sum(found)
    if from_end == 0 or pool.comes_both_ways:
        turn = from_end < found.start
    return Window(from_end, found.length) if turn else found, turn


def _collide_less_if_turned(ways: _Ways, index: Window, if_alike: bool) -> bool:
    counts = [collisions(way, index) for way in ways]
    differ = max(counts) > 2 * min(counts) + tuning.MIN_INDEX_SURPRISE
    return counts[1] < counts[0] if differ else if_alike


def _is_written_backward(pool: SampledPool) -> bool:
    left, right = (flank.endswith(_FIRST_READ_PRIMERS) for flank in leading(pool.primers))
    return right if left != right and pool.comes_both_ways else pool.forward_share < 1 / 2


def _restore_zeros(plan: Plan, counter: Window) -> None:
    """A counter's leading A look like primer. The two primers of a pool are mostly equally long."""
    left, right = plan.primers
    zeros, count = len(left) - len(left.rstrip("A")), len(left) - len(right)
    if plan.given.index_length:
        count = plan.given.index_length - counter.length
    elif not 0 <= count <= zeros:
        count = zeros if zeros >= tuning.MIN_TELLING_ZEROS else 0
    if 0 < count <= zeros:
        plan.primers, plan.length = (left[:-count], right), plan.length + count
        plan.index = Window(0, counter.length + count)
        plan.notes.append(wording.shortened("A" * count))
        if "length" not in plan.unsure:
            plan.unsure.append("length")
