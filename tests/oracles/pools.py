"""Pools of known design, and a clustering's score against them."""

import functools
import inspect
import random
from typing import NamedTuple

import numpy as np

import ccc

PRIMERS = "CTACGGTCATGCAGTTACGC", "GATCCTGAACGTGTCAGGTA"


def letters(count, rng):
    return "".join(rng.choices("ACGT", k=count))


def reverse_complement(bases):
    return "".join("TGCA"["ACGT".index(base)] for base in reversed(bases))


def index_of(strand, layout):
    field = strand[layout.index_start : layout.index_start + layout.index_length]
    return int("".join(str("ACGT".index(base)) for base in field), 4)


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
    row = list(range(len(second) + 1))
    for i, a in enumerate(first, 1):
        above, row = row, [i]
        for j, b in enumerate(second):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
    return row[-1]
