"""Pools of known design, and a clustering's score against them."""

import functools
import inspect
import random
from typing import NamedTuple

import numpy as np

import ccc

PRIMERS = "CTACGGTCATGCAGTTACGC", "GATCCTGAACGTGTCAGGTA"
BASE_OF_BYTE = bytes(b"ACGT"[byte >> 6] for byte in range(256))
COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def letters(count, rng):
    """The letters of rng.choices("ACGT", k=count), which draws eight bytes for each."""
    return rng.randbytes(8 * count)[3::8].translate(BASE_OF_BYTE).decode()


def reverse_complement(bases):
    return bases.translate(COMPLEMENTS)[::-1]


def index_of(strand, layout):
    field = strand[layout.index_start : layout.index_start + layout.index_length]
    return int(field.translate(str.maketrans("ACGT", "0123")), 4)


def random_design(count, layout, seed=0):
    """Indices count up from 0 if they fill a quarter of their space, and are random otherwise."""
    rng, size = random.Random(seed), layout.index_length
    numbers = range(count) if 4 * count >= 4**size else rng.sample(range(4**size), count)
    indices = ("".join("ACGT"[n >> 2 * i & 3] for i in reversed(range(size))) for n in numbers)
    rest = layout.length - layout.index_start - size
    return [letters(layout.index_start, rng) + index + letters(rest, rng) for index in indices]


def with_primers(design, primers=PRIMERS):
    return [primers[0] + strand + primers[1] for strand in design]


def sequenced(design, layout, coverage=10, errors=None, **settings):
    """Reads and origins. They come in both orientations if there are primers to tell by."""
    if errors is not None:
        settings |= dict.fromkeys(("substitution", "insertion", "deletion"), errors / 3)
    settings = {"even": True, "forward_only": layout.primers is None} | settings
    run = ccc.simulate(with_primers(design, layout.primers or ("", "")), coverage, **settings)
    return list(run), run.origins


class Score(NamedTuple):
    right: float
    wrong: float
    exact: int
    phantoms: int
    """Strands whose index is not in the design."""


def score(found, layout, design, origins):
    indices = np.array([index_of(strand, layout) for strand in design])
    labels, wanted = found.labels[origins >= 0], indices[origins[origins >= 0]]
    return Score(
        np.mean(labels == wanted),
        np.mean((labels != wanted) & (labels >= 0)),
        len(set(design).intersection(ccc.to_dna(found.strands, layout.length))),
        len(np.setdiff1d(found.indices, indices)),
    )


def mean_score(trial, seeds=3):
    """The mean of the scores that trial(seed) gives."""
    return Score(*np.mean([trial(seed) for seed in range(seeds)], axis=0))


def over_seeds(count, may_fail=0):
    """Run a test with `count` values of its argument `seed`; all but `may_fail` must pass."""

    def decorate(test):
        @functools.wraps(test)
        def repeated(**arguments):
            failed = []
            for seed in range(count):
                try:
                    test(seed=seed, **arguments)
                except AssertionError as error:
                    failed.append(seed)
                    if len(failed) > may_fail:
                        raise AssertionError(f"of {count} seeds, {failed} fail") from error

        parameters = inspect.signature(test).parameters.values()
        repeated.__signature__ = inspect.Signature([p for p in parameters if p.name != "seed"])
        return repeated

    return decorate


def edit_distance(first, second):
    return distances_to_prefixes(first, second)[-1]


def distances_to_prefixes(first, second):
    """The edit distance of `first` from each prefix of `second`."""
    places = np.arange(len(second) + 1)
    row = places.copy()
    for differs in np.array(list(first), object)[:, None] != np.array(list(second), object):
        row[1:] = np.minimum(row[:-1] + differs, row[1:] + 1)
        row[0] += 1
        # Each cell may also be reached from any cell to its left, by insertions.
        row = np.minimum.accumulate(row - places) + places
    return row.tolist()
