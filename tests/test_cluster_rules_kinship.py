"""The C's rules for telling strays from strands: each test fails if its rule is taken out.

The runs are hard on purpose, so a bound lies between the rates with and without the rule.
"""

from oracles.hard_pools import (
    LEFT,
    equal_data,
    errors_in,
    gap_in_index,
    index_errors,
    lacking,
    near_copies,
    padded,
    rates,
    runs_on,
    then,
    twins,
    with_variant,
    without_seeds,
)

from ccc.clustering import _cluster


def test_strands_that_share_a_homopolymer_stay_apart():
    found = rates(data=padded(70, 6), coverage=2, errors=0.02, index=3)
    assert found.wrong < 0.07


def test_reads_of_a_very_short_strand_may_differ_by_their_noise():
    found = rates(errors=0.06, coverage=8, length=20, index=3)
    assert found.exact > 0.93


def test_clean_reads_of_related_strands_stay_apart():
    found = rates(data=twins(16, 29), coverage=2, errors=0.001, index=3)
    assert found.exact > 0.39


def test_a_stray_that_the_seeds_miss_is_found_by_its_index():
    found = rates(
        errors=0.085,
        index=4,
        strands=16,
        coverage=1,
        molecules=with_variant(8, then(without_seeds, index_errors(1, 4))),
    )
    assert found.right > 0.94


def test_a_few_reads_with_other_data_are_a_strand():
    found = rates(data=twins(8, 20), index=3, strands=16, copies=(20, 4), coverage=1, errors=0.002)
    assert found.exact > 0.8


def test_a_rare_twin_with_a_far_index_is_a_strand():
    found = rates(data=twins(1), strands=4, copies=(15, 3), coverage=1, errors=0.003)
    assert found.exact > 0.93


def test_a_twin_as_common_as_the_other_needs_one_substitution():
    found = rates(data=twins(1), index=2, strands=4, coverage=8, errors=0.003)
    assert found.exact > 0.91


def test_two_reads_need_a_further_index_to_be_a_strand():
    found = rates(
        molecules=with_variant(10, index_errors(3), 2, 0.2), coverage=1, errors=0.001, strands=16
    )
    assert found.phantoms < 0.07


def test_noisy_reads_need_a_further_index_to_be_a_strand():
    found = rates(
        molecules=with_variant(6, index_errors(4), 1, 0.2), coverage=6, errors=0.03, strands=12
    )
    assert found.phantoms < 0.06


def test_a_lone_read_with_a_far_index_is_a_stray():
    found = rates(molecules=with_variant(5, index_errors(7), 1, 0.2), coverage=1, errors=0.003)
    assert found.phantoms < 0.06


def test_a_read_with_bad_data_may_have_a_bad_index():
    found = rates(
        molecules=with_variant(5, then(index_errors(4, 4), errors_in(10, 100, 14)), 1, 0.2),
        coverage=1,
        errors=0.001,
        index=4,
        strands=64,
    )
    assert found.phantoms < 0.05


def test_a_gap_anywhere_before_the_index_explains_a_shift():
    found = rates(
        index_start=45,
        index=6,
        strands=16,
        coverage=1,
        errors=0.003,
        molecules=with_variant(14, lacking(5, 6), 4),
    )
    assert found.phantoms < 0.2


def test_a_few_errors_that_many_reads_share_make_no_strand():
    found = rates(
        index=10,
        strands=24,
        coverage=1,
        errors=0.002,
        molecules=with_variant(10, then(errors_in(20, 100, 4), gap_in_index), 3, 0.15),
    )
    assert found.phantoms < 0.03


def test_reads_cut_from_one_primer_are_no_shifted_copies():
    found = rates(
        primers=(LEFT, ""),
        index=3,
        strands=20,
        coverage=1,
        errors=0.003,
        molecules=with_variant(6, then(lacking(20, 21), runs_on(119, 9)), 4, 0.25),
    )
    assert found.phantoms < 0.06


def test_strays_of_a_deep_strand_are_not_twins_of_each_other():
    found = rates(index=6, strands=3, coverage=1000, errors=0.04, length=60)
    assert found.phantoms < 0.1


def test_many_unlikely_strays_show_that_a_pool_has_twins():
    found = rates(data=equal_data, coverage=1, errors=0.005, strands=60)
    assert found.right > 0.6


def test_among_twins_a_stray_is_found_by_its_index():
    found = rates(data=equal_data, coverage=20, errors=0.03, strands=16)
    assert found.phantoms < 1.4


def test_among_twins_several_reads_are_a_strand():
    found = rates(data=equal_data, index=3, strands=64, coverage=6, errors=0.02, even=False)
    assert found.exact > 0.75


def test_among_twins_every_error_free_read_is_a_strand():
    found = rates(data=equal_data, index=3, strands=64, coverage=1, errors=0)
    assert found.exact > 0.7


def test_among_twins_a_rare_strand_is_more_than_errors_explain():
    found = rates(data=equal_data, index=2, strands=16, copies=(40, 5), coverage=1, errors=0.004)
    assert found.exact > 0.88


def test_among_twins_few_strays_land_on_one_given_index():
    found = rates(
        data=near_copies(5), index=3, strands=64, coverage=1, copies=(12, 2), errors=0.035
    )
    assert found.lost < 0.13


def test_among_twins_one_read_with_one_slip_is_a_stray():
    found = rates(
        data=equal_data,
        index=3,
        coverage=1,
        errors=0.002,
        molecules=with_variant(6, index_errors(1, 1), 1, 0.3),
    )
    assert found.phantoms < 0.08


def test_a_stray_between_two_twins_joins_neither():
    found = rates(data=equal_data, index=4, strands=50, coverage=10, errors=0.03, gaps=0)
    assert found.wrong < 0.08


def test_a_read_that_the_seeds_miss_joins_the_owner_of_its_index():
    found = rates(
        errors=0.005, index=4, strands=24, coverage=1, molecules=with_variant(4, without_seeds)
    )
    assert found.right > 0.93


def test_strays_among_twins_get_more_checks_and_in_later_rounds_more_seeds():
    assert rates(data=near_copies(3), index=8, errors=0.04, seeds=3).phantoms < 0.12


def wrong_with_and_without_expelling(monkeypatch, **settings):
    class KeepsAll(_cluster.Run):
        def make_strands(self, model, ids, expel):
            super().make_strands(model, ids, False)

    wrong = rates(seeds=3, **settings).wrong
    monkeypatch.setattr(_cluster, "Run", KeepsAll)
    return wrong, rates(seeds=3, **settings).wrong


def test_reads_of_a_twin_are_expelled(monkeypatch):
    wrong, otherwise = wrong_with_and_without_expelling(
        monkeypatch, data=near_copies(6), index=3, strands=64, errors=0.02, coverage=12, gaps=0
    )
    assert wrong < 0.75 * otherwise


def test_reads_of_a_related_strand_are_expelled(monkeypatch):
    wrong, otherwise = wrong_with_and_without_expelling(
        monkeypatch, data=padded(65, 32), index=3, errors=0.06, coverage=8
    )
    assert wrong < otherwise
