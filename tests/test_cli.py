"""What all commands share, and `ccc simulate`."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from oracles import sequence_files as files

import ccc
from ccc import cli, seqio

STRANDS = files.random_reads(100, 60, 60)
CLUSTER = "cluster --length 60 --index-length 12"
ENDLESS = "simulate pool.txt --coverage 50000"

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, terminals and devices")


@pytest.fixture(autouse=True)
def pool(command):
    Path("pool.txt").write_text(files.one_a_line(STRANDS))


def start(line, *flags, **streams):
    home = str(Path(ccc.__file__).parents[1])
    return subprocess.Popen(
        [sys.executable, *flags, "-m", "ccc", *line.split()],
        env=os.environ | {"PYTHONPATH": home},
        # A test run in the background of a shell would pass on that it ignores Ctrl-C.
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        if os.name == "posix"
        else None,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    )


def test_help_and_version(command):
    assert command("--version") == (0, f"ccc {ccc.__version__}\n", "")
    status, listing, _ = command("--help")
    assert status == 0 and all(name in listing for name in cli.COMMANDS)
    for name in cli.COMMANDS:
        status, text, _ = command(f"{name} --help")
        assert status == 0 and text.startswith(f"usage: ccc {name}")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "required: COMMAND; see `ccc --help`"),
        ("clutser", 2, "invalid choice"),
        (f"{CLUSTER} pool.txt -o out --threads 0", 2, "--threads must be from 1"),
        (f"{CLUSTER} pool.txt -o out --index-length 32", 2, "--index-length must be from 1 to 31"),
        (f"{CLUSTER} pool.txt -o out --index-start 50", 2, "does not fit"),
        (f"{CLUSTER} pool.txt -o out --primers ACGT 5-AC", 2, "right primer holds"),
        (f"{CLUSTER} pool.txt -o out --plot p.gif", 2, "must end in .png"),
        (f"{CLUSTER} pool.txt -o out --labels out", 2, "two outputs"),
        (f"{CLUSTER} pool.txt -o out --report absent/r.json", 2, "folder does not exist"),
        (f"{CLUSTER} pool.txt -o pool.txt", 2, "also an input"),
        (f"{CLUSTER} pool.txt absent.fq -o out", 1, "absent.fq cannot be read"),
        (f"{CLUSTER} GATTACA -o out", 1, "GATTACA cannot be read"),
        (f"{CLUSTER} a\x1b[0m -o out", 1, r"a\x1b[0m cannot be read"),
        (f"{CLUSTER} pool.txt -o out --length 150", 1, "most reads have 60 nt"),
        ("simulate pool.txt -o out --sub 5", 2, "from 0 to 1"),
        ("simulate pool.txt -o out --coverage ten", 2, "invalid float"),
        ("simulate pool.txt -o out --dropout 1", 2, "no reads"),
        ("simulate pool.txt -o out.bam", 2, ".bam cannot be written"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(command, line, status, message):
    found, output, error = command(line)
    assert (found, output) == (status, "")
    assert re.fullmatch(r"ccc: .*\n", error) and message in error
    assert os.listdir() == ["pool.txt"]


def test_simulate_gives_the_reads_of_the_library(command):
    options = "--coverage 4 --profile Nanopore --sub 0.1 --ins 0 --del 0.03 --dropout 0.5 --seed 7"
    rates = {"substitution": 0.1, "insertion": 0, "deletion": 0.03}
    made = ccc.simulate(STRANDS, 4, "nanopore", 7, dropout=0.5, **rates)
    summary = f"200 reads from {len(set(made.origins))} of 100 strands\n"
    assert command(f"simulate pool.txt -o r.fa.gz {options}") == (0, "", summary)
    assert seqio.sequences("r.fa.gz") == made.reads
    assert command("simulate pool.txt -o r.csv --even --forward-only --quiet") == (0, "", "")
    assert seqio.sequences("r.csv") == ccc.simulate(STRANDS, even=True, forward_only=True).reads


def test_commands_join_in_a_pipe():
    with (
        open("pool.txt") as pool,
        start("simulate - -o - --even --forward-only --quiet", stdin=pool) as maker,
        start(f"{CLUSTER} - -o -", stdin=maker.stdout) as sorter,
    ):
        output, summary = sorter.communicate()
    assert output.decode().split()[1::2] == sorted(STRANDS)
    assert (maker.returncode, sorter.returncode) == (0, 0)
    assert summary.startswith(b"reads ") and b"%  [" not in summary and b"#" not in summary


def test_a_command_loads_only_what_it_needs():
    def loaded(line):
        with start(line, "-X", "importtime") as process:
            return set(re.findall(r"(?m)\| +(\S+?)\r?$", process.communicate()[1].decode()))

    assert "numpy" not in loaded("--version")
    modules = loaded(f"{CLUSTER} pool.txt -o out --threads 1")
    assert "numpy" in modules and os.path.exists("out")
    assert not modules & {"xopen", "openpyxl", "matplotlib", "concurrent.futures", "ccc.code"}


@posix
@pytest.mark.parametrize("quiet", ["", "--quiet"])
def test_a_terminal_gets_a_bar_that_is_wiped(quiet):
    terminal, other_end = os.openpty()
    shown = b""
    with start(f"{CLUSTER} pool.txt -o out {quiet}", stderr=other_end) as process:
        os.close(other_end)
        with suppress(OSError):
            while more := os.read(terminal, 4096):
                shown += more
    os.close(terminal)
    assert process.returncode == 0
    wiped = rb"(?s).*\rreading +0:\d\d  100% \[#+\] [\d.]+ of [\d.]+ kB *\r.*\r +\r\w"
    assert re.match(rb"\Z" if quiet else wiped, shown)


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_command_leaves_the_old_file_and_no_other(number):
    Path("out.fq.gz").write_text("old")
    with start(f"{ENDLESS} -o out.fq.gz") as process:
        while process.poll() is None and not begun_writing():
            time.sleep(0.01)
        process.send_signal(number)
        error = process.communicate()[1]
    assert process.returncode == 128 + number
    assert error == (b"ccc: interrupted\n" if number == signal.SIGINT else b"")
    assert sorted(os.listdir()) == ["out.fq.gz", "pool.txt"]
    assert Path("out.fq.gz").read_text() == "old"


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("reaction", ["raise", "raise ImportError"])
def test_a_stop_while_modules_load_is_still_a_stop(number, reaction):
    # `python -m` finds this before the real NumPy.
    Path("numpy.py").write_text(
        f"import signal\ntry: signal.raise_signal({number:d})\nexcept BaseException: {reaction}\n"
    )
    with start(f"{CLUSTER} pool.txt -o out") as process:
        error = process.communicate()[1]
    assert process.returncode == 128 + number
    assert error == (b"ccc: interrupted\n" if number == signal.SIGINT else b"")


def begun_writing():
    with suppress(FileNotFoundError):
        return any(draft.stat().st_size for draft in Path().glob(".ccc-*"))
    return False


@posix
def test_ctrl_c_ends_a_wait_for_input():
    with start(f"{CLUSTER} - -o out", stdin=subprocess.PIPE) as process:
        process.stdin.write(100 * files.fastq(STRANDS).encode())
        process.stdin.flush()
        time.sleep(0.1)  # No process can see a signal that comes in the instant before a read.
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert os.listdir() == ["pool.txt"]


@posix
def test_a_closed_pipe_ends_the_command_in_silence():
    with start("simulate pool.txt --coverage 1000 -o -") as process:
        assert process.stdout.readline().startswith(b"@read0 ")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_if_one_output_fails_no_other_appears(command):
    status, _, error = command(f"{CLUSTER} pool.txt -o out --report /dev/full")
    assert (status, error) == (1, "ccc: /dev/full: No space left on device\n")
    assert os.listdir() == ["pool.txt"]
