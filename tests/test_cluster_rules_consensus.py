"""The C's rules for the vote and the consensus: each test fails if its rule is taken out.

The runs are hard on purpose, so a bound lies between the rates with and without the rule.
"""

import random

from oracles.hard_pools import (
    no_call_at,
    outvoted_by_cancelling_gaps,
    rates,
    simulated,
    some,
    substituted,
)
from oracles.pools import letters

import ccc


def test_the_voters_are_drawn_from_the_whole_cluster():
    found = rates(
        coverage=1,
        errors=0.001,
        strands=8,
        shuffled=False,
        molecules=lambda oligo, rng: [substituted(oligo, 1, rng, 20)] * 8 + [oligo] * 24,
    )
    assert found.exact > 0.7


def test_no_calls_abstain():
    found = rates(coverage=7, errors=0.001, reads=some(0.6, no_call_at(50)))
    assert found.exact > 0.9


def test_reads_that_cannot_vote_can_overturn_a_small_lead():
    found = rates(errors=0.003, coverage=1, molecules=outvoted_by_cancelling_gaps)
    assert found.exact > 0.92


def test_a_lone_reads_gap_is_not_guessed_into_its_index():
    found = rates(errors=0.02, coverage=1, gaps=1, strands=120, index=20)
    assert found.right > 0.64


def test_two_equal_reads_of_a_noisy_run_are_left_to_the_polisher():
    """The vote's sum of chances is no probability unless it is small."""
    layout, _, reads, _ = simulated(0, strands=3, length=400, errors=0.11, coverage=6, index=2)
    reads += ["TT" + letters(398, random.Random(0))] * 2
    assert 0.1 < ccc.cluster(reads, layout, threads=1).confidence[-1] < 1
