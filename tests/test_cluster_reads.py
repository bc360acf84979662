"""Reads as sequencers give them: with adapters, in halves, among junk, or not as described."""

import random

import numpy as np
import pytest
from oracles.pools import (
    PRIMERS,
    letters,
    random_design,
    reverse_complement,
    sequenced,
    with_primers,
)

import ccc

LEFT, RIGHT = PRIMERS
LAYOUT = ccc.Layout(120, 0, 12, PRIMERS)
BARE = ccc.Layout(120, 0, 12)
DESIGN = sorted(random_design(150, LAYOUT))
READS = sequenced(DESIGN, LAYOUT)[0]
FORWARD = sequenced(DESIGN, BARE)[0]
OTHER_POOL = sequenced(
    random_design(150, LAYOUT, seed=9), ccc.Layout(120, 0, 12, ("TTGACCGGATAGCATCGATC", "CCAT" * 5))
)[0]


def junk(most, rng=random.Random(3)):  # noqa: B008
    return letters(rng.randrange(most), rng)


def strands_of(reads, layout=LAYOUT):
    return ccc.to_dna(ccc.cluster(reads, layout).strands, layout.length)


def both_ends(reads, cycles):
    return [read[:cycles] for read in reads] + [reverse_complement(r)[:cycles] for r in reads]


FORMS = {
    "adapters and read-through": [junk(40) + r + "AGATCGGAAGAGC" + junk(60) for r in READS],
    "left primer absent": list(ccc.simulate(with_primers(DESIGN, ("", RIGHT)), 10, even=True)),
    "right primer absent": list(ccc.simulate(with_primers(DESIGN, (LEFT, "")), 10, even=True)),
    "right primer absent, read-through": [LEFT + read + junk(20) for read in FORWARD],
    "primers cut short": [read[8:-8] for read in READS],
    "R1 and R2 of the whole oligo": both_ends(READS, 150),
    "R1 and R2 that overlap by a third": both_ends(READS, 100),
    "R1 and R2 from the strand's ends on": [(r + RIGHT + junk(9) * 9)[:150] for r in FORWARD]
    + [(reverse_complement(LEFT + r) + "G" * 20)[:150] for r in FORWARD],
    "lower case and U": [read.lower().replace("t", "u") for read in READS],
    "no-calls": [r[:at] + "NRY"[at % 3] + r[at + 1 :] for at, r in enumerate(READS) if at < 150]
    + READS,
    "bytes": [read.encode() for read in READS],
    "after another pool": OTHER_POOL + READS,
    "among another length": READS + with_primers([strand[30:] for strand in DESIGN[:20]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_design(form):
    assert strands_of(FORMS[form]) == DESIGN


@pytest.mark.parametrize(
    ("primers", "note"),
    [
        ((LEFT.lower(), RIGHT.lower()), None),
        ((LEFT, ""), None),
        (("", RIGHT), None),
        ((LEFT, reverse_complement(RIGHT)), "right primer was given as its reverse complement"),
        ((reverse_complement(LEFT), RIGHT), "left primer was given as its reverse complement"),
        ((RIGHT, LEFT), "wrong order"),
    ],
)
def test_primers_as_people_type_them(primers, note):
    found = ccc.cluster(OTHER_POOL[:500] + READS, ccc.Layout(120, 0, 12, primers))
    assert ccc.to_dna(found.strands, 120) == DESIGN
    assert [note in text for text in found.report.notes] == ([True] if note else [])


def test_primers_that_are_each_others_reverse_complements_in_part():
    layout = ccc.Layout(120, 0, 12, ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"))
    assert strands_of(sequenced(DESIGN, layout)[0], layout) == DESIGN


def test_one_primer_at_both_ends():
    layout = ccc.Layout(120, 0, 12, (LEFT, LEFT))
    found = ccc.cluster(sequenced(DESIGN, layout)[0], layout)
    assert ccc.to_dna(found.strands, 120) == DESIGN
    assert (found.report.unplaced, found.report.notes) == ((), ())


def test_reads_that_hold_the_oligo_twice():
    found = ccc.cluster([read * 2 for read in READS], LAYOUT)
    assert (ccc.to_dna(found.strands, 120), found.report.notes) == (DESIGN, ())


def test_dark_cycles_do_not_take_the_index_of_a_strand():
    layout = ccc.Layout(100, 0, 3)
    design = random_design(64, layout)
    assert strands_of(design * 5 + ["G" * 100] * 500, layout) == design


def test_a_small_pool_in_a_large_run_is_found_by_its_primers():
    found = ccc.cluster(OTHER_POOL * 2 + with_primers(DESIGN[:20]) * 3, LAYOUT)
    assert ccc.to_dna(found.strands, 120) == DESIGN[:20]
    assert found.report.unplaced == (("no_primer", 3000),)
    assert "98% of the reads have neither primer" in found.report.notes[0]


def test_reads_that_were_trimmed_already_are_taken_as_such():
    damaged = "".join("CGTA"["ACGT".index(b)] if i % 5 == 2 else b for i, b in enumerate(LEFT))
    lookalike = DESIGN[0][:50] + reverse_complement(damaged) + DESIGN[0][70:]
    found = ccc.cluster(
        [lookalike] * 30 + [r for r in FORWARD if r[20:40] not in DESIGN[0]], LAYOUT
    )
    assert ccc.to_dna(found.strands, 120) == [lookalike, *DESIGN[1:]]
    assert "trimmed already" in found.report.notes[0]


def test_truncated_reads_outvote_the_error_of_the_only_whole_one():
    strand = DESIGN[0]
    whole = strand[:30] + "CGTA"["ACGT".index(strand[30])] + strand[31:]
    others = sequenced(DESIGN[1:], LAYOUT)[0]
    pieces = [LEFT + strand[:stop] + junk(30) for stop in (50, 60, 75)]
    found = ccc.cluster([*others, LEFT + whole + RIGHT, *pieces], LAYOUT)
    assert ccc.to_dna(found.strands, 120) == DESIGN
    assert found.sizes[0] == 4


@pytest.mark.parametrize(
    ("read", "status"),
    [
        ("", "TOO_SHORT"),
        (LEFT + RIGHT, "TOO_SHORT"),
        (LEFT + "ACGTTGCA" * 30 + "A" * 20_000 + RIGHT, "TOO_LONG"),
        (LEFT + letters(135, random.Random(1)) + RIGHT, "TOO_LONG"),
        ("G" * 160, "NO_PRIMER"),
        ("N" * 160, "NOT_DNA"),
        (LEFT + "MKVLAAGIVGLLLAQ" * 8 + RIGHT, "NOT_DNA"),
    ],
    ids=lambda value: value[:12] or "empty",
)
def test_a_bad_read_is_counted_under_its_reason(read, status):
    found = ccc.cluster([*READS[:700], read, *READS[700:]], LAYOUT)
    assert (found.labels[700], found.status[700]) == (-1, ccc.Status[status])
    assert found.report.unplaced == ((status.lower(), 1),)
    assert len(found.indices) == len(DESIGN)


@pytest.mark.parametrize(
    ("reads", "layout", "looks"),
    [
        *((READS, ccc.Layout(n, 0, 12, PRIMERS), "120 nt between") for n in (60, 119, 121, 160)),
        (FORWARD, ccc.Layout(119, 0, 12), "most reads have 120 nt"),
        (READS, BARE, "most reads have 160 nt.*give the primers"),
        (READS, ccc.Layout(120, 0, 12, ("GGATTACAGG" * 2, "TCTCAGGAAT" * 2)), "neither primer"),
        (both_ends(READS, 75), LAYOUT, "55 nt.*must overlap"),
        ([""] * 10, LAYOUT, "10 of the 10 are empty"),
        (["N" * 120] * 10, BARE, "10 of the 10 are not DNA"),
        ([], BARE, "no reads"),
    ],
)
def test_a_run_that_does_not_fit_is_refused_with_what_it_looks_like(reads, layout, looks):
    with pytest.raises(ccc.InputError, match=looks):
        ccc.cluster(reads, layout)


def test_an_index_that_many_strands_share_is_pointed_out():
    found = ccc.cluster(FORWARD, ccc.Layout(120, 0, 1))
    assert np.count_nonzero(found.status == ccc.Status.INDEX_TAKEN) == 10 * (len(DESIGN) - 4)
    assert "same index" in found.report.notes[0]
