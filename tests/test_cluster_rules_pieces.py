"""The C's rules for pieces of strands: each test fails if its rule is taken out.

The runs are hard on purpose, so a bound lies between the rates with and without the rule.
"""

from oracles.hard_pools import (
    chimeric,
    cycles,
    fragment,
    in_pieces,
    rates,
    runs_on,
    shared_tail,
    some,
    with_variant,
)
from oracles.pools import PRIMERS


def test_reads_cut_just_short_of_the_end_are_pieces():
    found = rates(primers=PRIMERS, coverage=8, strands=16, reads=cycles(116))
    assert found.exact > 0.8


def test_an_overlap_that_chance_explains_merges_nothing():
    found = rates(
        primers=PRIMERS,
        coverage=1,
        errors=0.002,
        strands=200,
        molecules=with_variant(2, runs_on(20, 70)),
    )
    assert found.wrong < 0.07


def test_mates_that_span_a_strand_need_little_overlap():
    found = rates(primers=PRIMERS, coverage=8, strands=16, errors=0.005, reads=cycles(76))
    assert found.right > 0.5


def test_a_short_match_counts_at_a_shared_end():
    found = rates(
        primers=PRIMERS,
        coverage=1,
        errors=0,
        strands=80,
        molecules=with_variant(3, runs_on(34, 40)),
    )
    assert found.right > 0.92


def test_a_chimera_joins_the_strand_that_it_starts_as():
    found = rates(primers=PRIMERS, coverage=1, errors=0.005, molecules=with_variant(3, chimeric))
    assert found.right > 0.91


def test_many_reads_that_match_in_part_are_no_chimera():
    found = rates(
        data=shared_tail(45),
        primers=PRIMERS,
        coverage=14,
        strands=16,
        reads=some(0.92, cycles(100)),
    )
    assert found.right > 0.6


def test_pieces_that_match_in_part_stay_apart():
    found = rates(data=shared_tail(45), primers=PRIMERS, coverage=10, strands=16, reads=cycles(100))
    assert found.right > 0.7


def test_a_long_overlap_may_stop_short_of_ragged_ends():
    found = rates(primers=PRIMERS, coverage=4, reads=cycles(95), errors=0.03)
    assert found.right > 0.62


def test_edits_cost_less_in_the_overlaps_of_a_very_noisy_run():
    found = rates(primers=PRIMERS, coverage=6, strands=16, reads=cycles(98), errors=0.11)
    assert found.right > 0.32


def test_a_piece_that_two_strands_share_joins_neither():
    found = rates(data=shared_tail(50), coverage=6, reads=some(0.3, fragment(30, 45)))
    assert found.wrong < 0.06


def test_pieces_without_primers_lengthen_the_draft():
    found = rates(coverage=3, errors=0.003, molecules=in_pieces((0, 70), (40, 100)), strands=16)
    assert found.exact > 0.6


def test_a_piece_gets_a_second_chance_once_the_draft_is_longer():
    found = rates(
        coverage=1,
        errors=0,
        molecules=in_pieces((0, 50), (0, 50), (0, 50), (20, 70), (20, 70), (45, 85), (65, 100)),
        strands=16,
    )
    assert found.exact > 0.23


def test_a_piece_that_does_not_overlap_the_draft_yet_leaves_it_alone():
    pieces = in_pieces(*[(0, 65)] * 10, *[(35, 105)] * 8, *[(75, 140)] * 3)

    def some_in_pieces(oligo, rng):
        return pieces(oligo, rng) if rng.random() < 0.3 else [oligo] * 8

    assert rates(primers=PRIMERS, coverage=1, errors=0, molecules=some_in_pieces).exact > 0.855


def test_a_piece_with_the_missing_primer_ends_the_draft():
    found = rates(primers=PRIMERS, coverage=6, strands=16, reads=cycles(118), errors=0.03)
    assert found.exact > 0.79


def test_a_piece_can_correct_the_start_of_the_draft():
    found = rates(primers=PRIMERS, coverage=4, reads=cycles(95), errors=0.03)
    assert found.right > 0.58


def test_a_piece_can_correct_the_end_of_the_draft():
    found = rates(primers=PRIMERS, coverage=6, strands=16, reads=cycles(118), errors=0.03)
    assert found.exact > 0.81


def test_short_pieces_are_grouped_within_fewer_edits():
    found = rates(primers=PRIMERS, reads=some(0.5, cycles(40)), index=3, strands=64, errors=0.03)
    assert found.wrong < 0.015


def test_a_short_piece_is_found_by_its_outermost_seed():
    molecules = in_pieces((0, None), (0, None), (-14, None))
    found = rates(length=800, strands=8, coverage=1, errors=0, molecules=molecules)
    assert found.right > 0.97
