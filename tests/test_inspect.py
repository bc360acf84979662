"""The reads tell their layout, and what the user gives is checked against them."""

import gzip
import json
import random
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles.pools import (
    PRIMERS,
    distances_to_prefixes,
    letters,
    over_seeds,
    random_design,
    reverse_complement,
    with_primers,
)
from test_cluster_accuracy import REAL_FLOORS

import ccc
from ccc import seqio
from ccc.clustering import tuning
from ccc.clustering.inspection import _inspect
from ccc.clustering.inspection.findings import find_pools
from ccc.clustering.inspection.inserts import find, turned
from ccc.clustering.inspection.sample import Sample

LEFT, RIGHT = PRIMERS
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
NEXTERA = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"


def counted(count, length, digits, seed):
    """Strands whose first letters count up from 0."""
    rng = random.Random(seed)
    numbers = ([n >> 2 * at & 3 for at in reversed(range(digits))] for n in range(count))
    return ["".join("ACGT"[d] for d in each) + letters(length - digits, rng) for each in numbers]


def uncounted(count, length, seed):
    return random_design(count, ccc.Layout(length, 0, 14), seed)


def read(oligos, coverage=8, profile="illumina", **settings):
    return list(ccc.simulate(oligos, coverage, profile, even=True, **settings))


def pair(rng):
    return letters(20, rng), letters(20, rng)


def exact(found, design):
    """The share of the design that was found, the better way round."""
    strands = ccc.to_dna(found.strands, found.report.layout.length)
    ways = strands, map(reverse_complement, strands)
    return max(len(set(way) & set(design)) for way in ways) / len(design)


def sample_of(reads):
    return Sample(list(seqio.batches(reads)))


def test_the_search_agrees_with_the_table():
    rng = random.Random(1)
    for _ in range(60):
        pattern, damaged = (primer := letters(20, rng)), list(primer)
        for _ in range(rng.randrange(6)):
            at = rng.randrange(20)
            damaged[at : at + rng.randrange(2)] = letters(rng.randrange(2), rng)
        text = letters(3, rng) + "".join(damaged) + letters(3, rng)
        fewest = min(min(distances_to_prefixes(pattern, text[start:])[-9:]) for start in range(8))
        assert find(sample_of([text]), pattern).edits.tolist() == [fewest] * (fewest <= 3)


def test_words_and_events_agree_with_the_letters():
    sample = sample_of(["ACGTNAC", "gu"])
    words = _inspect.list_words(sample.text, 2)[:11].tolist()
    none = 2**32 - 1
    assert words == [none, none, 1, 6, 11, none, none, 1, none, none, 11]
    draft = "ACGTCAGTGCATGACT"
    reads = sample_of([draft, "ACGTCTGTGCATGACT", "ACGTCAGTCATGACT", "ACGTCAGTGCATCGACT", "G" * 16])
    count, events = _inspect.count_events(reads.reads, draft.encode())
    assert (count, np.argwhere(events).tolist()) == (4, [[5, 3], [8, 8], [12, 5]])


@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
@pytest.mark.parametrize(("count", "length", "digits"), [(200, 123, 4), (70, 97, 4), (60, 150, 3)])
@over_seeds(2)
def test_a_counter_between_primers(profile, count, length, digits, seed):
    primers = pair(random.Random(-1 - seed))
    reads = read(
        with_primers(counted(count, length, digits, seed), primers), 10, profile, seed=seed
    )
    found = ccc.inspect(reads)
    assert found.layout == ccc.Layout(length, 0, digits, primers)
    assert "index" not in found.unsure and found.pools[0].share > 0.9


@over_seeds(3)
def test_the_error_rates_are_the_channels(seed):
    rates = {"substitution": 0.02, "insertion": 0.01, "deletion": 0.03}
    for count, coverage in (60, 12), (1500, 1):
        reads = read(with_primers(uncounted(count, 123, seed)), coverage, seed=seed, **rates)
        found = ccc.inspect(reads)
        measured = found.substitution_rate, found.insertion_rate, found.deletion_rate
        assert measured == pytest.approx(tuple(rates.values()), abs=0.006)
        assert found.layout.length == 123
        assert ("length" in found.unsure) == (coverage == 1)


def chained(oligos, rng):
    units = [rng.choice([oligo, reverse_complement(oligo)]) for oligo in oligos]
    return ["".join(units[start : start + 5]) for start in range(0, len(units), 5)]


def either_way(oligos):
    return oligos + [reverse_complement(oligo) for oligo in oligos]


SPACER = "GTCAAGGCTTACGATCCAGT"
FORMS = {
    "random bases outside": lambda d, r: [
        letters(r.randrange(30), r) + o + letters(r.randrange(30), r) for o in with_primers(d * 2)
    ],
    "read-through": lambda d, r: [(o + ADAPTER)[:175] for o in either_way(with_primers(d))],
    "an adapter alone": lambda d, r: [(o + ADAPTER)[:145] for o in either_way(d)],
    "a stub of adapter": lambda d, r: [(o + ADAPTER)[:128] for o in d * 2],
    "the left primer alone": lambda d, r: either_way(with_primers(d, (LEFT, ""))),
    "a stub of the right primer": lambda d, r: [o[:148] for o in with_primers(d * 2)],
    "halves": lambda d, r: [o[:110] for o in either_way(with_primers(d))],
    "ligated": lambda d, r: chained(with_primers(d * 2), r),
    "rolling circles": lambda d, r: [(o * 5)[r.randrange(160) :] for o in with_primers(d)],
    "a spacer": lambda d, r: with_primers(d * 2),
    "trimmed": lambda d, r: d * 2,
}


@pytest.mark.parametrize("form", FORMS)
@over_seeds(2)
def test_no_options_give_the_design(form, seed):
    design = uncounted(60, 120, seed)
    if form == "a spacer":
        design = [strand[:50] + SPACER + strand[70:] for strand in design]
    reads = read(FORMS[form](design, random.Random(-1 - seed)), 5, forward_only=True, seed=seed)
    found = ccc.cluster(reads)
    if form == "an adapter alone":
        assert set(design) <= set(either_way(ccc.to_dna(found.strands, 120)))
    else:
        assert exact(found, design) >= 0.97
    assert {"length", "index"} <= set(found.report.inferred)


@over_seeds(3)
def test_primers_with_one_inner_part_behind_an_adapter(seed):
    adapter = "TTCGTTCAGTTACGTATTGCT"
    oligos = with_primers(uncounted(300, 140, seed), NEXTERA)
    oligos = [adapter + oligo + reverse_complement(adapter)[:10] for oligo in either_way(oligos)]
    layout = ccc.inspect(read(oligos, 2, "nanopore", forward_only=True, seed=seed)).layout
    assert (layout.length, layout.primers) == (140, NEXTERA)


@over_seeds(2)
def test_files_that_share_a_primer_are_listed_and_selected(seed):
    rng = random.Random(-1 - seed)
    pairs = [(letters(20, rng), RIGHT) for _ in range(3)]
    designs = [uncounted(count, 100, seed + count) for count in (700, 280, 20)]
    oligos = [o for each in zip(designs, pairs, strict=True) for o in with_primers(*each)]
    reads = read(oligos, 5, seed=seed)
    pools = ccc.inspect(reads).pools
    assert all(p.primers in (own, turned(own)) for p, own in zip(pools, pairs, strict=True))
    assert [pool.share for pool in pools] == pytest.approx([0.7, 0.28, 0.02], abs=0.01)
    found = ccc.cluster(reads, primers=pairs[2])
    assert (exact(found, designs[2]), len(found.strands)) == (1, 20)
    for length in None, 100:
        with pytest.raises(ccc.InputError, match=f"no such left primer.*not in this run.*{RIGHT}"):
            ccc.cluster(reads, length=length, primers=PRIMERS)


@over_seeds(3)
def test_a_counters_leading_zeros_are_not_the_primers(seed):
    design = counted(200, 100, 6, seed)
    reads = read(with_primers(design), 5, seed=seed)
    for given in {}, {"length": 100}, {"index_length": 6}, {"length": 100, "index_length": 6}:
        layout = ccc.cluster(reads, **given).report.layout
        assert (layout.length, layout.primers) == (100, PRIMERS)
    with pytest.raises(ccc.InputError, match="100 nt between the primers, not 98"):
        ccc.cluster(reads, ccc.Layout(98, 0, 6, PRIMERS))


@over_seeds(3)
def test_an_index_inside_the_strand_and_a_constant_ending(seed):
    design = [s[4:] + s[:4] + "CCTG" for s in counted(230, 96, 4, seed)]
    layout = ccc.inspect(read(design, 5, forward_only=True, seed=seed)).layout
    assert layout == ccc.Layout(100, 92, 4)


@pytest.mark.parametrize("kind", ["random", "genome", "any length"])
def test_reads_with_no_structure_are_called_so(kind):
    rng = random.Random(kind)
    genome = letters(3000, rng)
    starts = (rng.randrange(2850) for _ in range(1500))
    reads = {
        "random": [letters(150, rng) for _ in range(1000)],
        "genome": either_way([genome[start : start + 150] for start in starts]),
        "any length": [letters(rng.randrange(2000), rng) for _ in range(100)],
    }[kind]
    found = ccc.inspect(reads)
    assert (found.layout, found.pools) == (None, ())
    assert ("genome" in found.notes[0]) == (kind == "genome")
    with pytest.raises(ccc.InputError, match="do not look like a pool of oligos"):
        ccc.cluster(reads)


@pytest.mark.parametrize("primers", [PRIMERS, None])
@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
@over_seeds(2)
def test_a_length_that_is_slightly_off_is_refused(primers, profile, seed):
    reads = read(
        with_primers(counted(64, 150, 3, seed), primers or ("", "")), 12, profile, seed=seed
    )
    for length in 146, 148, 149, 151, 152:
        with pytest.raises(ccc.InputError, match=f"have 150 nt.*not {length}"):
            ccc.cluster(reads, ccc.Layout(length, 0, 3, primers))


@over_seeds(3)
def test_each_of_several_lengths_is_a_right_one(seed):
    designs = {n: uncounted(count, n, seed + n) for n, count in {120: 70, 119: 50, 90: 9}.items()}
    reads = read(with_primers([strand for each in designs.values() for strand in each]), seed=seed)
    for length, design in designs.items():
        assert exact(ccc.cluster(reads, ccc.Layout(length, 0, 14, PRIMERS)), design) == 1


@pytest.mark.parametrize(
    "primers", [None, (LEFT, ""), ("", RIGHT), (LEFT[:-1], RIGHT), (LEFT[:-1], RIGHT[2:])]
)
@over_seeds(2)
def test_primers_are_completed(primers, seed):
    design = counted(60, 100, 3, seed)
    found = ccc.cluster(read(with_primers(design), seed=seed), ccc.Layout(100, 0, 3, primers))
    assert (found.report.layout.primers, ccc.to_dna(found.strands, 100)) == (PRIMERS, design)
    was_whole = primers and all(primers)
    assert found.report.inferred == (() if was_whole else ("primers",))
    assert len(found.report.notes) == bool(was_whole)


@over_seeds(3)
def test_a_slip_in_the_primers_is_told_in_chains_too(seed):
    design = uncounted(40, 100, seed)
    reads = read(chained(with_primers(design * 3), random.Random(seed)), 3, seed=seed)
    for primers in PRIMERS, (LEFT, reverse_complement(RIGHT)):
        assert ccc.inspect(reads, primers=primers).layout.primers == PRIMERS


@over_seeds(3)
def test_a_larger_sample_is_taken_while_the_length_is_in_doubt(seed):
    rates = {"substitution": 0.01, "insertion": 0.002, "deletion": 0.03}
    reads = read(uncounted(600, 103, seed), 6, forward_only=True, seed=seed, **rates)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "SAMPLES", ((50, 1 << 20), (100, 1 << 20), (5000, 1 << 20)))
        found = ccc.inspect(reads)
        assert (found.reads, found.layout.length, found.unsure) == (3600, 103, ("index",))
        with pytest.raises(ccc.InputError, match="103 nt, not 101"):
            ccc.cluster(reads, length=101)


@over_seeds(3)
def test_frayed_ends_do_not_shorten_the_strands(seed):
    rng, lost = random.Random(-1 - seed), [0] * 12 + [1, 1, 1, 2, 2, 3, 5]
    molecules = [s[rng.choice(lost) : 73 - rng.choice(lost)] for s in uncounted(80, 73, seed) * 30]
    rates = {"substitution": 0.025, "insertion": 0.012, "deletion": 0.075}
    found = ccc.inspect(read(molecules, 1, forward_only=True, seed=seed, **rates))
    assert (found.layout.length, "length" in found.unsure) == (73, True)


@over_seeds(3)
def test_pieces_tell_the_length_by_their_overlaps(seed):
    rng, design = random.Random(-1 - seed), uncounted(60, 137, seed)
    cuts = (sorted([rng.choice([0, rng.randrange(137)]), rng.randrange(150)]) for _ in range(1800))
    pieces = [s[a:b] for s, (a, b) in zip(either_way(design) * 15, cuts, strict=True) if b - a > 30]
    assert ccc.inspect(pieces).layout.length == 137


@over_seeds(3)
def test_a_decoder_is_offered_the_borders_that_are_in_doubt(seed):
    reads = seqio.Input(read(with_primers(counted(257, 100, 5, seed)), 4, seed=seed))
    for given in None, (LEFT[:-1], RIGHT):
        ways = [
            (way.primers, lengths[0]) for way, lengths, _ in find_pools(reads, given).readings()
        ]
        assert (PRIMERS, 100) in ways or (turned(PRIMERS), 100) in ways


@pytest.mark.parametrize(
    "reads", [["A"], [""], ["N" * 50] * 30, ["ACGT" * 3000] * 9, ["A" * 99] * 99]
)
def test_odd_reads_get_an_answer(reads):
    for primers in None, PRIMERS, ("N", "AC"):
        assert ccc.inspect(reads, primers=primers).reads == len(reads)


def test_a_layout_and_its_parts_exclude_each_other():
    with pytest.raises(ccc.ParameterError, match="not both"):
        ccc.cluster(["ACGT"], ccc.Layout(4, 0, 1), length=4)


def test_the_command_shows_a_line_that_works_as_no_options_do(command):
    design = counted(64, 100, 3, 0)
    Path("my reads.txt").write_text("\n".join(read(with_primers(design, NEXTERA))))
    status, shown, _ = command("inspect --report r.json", "my reads.txt")
    report = json.loads(Path("r.json").read_text())
    *lines, line = shown.splitlines()
    assert (status, line) == (0, report["command"])
    assert ccc.Layout(**report["layout"]) == ccc.Layout(100, 0, 3, NEXTERA)
    assert command("", *shlex.split(line)[1:])[0] == 0
    assert seqio.sequences("strands.fasta") == design

    arguments = [sys.executable, "-m", "ccc", "cluster", "-", "-o", "-", "--report", "c.json"]
    text = Path("my reads.txt").read_text()
    piped = subprocess.run(arguments, input=text, capture_output=True, text=True, check=True)
    assert piped.stdout == Path("strands.fasta").read_text()
    assert "100 nt (inferred)" in piped.stderr
    assert max(map(len, lines + piped.stderr.splitlines())) <= 80
    assert json.loads(Path("c.json").read_text())["layout"] == report["layout"]
    assert "debug: settled on" in command("inspect --verbose", "my reads.txt")[2]


@pytest.mark.parametrize("name", REAL_FLOORS)
def test_real_pools_need_no_options(shared, name):
    folder = shared / "data" / name
    design = gzip.decompress((folder / "design.txt.gz").read_bytes()).decode().split()
    found = ccc.cluster(next(folder.glob("reads.*")))
    assert exact(found, design) * len(design) >= 0.98 * REAL_FLOORS[name].exact


def test_real_nanopore_reads(shared):
    layout = ccc.inspect(shared / "raw" / "technion.fastq.gz").layout
    assert (layout.length, layout.primers) == (140, NEXTERA)
    with pytest.raises(ccc.InputError, match="110 nt, not 111"):
        ccc.cluster(shared / "data" / "microsoft" / "reads.txt.gz", ccc.Layout(111, 0, 12))
