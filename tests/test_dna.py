import numpy as np
import pytest

import ccc
from ccc.dna import (
    base_codes,
    pack_bases,
    parse_index,
    reverse_complement,
    reverse_complement_codes,
    reverse_complement_rows,
    spell_index,
    unpack_bases,
)


@pytest.mark.parametrize("length", [*range(1, 10), 31, 32, 33, 150, 1025])
def test_every_form_agrees_with_numpy(length):
    bases = np.random.default_rng(length).integers(0, 4, (7, length), np.uint8)
    rows = np.packbits(np.stack([bases >> 1, bases & 1], axis=2).reshape(7, -1), axis=1)
    strings = ["".join("ACGT"[base] for base in row) for row in bases]
    assert np.array_equal(pack_bases(bases), rows)
    assert np.array_equal(unpack_bases(rows, length), bases)
    assert ccc.to_dna(rows, length) == strings
    assert np.array_equal(ccc.from_dna(strings), rows)


def test_a_pool_of_many_steps_comes_back():
    rows = np.random.default_rng(0).integers(0, 256, (30_000, 25), np.uint8)
    strings = ccc.to_dna(rows, 100)
    assert np.array_equal(ccc.from_dna(iter(strings)), rows)
    strings[25_000] = "N" * 100
    with pytest.raises(ccc.InputError, match="sequence 25,000 holds 'N' at position 0"):
        ccc.from_dna(strings)


def test_letters_as_people_write_them():
    strings = ["ACGTA", "acgua", b"ACGTA\r\n", " ACGUA\n", np.str_("ACGTA")]
    assert ccc.from_dna(strings).tolist() == [[0b00011011, 0]] * 5


def test_rows_in_any_buffer():
    rows = np.array([[0b00011011, 0b11000000], [255, 0]], np.uint8)
    flat = rows.tobytes()
    forms = [np.asfortranarray(rows), flat, bytearray(flat), memoryview(flat), list(rows)]
    for form in [*forms, [flat[:2], flat[2:]]]:
        assert ccc.to_dna(form, 5) == ["ACGTT", "TTTTA"]
    assert ccc.to_dna(rows[1], 5) == ["TTTTA"]


def test_no_sequences():
    assert ccc.to_dna(ccc.from_dna([]), 150) == ccc.to_dna([], 150) == []


@pytest.mark.parametrize(
    ("strings", "message"),
    [
        ("ACGT", "list of sequences"),
        (None, "list of sequences"),
        ([""], "sequence 0 is empty"),
        (["ACGT", "ACG"], "sequence 1 has 3 nt"),
        (["ACGT", "ACé漢"], "sequence 1 holds 'é' at position 2"),
        (["ACGT", 7], "sequence 1 must be str or bytes"),
    ],
)
def test_bad_sequences_are_named(strings, message):
    with pytest.raises(ccc.InputError, match=message):
        ccc.from_dna(strings)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.zeros((2, 3), np.uint8), r"shape \(2, 3\)"),
        (np.zeros((2, 2), np.int64), "not int64"),
        (b"abc", "shape"),
        ([b"a", b"abc"], "another size"),
        ([np.zeros(2, np.uint8), np.zeros(3, np.uint8)], "differ in size"),
        (["ACGTA"], "from_dna"),
        (None, "NoneType"),
        (np.array([[0, 0], [0, 1]], np.uint8), "row 1 has bits set after its 5 bases"),
    ],
)
def test_bad_rows_are_named(rows, message):
    with pytest.raises(ccc.InputError, match=message):
        ccc.to_dna(rows, 5)


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 150, 401])
def test_letters_codes_and_rows_agree_on_reverse_complements(length):
    codes = np.random.default_rng(length).integers(4, size=(5, length), dtype=np.uint8)
    rows = pack_bases(codes)
    strands = ["".join("ACGT"[code] for code in row) for row in codes]
    wanted = ["".join("TGCA"[code] for code in row[::-1]) for row in codes]
    assert list(map(reverse_complement, strands)) == wanted
    assert ccc.to_dna(reverse_complement_rows(rows, length), length) == wanted
    assert np.array_equal(reverse_complement_codes(codes), list(map(base_codes, wanted)))
    assert unpack_bases(rows, length, as_letters=True).tobytes().decode() == "".join(strands)
    assert [spell_index(parse_index(strand), length) for strand in strands] == strands
