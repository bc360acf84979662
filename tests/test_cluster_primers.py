"""Primers with IUPAC codes, primers that select one pool of several, and reads with one primer."""

import random

import numpy as np
import pytest
from oracles.intake import BASES_OF, best_hit, histogram_of, intake, molecule, records_of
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
from ccc import dna, seqio
from ccc._runtime.workers import Workers
from ccc.clustering import reading
from ccc.clustering.pipeline import Clustered

LEFT, RIGHT = PRIMERS
LAYOUT = ccc.Layout(100, 0, 12, PRIMERS)


def clustered(reads, layout=LAYOUT, rivals=()):
    """With just these rivals known, whatever the reads would tell."""
    workers = Workers.checked(1, None)
    trimming = reading.Trimming(layout.primers, tuple(rivals))
    return Clustered(seqio.Input.of(reads, workers), layout, trimming, workers).finish()


def strands_of(found):
    return set(ccc.to_dna(found.strands, LAYOUT.length))


def noisy(oligos, coverage, errors, seed):
    rates = dict.fromkeys(("substitution", "insertion", "deletion"), errors / 3)
    return list(ccc.simulate(oligos, coverage, even=True, seed=seed, **rates))


def with_substitutions(primer, places):
    return "".join("CGTA"["ACGT".index(b)] if i in places else b for i, b in enumerate(primer))


@pytest.mark.parametrize("kernels", ["", "portable"])
def test_the_search_agrees_with_a_slow_one(kernels, monkeypatch):
    monkeypatch.setenv("CCC_KERNELS", kernels)
    rng = random.Random(0)
    for _ in range(60):
        inner = (
            "".join(rng.choices("ACGT" * 9 + "".join(BASES_OF), k=rng.randint(0, 30))) for _ in "LR"
        )
        primers = [letters(1, rng) + middle + letters(1, rng) for middle in inner]
        size, spacer = rng.randint(1, 90), rng.choice([0, 3, 50])
        texts = [
            (
                letters(rng.randrange(40), rng)
                + noisy([molecule(p, rng) * 2], 1, 0.1, 0)[0]
                + letters(90, rng)
            )[:size]
            for p in primers
        ]
        pair = primers[0] + "N" * spacer, dna.reverse_complement(primers[1] + "N" * spacer)
        hits = intake(100, pair).search(*(dna.base_codes(text).tobytes() for text in texts))
        slow = [best_hit(primer, text) for text in texts for primer in primers]
        assert hits == [(first + spacer, last + spacer, edits) for first, last, edits in slow]


def test_the_complement_of_a_code_stands_for_the_complements_of_its_bases():
    for code, bases in BASES_OF.items():
        assert set(BASES_OF[dna.reverse_complement(code)]) == set(reverse_complement(bases))


DEGENERATE = {
    "codes": (LEFT[:6] + "NWRB" + LEFT[10:], RIGHT[:3] + "YKDS" + RIGHT[7:]),
    "random letters next to the strand": (LEFT + "N" * 8, "N" * 5 + RIGHT),
    "more of them than are searched": (LEFT + "N" * 45, "N" * 33 + RIGHT),
    "random letters and a short anchor": (LEFT + "N" * 30 + "TTG", RIGHT),
    "random letters outside": ("N" * 12 + LEFT, RIGHT + "N" * 40),
    "one primer all random": ("N" * 10, RIGHT),
}


@pytest.mark.parametrize("errors", [0.005, 0.05])
@pytest.mark.parametrize("form", DEGENERATE)
@over_seeds(2)
def test_degenerate_primers(form, errors, seed):
    rng, primers = random.Random(seed), DEGENERATE[form]
    design = random_design(30, LAYOUT, seed)
    reads = noisy([molecule(o, rng) for o in with_primers(design, primers) * 12], 1, errors, seed)
    found = clustered(reads, ccc.Layout(100, 0, 12, primers))
    assert len(strands_of(found) & set(design)) >= 27
    assert (found.labels >= 0).mean() > 0.97
    histogram = histogram_of(reads, 100, primers)
    assert abs(histogram[1:].sum(axis=0).argmax() - 100) <= (errors > 0.01)


def test_random_letters_alone_are_cut_off_by_their_number():
    rng, primers, design = random.Random(0), ("N" * 8, "N" * 3), random_design(20, LAYOUT)
    reads = [molecule(oligo, rng) for oligo in with_primers(design, primers) * 3]
    assert strands_of(clustered(reads, ccc.Layout(100, 0, 12, primers))) == set(design)


def test_an_audit_takes_primers_as_ordered_or_as_made(command, tmp_path):
    rng, primers = random.Random(0), (DEGENERATE["codes"][0] + "NNNN", DEGENERATE["codes"][1])
    oligos = with_primers(random_design(20, LAYOUT), primers)
    for pool in oligos, [molecule(oligo, rng) for oligo in oligos]:
        (tmp_path / "pool.fasta").write_text("".join(f">x\n{oligo}\n" for oligo in pool))
        status, output, _ = command("audit pool.fasta --index-length 12 --primers", *primers)
        assert status == 0 and "100 nt" in output
    with pytest.raises(ccc.InputError, match="record 1 does not have the left primer"):
        ccc.audit([oligos[0][:7] + "C" + oligos[0][8:]], ccc.Layout(100, 0, 12, primers))


def test_an_archive_is_not_written_with_codes_but_is_read_with_them():
    with pytest.raises(ccc.ParameterError, match="'N', which stands for several bases"):
        ccc.archive.encode(b"hello", primers=(LEFT + "N", RIGHT))
    rng, primers = random.Random(0), (DEGENERATE["codes"][0] + "N" * 8, RIGHT)
    oligos = with_primers(ccc.archive.encode(b"hello", strands=16), primers)
    reads = noisy([molecule(oligo, rng) for oligo in oligos * 6], 1, 0.01, 0)
    assert ccc.archive.decode(reads, primers=primers) == b"hello"


RIVALS = {
    "share the right primer": lambda rng: (letters(20, rng), RIGHT),
    "share the left primer": lambda rng: (LEFT, letters(20, rng)),
    "share neither": lambda rng: (letters(20, rng), letters(20, rng)),
    "begin like the end of ours": lambda rng: (LEFT[-9:] + letters(11, rng), RIGHT),
}


def mixed_run(kind, pools, errors, seed):
    """Twelve strands of ours, whose reads come first, and 36 of each other pool."""
    rng = random.Random(f"rivals {seed}")
    pairs = [RIVALS[kind](rng) for _ in range(pools)]
    design, *others = (random_design(n, LAYOUT, rng.random()) for n in [12, *[36] * pools])
    foreign = [
        o for pair, other in zip(pairs, others, strict=True) for o in with_primers(other, pair)
    ]
    return (
        design,
        pairs,
        noisy(with_primers(design), 10, errors, seed),
        noisy(foreign, 10, errors, seed),
    )


@pytest.mark.parametrize("errors", [0.006, 0.06])
@pytest.mark.parametrize("kind", RIVALS)
@over_seeds(3, may_fail=1)
def test_primers_select_a_pool_that_is_one_percent_of_the_run(kind, errors, seed):
    design, pairs, ours, theirs = mixed_run(kind, 33, errors, seed)
    found = clustered(ours + theirs, rivals=pairs)
    assert len(strands_of(found) & set(design)) >= 11
    assert (found.labels[: len(ours)] >= 0).mean() > 0.97
    assert (found.labels[len(ours) :] >= 0).sum() <= (
        10 if errors > 0.01 and "begin" in kind else 1
    )
    reason = ccc.Status.NO_PRIMER if "neither" in kind else ccc.Status.OTHER_PRIMER
    assert (found.status[len(ours) :] == reason).mean() > 0.97


def test_the_reads_of_rivals_are_refused_at_intake_and_left_out_of_the_histogram():
    _, pairs, ours, theirs = mixed_run("share the right primer", 5, 0.03, 0)
    kept = [records[0].bases for records in records_of(theirs, 100, PRIMERS, pairs)]
    assert np.count_nonzero(kept) < 0.01 * len(theirs)
    histogram = histogram_of(ours + theirs, 100, PRIMERS, pairs)
    assert histogram.sum() == pytest.approx(len(ours), abs=3)


def test_a_pool_that_is_absent_is_not_replaced_by_one_that_shares_a_primer():
    _, pairs, _, theirs = mixed_run("share the right primer", 3, 0.006, 0)
    with pytest.raises(ccc.InputError, match="hardly any read fits"):
        clustered(theirs, rivals=pairs)


def test_a_rival_that_differs_by_two_letters_is_told_apart():
    rival, strand = (with_substitutions(LEFT, (4, 11)), RIGHT), letters(100, random.Random(0))
    lefts = LEFT, with_substitutions(LEFT, (7,)), with_substitutions(LEFT, (4,)), rival[0]
    records = records_of([left + strand + RIGHT for left in lefts], 100, PRIMERS, [rival])
    assert [each[0].bases for each in records] == [strand, strand, "", ""]


def test_our_own_primers_among_the_rivals_do_no_harm():
    """Primers that are told from reads come either way round, and with their edges a bit off."""
    sloppy = reverse_complement(RIGHT[2:]), reverse_complement("ACT" + LEFT + "AA")
    rivals = [PRIMERS, sloppy, (letters(20, random.Random(1)), "C" + RIGHT)]
    reads = sequenced(random_design(20, LAYOUT), LAYOUT, errors=0.02)[0]
    assert records_of(reads, 100, PRIMERS, rivals) == records_of(reads, 100, PRIMERS)


def test_a_read_with_only_a_shared_primer_makes_no_strand():
    design, other = random_design(20, LAYOUT), random_design(20, LAYOUT, 1)
    reads = [LEFT + strand for strand in design * 3] + [s + RIGHT for s in (design + other) * 3]
    found = clustered(reads, rivals=[(letters(20, random.Random(1)), RIGHT)])
    assert strands_of(found) == set(design)
    assert found.sizes.tolist() == [6] * 20


@pytest.mark.parametrize(("errors", "most_others"), [(0.006, 0), (0.06, 3)])
@over_seeds(3, may_fail=1)
def test_another_primer_makes_no_strand_even_if_no_rival_is_known(errors, most_others, seed):
    design, _, ours, theirs = mixed_run("share the right primer", 3, errors, seed)
    found = clustered(ours + theirs)
    assert len(strands_of(found) & set(design)) >= 11
    assert len(found.indices) <= len(design) + most_others
    assert (found.status[len(ours) :] == ccc.Status.OTHER_PRIMER).mean() > 0.95


@pytest.mark.parametrize(("coverage", "errors", "least"), [(1, 0, 20), (3, 0, 20), (12, 0.04, 17)])
@over_seeds(2)
def test_strands_that_are_only_read_without_one_primer(coverage, errors, least, seed):
    design = random_design(200, LAYOUT, seed)
    lacking = [LEFT + s for s in design[:10]] + [s + RIGHT for s in design[10:20]]
    found = clustered(noisy(lacking + with_primers(design[20:]), coverage, errors, seed))
    assert len(strands_of(found) & set(design[:20])) >= least
    assert len(found.indices) == 200


def test_a_clean_read_that_stops_just_short_makes_no_strand():
    design = random_design(40, LAYOUT)
    found = clustered([LEFT + design[0][:-2], *with_primers(design[1:]) * 3])
    assert (found.status[0], len(found.indices)) == (ccc.Status.TOO_SHORT, 39)


def test_a_read_that_ends_in_noise_inside_the_far_primer_is_cut_there():
    rng = random.Random(0)
    design = [strand[:50] + strand[52:] for strand in random_design(100, LAYOUT)]
    reads = [LEFT + strand + RIGHT[:13] + letters(4, rng) for strand in design]
    records = records_of(reads, 100, PRIMERS)
    assert sum(r[0].bases == strand for r, strand in zip(records, design, strict=True)) >= 95


def test_raw_nanopore_reads_of_a_real_pool_are_placed(shared):
    primers = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"
    found = ccc.cluster(shared / "raw" / "technion.fastq.gz", ccc.Layout(140, 0, 12, primers))
    assert (found.labels >= 0).mean() >= 0.94


def test_errors_have_no_spike_beside_the_primers():
    curves = []
    for seed in range(8):
        rng = random.Random(seed)
        layout = ccc.Layout(40, 0, 12, (letters(20, rng), letters(20, rng)))
        reads, _ = sequenced(random_design(60, layout, seed), layout, errors=0.06, seed=seed)
        curves.append(clustered(reads, layout).report.errors_by_position)
    curve = np.mean(curves, axis=0)
    assert (curve[[0, -1]] < 1.9 * 0.02).all()
    assert (curve.sum(axis=1)[[0, -1]] < 1.4 * 0.06).all()


def test_primers_that_overlap_enclose_no_strand():
    """The slack for gaps is more than the length of a tiny strand."""
    primers = LEFT, LEFT[-1] + RIGHT
    ((record,),) = records_of([f"AC{LEFT}{RIGHT}AC"], 2, primers)
    assert len(record.bases) == 2
