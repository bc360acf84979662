"""ccc encode and ccc decode."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

import ccc

DATA = np.random.default_rng(0).bytes(3000)
PRIMERS = "--primers ACACGACGCTCTTCCGATCT AGATCGGAAGAGCACACGTCT"


@pytest.fixture
def pool(command):
    Path("data").write_bytes(DATA)
    assert command("encode data -o pool.txt --strands 120")[0] == 0
    return Path("pool.txt").read_text().split()


def test_a_round_trip_tells_the_cost_and_the_margin(command):
    Path("data").write_bytes(DATA)
    status, _, said = command(f"encode data -o pool.csv.gz --strands 120 {PRIMERS}")
    assert status == 0
    assert "120 strands of 150 nt (191 with primers), 1.333 bits per nucleotide" in said
    assert "loss of any 31 strands (25.8%)" in said
    assert command("simulate pool.csv.gz -o reads.fastq --coverage 30 --dropout 0.1")[0] == 0
    status, _, said = command(f"decode reads.fastq -o back.gz --report report.json {PRIMERS}")
    assert (status, Path("back.gz").read_bytes()) == (0, DATA)
    assert "margin: 19 more strands" in said
    report = json.loads(Path("report.json").read_text())
    assert (report["bytes"], report["found"], report["needed"]) == (3000, 108, 89)
    assert report["clustering"]["reads"] == 30 * 108


@pytest.mark.parametrize("data", [b"", b"\0", bytes(5000)])
def test_standard_input_and_quiet(command, monkeypatch, data):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    status, oligos, said = command("encode - -o - --quiet")
    assert (status, said) == (0, "")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(oligos.encode())))
    assert command("decode - -o back --quiet") == (0, "", "")
    assert Path("back").read_bytes() == data


def test_a_failure_is_one_line_and_leaves_the_old_file(command, pool):
    Path("few.txt").write_text("\n".join(pool[:80]))
    Path("back").write_text("old")
    status, _, said = command("decode few.txt -o back --report report.json")
    assert status == 1
    assert said.startswith("ccc: few.txt: found 80 of the 120 strands, and 89 are needed; add more")
    assert said.count("\n") == 1
    assert Path("back").read_text() == "old"
    assert sorted(os.listdir()) == ["back", "data", "few.txt", "pool.txt"]


@pytest.mark.usefixtures("pool")
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("encode data -o out --length 59", 2, "from 60 to 350"),
        ("encode data -o out --redundancy 15", 2, "from 0 to 0.99"),
        ("encode data -o out --strands 50", 2, "they need 89"),
        ("encode data -o out --strands 99 --redundancy 0.1", 2, "not allowed with"),
        ("encode data -o data", 2, "also an input"),
        ("encode absent -o out", 1, "absent"),
        ("encode . -o out", 1, "is a folder"),
        ("decode pool.txt -o pool.txt", 2, "also an input"),
        ("decode pool.txt -o out --length 500", 2, "from 60 to 350"),
        ("decode absent -o out", 1, "absent"),
        ("decode data -o out", 1, "data: "),
    ],
)
def test_mistakes_are_named_and_write_nothing(command, line, status, message):
    result, _, said = command(line)
    assert (result, said.count("\n")) == (status, 1)
    assert message in said
    assert sorted(os.listdir()) == ["data", "pool.txt"]


@pytest.mark.usefixtures("pool")
@pytest.mark.parametrize(
    ("line", "last_step"),
    [
        ("encode data -o out", "ccc.archive.encoding.unpack_bases"),
        ("decode pool.txt -o out --report report", "ccc.cli.decode.write_json"),
    ],
)
def test_ctrl_c_while_writing_leaves_no_file(command, monkeypatch, line, last_step):
    def interrupt(*_, **__):
        assert len(os.listdir()) == 3
        raise KeyboardInterrupt

    monkeypatch.setattr(last_step, interrupt)
    assert command(line)[0] == 130
    assert sorted(os.listdir()) == ["data", "pool.txt"]


def test_a_mix_is_mentioned_on_success(command, pool):
    Path("other.txt").write_text("\n".join(ccc.archive.encode(b"another file")))
    status, _, said = command("decode pool.txt other.txt -o back")
    assert (status, Path("back").read_bytes()) == (0, DATA)
    assert "mix of 2 archives" in said
