"""What a decode that fails tells the user to do, and what rescue costs in a large pool."""

import re

import numpy as np
import pytest

import ccc
from ccc.archive import decode, encode, recover
from ccc.clustering.pipeline import Clustered

DATA = np.random.default_rng(1).bytes(6000)
OLIGOS = encode(DATA)


def failure(reads):
    with pytest.raises(ccc.DecodeError) as caught:
        decode(reads)
    return str(caught.value)


@pytest.mark.parametrize(("profile", "coverage"), [("illumina", 1.5), ("nanopore", 4)])
def test_the_reads_that_are_advised_suffice_and_a_quarter_of_them_do_not(profile, coverage):
    enough = too_few = 0
    for seed in range(3):
        said = failure(ccc.simulate(OLIGOS, coverage, profile, seed))
        more = int(re.search(r"about ([\d,]+) more", said)[1].replace(",", "")) / len(OLIGOS)
        for share in 1, 0.25:
            try:
                decode(ccc.simulate(OLIGOS, coverage + share * more, profile, seed + 9))
                enough += share == 1
            except ccc.DecodeError:
                too_few += share < 1
    assert enough >= 2 and too_few >= 2


def test_the_count_includes_the_rescued_strands():
    reads = ccc.simulate(OLIGOS[:150], 2, even=True)
    found, rescued = map(
        int, re.search(r"found (\d+) .* counts (\d+) rescued", failure(reads)).groups()
    )
    assert rescued >= 20 and 135 <= found <= 160


def test_more_reads_do_not_bring_back_lost_strands():
    said = failure(ccc.simulate(OLIGOS, 20, dropout=0.3))
    assert "missing from the sample" in said and "add more reads" not in said


def test_more_reads_do_not_mend_faulty_molecules():
    molecules = ccc.simulate(OLIGOS, 1, even=True, substitution=0.015).reads
    said = failure(ccc.simulate(molecules, 20, even=True))
    assert "errors are in the molecules" in said and "add more reads" not in said


def test_rescue_stops_when_there_are_enough_strands(monkeypatch):
    tried, alternatives = [], Clustered.alternatives
    monkeypatch.setattr(
        Clustered, "alternatives", lambda *call: tried.extend(call[1]) or alternatives(*call)
    )
    monkeypatch.setattr("ccc.archive.rescue._CLUSTERS_PER_STEP", 8)
    reads = ccc.simulate(encode(DATA, redundancy=0.45), 2, even=True)
    recovery = recover(reads)
    assert recovery.data == DATA
    assert 0 < len(tried) < 0.7 * (recovery.strands - recovery.found + recovery.rescued)
