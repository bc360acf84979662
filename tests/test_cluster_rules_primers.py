"""The C's rules for finding primers: each test fails if its rule is taken out.

The runs are hard on purpose, so a bound lies between the rates with and without the rule.
"""

from oracles.hard_pools import (
    LEFT,
    RIGHT,
    cycles,
    damaged_primers,
    ending_in,
    foreign,
    in_pieces,
    rates,
    runs_on,
    some,
    then,
    trimmed,
    with_adapters,
    with_variant,
)
from oracles.pools import PRIMERS, reverse_complement


def test_primers_that_the_read_begins_inside_are_found():
    found = rates(primers=PRIMERS, coverage=3, reads=trimmed(10, 10), errors=0.02)
    assert found.right > 0.6


def test_the_length_settles_a_start_that_an_edit_leaves_open():
    found = rates(
        primers=PRIMERS, coverage=1, errors=0, molecules=lambda oligo, _: [oligo[:19] + oligo[20:]]
    )
    assert found.exact > 0.5


def test_the_length_settles_an_end_that_an_edit_leaves_open():
    found = rates(
        primers=PRIMERS,
        coverage=1,
        errors=0,
        molecules=lambda oligo, _: [oligo[:120] + oligo[121:]],
    )
    assert found.exact > 0.5


def test_a_damaged_primer_counts_where_a_sure_one_puts_it():
    found = rates(primers=PRIMERS, coverage=1, errors=0, reads=some(0.4, damaged_primers(0, 4)))
    assert found.right > 0.8


def test_a_chance_match_is_not_taken_for_the_second_primer():
    found = rates(
        primers=PRIMERS,
        strands=16,
        coverage=4,
        errors=0.003,
        data=ending_in(RIGHT[:10]),
        molecules=in_pieces((0, 120)),
    )
    assert found.exact > 0.7


def test_two_damaged_primers_count_if_they_enclose_a_strand():
    found = rates(primers=PRIMERS, coverage=5, errors=0.09, strands=16, reads=damaged_primers(5, 5))
    assert found.exact > 0.2


def test_damaged_primers_make_no_strand_in_a_clean_run():
    found = rates(primers=PRIMERS, coverage=2, errors=0.005, molecules=with_variant(2, foreign(5)))
    assert found.phantoms < 0.5


def test_damaged_primers_make_no_strand_in_a_noisy_run():
    found = rates(
        primers=PRIMERS, coverage=2, strands=16, errors=0.06, molecules=with_variant(2, foreign(5))
    )
    assert found.phantoms < 0.6


def test_a_lone_read_with_damaged_primers_is_no_strand_at_any_noise():
    found = rates(
        primers=PRIMERS, coverage=1, errors=0.11, strands=16, molecules=with_variant(6, foreign(4))
    )
    assert found.phantoms < 0.52


def test_primers_too_far_apart_are_not_of_one_strand():
    found = rates(
        primers=PRIMERS,
        coverage=1,
        errors=0.003,
        molecules=with_variant(3, runs_on(120, 70, RIGHT)),
    )
    assert found.right > 0.91


def test_a_few_bases_of_the_far_primer_confirm_the_end():
    found = rates(primers=PRIMERS, coverage=1, errors=0, reads=some(0.3, cycles(124)))
    assert found.right > 0.88


def test_a_read_from_the_strands_start_is_cut_at_a_stub_of_the_far_primer():
    found = rates(
        primers=PRIMERS,
        coverage=4,
        errors=0.003,
        molecules=lambda oligo, _: [oligo[16:-16]],
        reads=lambda read, _: read[4:],
    )
    assert found.exact > 0.3


def test_primers_that_fit_both_orientations_decide_neither():
    found = rates(primers=(LEFT, reverse_complement(LEFT)), index=3, strands=40)
    assert found.right > 0.7


def test_a_read_whose_primers_are_lost_may_still_join_its_strand():
    found = rates(
        primers=PRIMERS,
        coverage=3,
        errors=0.005,
        reads=some(0.3, then(damaged_primers(12, 12), with_adapters(20))),
    )
    assert found.right > 0.86
