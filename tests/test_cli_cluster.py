"""`ccc cluster` from files to files."""

import csv
import gzip
import json
import re
from collections import Counter
from pathlib import Path

import pytest
from oracles import sequence_files as files
from oracles.pools import over_seeds, with_primers

import ccc
from ccc import seqio
from ccc.cli import cluster as cluster_command
from ccc.dna import reverse_complement

LEFT, RIGHT = "ACACGACGCTCTTCCGATCT", "GTGTAGTGCGCATATGTCTA"
STRANDS = sorted(files.random_reads(120, 90, 90), key=lambda strand: strand[3:15])
SIMULATED = ccc.simulate([LEFT + strand + RIGHT for strand in STRANDS], 12, even=True)
BAD_READS = ["", "hello, world", "ACGT", *files.random_reads(2, 130, 9000, 5)]
READS = [*SIMULATED, *BAD_READS]
LAYOUT = "--length 90 --index-start 3 --index-length 12"
CLUSTER = f"cluster {LAYOUT} --primers {LEFT} {RIGHT}"


@pytest.fixture(autouse=True)
def reads_file(command):
    Path("reads.fa").write_text(files.fasta(READS))


def test_strands_labels_report_and_summary_agree(command, monkeypatch):
    monkeypatch.setattr(cluster_command, "_BASES_PER_STEP", 1000)
    monkeypatch.setattr(cluster_command, "_LABELS_PER_STEP", 100)
    status, output, summary = command(f"{CLUSTER} reads.fa -o s.fa --labels l.tsv --report r.json")
    assert (status, output) == (0, "")

    with open("l.tsv") as file:
        titles, *rows = csv.reader(file, delimiter="\t")
    assert titles == ["read", "index", "orientation", "status"]
    assert [row[0] for row in rows] == [str(number) for number in range(len(READS))]
    truth = zip(SIMULATED.origins, SIMULATED.reversed.tolist(), strict=True)
    expected = [[STRANDS[origin][3:15], "+-"[revcomp]] for origin, revcomp in truth]
    assert [row[1:3] for row in rows[: len(SIMULATED)]] == expected
    assert {row[3] for row in rows[: len(SIMULATED)]} == {"kept", "moved"}
    assert all(row[1] == "*" and row[3] not in ("kept", "moved") for row in rows[len(SIMULATED) :])
    assert Path("s.fa").read_text() == "".join(f">{s[3:15]};size=12\n{s}\n" for s in STRANDS)

    fates = Counter(row[3] for row in rows)
    report = json.loads(Path("r.json").read_text())
    assert {"kept": report["kept"], "moved": report["moved"], **report["unplaced"]} == fates
    assert (report["reads"], report["strands"]) == (len(READS), 120)
    assert report["coverage"] == [[12, 120]]
    assert report["substitution_rate"] == pytest.approx(0.005, rel=0.25)
    shown = re.findall(r"(?m)^  (\w+) +([\d,]+) ", summary)
    assert {fate: int(count.replace(",", "")) for fate, count in shown} == fates
    assert re.match(f"reads +{len(READS):,}\n", summary)
    assert "mean 12.0, median 12, from 12 to 12" in summary
    assert f"{report['deletion_rate']:.2%} deletions" in summary


@pytest.mark.parametrize("name", ["s.fastq", "s.txt.gz", "s.csv"])
def test_the_strands_come_in_any_format(command, name):
    assert command(f"{CLUSTER} reads.fa -o {name} --quiet") == (0, "", "")
    assert seqio.sequences(name) == STRANDS


def test_the_form_of_the_input_changes_nothing(command):
    def labels(inputs):
        status, output, _ = command(f"{CLUSTER} {inputs} -o s.fa --labels -")
        assert status == 0
        return output, Path("s.fa").read_text()

    Path("run").mkdir()
    lower = files.fasta([read.lower().replace("t", "u") for read in READS[:500]], 60)
    Path("run/a").write_bytes(gzip.compress(lower.replace("\n", "\r\n").encode()))
    Path("run/b.fq").write_text(files.fasta(READS[500:]), "utf-16")
    assert labels("reads.fa --threads 1") == labels("run/a run/b.fq") == labels("run --threads 3")


def test_primers_as_people_type_them(command):
    primers = LEFT.lower(), reverse_complement(RIGHT)
    status, _, summary = command(f"cluster reads.fa {LAYOUT} -o s.txt --primers", *primers)
    assert status == 0 and "note: The right primer was given as its reverse complement" in summary
    assert seqio.sequences("s.txt") == STRANDS


@over_seeds(4, may_fail=1)
def test_r1_and_r2_that_each_cover_a_part(command, seed):
    reads = ccc.simulate(with_primers(STRANDS, (LEFT, RIGHT)), 12, even=True, seed=seed)
    Path("R1.fq").write_text(files.fastq([read[:85] for read in reads]))
    Path("R2.fq").write_text(files.fastq([reverse_complement(read)[:85] for read in reads]))
    assert command(f"{CLUSTER} R1.fq R2.fq -o s.txt")[0] == 0
    assert seqio.sequences("s.txt") == STRANDS


def test_a_bad_second_file_stops_the_run(command):
    Path("cut.fq").write_text(files.fastq(READS[:10])[:-20])
    status, _, error = command(f"{CLUSTER} reads.fa cut.fq -o s.fa")
    assert status == 1 and re.fullmatch(r"ccc: cut\.fq: record 10 is cut off; .*\n", error)
    assert not Path("s.fa").exists()


@pytest.mark.parametrize(
    ("count", "name", "mark"), [(1, "p.svg", b"not measured"), (len(READS), "p.png", b"\x89PNG")]
)
def test_the_plot_is_drawn(command, count, name, mark):
    pytest.importorskip("matplotlib")
    Path("some.fa").write_text(files.fasta(READS[:count]))
    assert command(f"{CLUSTER} some.fa -o s.fa --plot {name}")[0] == 0
    assert mark in Path(name).read_bytes()


def test_a_missing_matplotlib_is_named_before_any_work(command, monkeypatch):
    monkeypatch.setattr("ccc.cli.plot.find_spec", lambda _: None)
    status, _, error = command(f"{CLUSTER} absent.fa -o s.fa --plot p.png")
    assert status == 2 and "pip install matplotlib" in error
