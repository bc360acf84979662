"""`decode` on runs whose primers and length it is not told, or is told in part."""

import logging
import random
import re
from types import SimpleNamespace

import numpy as np
import pytest
from oracles.pools import PRIMERS, letters, over_seeds

import ccc
from ccc.archive import decode, encode, recover
from ccc.archive.clusterings import _tagged_length

PROFILES = pytest.mark.parametrize("profile", ["illumina", "nanopore"])


def stored(seed, primers=PRIMERS, size=1500, **options):
    data = random.Random(seed).randbytes(size)
    return data, encode(data, primers=primers, **options)


def files_sharing_a_primer(seed):
    rng = random.Random(seed)
    pairs = [(letters(20, rng), PRIMERS[1]) for _ in range(4)]
    return pairs, [stored(9 * seed + n, pair, 600 + 300 * n) for n, pair in enumerate(pairs)]


@PROFILES
@over_seeds(2)
@pytest.mark.parametrize("given", [None, (PRIMERS[0], ""), (PRIMERS[0][:-1], PRIMERS[1])])
def test_primers_that_are_missing_are_told_from_the_reads(given, profile, seed):
    data, oligos = stored(seed)
    recovery = recover(ccc.simulate(oligos, 14, profile, seed), primers=given)
    assert (recovery.data, recovery.length) == (data, 150)


@over_seeds(2)
def test_the_check_finds_letters_that_a_primer_lacks(monkeypatch, seed):
    monkeypatch.setattr("ccc.clustering.inspection.pool.constant_start", lambda _: "")
    data, oligos = stored(seed)
    recovery = recover(
        ccc.simulate(oligos, 12, seed=seed), primers=(PRIMERS[0][:-2], PRIMERS[1][1:])
    )
    assert (recovery.data, recovery.report.layout.primers) == (data, PRIMERS)


@over_seeds(2)
def test_a_counter_that_has_only_just_carried_keeps_its_first_letter(seed):
    data, oligos = stored(seed, size=7000, strands=258)
    recovery = recover(ccc.simulate(oligos, 6, seed=seed, even=True))
    assert (recovery.data, recovery.found) == (data, 258)


@PROFILES
@over_seeds(2)
def test_primers_select_their_file_or_none(profile, seed):
    pairs, files = files_sharing_a_primer(seed)
    reads = ccc.simulate([o for _, oligos in files for o in oligos], 14, profile, seed, even=True)
    assert decode(reads, primers=pairs[0]) == files[0][0]
    with pytest.raises(ccc.DecodeError, match="not in this run"):
        decode(reads, primers=PRIMERS)


def test_the_reads_around_a_rare_file_are_refused_and_not_clustered(caplog):
    rng, (data, oligos) = random.Random(0), stored(0, size=300)
    left, right = letters(20, rng), letters(20, rng)
    others = [left + letters(130, rng) + right for _ in range(20 * len(oligos))]
    with caplog.at_level(logging.DEBUG, "ccc"):
        assert decode(ccc.simulate(oligos + others, 6, even=True), primers=PRIMERS) == data
    assert int(re.search(r"into (\d+) clusters", caplog.text)[1]) < len(others) / 2


def test_primers_select_their_file_among_exact_oligos():
    pairs, files = files_sharing_a_primer(0)
    large = stored(1, pairs[1], size=20_000)[1]
    assert decode(large + files[0][1], primers=pairs[0]) == files[0][0]
    with pytest.raises(ccc.DecodeError):
        decode(large, primers=pairs[0])


def test_the_summary_names_the_primers_that_were_inferred(command):
    ccc.simulate(stored(0)[1], 8).write("reads.fastq")
    status, _, said = command("decode reads.fastq -o copy")
    assert status == 0 and f"{' '.join(PRIMERS)} (inferred)" in said
    assert max(map(len, said.splitlines())) <= 80


def test_an_archive_without_primers_leaves_no_doubt_of_orientation():
    assert recover(ccc.simulate(stored(0, None)[1], 10)).report.notes == ()


def test_a_long_stream_is_clustered_at_the_layout_that_a_sample_bears_out(monkeypatch):
    monkeypatch.setattr("ccc.seqio.input._KEPT_BYTES", 20_000)
    monkeypatch.setattr("ccc.archive.clusterings._TRIED_READS", 500)
    data, oligos = stored(0, size=7000, strands=258)
    assert decode(iter(ccc.simulate(oligos, 6, even=True).reads)) == data


def test_equal_rows_at_another_length_show_no_tag():
    found = SimpleNamespace(
        sizes=np.ones(32),
        layout=ccc.Layout(150, 0, 20),
        largest_at_length=lambda count, length: np.zeros((count, (length + 3) // 4), np.uint8),
    )
    assert _tagged_length(found, (149,)) is None


def test_strands_of_another_codec_are_named_as_such():
    rng = random.Random(0)
    reads = ccc.simulate([PRIMERS[0] + letters(120, rng) + PRIMERS[1] for _ in range(60)], 10)
    with pytest.raises(ccc.DecodeError, match="120 nt that `ccc encode` did not write") as caught:
        decode(reads)
    assert "more reads" not in str(caught.value)


def test_one_noisy_read_per_strand_calls_for_more_reads():
    reads = ccc.simulate(stored(0, size=6000)[1], 1, "nanopore", even=True)
    with pytest.raises(ccc.DecodeError, match=r"add more reads: about [\d,]+ more"):
        decode(reads)
