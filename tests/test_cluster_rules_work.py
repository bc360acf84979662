"""Clustering's rules that save work: each test fails if its rule is taken out.

Work is counted as comparisons per read. A bound lies between the counts with and without the rule.
"""

from functools import partial

import numpy as np
import pytest
from oracles.hard_pools import cycles, first_passes, fragment, shared_tail, some
from oracles.pools import PRIMERS

from ccc.clustering import merging, tuning


def comparisons(**settings):
    return np.mean([run.comparisons / reads for run, _, reads in first_passes(**settings)])


def test_a_piece_is_sorted_by_the_index_beside_its_primer_or_else_by_its_end():
    assert comparisons(primers=PRIMERS, reads=cycles(95), index=3, strands=64) < 1.4


def test_pieces_too_short_to_place_are_not_searched_for():
    assert comparisons(index=3, strands=64, coverage=4, reads=some(0.3, fragment(5, 12))) < 0.88


def test_reads_of_the_right_length_lead_their_groups():
    def with_gaps(oligo, rng):
        gapped = [oligo[:at] + oligo[at + 3 :] for at in (20, 35, 50, 65, 80)]
        return [oligo] + (gapped if rng.random() < 0.4 else [oligo] * 4)

    assert comparisons(coverage=1, errors=0, molecules=with_gaps) < 1.2


def test_seeds_at_other_places_are_passed_over():
    assert comparisons(errors=0.06, coverage=3, gaps=0.2) < 2.05


@pytest.fixture
def alike(monkeypatch):
    """Strands whose seeds suggest each other, and many more of them than are sampled."""
    monkeypatch.setattr(tuning, "SAMPLED_CLUSTERS", 8)
    return {"data": shared_tail(40), "strands": 64, "errors": 0.003, "seeds": 2}


def test_large_clusters_do_not_search_if_none_merges_in_a_sample(alike, monkeypatch):
    spared = comparisons(**alike)
    monkeypatch.setattr(merging, "_spare_vain_searches", lambda *_: None)
    assert spared < 0.8 * comparisons(**alike)


def test_large_clusters_do_not_search_once_they_are_settled(alike, monkeypatch):
    spared = comparisons(**alike)
    unsettled = partial(merging.Round, large_are_settled=False)
    monkeypatch.setattr(merging, "Round", lambda *fields: unsettled(*fields[:-1]))
    assert spared < 0.8 * comparisons(**alike)
