"""Format version 2: the committed pools, the limits, and the promise on lost strands."""

import random
import re
from dataclasses import astuple
from pathlib import Path

import pytest
from oracles.tree_code import keeps_limits
from test_archive_format import noise

import ccc
from ccc.archive import decode, encode, recover
from ccc.archive.tree_shape import TreeShape
from ccc.dna import reverse_complement

FIXTURES = Path(__file__).parent / "fixtures" / "archive-2"

# Between them: each share width, no checks and the most, no helpers and many, salt, and blocks.
POOLS = {
    "empty": (b"", TreeShape(150, 32, 8, 6, 6, 0, 0, 0), {}),
    "hello": (b"Hello, DNA!", TreeShape(60, 32, 10, 7, 4, 4, 2, 0), {}),
    "zeros": (bytes(360), TreeShape(61, 2, 130, 110, 30, 13, 1, 0), {}),
    "limited": (
        noise(900),
        TreeShape(350, 8, 30, 24, 9, 7, 15, 11),
        {"max_run": 4, "gc": (0.48, 0.52), "avoid": ["GAATTC"]},
    ),
    "blocks": (noise(1100), TreeShape(63, 2, 4200, 110, 70, 12, 1, 0), {}),
}


def made(name, monkeypatch):
    """The pool in its pinned design, which the planner is free to improve on."""
    data, shape, limits = POOLS[name]
    monkeypatch.setattr("ccc.archive.tree_encoding.design", lambda *_: shape)
    return encode(data, length=shape.length, errors=0.01, **limits)[-240:]


def committed(name):
    return (FIXTURES / f"{name}.txt").read_text().split()


@pytest.mark.parametrize("name", POOLS)
def test_the_encoder_still_writes_the_committed_pools(name, monkeypatch):
    assert made(name, monkeypatch) == committed(name)


@pytest.mark.parametrize("name", POOLS)
def test_the_committed_pools_are_read(name):
    data, shape, _ = POOLS[name]
    recovery = recover(committed(name))
    assert (recovery.data, recovery.needed) == (data, shape.needed)
    assert recovery.blocks == (2 if name == "blocks" else 1)


def test_the_specification_shows_a_committed_pool():
    page = Path(__file__).parents[1] / "docs" / "format-2.md"
    if not page.is_file():
        pytest.skip("the manual is not beside the tests")
    assert "\n".join(committed("hello")) in page.read_text("utf-8")


@pytest.mark.parametrize("size", [0, 300, 4000])
@pytest.mark.parametrize("options", [{"errors": 0.1, "coverage": 2}, {"max_run": 4, "length": 60}])
def test_any_strands_that_are_enough_give_the_file(size, options):
    oligos = encode(noise(size), **options)
    needed = recover(oligos).needed
    for seed in range(3):
        assert decode(random.Random(seed).sample(oligos, needed)) == noise(size)
    with pytest.raises(ccc.DecodeError, match=f"found {needed - 1} of .* {needed} are needed"):
        decode(oligos[1:needed])


@pytest.mark.parametrize("data", [bytes(3000), b"\xff" * 3000])
def test_limits_hold_in_every_oligo_and_across_the_joins(data):
    left, right = primers = "GCGCGGCACGACGGAAA", "TTCGGAAGAGCGCGCGT"
    limits = {"max_run": 3, "gc": (0.45, 0.55), "avoid": ["GAATTC", "GGTCTC"]}
    oligos = encode(data, length=80, primers=primers, **limits)
    for oligo in oligos:
        strand = oligo.removeprefix(left).removesuffix(right)
        assert len(strand) == 80
        assert keeps_limits(oligo, **limits)
        assert keeps_limits(strand, gc=limits["gc"])
    assert decode(oligos) == data


def test_short_primers_stay_out_of_the_strands():
    oligos = encode(noise(3000), primers=("ACGTTG", "CCATG"), errors=0.01)
    words = [way for word in ("ACGTTG", "CCATG") for way in (word, reverse_complement(word))]
    assert not any(word in oligo[6:-5] for oligo in oligos for word in words)
    assert decode(oligos) == noise(3000)


def test_a_motif_inside_a_primer_stays():
    primers = "ACACGAATTCGCTCTTTTCC", "AGATCGGAAGAGCACACGTC"
    oligos = encode(b"hello", primers=primers, max_run=3, avoid="GAATTC")
    assert all(oligo.count("GAATTC") == 1 for oligo in oligos)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({5: 14}, "pattern 14 of format version 2"),
        ({2: 1}, "no archive has"),
        ({3: 11}, "no archive has"),
        ({4: 8}, "no archive has"),
        ({5: 13}, "no archive has"),
        ({6: 5}, "no archive has"),
        ({7: 25}, "no archive has"),
        ({3: 1, 4: 1}, "no archive has"),
    ],
)
def test_strange_descriptions_are_named(change, message):
    fields = [change.get(place, field) for place, field in enumerate(astuple(POOLS["hello"][1]))]
    with pytest.raises(ccc.DecodeError, match=message):
        TreeShape.described(TreeShape(*fields).description, 60, 32)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"errors": 0.5}, "errors must be"),
        ({"errors": "pacbio"}, "illumina or nanopore"),
        ({"coverage": 0}, "coverage must be"),
        ({"coverage": 2, "strands": 100}, "either strands or coverage"),
        ({"coverage": 2, "redundancy": 0.1}, "either redundancy or coverage"),
        ({"errors": 0.01, "strands": 20}, r"do not fit in 20 strands.*they need 3\d"),
        ({"max_run": 1}, "max_run=2"),
        ({"errors": 0.01, "primers": ("AC", "")}, "primers are too short"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ccc.ParameterError, match=message):
        encode(noise(1000), **options)


def test_a_design_follows_its_wishes():
    def strands(**options):
        return len(encode(noise(3000), **options))

    assert strands(errors=0.05, strands=333) == 333
    assert strands(coverage=10) < strands(coverage=2) < strands(coverage=2, errors="nanopore")
    recovery = recover(encode(noise(3000), errors=0.05, redundancy=0.4))
    assert 0.4 <= recovery.margin / recovery.strands < 0.42


def test_the_command_prints_the_reads_to_order(command):
    Path("file").write_bytes(noise(2000))
    line = "encode file -o o.txt --errors nanopore --coverage 3"
    status, _, said = command(f"{line} --max-run 3 --gc .4 .6 --avoid GAATTC")
    oligos = Path("o.txt").read_text().split()
    limits = {"max_run": 3, "gc": (0.4, 0.6), "avoid": ["GAATTC"]}
    assert (status, oligos) == (0, encode(noise(2000), errors="nanopore", coverage=3, **limits))
    reads = int(re.search(r"order at least (\d+) reads", said)[1])
    assert 1.1 <= 3 * len(oligos) / reads < 1.25
    assert "margin: 3 per strand is 1" in said
