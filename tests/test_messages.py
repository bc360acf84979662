"""Errors and reprs stay short, however large the argument or the result."""

import gzip
from pathlib import Path

import pytest
from oracles.pools import random_design

import ccc
from ccc import seqio

LAYOUT = ccc.Layout(150, 0, 4)
DESIGN = random_design(100, LAYOUT)
FASTA = "".join(f">read.{number}\n{strand}\n" for number, strand in enumerate(DESIGN))
LARGE = {
    "content": FASTA,
    "compressed content": gzip.compress(FASTA.encode()),
    "word": "x" * 9000,
    "bases": "ACGT" * 3000,
    "path": "folder/" * 2000 + "reads.bam",
    "number": 10**5000,
    "negative number": -(10**5000),
    "list": [[DESIGN] * 9, 10**5000],
}
READERS = [
    ccc.archive.decode,
    ccc.simulate,
    lambda source: ccc.cluster(source, LAYOUT),
    lambda source: ccc.audit(source, LAYOUT),
]
CALLS = [
    *READERS,
    lambda value: ccc.Code(value, 60),
    lambda value: ccc.Code(16, 60, t=value),
    lambda value: ccc.Code(16, 60, q=value),
    lambda value: ccc.Layout(100, value, 4),
    lambda value: ccc.Layout(100, 0, 4, (value, "")),
    lambda value: ccc.simulate(DESIGN, value),
    lambda value: ccc.simulate(DESIGN, profile=value),
    lambda value: ccc.simulate(DESIGN, progress=value),
    lambda value: ccc.bounds.largest_t(16, 60, 1, q=4, construction=value),
]


@pytest.mark.parametrize("kind", LARGE)
def test_no_error_echoes_a_large_argument(kind):
    for call in CALLS:
        with pytest.raises(ccc.Error) as caught:
            call(LARGE[kind])
        assert len(str(caught.value)) < 400


@pytest.mark.parametrize("kind", ["content", "word", "path"])
def test_no_error_echoes_a_large_name_of_an_output(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for call in ccc.simulate(DESIGN).write, lambda name: seqio.check_outputs([name]):
        with pytest.raises((ccc.Error, OSError)) as caught:
            call(LARGE[kind])
        assert len(str(caught.value)) < 400
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("call", READERS)
def test_content_in_place_of_a_name_is_called_that(call):
    for source in FASTA, FASTA.encode(), [FASTA], Path(FASTA), LARGE["compressed content"]:
        with pytest.raises(ccc.InputError, match="looks like a file's content, not its name"):
            call(source)


def test_every_result_has_a_short_repr():
    code, reads = ccc.Code(256, 150), ccc.simulate(DESIGN, even=True)
    found, pool = ccc.cluster(reads, LAYOUT), code.encode(b"")
    audit = ccc.audit(DESIGN * 2, LAYOUT, closest=100)
    recovery = ccc.archive.recover(ccc.simulate(ccc.archive.encode(bytes(900)), even=True))
    for result in code, code.salvage(pool), reads, found, found.model, audit, recovery:
        assert len(repr(result)) < 150
    assert repr(found.report).startswith("<Report of 1,000 reads in 100 strands: ")
    assert repr(found.report).endswith(" moved, 0 unplaced>")
    assert repr(audit).endswith(" at e = 2, 100 duplicate indices>")
