"""What `ccc.cluster` returns and promises, and its kernels against slow ones."""

import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
from oracles.pools import (
    PRIMERS,
    edit_distance,
    index_of,
    letters,
    random_design,
    reverse_complement,
    sequenced,
    with_primers,
)

import ccc
from ccc._runtime import sorting
from ccc.clustering import _cluster, bucketing, tuning

LAYOUT = ccc.Layout(90, 0, 4, PRIMERS)
DESIGN = random_design(200, LAYOUT)
FIELDS = "labels", "status", "reversed", "indices", "sizes", "strands", "confidence"


def assert_same(first, second):
    for field in FIELDS:
        assert np.array_equal(getattr(first, field), getattr(second, field)), field
    assert first.report == second.report


def mutated(bases, edits, rng):
    bases = list(bases)
    for _ in range(edits):
        at = rng.randrange(len(bases) + 1)
        bases[at : at + rng.randrange(2)] = rng.choices(range(4), k=rng.randrange(2))
    return bytes(bases)


@pytest.mark.parametrize("length", [1, 7, 8, 9, 55, 56, 57, 63, 64, 65, 127, 128, 129, 200])
def test_edit_distance_agrees_with_the_table(length):
    rng = random.Random(length)
    for edits in (0, 1, 2, 3, 5, 10, 20) * 3:
        first = bytes(rng.choices(range(rng.choice([2, 4])), k=length))
        second = mutated(first, edits, rng)
        exact = edit_distance(first, second)
        assert _cluster.edit_distance(first, second, exact) == exact
        assert _cluster.edit_distance(second, first, 1000) == exact
        assert not exact or _cluster.edit_distance(first, second, exact - 1) >= exact


def test_edit_distance_outside_the_band_is_never_too_low():
    rng = random.Random(1)
    for _ in range(60):
        first = bytes(rng.choices(range(4), k=rng.randrange(1, 160)))
        second = mutated(first[rng.randrange(len(first)) :] + bytes(rng.randrange(60)), 9, rng)
        assert _cluster.edit_distance(first, second, 1000) >= edit_distance(first, second)


@pytest.mark.parametrize("length", [20, 63, 64, 65, 110, 150, 215, 216, 217, 300])
def test_likeness_agrees_with_the_table(length):
    rng = random.Random(length)
    for edits in (0, 1, 2, 3, 5, 10, 20, 30, 2 * length) * 2:
        first = bytes(rng.choices(range(rng.choice([2, 4])), k=length))
        second = mutated(first, edits, rng)
        exact = edit_distance(first, second)
        for pair in (first, second), (second, first):
            assert not exact or not _cluster.are_alike(*pair, exact - 1)
            assert exact > 30 or _cluster.are_alike(*pair, exact)
            assert exact > 30 or _cluster.are_alike(*pair, exact + 17)


def test_each_read_has_its_label_status_and_orientation():
    oligos = with_primers(DESIGN)
    stray = oligos[0][:20] + "T" + oligos[0][21:]
    reads = [*oligos * 3, reverse_complement(oligos[7]), stray, reverse_complement(stray), "ACGT"]
    found = ccc.cluster(iter(reads), LAYOUT)
    assert found.labels.tolist() == [*range(200)] * 3 + [7, 0, 0, -1]
    assert np.flatnonzero(found.moved).tolist() == [601, 602]
    assert np.flatnonzero(found.reversed).tolist() == [600, 602]
    assert found.indices.tolist() == [index_of(strand, LAYOUT) for strand in DESIGN]
    assert found.sizes.tolist() == np.bincount(found.labels[:-1]).tolist()
    assert ccc.to_dna(found.strands, 90) == DESIGN
    report = found.report
    assert (report.kept, report.moved, report.unplaced) == (601, 2, (("too_short", 1),))


@pytest.mark.parametrize(("primers", "surplus"), [(None, 0), (PRIMERS, 0.0005)])
def test_the_report_measures_the_channel(primers, surplus):
    """An error at the inner end of a primer can leave one of its bases in the strand."""
    rates = {"substitution": 0.02, "insertion": 0.005, "deletion": 0.01}
    layout, measured = ccc.Layout(90, 0, 4, primers), []
    for seed in range(4):
        report = ccc.cluster(sequenced(DESIGN[:100], layout, seed=seed, **rates)[0], layout).report
        measured.append(
            (report.substitution_rate, report.insertion_rate - surplus, report.deletion_rate)
        )
    assert np.mean(measured, axis=0) == pytest.approx(tuple(rates.values()), rel=0.15)


def test_an_alternative_is_often_the_true_strand():
    missed = offered = 0
    for seed in range(3):
        reads, _ = sequenced(DESIGN, LAYOUT, 2, 0.005, seed=seed)
        found = ccc.cluster(reads, LAYOUT, alternatives=8)
        wanted = set(DESIGN) - set(ccc.to_dna(found.strands, 90))
        missed += len(wanted)
        offered += len(wanted & set(ccc.to_dna(found.alternatives, 90)))
    assert offered > 0.7 * missed > 30


def test_results_do_not_depend_on_threads_or_kernels(tmp_path):
    path = tmp_path / "reads.fastq"
    ccc.simulate(with_primers(random_design(256, LAYOUT)), 30, "nanopore").write(path)
    found = ccc.cluster(path, LAYOUT, threads=1)
    assert_same(found, ccc.cluster(path, LAYOUT, threads=3))
    script = (
        "import pickle, sys, ccc\n"
        f"pickle.dump(ccc.cluster(sys.argv[1], ccc.{LAYOUT!r}), sys.stdout.buffer)"
    )
    portable = subprocess.run(
        [sys.executable, "-c", script, path],
        env=os.environ | {"CCC_KERNELS": "portable"},
        capture_output=True,
        check=True,
    )
    assert_same(found, pickle.loads(portable.stdout))


def test_a_result_is_immutable_also_after_pickling():
    found = pickle.loads(pickle.dumps(ccc.cluster(with_primers(DESIGN), LAYOUT)))
    with pytest.raises(AttributeError):
        found.labels = None
    for field in FIELDS:
        assert not getattr(found, field).flags.writeable


def test_an_exception_from_progress_stops_the_run_at_any_stage():
    reads, stages = sequenced(DESIGN, LAYOUT)[0], []
    ccc.cluster(reads, LAYOUT, progress=lambda stage, done, total: stages.append(stage))
    assert {"reading", "merging", "consensus"} <= set(stages)
    for last in set(stages):

        def interrupt(stage, done, total, last=last):
            if stage == last:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            ccc.cluster(reads, LAYOUT, threads=2, progress=interrupt)


def spy_on(monkeypatch, module, name):
    """A list that gets the result of each call of a module's function."""
    function, results = getattr(module, name), []

    def spy(*arguments):
        results.append(function(*arguments))
        return results[-1]

    monkeypatch.setattr(module, name, spy)
    return results


def test_results_do_not_depend_on_how_threads_share_the_sort(monkeypatch):
    reads, _ = sequenced(DESIGN, LAYOUT, errors=0.03)
    in_one_task = ccc.cluster(reads, LAYOUT, threads=1)
    monkeypatch.setattr(sorting, "_KEYS_PER_TASK", 300)
    monkeypatch.setattr(tuning, "READS_PER_SORT", 500)
    deals, sorts = (spy_on(monkeypatch, sorting._sort, name) for name in ("deal", "sort"))
    assert_same(in_one_task, ccc.cluster(reads, LAYOUT, threads=3))
    assert (len(deals), len(sorts)) == (2 * 7, 8)


@pytest.mark.parametrize("shared_letters", [0, 10, 100])
def test_comparisons_grow_with_the_reads_and_not_with_their_pairs(shared_letters, monkeypatch):
    runs, rng = spy_on(monkeypatch, bucketing, "first_groups"), random.Random(4)
    head = letters(shared_letters, rng)
    for count in 500, 2000:
        reads = [head + letters(100 - shared_letters, rng) for _ in range(count // 2)] * 2
        rng.shuffle(reads)
        found = ccc.cluster(reads, ccc.Layout(100, 0, 10))
        assert len(found.indices) == len({read[:10] for read in reads})
        assert set(ccc.to_dna(found.strands, 100)) <= set(reads)
    few, many = (run.comparisons for run, _ in runs)
    # Four times the reads have sixteen times the pairs.
    assert 250 <= few < many <= 6 * few
    assert many <= 50 * 2000


@pytest.mark.parametrize(
    "arguments",
    [(1, 0, 1), (4097, 0, 8), (100, 0, 0), (100, 0, 32), (100, 95, 6), (100, -1, 6), (100.0, 0, 6)],
)
def test_a_layout_past_the_limits_is_refused(arguments):
    with pytest.raises(ccc.ParameterError):
        ccc.Layout(*arguments)


@pytest.mark.parametrize("primers", ["ACGT", ("ACGT",), ("ACGX", "ACGT"), ("A" * 257, ""), (1, 2)])
def test_bad_primers_are_refused(primers):
    with pytest.raises(ccc.ParameterError, match="primer"):
        ccc.Layout(100, 0, 6, primers)
