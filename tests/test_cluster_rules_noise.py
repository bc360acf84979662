"""The rules for the pairs of reads that show a run's noise: each test fails without its rule."""

import random

import numpy as np
import pytest
from oracles.hard_pools import first_passes, in_pieces, substituted
from oracles.pools import letters

import ccc


def noise(**settings):
    return np.mean([profile.noise for _, profile, _ in first_passes(**settings)])


def with_other_data(count, index):
    """The oligo, and unrelated molecules that show its index."""
    return lambda oligo, rng: (
        [oligo] + [oligo[:index] + letters(len(oligo) - index, rng) for _ in range(count)]
    )


def test_a_read_that_was_cut_short_is_not_noisy():
    assert noise(strands=16, reads=lambda read, rng: read[: rng.randint(85, 100)]) < 0.02


def test_short_pieces_do_not_make_a_run_seem_clean():
    molecules = in_pieces((0, 100), (0, 16), (0, 16))
    assert noise(strands=16, errors=0.04, coverage=4, molecules=molecules) > 0.02


def test_one_deep_strand_does_not_speak_for_the_run():
    def clean_if_first(read, rng):
        return read if read.startswith("AAA") else substituted(read, 5, rng, 3)

    def deep_if_first(oligo, rng):
        return [oligo] * (50 if oligo.startswith("AAA") else 1)

    assert noise(index=3, errors=0, molecules=deep_if_first, reads=clean_if_first) > 0.03


def test_unrelated_reads_with_one_index_show_no_noise():
    def molecules(oligo, rng):
        return [oligo, *with_other_data(8, 3)(oligo, rng)]

    assert noise(index=3, strands=64, coverage=1, errors=0, molecules=molecules) < 0.01


def test_one_related_pair_in_very_many_shows_no_noise():
    def molecules(oligo, rng):
        if oligo.startswith("AAAA"):
            return [oligo, substituted(oligo, 20, rng, 4)]
        return with_other_data(3, 4)(oligo, rng)

    assert noise(index=4, strands=256, coverage=1, errors=0, molecules=molecules, seeds=2) < 0.01


@pytest.mark.parametrize("index_start", [0, 90])
def test_unrelated_reads_that_share_an_end_are_not_noisy_reads_of_one_strand(index_start):
    for seed in range(3):
        rng = random.Random(seed)
        shared = letters(30, rng)
        data = [letters(70, rng) for _ in range(40)]
        reads = [rest + shared if index_start else shared + rest for rest in data] * 2
        found = ccc.cluster(reads, ccc.Layout(100, index_start, 10))
        assert ccc.to_dna(found.strands, 100)[0] in reads
