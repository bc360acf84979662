"""What all the public calls make of the arguments that they share."""

import dataclasses
import io
import os

import numpy as np
import pytest

import ccc

CODE = ccc.Code(16, 60)
POOL = CODE.encode(b"hello")
STRANDS = ccc.to_dna(POOL, 60)


@pytest.mark.parametrize("progress", [True, False, "bar"])
@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (CODE.encode, [b""]),
        (CODE.decode, [POOL]),
        (CODE.salvage, [POOL]),
        (CODE.violations, [POOL]),
        (CODE.cluster, [POOL]),
        (ccc.audit, [STRANDS, CODE.layout()]),
        (ccc.simulate, [STRANDS]),
        (ccc.simulate(STRANDS).write, [os.devnull]),
    ],
)
def test_progress_must_be_a_function(call, arguments, progress):
    with pytest.raises(ccc.ParameterError, match="progress must be None or a function"):
        call(*arguments, progress=progress)


@pytest.mark.parametrize("strands", [np.array([16, 32]), np.array(16.0)])
def test_an_array_is_not_a_whole_number(strands):
    with pytest.raises(ccc.ParameterError, match="strands must be a whole number"):
        ccc.Code(strands, 60)


def test_a_range_is_stated_in_full():
    with pytest.raises(ccc.ParameterError, match="from 0 to 4,294,967,296, not -1"):
        ccc.simulate(STRANDS, -1)


def test_rows_may_come_from_a_generator():
    assert CODE.decode(row for row in POOL).startswith(b"hello")
    assert ccc.to_dna(map(bytes, POOL), 60) == STRANDS
    assert CODE.salvage(iter([])).lost.all()


def test_a_list_of_wider_numbers_is_refused_for_its_type():
    with pytest.raises(ccc.InputError, match=r"\(uint8\), not int"):
        CODE.decode(POOL.tolist())


def test_one_parameter_of_a_code_can_be_replaced():
    wider = dataclasses.replace(CODE, t=CODE.t + 1)
    assert (wider.t, wider.construction) == (CODE.t + 1, "scramble")


def test_reads_are_written_to_any_kind_of_path_but_not_to_an_open_file(tmp_path):
    made = ccc.simulate(STRANDS)
    made.write(os.fsencode(tmp_path / "reads.txt"))
    assert (tmp_path / "reads.txt").read_text().split() == made.reads
    with pytest.raises(ccc.ParameterError, match="not BytesIO"):
        made.write(io.BytesIO())


def test_a_bad_strand_on_standard_input_is_put_down_to_it(command, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"ACGN\n")))
    status, _, message = command("simulate - -o reads.fastq")
    assert status == 1
    assert message.startswith("ccc: standard input: record 1 holds 'N'")


@pytest.mark.parametrize("encode", [CODE.encode, ccc.archive.encode])
def test_both_encoders_take_the_same_buffers(encode):
    table = np.array([(0.5, 1), (1.5, 2), (2.5, 3)], [("OD", "f4"), ("O", "u2")])
    for data in table, table[::2], table[:0], np.arange(6).reshape(2, 3).T:
        assert np.array_equal(encode(data), encode(data.tobytes()))
    for data in "text", None, np.array([None]), np.zeros(2, [("a", "u1"), ("b", [("c", "O")])]):
        with pytest.raises(ccc.InputError, match="must be bytes or another buffer"):
            encode(data)
