import gzip
import lzma
import os
import stat

import pytest
from oracles.sequence_files import random_reads

import ccc
from ccc import seqio
from ccc.seqio import _render

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.fasta", ">oligo0\nACG\n>oligo1\nT\n"),
        ("a", ">oligo0\nACG\n>oligo1\nT\n"),
        ("a.FQ", "@oligo0\nACG\n+\nIII\n@oligo1\nT\n+\nI\n"),
        ("a.txt", "ACG\nT\n"),
        ("a.csv", "name,sequence\noligo0,ACG\noligo1,T\n"),
        ("a.tsv", "name\tsequence\noligo0\tACG\noligo1\tT\n"),
    ],
)
def test_the_extension_chooses_the_format(tmp_path, name, text):
    seqio.write_sequences(tmp_path / name, ["ACG", "T"])
    assert (tmp_path / name).read_bytes() == text.encode()
    seqio.write_sequences(tmp_path / f"{name}.gz", ["ACG", "T"])
    assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()) == text.encode()


@pytest.mark.parametrize("name", ["a.fa.bz2", "a.fq.xz", "a.csv.zst", "a.txt"])
def test_what_is_written_reads_back(tmp_path, name):
    reads = random_reads(9000, 8, 12)
    seqio.write_sequences(tmp_path / name, iter(reads))
    assert seqio.sequences(tmp_path / name) == reads


def test_ctrl_c_inside_a_compressor_stays_ctrl_c(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with (
        pytest.raises(KeyboardInterrupt),
        seqio.compressed_output(tmp_path / "a.xz") as file,
        monkeypatch.context() as patch,
    ):
        patch.setattr(lzma.LZMAFile, "closed", property(interrupt))
        file.write(b"ACGT")
    assert not os.listdir(tmp_path)


def test_columns_agree_with_python_formatting():
    numbers = [0, *(10**power + step for power in range(19) for step in (-1, 0)), 2**63 - 1]
    text = _render.render([_render.decimal(numbers), b", "], len(numbers))
    assert bytes(text).decode() == "".join(f"{number}, " for number in numbers)
    text = _render.render([_render.letters([27, -1, 4**31 - 1], 31), b"\n"], 3)
    assert bytes(text).decode().split() == ["A" * 28 + "CGT", "*", "T" * 31]


def test_an_interrupted_output_leaves_the_old_file_and_nothing_else(tmp_path):
    def failing():
        yield b"half"
        raise KeyboardInterrupt

    old = tmp_path / "old"
    old.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        seqio.write_together([(old, [b"new"]), (tmp_path / "second.gz", failing())])
    assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == b"old"


@posix
def test_a_replaced_file_keeps_its_link_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o640)
    link.symlink_to(target)
    with seqio.atomic_output(link) as file:
        file.write(b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@posix
def test_bad_outputs_are_found_beforehand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("run")
    seqio.write_sequences("run/reads.fa", ["ACGT"])
    os.symlink("run/reads.fa", "soft")
    os.link("run/reads.fa", "hard")
    for outputs, message in [
        (["run/../run/reads.fa"], "also an input"),
        (["soft"], "also an input"),
        (["hard"], "also an input"),
        (["a", None, "./a"], "two outputs"),
        (["-", "-"], "two outputs"),
        (["absent/a"], "folder does not exist"),
        (["hard/a"], "Not a directory"),
        (["a" * 300], "too long"),
        (["run"], "not a file's name"),
        ([""], "not a file's name"),
    ]:
        for inputs in (["run"], ["run/reads.fa"]):
            with pytest.raises(ccc.ParameterError, match=message):
                seqio.check_outputs(outputs, inputs)
    seqio.check_outputs([os.devnull, os.devnull, "-", "run/new.fa"], ["run", "-"])
    assert os.listdir("run") == ["reads.fa"]
    with pytest.raises(ccc.ParameterError, match=r"\.xls cannot be written"):
        seqio.write_sequences("order.xls", ["ACGT"])
