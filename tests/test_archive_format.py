"""Format version 1: the committed pools, the slow decoder, and what every pool must satisfy."""

import hashlib
import math
from pathlib import Path

import numpy as np
import pytest
from oracles import archive as oracle

import ccc
from ccc.archive import encode
from ccc.archive.outer import OuterCode
from ccc.archive.planning import shape_for_redundancy, shape_for_strands, tolerance
from ccc.dna import reverse_complement

FIXTURES = Path(__file__).parent / "fixtures" / "archive"


def noise(size):
    return hashlib.shake_128(b"ccc").digest(size)


# Between them: each share width, symbols of 13 to 16 bits, salt, and several blocks.
POOLS = {
    "empty": (b"", {}),
    "hello": (b"Hello, DNA!", {"length": 60}),
    "zeros": (bytes(800), {"length": 61, "redundancy": 0.3}),
    "salted": (noise(900), {"length": 350, "primers": ("ACGTTG", "CCATG")}),
    "narrow": (noise(100), {"length": 60, "strands": 300}),
    "large": (noise(6500), {"length": 60, "strands": 600}),
    "blocks": (noise(40), {"length": 62, "strands": 16_500}),
}


def bare_pool(name):
    data, options = POOLS[name]
    left, length = len(options.get("primers", [""])[0]), options.get("length", 150)
    return [oligo[left : left + length] for oligo in encode(data, **options)]


def committed(name):
    return (FIXTURES / f"{name}.txt").read_text().split()


@pytest.mark.parametrize("name", POOLS)
def test_the_encoder_still_writes_the_committed_pools(name):
    # Of the largest pool only the last strands are kept. They are all parity.
    assert bare_pool(name)[-600 if name != "blocks" else -60 :] == committed(name)


@pytest.mark.parametrize("name", POOLS)
def test_the_slow_decoder_reads_the_committed_pools(name):
    lost = 0 if name == "large" else 2  # Lagrange's formula is too slow for that one
    assert oracle.decode(committed(name)[lost:]) == POOLS[name][0]


@pytest.mark.parametrize("name", POOLS)
def test_the_library_reads_the_committed_pools(name):
    assert ccc.archive.decode(FIXTURES / f"{name}.txt") == POOLS[name][0]


@pytest.mark.parametrize("length", [60, 63, 64, 65, 96, 97, 128, 150, 161, 255, 320, 349, 350])
def test_pools_are_codewords_without_links(length):
    for size in (0, 1, 333, 2500):
        oligos = encode(noise(size), length=length)
        assert {len(oligo) for oligo in oligos} == {length}
        assert oracle.decode(oligos) == noise(size)
        code, pool = ccc.Code(len(oligos), length, e=2), ccc.from_dna(oligos)
        message = code.decode(pool)
        assert (code.encode(message) == pool).all()
        fields = np.unpackbits(pool, axis=1)[:, 2 * code.index_length : 2 * length]
        assert np.packbits(fields).tobytes()[: len(message)] == message


@pytest.mark.parametrize("data", [bytes(20_000), b"\xff" * 20_000, b"ACGT" * 5000])
def test_dull_files_give_balanced_oligos(data):
    oligos = encode(data)
    gc = np.array([oligo.count("G") + oligo.count("C") for oligo in oligos]) / 150
    assert abs(gc.mean() - 0.5) < 0.01
    assert np.abs(gc - 0.5).max() < 0.2
    assert not any(base * 18 in oligo for oligo in oligos for base in "ACGT")


@pytest.mark.parametrize(
    "primers", [("TTGCA", "GGTAC"), ("AAAAAA", ""), ("", "GATTACAG"), ("ACGTC" * 8, "TGGCA")]
)
def test_no_strand_holds_a_primer(primers):
    left, right = primers
    oligos = encode(noise(3000), primers=primers)
    assert all(oligo.startswith(left) and oligo.endswith(right) for oligo in oligos)
    strands = [oligo[len(left) : len(left) + 150] for oligo in oligos]
    for primer in filter(None, primers):
        assert primer not in " ".join(strands)
        assert reverse_complement(primer) not in " ".join(strands)
    assert oracle.decode(strands) == noise(3000)


@pytest.mark.parametrize("size", [20, 32, 45])
def test_a_primer_taken_from_the_pool_is_avoided_at_no_cost(size):
    plain = encode(noise(3000))
    primer = plain[40][-size:]
    strands = [oligo[size:] for oligo in encode(noise(3000), primers=(primer, ""))]
    assert primer not in " ".join(strands)
    assert len(strands) == len(plain)


@pytest.mark.parametrize(("primer", "size"), [("ACG", 3000), ("T", 0), ("GC", 0)])
def test_a_primer_that_cannot_be_avoided_is_refused(primer, size):
    with pytest.raises(ccc.ParameterError, match="too short"):
        encode(noise(size), primers=(primer, ""))


def test_the_pool_depends_on_no_kernel_or_thread_count(monkeypatch):
    expected = encode(noise(400_000), length=60, threads=3)
    monkeypatch.setenv("CCC_KERNELS", "portable")
    assert encode(noise(400_000), length=60, threads=1) == expected


def test_any_buffer_is_taken_as_its_bytes():
    array = np.arange(60, dtype=np.uint16).reshape(6, 10)
    for data in (array, array.T, array[:0], bytearray(b"abc"), memoryview(b"abcdef")[::2]):
        assert encode(data) == encode(memoryview(data).tobytes())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 59}, "from 60 to 350"),
        ({"length": 351}, "from 60 to 350"),
        ({"redundancy": 1}, "from 0 to 0.99"),
        ({"redundancy": math.nan}, "from 0 to 0.99"),
        ({"redundancy": 0.1, "strands": 99}, "not both"),
        ({"strands": 20}, "they need 33"),
        ({"strands": 2**40}, "to 67,108,864"),
        ({"progress": True}, "progress must be"),
        ({"primers": ("ACGN", "")}, "'N'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ccc.ParameterError, match=message):
        encode(bytes(1000), **options)


@pytest.mark.parametrize("data", ["text", 5, None, np.array([None])])
def test_what_is_not_bytes_is_refused(data):
    with pytest.raises(ccc.InputError, match="must be bytes"):
        encode(data)


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(ccc.ParameterError, match="split the file"):
        shape_for_redundancy(10**10, 150, 0.15, 0)


@pytest.mark.parametrize("length", [60, 61, 100, 150, 350])
@pytest.mark.parametrize("redundancy", [0, 0.01, 0.15, 0.5, 0.7])
def test_redundancy_is_the_share_that_may_be_lost(length, redundancy):
    for size in [0, 1, *(round(1.9**power) for power in range(8, 29)), 10**8]:
        shape = shape_for_redundancy(size, length, redundancy, 0)
        assert shape.capacity >= size
        assert shape.needed * shape.share_bits >= 192
        assert redundancy * shape.strands <= tolerance(shape) + 1e-9
        assert tolerance(shape) <= shape.strands - shape.needed
        assert shape_for_strands(size, length, shape.strands, 0) == shape


def test_the_stated_loss_leaves_every_block_enough():
    shape = shape_for_redundancy(2_000_000, 60, 0.15, 0)
    outer, lost = OuterCode(shape), tolerance(shape)
    members = [outer.members(block) for block in range(shape.blocks)]
    indices = np.arange(shape.strands)
    assert shape.blocks > 3
    assert (np.sort(np.concatenate(members)) == indices).all()
    rng = np.random.default_rng(1)
    losses = [rng.permutation(shape.strands) < lost for _ in range(5)]
    losses += [np.roll(indices < lost, start) for start in (0, 1, 12_345, -lost)]
    losses += [indices % period == 0 for period in range(7, 4 * shape.blocks)]
    for loss in losses:
        assert min(np.count_nonzero(~loss[block]) for block in members) >= shape.dimension
