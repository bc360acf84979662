"""Reads as sequencers give them: with adapters, in halves, among junk, or not as described."""

import random
import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from oracles.pools import (
    PRIMERS,
    letters,
    over_seeds,
    random_design,
    reverse_complement,
    sequenced,
    with_primers,
)

import ccc

LEFT, RIGHT = PRIMERS
LAYOUT = ccc.Layout(120, 0, 12, PRIMERS)
BARE = ccc.Layout(120, 0, 12)
OTHER_LAYOUT = ccc.Layout(120, 0, 12, ("TTGACCGGATAGCATCGATC", "CCAT" * 5))


class Pool(NamedTuple):
    seed: int
    design: list[str]
    reads: list[str]
    forward: list[str]
    """Reads of the strands alone, without primers."""
    others: list[str]
    """Reads of a pool with other primers."""

    def with_only(self, primers):
        return list(ccc.simulate(with_primers(self.design, primers), even=True, seed=self.seed))


@cache
def pool(seed):
    design, others = sorted(random_design(50, LAYOUT, seed)), random_design(50, LAYOUT, 99 + seed)
    runs = (design, LAYOUT), (design, BARE), (others, OTHER_LAYOUT)
    return Pool(seed, design, *(sequenced(*run, seed=seed)[0] for run in runs))


READS, FORWARD = pool(0).reads, pool(0).forward


def junk(limit, seed):
    """Fewer than `limit` random letters."""
    rng = random.Random(f"{limit} {seed}")
    return letters(rng.randrange(limit), rng)


def strands_of(reads, layout=LAYOUT):
    return ccc.to_dna(ccc.cluster(reads, layout).strands, layout.length)


def both_ends(reads, cycles):
    return [read[:cycles] for read in reads] + [reverse_complement(r)[:cycles] for r in reads]


FORMS = {
    "adapters and read-through": lambda p: [
        junk(40, i) + r + "AGATCGGAAGAGC" + junk(60, i) for i, r in enumerate(p.reads)
    ],
    "left primer absent": lambda p: p.with_only(("", RIGHT)),
    "right primer absent": lambda p: p.with_only((LEFT, "")),
    "right primer absent, read-through": lambda p: [
        LEFT + r + junk(20, i) for i, r in enumerate(p.forward)
    ],
    "primers cut short": lambda p: [read[8:-8] for read in p.reads],
    "R1 and R2 of the whole oligo": lambda p: both_ends(p.reads, 150),
    "R1 and R2 from the strand's ends on": lambda p: (
        [(r + RIGHT + junk(9, i) * 9)[:150] for i, r in enumerate(p.forward)]
        + [(reverse_complement(LEFT + r) + "G" * 20)[:150] for r in p.forward]
    ),
    "lower case and U": lambda p: [read.lower().replace("t", "u") for read in p.reads],
    "no-calls": lambda p: (
        [r[:at] + "NRY"[at % 3] + r[at + 1 :] for at, r in enumerate(p.reads[:150])] + p.reads
    ),
    "bytes": lambda p: [read.encode() for read in p.reads],
    "after another pool": lambda p: p.others + p.reads,
    "among another length": lambda p: p.reads + with_primers([s[30:] for s in p.design[:7]]),
}


@pytest.mark.parametrize("form", FORMS)
@over_seeds(3)
def test_every_form_gives_the_design(form, seed):
    assert strands_of(FORMS[form](pool(seed))) == pool(seed).design


@over_seeds(8, may_fail=1)
def test_r1_and_r2_that_overlap_by_a_third(seed):
    assert strands_of(both_ends(pool(seed).reads, 100)) == pool(seed).design


@pytest.mark.parametrize(("seed", "strand"), [(6, 71), (10, 62)])
def test_halves_outvote_errors_near_an_end_of_their_draft(seed, strand):
    """One strand in some hundreds has such a draft; these are two of them."""
    design = sorted(random_design(150, LAYOUT))
    assert design[strand] in strands_of(both_ends(sequenced(design, LAYOUT, seed=seed)[0], 100))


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
@over_seeds(3)
def test_primers_as_people_type_them(primers, note, seed):
    design, reads, others = pool(seed).design, pool(seed).reads, pool(seed).others
    found = ccc.cluster(others[:170] + reads, ccc.Layout(120, 0, 12, primers))
    assert ccc.to_dna(found.strands, 120) == design
    assert [note in text for text in found.report.notes] == ([True] if note else [])


@over_seeds(3)
def test_primers_that_are_each_others_reverse_complements_in_part(seed):
    design = pool(seed).design
    layout = ccc.Layout(120, 0, 12, ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"))
    assert strands_of(sequenced(design, layout, seed=seed)[0], layout) == design


@over_seeds(3)
def test_one_primer_at_both_ends(seed):
    design = pool(seed).design
    layout = ccc.Layout(120, 0, 12, (LEFT, LEFT))
    found = ccc.cluster(sequenced(design, layout, seed=seed)[0], layout)
    assert ccc.to_dna(found.strands, 120) == design
    assert (found.report.unplaced, found.report.notes) == ((), ())


@over_seeds(3)
def test_dark_cycles_do_not_take_the_index_of_a_strand(seed):
    layout = ccc.Layout(100, 0, 3)
    design = random_design(64, layout, seed)
    assert strands_of(design * 5 + ["G" * 100] * 500, layout) == design


@over_seeds(3)
def test_a_small_pool_in_a_large_run_is_found_by_its_primers(seed):
    design, others = pool(seed).design, pool(seed).others
    found = ccc.cluster(others * 6 + with_primers(design[:20]) * 3, LAYOUT)
    assert ccc.to_dna(found.strands, 120) == design[:20]
    # A strand of the other pool may hold something like a primer, and is then of another length.
    unplaced = dict(found.report.unplaced)
    assert sum(unplaced.values()) == 3000 and unplaced["no_primer"] >= 0.95 * 3000
    assert re.search("only 2.0% of the reads have 120 nt between", found.report.notes[0])


@over_seeds(3)
def test_reads_that_were_trimmed_already_are_taken_as_such(seed):
    design, forward = pool(seed).design, pool(seed).forward
    damaged = "".join("CGTA"["ACGT".index(b)] if i % 5 == 2 else b for i, b in enumerate(LEFT))
    lookalike = design[0][:50] + reverse_complement(damaged) + design[0][70:]
    found = ccc.cluster(
        [lookalike] * 30 + [r for r in forward if r[20:40] not in design[0]], LAYOUT
    )
    assert ccc.to_dna(found.strands, 120) == [lookalike, *design[1:]]
    assert "trimmed already" in found.report.notes[0]


@over_seeds(3)
def test_truncated_reads_outvote_the_error_of_the_only_whole_one(seed):
    design = pool(seed).design
    strand = design[0]
    whole = strand[:30] + "CGTA"["ACGT".index(strand[30])] + strand[31:]
    rest = sequenced(design[1:], LAYOUT, seed=seed)[0]
    pieces = [LEFT + strand[:stop] + junk(30, seed + stop) for stop in (50, 60, 75)]
    found = ccc.cluster([*rest, LEFT + whole + RIGHT, *pieces], LAYOUT)
    assert ccc.to_dna(found.strands, 120) == design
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
    found = ccc.cluster([*READS[:300], read, *READS[300:]], LAYOUT)
    assert (found.labels[300], found.status[300]) == (-1, ccc.Status[status])
    assert found.report.unplaced == ((status.lower(), 1),)
    assert len(found.indices) == len(pool(0).design)


@pytest.mark.parametrize(
    ("reads", "layout", "looks"),
    [
        *((READS, ccc.Layout(n, 0, 12, PRIMERS), "120 nt between") for n in (60, 119, 121, 160)),
        (FORWARD, ccc.Layout(119, 0, 12), "the strands have 120 nt, not 119"),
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


@over_seeds(3)
def test_an_index_that_many_strands_share_is_pointed_out(seed):
    design, forward = pool(seed).design, pool(seed).forward
    found = ccc.cluster(forward, ccc.Layout(120, 0, 1))
    assert np.count_nonzero(found.status == ccc.Status.INDEX_TAKEN) == 10 * (len(design) - 4)
    assert "same index" in found.report.notes[0]
