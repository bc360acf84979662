import gzip
import json
import os

import pytest
from oracles import sequence_files as files

import ccc
from ccc import cli, seqio

READS = files.random_reads(12, 60, 60)
FASTQ, BAM = files.fastq(READS), files.bam(READS)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(contents):
        for name, content in contents.items():
            path = tmp_path / "run" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            data = content if isinstance(content, bytes) else content.encode()
            path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return [os.path.relpath(f, "run").replace(os.sep, "/") for f in seqio.Input("run").files]

    return make


@pytest.mark.parametrize(
    ("read", "passed_over"),
    [
        ({"fastq_pass/a_0.fastq.gz": FASTQ}, {"bam_pass/b_0.bam": BAM, "bam_pass/b_1.bam": BAM}),
        ({"x/fastq_fail/bc1/a.fq": FASTQ}, {"x/bam_fail/bc1/b.bam": BAM}),
        ({"bam_pass/a.bam": BAM, "bam_pass/b.bam": BAM}, {"fastq_pass/a.fq": FASTQ}),
        ({"bam_fail/a.bam": BAM, "fastq_pass/b.fq": FASTQ}, {}),
        ({"x/bam_pass/a.bam": BAM, "y/fastq_pass/a.fq": FASTQ}, {}),
        ({"bam_pass/a.bam": BAM}, {"fastq_pass/a.fq": ""}),
        ({"a.fastq": FASTQ}, {"a.bam": BAM, "a.fastq.gz": FASTQ}),
        ({"a_R1.fq": FASTQ, "a_R2.fq": FASTQ}, {"a.bam": BAM}),
        ({"a_R1_001.fq": FASTQ}, {"a_I1_001.fq": FASTQ, "a_I2_001.fq": FASTQ}),
        ({"a_R1.fq": FASTQ, "well_I1.fq": FASTQ}, {}),
        ({"a.fq": FASTQ}, {"b.fq.gz": "", "c.fq": "\n", "d.bam": files.bam([]), "e.fa": ""}),
        ({"a.bam": BAM}, {"o.fasta": files.fasta(READS), "o.txt": files.one_a_line(READS)}),
        ({"a": FASTQ}, {"o.csv": files.table(READS), "go.bat": "@echo off\nccc\n"}),
        ({"a.fq": FASTQ}, {"o.fq": "@oligo0\nAC\n+\nII\n", "s.fq": "@AC;size=3\nAC\n+\nII\n"}),
        ({"a.fa": files.fasta(READS)}, {"o.csv": files.table(READS), "b.fa": ""}),
    ],
)
def test_a_folder_gives_each_read_once(run, read, passed_over):
    assert run(read | passed_over) == list(read)
    assert len(seqio.Input("run").passed_over) == len(passed_over)
    assert seqio.sequences("run") == READS * len(read)


def test_folders_given_side_by_side_give_each_read_once(run):
    run({"fastq_pass/a.fq": FASTQ, "bam_pass/a.bam": BAM})
    assert seqio.sequences(["run/bam_pass", "run/fastq_pass"]) == READS
    assert seqio.sequences("run/bam_pass") == READS


def test_an_order_does_not_stand_in_for_a_run_without_reads(run):
    with pytest.raises(ccc.InputError, match="files of reads are empty"):
        run({"reads.fastq.gz": "", "order.txt": files.one_a_line(READS)})


def test_summary_and_report_say_what_was_read(run, capsys):
    run({"a.fq": FASTQ, "a.bam": BAM, "order.txt": files.one_a_line(READS)})
    options = "--length 60 --index-length 9 -o run/s.fa --report r.json"
    assert cli.main(["cluster", "run", *options.split()]) == 0
    said = " ".join(capsys.readouterr().err.split())
    assert "Read a.fq." in said and "Passed over a.bam: the same reads" in said
    with open("r.json") as file:
        report = json.load(file)
    assert report["files"] == [os.path.join("run", "a.fq")] and len(report["passed_over"]) == 2


def test_a_sample_is_spread_over_the_files_by_their_size(run):
    run({"a.fq": files.fastq(["A" * 50] * 300), "b.fq": files.fastq(["C" * 50] * 100)})
    sample = seqio.sequences(seqio.Input("run").sample(40))
    assert sample == ["A" * 50] * 30 + ["C" * 50] * 10
    assert len(seqio.sequences(seqio.Input("run").sample(999))) == 400


@pytest.mark.parametrize(
    "names", ["R1.fq R2.fq", "p_2.fq.gz p_1.fq.gz", "p_I1.fq p_R1.fq", "left.fq right.fq"]
)
@pytest.mark.parametrize(
    "command",
    [
        "decode -o",
        "decode -o file --report",
        "cluster --length 60 --index-length 9 -o",
        "cluster --length 60 --index-length 9 -o s.fa --labels",
        "simulate -o",
        "encode -o",
    ],
)
def test_an_output_that_is_the_mate_of_an_input_is_refused(run, capsys, command, names):
    run(dict.fromkeys(names.split(), FASTQ))
    paths = [f"run/{name}" for name in names.split()]
    assert cli.main([*command.split(), *paths]) == 2
    assert "is the mate of the input" in capsys.readouterr().err
    assert seqio.sequences(paths[0]) == READS


def test_other_outputs_may_be_replaced(run):
    other = FASTQ.replace("@r", "@s")
    run({"p_R1.fq": FASTQ, "q_R2.fq": other, "p_R2.txt": "words", "f_1": "one", "f_2": "two"})
    for output in "run/q_R2.fq", "run/p_R2.fq", "run/p_R2.txt":
        seqio.check_outputs([output], ["run/p_R1.fq"])
    seqio.check_outputs(["run/f_2"], ["run/f_1"])


def test_reads_that_a_folder_holds_twice_are_not_replaced(run):
    run({"a.fq": FASTQ, "a.bam": BAM})
    with pytest.raises(ccc.ParameterError, match="also an input"):
        seqio.check_outputs(["run/a.bam"], ["run"])
