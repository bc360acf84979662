import gzip
import io
import random
from pathlib import Path

import numpy as np
import pytest
from oracles import sequence_files as files

import ccc
from ccc import seqio
from ccc.dna import reverse_complement
from ccc.seqio import names, streams

BAM = Path(__file__).parent / "fixtures" / "bam"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" * 4


def molecules(count, length, seed=0):
    return files.random_reads(count, length, length, seed)


def mates_of(molecule, first=150, second=150):
    return (molecule + ADAPTER)[:first], (reverse_complement(molecule) + ADAPTER)[:second]


def fastq(reads, suffix="", numbers=None):
    """A read is its bases, or (bases, qualities)."""
    records = [(read, "?" * len(read)) if isinstance(read, str) else read for read in reads]
    return [
        f"@m:{number}{suffix}\n{bases}\n+\n{qualities}\n"
        for number, (bases, qualities) in zip(numbers or range(len(reads)), records, strict=True)
    ]


def interleaved(pairs):
    sides = [fastq(side, f"/{n}") for n, side in enumerate(zip(*pairs, strict=True), 1)]
    return "".join(record for pair in zip(*sides, strict=True) for record in pair)


def write_pairs(folder, pairs, name="p_R{}.fastq", numbers=None):
    paths = [folder / name.format(side) for side in (1, 2)]
    for path, side in zip(paths, zip(*pairs, strict=True), strict=True):
        path.write_text("".join(fastq(side, " x:N:0", numbers)))
    return paths


def entries(source):
    return [
        tuple(batch.text[at : at + size].tobytes().decode() for at in starts)
        for batch in seqio.Input.of(source, seqio.input.SERIAL)
        for size, *starts in zip(batch.lengths, batch.starts, batch.quality_starts, strict=True)
    ]


def joined(pairs):
    return [bases for bases, _ in entries(io.StringIO(interleaved(pairs)))]


def changed(read, at):
    return read[:at] + "CGTA"["ACGT".index(read[at])] + read[at + 1 :]


@pytest.mark.parametrize("length", [40, 149, 150, 151, 152, 190, 288, 294, 297])
def test_mates_give_their_molecule(length):
    design = molecules(60, length)
    assert joined(map(mates_of, design)) == design


def test_molecules_and_mates_may_have_any_lengths():
    rng = random.Random(0)
    design = files.random_reads(300, 40, 240)
    pairs = [mates_of(each, rng.randint(126, 151), rng.randint(126, 151)) for each in design]
    assert joined(pairs) == design
    assert joined((a.lower(), b.replace("T", "U")) for a, b in pairs) == design


def test_a_few_shared_bases_join_only_at_the_usual_length():
    usual, other = molecules(50, 295), molecules(1, 290, 1)
    assert joined(map(mates_of, usual + other)) == [*usual, *mates_of(other[0])]
    mixed = [molecules(1, 290 + n % 8, n)[0] for n in range(80)]
    assert len(joined(map(mates_of, mixed))) == 160


def test_ends_that_all_molecules_share_are_no_overlap():
    design = [each[:146] + "ACGG" + "T" * 30 + "ACGG" + each[146:] for each in molecules(50, 292)]
    assert len(joined(map(mates_of, design))) == 100


def test_a_repeat_that_overlaps_in_several_ways_is_not_joined():
    left, right = molecules(2, 100)
    assert len(joined([mates_of(left + "ACGGTCA" * 12 + right)])) == 2


def test_a_primer_at_both_ends_is_no_overlap():
    primer, *inserts = molecules(1, 25) + molecules(20, 300, 1)
    design = [primer + insert + reverse_complement(primer) for insert in inserts]
    assert len(joined([(m[:150], reverse_complement(m)[:150]) for m in design])) == 40


def test_agreement_raises_quality_and_the_better_base_wins():
    (molecule,) = molecules(1, 100)
    first, second = mates_of(molecule, 80, 80)
    first = changed(changed(first, 30), 40)[:50] + "N" + first[51:]
    pair = (first, "5" * 40 + "I" + "5" * 39), (second, "?" * 80)
    ((bases, qualities),) = entries(io.StringIO(interleaved([pair])))
    assert bases == changed(molecule, 40)
    scores = [ord(letter) - 33 for letter in qualities]
    assert [scores[at] for at in (0, 19, 20, 30, 40, 50, 79, 80)] == [
        20,
        20,
        50,
        10,
        10,
        30,
        50,
        30,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_an_indel_in_one_mate_is_mended_by_the_usual_length(seed):
    rng = random.Random(seed)
    design = molecules(300, 190, seed)
    pairs = [list(mates_of(each)) for each in design]
    for pair in pairs[100:]:
        side, at, size = rng.randrange(2), rng.randrange(50, 140), rng.choice([1, 1, 2])
        read = pair[side]
        pair[side] = read[:at] + rng.choice([read[at + size :], "GT"[:size] + read[at:]])
    found = joined(pairs)
    assert len(found) == 300
    assert sum(map(str.__eq__, found, design)) >= 294


def test_the_kernels_join_alike(monkeypatch):
    rng = random.Random(0)
    pairs = [
        [
            (changed(read, rng.randrange(len(read))), "".join(rng.choices("!#5I~", k=len(read))))
            for read in mates_of(each, rng.randint(99, 150))
        ]
        for each in files.random_reads(200, 40, 240)
    ]
    fastest = entries(io.StringIO(interleaved(pairs)))
    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert entries(io.StringIO(interleaved(pairs))) == fastest
    assert len(fastest) < 210


@pytest.mark.parametrize("seed", range(3))
def test_noisy_mates_are_joined_and_strangers_are_not(seed):
    design = molecules(300, 190, seed)
    sides = []
    for turn, strands in enumerate([design, list(map(reverse_complement, design))]):
        made = ccc.simulate(strands, 1, "illumina", seed + 9 * turn, even=True, forward_only=True)
        sides.append([made.reads[row][:150] for row in np.argsort(made.origins)])
    assert len(joined(zip(*sides, strict=True))) <= 303
    sides[1][200:] = sides[1][:199:-1]
    assert 400 <= len(joined(zip(*sides, strict=True))) <= 403


def test_odd_mates_count_singly():
    good = [mates_of(each) for each in molecules(20, 190)]
    odd = [("", ""), ("A", "T"), ("ACGT" * 400, "ACGT" * 400), (good[0][0], "hello!")]
    assert joined(good + odd)[20:] == [read for pair in odd for read in pair]


@pytest.mark.parametrize(
    ("first", "second", "are_mates"),
    [
        ("p_S1_L001_R1_001.fastq.gz", "p_S1_L001_R2_001.fastq.gz", True),
        ("SRR7_1.fastq", "SRR7_2.fastq.gz", True),
        ("R1.fq", "R2.fq", True),
        ("poolR1.fq", "poolR2.fq", True),
        ("p.read1.fa", "p.read2.fa", True),
        ("p_1P.fq", "p_2P.fq", True),
        ("p_R1_val_1.fq", "p_R2_val_2.fq", True),
        ("s_3_1_sequence.txt", "s_3_2_sequence.txt", True),
        ("forward.fq", "reverse.fq", True),
        ("p_L001_R1.fq", "p_L002_R2.fq", False),
        ("p_1_R1.fq", "p_2_R1.fq", False),
        ("p_0.fq", "p_1.fq", False),
        ("p_1U.fq", "p_2U.fq", False),
        ("PCR1.fq", "PCR2.fq", False),
        ("p_R1.fq", "p_I1.fq", False),
    ],
)
def test_files_of_mates_are_told_by_their_names(tmp_path, first, second, are_mates):
    for name in first, second:
        (tmp_path / name).touch()
    groups = names.paired_up([str(tmp_path / first), str(tmp_path / second)])
    assert groups == ([(0, 1)] if are_mates else [(0,), (1,)])


@pytest.mark.parametrize("batch_bytes", [700, 5000, 1 << 21])
def test_each_read_gets_its_label_in_the_order_of_the_files(tmp_path, monkeypatch, batch_bytes):
    monkeypatch.setattr(streams, "BATCH_BYTES", batch_bytes)
    design = molecules(20, 190)
    pairs = [mates_of(design[n % 20], 150, 30 if n % 7 == 3 else 140) for n in range(140)]
    write_pairs(tmp_path, pairs[:60], "p_L1_R{}.fastq")
    write_pairs(tmp_path, pairs[60:120], "p_L2_R{}.fastq")
    (tmp_path / "q.fastq").write_text(interleaved(pairs[120:]))
    with open(tmp_path / "p_L1_R2.fastq", "a") as longer:
        longer.writelines(fastq([design[3]]))
    paths = [tmp_path / f"p_{part}.fastq" for part in ("L2_R2", "L1_R1", "L2_R1", "L1_R2")]
    for source in tmp_path, [*paths, tmp_path / "q.fastq"]:
        found = ccc.cluster(source, ccc.Layout(190, 0, 12))
        reads = seqio.sequences(source)
        assert len(found.labels) == found.report.reads == len(reads) == 281
        assert found.report.joined_pairs == 120
        placed = np.flatnonzero(found.labels >= 0)
        assert len(placed) == found.sizes.sum() == found.report.kept + found.report.moved >= 261
        strands = dict(zip(found.indices, ccc.to_dna(found.strands, 190), strict=True))
        for n in placed:
            read = reverse_complement(reads[n]) if found.reversed[n] else reads[n]
            assert read in strands[found.labels[n]]


def test_mates_out_of_order_count_singly(tmp_path):
    pairs = [mates_of(each) for each in molecules(40, 190)]
    paths = write_pairs(tmp_path, pairs)
    paths[1].write_text("".join(fastq([second for _, second in pairs])[::-1]))
    reads = seqio.Input(paths)
    assert sorted(bases for bases, _ in entries(reads)) == sorted(sum(pairs, ()))
    assert reads.notes[0].startswith("80 reads of paired files count singly")


def test_a_note_says_when_mates_do_not_meet(tmp_path):
    reads = seqio.Input(write_pairs(tmp_path, [mates_of(each) for each in molecules(99, 320)]))
    assert len(entries(reads)) == 198
    assert reads.notes[0].startswith("Mates usually do not overlap: 0 of 99 pairs")


def test_interleaved_mates_come_through_a_pipe_with_orphans_among_them(monkeypatch):
    design = molecules(40, 190)
    lines = interleaved(map(mates_of, design)).splitlines(keepends=True)
    del lines[4 * 21 : 4 * 22]
    data = gzip.compress("".join(lines).encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    monkeypatch.setattr(streams, "BATCH_BYTES", 3000)
    reads = seqio.Input("-", once=True)
    assert seqio.sequences(reads.sample(5)) == design[:5]
    assert seqio.sequences(iter(reads)) == [*design[:10], design[10][:150], *design[11:]]
    assert reads.is_spent


def test_reads_named_after_their_strand_are_not_mates():
    reads = [read for each in molecules(9, 190) for read in 2 * mates_of(each)]
    text = "".join(fastq(reads, numbers=[n // 4 for n in range(36)]))
    assert len(entries(io.StringIO(text))) == 36


def test_paths_from_an_iterator_are_paired_too(tmp_path):
    design = molecules(9, 190)
    paths = write_pairs(tmp_path, list(map(mates_of, design)), "p_{}.fq")
    assert [bases for bases, _ in entries(iter(paths))] == design


@pytest.mark.parametrize("name", ["unaligned.bam", "aligned.bam"])
def test_bam_from_samtools_gives_what_its_fastq_gives(name):
    assert seqio.sequences(BAM / name) == seqio.sequences(BAM / "interleaved.fastq")
    assert entries(BAM / name) == entries(BAM / "interleaved.fastq")
    assert len(entries(BAM / name)) == 12


def test_a_sorted_bam_gives_each_read_once():
    reads = seqio.Input(BAM / "sorted.bam")
    assert sorted(seqio.sequences(iter(reads))) == sorted(seqio.sequences(BAM / "unaligned.bam"))
    assert reads.notes == [
        "Passed over 1 BAM record: flagged as failing quality control.",
        "Passed over 24 BAM records: secondary or supplementary alignments.",
    ]
