"""From reads to the file, with nothing known but the primers."""

from functools import cache

import numpy as np
import pytest
from oracles import archive as oracle
from oracles.pools import over_seeds

import ccc
from ccc.archive import _strand, decode, encode, recover
from ccc.archive.shape import Shape
from ccc.clustering.inspection.findings import Findings
from ccc.clustering.reading import Trimming
from ccc.dna import reverse_complement

PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")


@cache
def archive(size, seed=0, **options):
    data = np.random.default_rng(seed).bytes(size)
    return data, encode(data, **options)


def noisy(oligos, errors, coverage, seed=0):
    rates = {"substitution": 0.53 * errors, "deletion": 0.45 * errors, "insertion": 0.02 * errors}
    return ccc.simulate(oligos, coverage, seed=seed, even=True, **rates).reads


def paired_ends(oligos, cycles=150):
    """R1 and R2, which start at the two ends of a strand and may run on into the far primer."""
    molecules = ccc.simulate(oligos, 5, forward_only=True, even=True).reads
    left, right = reverse_complement(PRIMERS[0]), PRIMERS[1]
    first = [(each + right + "GAACTCCAGTCAC" * 9)[:cycles] for each in molecules]
    second = [(reverse_complement(s) + left + "AGGGAAAGAGTGT" * 9)[:cycles] for s in molecules]
    return first, second


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
@pytest.mark.parametrize(("size", "length"), [(0, 150), (1, 60), (700, 61), (2000, 350)])
def test_a_file_comes_back_from_its_reads(size, length, profile, primers):
    data, oligos = archive(size, length=length, primers=primers, redundancy=0.25)
    recovery = recover(ccc.simulate(oligos, 16, profile, even=True), primers=primers)
    assert (recovery.data, recovery.length, recovery.strands) == (data, length, len(oligos))
    assert recovery.report.reads == 16 * len(oligos)


@over_seeds(3)
def test_reads_with_a_fifth_of_their_bases_wrong(seed):
    data, oligos = archive(100, seed)
    assert decode(noisy(oligos, 0.2, 30, seed)) == data


@over_seeds(3)
def test_a_wrong_first_guess_of_the_length_is_put_right(monkeypatch, seed):
    guesses = [(Trimming(None), (151, 149, 152, 150, 148), False)]
    monkeypatch.setattr(Findings, "readings", lambda _: guesses)
    data, oligos = archive(500, seed)
    assert decode(noisy(oligos, 0.08, 12, seed)) == data


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize("length", [100, 140, 150, 230])
def test_paired_ends_of_any_length(length, primers):
    data, oligos = archive(3000, length=length)
    first, second = paired_ends(oligos)
    assert decode(first + second, primers=primers) == data


def test_paired_ends_that_start_with_the_primers():
    data, oligos = archive(3000, length=200, primers=PRIMERS)
    first, second = paired_ends(oligos)
    assert decode(first + second, primers=PRIMERS) == data


@pytest.mark.parametrize("given", [None, PRIMERS])
@pytest.mark.parametrize("size", [0, 3000])
def test_the_oligos_themselves_need_no_primers_and_no_clustering(size, given):
    data, oligos = archive(size, primers=PRIMERS)
    recovery = recover([oligo.lower().replace("t", "u") for oligo in oligos[1:]], primers=given)
    assert (recovery.data, recovery.found, recovery.report) == (data, len(oligos) - 1, None)


def test_oligos_of_which_some_are_damaged():
    data, oligos = archive(3000)
    damaged = [oligos[0][1:], oligos[1].replace("A", "C"), "N" * 150, *oligos[3:]]
    assert decode(damaged) == data


@pytest.mark.parametrize("primers", [None, PRIMERS])
@over_seeds(3)
def test_an_error_that_all_of_a_strands_reads_share_is_mended(primers, seed):
    data, oligos = archive(3000, seed, primers=primers)
    molecules = list(oligos)
    for i in range(0, 60, 2):
        molecules[i] = oligos[i][: 30 + i] + oligos[i][31 + i :]
        other = "C" if oligos[i + 1][30 + i] == "A" else "A"
        molecules[i + 1] = oligos[i + 1][: 30 + i] + other + oligos[i + 1][31 + i :]
    recovery = recover(ccc.simulate(molecules, 8, even=True, seed=seed), primers=primers)
    assert recovery.data == data
    assert recovery.rescued >= 55


@pytest.mark.parametrize("length", [61, 64, 150])
@pytest.mark.parametrize("gap", [0, 1])
def test_mending_reaches_every_position_in_both_orientations(length, gap):
    _, oligos = archive(100, length=length)
    description, w = oracle.describe([oracle.to_bits(oligo) for oligo in oligos])
    shape, strand = Shape.described(description, length, w), oligos[5]
    damaged = [
        strand[:at] + ("" if gap else "CGTA"["ACGT".index(base)]) + strand[at + 1 :]
        for at, base in enumerate(strand)
    ]
    rows = ccc.from_dna([*damaged, *map(reverse_complement, damaged)])
    mended, is_free = ccc.from_dna([oligos[0]] * len(rows)), np.ones(len(oligos), bool)
    assert set(_strand.mend(shape, rows, length - gap, is_free, mended)) == {5}
    assert set(ccc.to_dna(mended, length)) == {strand}
    is_free[5] = False
    assert set(_strand.mend(shape, rows, length - gap, is_free, mended)) == {-1}


@pytest.mark.parametrize("errors", [0, 0.03])
@pytest.mark.parametrize("length", [150, 100])
def test_mixed_reads_give_one_file_or_name_the_mix(length, errors):
    (_, first), (data, second) = archive(4000, 1), archive(2000, 2, length=length)
    assert decode(noisy(first[:100] + second, errors, 8)) == data
    with pytest.raises(ccc.DecodeError, match="mix of 2 archives"):
        decode(noisy(first[:100] + second[:40], errors, 8))


def test_a_failure_counts_the_strands():
    _, oligos = archive(3000, strands=120)
    with pytest.raises(ccc.DecodeError, match="found 70 of the 120 strands, and 89 are needed"):
        decode(noisy(oligos[50:], 0.01, 10))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (
            {"primers": ("TTGACCATGCAGTCAGGTCA", "CCATGTTAGCATCGGATCAA")},
            f"not in this run, whose primers are {' '.join(PRIMERS)}",
        ),
        ({"primers": PRIMERS, "length": 120}, "150 nt between the primers, not 120"),
    ],
)
def test_wrong_options_are_named(options, advice):
    reads = noisy(archive(1000, primers=PRIMERS)[1], 0.005, 6)
    with pytest.raises(ccc.DecodeError, match=f"found 0 strands.*{advice}"):
        decode(reads, **options)


@pytest.mark.parametrize(
    "reads",
    [[], [""], ["ACGT"], ["A" * 150] * 50, ["N" * 150] * 9, ["ACGT" * 5000], ["", "A" * 70, "C"]],
)
def test_what_is_no_archive_is_refused(reads):
    with pytest.raises((ccc.DecodeError, ccc.InputError), match=r"found 0 strands|no reads"):
        decode(reads)


@pytest.fixture
def little_memory(monkeypatch):
    """Reads are then too many to keep, from the second batch on."""
    monkeypatch.setattr("ccc.seqio.input._KEPT_BYTES", 20_000)


def in_batches(reads):
    for start in range(0, len(reads), 100):
        yield from ccc.seqio.batches(reads[start : start + 100])


@pytest.mark.usefixtures("little_memory")
def test_a_long_stream_is_read_once():
    data, oligos = archive(3000, strands=120)
    assert decode(in_batches(noisy(oligos, 0.005, 6))) == data
    with pytest.raises(ccc.DecodeError, match="found 70 of the 120"):
        decode(in_batches(noisy(oligos[50:], 0.005, 9)))


@pytest.mark.usefixtures("little_memory")
def test_large_files_are_each_sampled_and_read_again(tmp_path):
    data, oligos = archive(3000, length=230)
    for name, reads in zip(("R1.fastq", "R2.fastq"), paired_ends(oligos), strict=True):
        ccc.seqio.write_sequences(tmp_path / name, reads)
    assert decode(tmp_path) == data


def test_a_fault_late_in_a_file_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("ccc.seqio.input._KEPT_BYTES", 1)
    path = tmp_path / "reads.fastq"
    ccc.simulate(archive(3000)[1], 300).write(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ccc.InputError, match=r"reads\.fastq: record"):
        decode(path)


@pytest.mark.parametrize("name", ["run", "dna", "data", "DNA", "cat", "A", "rawdata", "reads"])
def test_a_folder_whose_name_spells_bases_is_read(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data, oligos = archive(300)
    (tmp_path / name).mkdir()
    ccc.seqio.write_sequences(f"{name}/oligos.fasta", oligos)
    for source in name, [name], (name, name), {name}, iter([name]):
        assert decode(source) == data
    with pytest.raises(ccc.InputError, match="tag cannot be read"):
        decode([name, "tag"])
    with pytest.raises(
        ccc.InputError, match=f"^{name} and 1 more: the strands have 150 nt, not 60"
    ):
        ccc.cluster([name, name], ccc.Layout(60, 0, 4))


@pytest.mark.parametrize("read", ["ACGT", "acgtn" * 8])
def test_a_read_stays_a_read_beside_a_file_of_its_name(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ccc.seqio.write_sequences(read, archive(300)[1])
    with pytest.raises(ccc.DecodeError, match=r"^found 0 strands"):
        decode([read])
    with pytest.raises(ccc.InputError, match=r"^hardly any read fits"):
        ccc.cluster([read], ccc.Layout(100, 0, 4))
