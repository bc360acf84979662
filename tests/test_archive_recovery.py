"""From consensus strands to the file: loss, wrong strands, mixes and strange descriptions."""

from functools import cache
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from oracles import archive as oracle

import ccc
from ccc._runtime.workers import Workers
from ccc.archive import encode
from ccc.archive.candidates import Candidates
from ccc.archive.rescue import _next_likeliest
from ccc.archive.search import Search
from ccc.dna import reverse_complement


@cache
def archive(size, seed=0, **options):
    data = np.random.default_rng(seed).bytes(size)
    return data, encode(data, **options)


def recover(strands, confidence=1.0, alternatives=()):
    """Decode as if each strand were a cluster's consensus; alternatives are (place, strand)."""
    rows, ones = ccc.from_dna(strands), np.ones(len(strands), np.int64)

    def others(clusters, _):
        pairs = [(at, s) for at, row in enumerate(clusters) for to, s in alternatives if to == row]
        places, readings = np.array([at for at, _ in pairs], np.int64), [s for _, s in pairs]
        return ccc.from_dna(readings) if readings else rows[:0], places

    found = SimpleNamespace(
        strands=rows, sizes=ones, confidence=ones * confidence, alternatives=others
    )
    search = Search(Workers(2))
    with patch("ccc.archive.rescue._one_edit_away", _next_likeliest):
        if recovery := search.attempt(Candidates(rows, len(strands[0]), found), found):
            return recovery
    raise ccc.DecodeError(search.failure() or "no sign of an archive")


def pick(oligos, number, seed=0):
    return [oligos[i] for i in np.random.default_rng(seed).permutation(len(oligos))[:number]]


def mixed_orientations(strands):
    return [reverse_complement(s) if i % 2 else s for i, s in enumerate(strands)]


def mutate(strand, position):
    return strand[:position] + "CGTA"["ACGT".index(strand[position])] + strand[position + 1 :]


def description_of(oligos):
    return oracle.describe([oracle.to_bits(oligo) for oligo in oligos[:100]])


def with_check(strand, description, w):
    return oracle.to_bases(oracle.with_check(oracle.to_bits(strand)[: -8 - w], description, w))


def junk(number, length=150):
    return ["".join(row) for row in np.random.default_rng(9).choice(list("ACGT"), (number, length))]


@pytest.mark.parametrize("size", [0, 1, 500, 3000, 19_456])
@pytest.mark.parametrize("length", [60, 150, 349])
def test_any_needed_strands_will_do_and_one_fewer_is_counted(size, length):
    data, oligos = archive(size, length=length, redundancy=0.4)
    needed, total = recover(oligos).needed, len(oligos)
    assert needed <= 0.6 * total
    for kept in (
        oligos[:needed],
        oligos[-needed:],
        oligos[: needed // 2] + oligos[needed // 2 - needed :],
        *(mixed_orientations(pick(oligos, needed, seed)) for seed in range(6)),
    ):
        recovery = recover(kept)
        assert (recovery.data, recovery.found, recovery.margin) == (data, needed, 0)
        expected = f"found {needed - 1:,} of the {total:,} strands, and {needed:,} are needed"
        with pytest.raises(ccc.DecodeError, match=expected):
            recover(kept[1:])


def test_a_strand_whose_reverse_complement_passes_too_is_tried_in_both_orientations():
    for seed in count():
        data, oligos = archive(19_456, seed, strands=1024)
        description, w = description_of(oligos)
        revcomps = [reverse_complement(oligo) for oligo in oligos]
        if twins := [s for s in revcomps if with_check(s, description, w) == s]:
            break
    twin, needed = twins[0], recover(oligos).needed
    others = [s for s in oligos if s[:5] not in (twin[:5], reverse_complement(twin)[:5])]
    assert recover([twin, *others[: needed - 1]]).data == data


def test_the_description_outlasts_the_file():
    with pytest.raises(ccc.DecodeError, match="found 80 of the 691 strands, and 557 are needed"):
        recover(pick(archive(19_456, strands=691)[1], 80))
    with pytest.raises(ccc.DecodeError, match="found about 30 strands"):
        recover(pick(archive(19_456, strands=691)[1], 30))


def test_several_blocks():
    data, oligos = archive(160_000, length=62, redundancy=0.3)
    lost = round(0.3 * len(oligos))
    for kept in (oligos[lost:], pick(oligos, len(oligos) - lost)):
        recovery = recover(kept)
        assert (recovery.data, recovery.found) == (data, len(kept))
        assert recovery.blocks > 1
    blocks = recovery.blocks
    starved = [
        oligo
        for i, oligo in enumerate(oligos)
        if (i + oracle.draw(0, i // blocks)) % blocks or i > len(oligos) // 3
    ]
    with pytest.raises(ccc.DecodeError, match="one block has only"):
        recover(starved)


@pytest.mark.parametrize(
    ("wrong", "spare", "positions"),
    [(1, 0, [70]), (1, 1, [70]), (2, 2, [9]), (30, 30, [140]), (60, 12, range(6, 144, 2))],
)
def test_wrong_strands_that_pass_their_check_are_corrected(wrong, spare, positions):
    data, oligos = archive(19_456, strands=691)
    description, w = description_of(oligos)
    strands = pick(oligos, 557 + wrong + spare)
    for i in range(wrong):
        strands[i] = with_check(mutate(strands[i], positions[i % len(positions)]), description, w)
    recovery = recover(strands)
    assert (recovery.data, recovery.wrong, recovery.margin) == (data, wrong, spare)


def test_confidence_settles_what_parity_cannot():
    data, oligos = archive(19_456, strands=691)
    description, w = description_of(oligos)
    strands = [with_check(mutate(s, 70), description, w) for s in oligos[:100]] + oligos[100:657]
    assert recover(strands, np.where(np.arange(657) < 100, 0.5, 0.9)).data == data
    with pytest.raises(ccc.DecodeError, match="no file that matches its hash"):
        recover(strands)


def test_near_misses_are_rescued():
    data, oligos = archive(3000)
    strands = mixed_orientations(oligos)
    misread = [mutate(strand, 50) for strand in strands[:60]] + strands[60:]
    with pytest.raises(ccc.DecodeError, match="are needed"):
        recover(misread)
    readings = [(i, s) for i in range(60) for s in (mutate(strands[i], 9), strands[i])]
    recovery = recover(misread, alternatives=readings)
    assert (recovery.data, recovery.rescued, recovery.found) == (data, 60, len(oligos))


@pytest.mark.parametrize("size", [0, 3000, 19_456])
def test_an_archive_is_found_among_more_junk_than_strands(size):
    data, oligos = archive(size)
    assert recover(mixed_orientations(junk(3 * len(oligos)) + oligos)).data == data


def test_junk_is_not_an_archive():
    with pytest.raises(ccc.DecodeError, match="no sign"):
        recover(junk(3000))


@pytest.mark.parametrize("size", [10, 3000, 19_456])
def test_a_mix_gives_one_file_or_is_named(size):
    (_, first), (data, second) = archive(size, 1), archive(size, 2)
    recovery = recover(mixed_orientations(pick(first[1:] + second, 2 * len(first))))
    assert (recovery.data, recovery.other_archives) == (data, 1)
    part = len(first) * 2 // 3
    with pytest.raises(ccc.DecodeError, match="mix of 2 archives"):
        recover(first[:part] + second[-part:])


def test_a_mix_of_archives_with_one_tag_is_named():
    _, first = archive(19_456, strands=691)
    description, w = description_of(first)
    second = [with_check(strand, description ^ 0x5A00, w) for strand in junk(691)]
    with pytest.raises(ccc.DecodeError, match="a mix of archives"):
        recover(pick(first + second, 2 * 691))


@pytest.mark.parametrize(
    ("version", "strands", "dimension", "salt_bits", "message"),
    [
        (3, 0, 0, 15, "format version 3"),
        (255, 50, 6, 0, "format version 255"),
        (0, 50, 6, 0, "no archive has"),
        (1, 1, 1, 0, "no archive has"),
        (1, 2**32 - 1, 6, 0, "no archive has"),
        (1, 50, 0, 0, "no archive has"),
        (1, 50, 51, 0, "no archive has"),
        (1, 50, 6, 9, "no archive has"),
        (1, 64, 6, 0, "no file that matches its hash"),
    ],
)
def test_strange_descriptions_are_named(version, strands, dimension, salt_bits, message):
    description = version << 88 | strands << 56 | dimension << 36 | salt_bits << 32 | 12345
    with pytest.raises(ccc.DecodeError, match=message):
        recover([with_check(strand, description, 32) for strand in junk(20)])
