"""Small simulated runs, each hard in one way, and a clustering's rates over several seeds."""

import random
from typing import NamedTuple
from unittest import mock

import numpy as np
from oracles.pools import (
    PRIMERS,
    index_of,
    letters,
    random_design,
    with_primers,
)

import ccc
from ccc.clustering import bucketing

LEFT, RIGHT = PRIMERS


class Rates(NamedTuple):
    right: float
    """Of the reads; so is `wrong`. The others are shares of the designed strands."""
    wrong: float
    exact: float
    lost: float
    phantoms: float


def simulated(
    seed,
    *,
    strands=32,
    length=100,
    index=10,
    index_start=0,
    primers=None,
    data=None,
    coverage=6,
    errors=0.01,
    gaps=2 / 3,
    even=True,
    copies=(1, 1),
    molecules=None,
    reads=None,
    shuffled=True,
):
    """A layout, a design, reads and their origins.

    `data` rewrites the design but for its indices, `molecules` turns an oligo into the forms in
    which it is in the tube, and `reads` changes each read. Even and odd strands have `copies` of
    each form, and each copy is read `coverage` times. `gaps` is the indels' share of `errors`.
    """
    rng = random.Random(f"not the design {seed}")
    layout = ccc.Layout(length, index_start, index, primers)
    design = random_design(strands, layout, seed)
    if data:
        index_field = slice(index_start, index_start + index)
        design = [
            new[:index_start] + old[index_field] + new[index_field.stop : length]
            for old, new in zip(design, data(design, rng), strict=True)
        ]
    oligos = with_primers(design, primers) if primers else design
    forms = [
        (molecules(oligo, rng) if molecules else [oligo]) * copies[i % 2]
        for i, oligo in enumerate(oligos)
    ]
    owners = np.repeat(np.arange(strands), [len(group) for group in forms])
    run = ccc.simulate(
        [form for group in forms for form in group],
        coverage,
        substitution=errors * (1 - gaps),
        insertion=errors * gaps / 2,
        deletion=errors * gaps / 2,
        even=even,
        forward_only=not primers,
        seed=seed,
    )
    sequenced = [reads(read, rng) for read in run] if reads else list(run)
    order = np.arange(len(sequenced)) if shuffled else np.argsort(run.origins, kind="stable")
    return layout, design, [sequenced[i] for i in order], owners[run.origins[order]]


def rates_of(layout, design, reads, origins):
    found = ccc.cluster(reads, layout, threads=1)
    indices = np.array([index_of(strand, layout) for strand in design])
    is_right = found.labels == indices[origins]
    return Rates(
        is_right.mean(),
        np.mean(~is_right & (found.labels >= 0)),
        len(set(design).intersection(ccc.to_dna(found.strands, layout.length))) / len(design),
        len(np.setdiff1d(indices, found.indices)) / len(design),
        len(np.setdiff1d(found.indices, indices)) / len(design),
    )


def rates(seeds=4, **settings):
    return Rates(
        *np.mean([rates_of(*simulated(seed, **settings)) for seed in range(seeds)], axis=0)
    )


def first_passes(seeds=3, **settings):
    """For each seed: the finished run, the profile that its first pass made, and its reads."""
    first_groups, passes = bucketing.first_groups, []

    def spy(*arguments):
        run, profile = first_groups(*arguments)
        passes.append((run, profile, len(reads)))
        return run, profile

    with mock.patch.object(bucketing, "first_groups", spy):
        for seed in range(seeds):
            layout, _, reads, _ = simulated(seed, **settings)
            ccc.cluster(reads, layout, threads=1)
    return passes


# Designs: each takes a design and a random generator, or returns a function that does.


def equal_data(design, rng):
    return [design[0]] * len(design)


def twins(pairs, edits=0):
    """The first strands come in pairs, whose data differ by some substitutions."""

    def data(design, rng):
        return [
            substituted(design[i - 1], edits, rng) if i % 2 and i < 2 * pairs else strand
            for i, strand in enumerate(design)
        ]

    return data


def near_copies(edits):
    return lambda design, rng: [substituted(design[0], edits, rng) for _ in design]


def shared_tail(bases, strands=None):
    def data(design, rng):
        return [s[:-bases] + design[0][-bases:] for s in design[:strands]] + design[
            strands or len(design) :
        ]

    return data


def padded(bases, strands):
    """Some strands end in one letter, as those of a file's zeros do."""
    return lambda design, rng: (
        [s[:-bases] + "A" * bases for s in design[:strands]] + design[strands:]
    )


def ending_in(bases):
    return lambda design, rng: [strand[: -len(bases)] + bases for strand in design]


# Molecules: likewise, from an oligo to its forms.


def with_variant(copies, change, variants=1, share=1):
    return lambda oligo, rng: (
        [oligo] * copies + [change(oligo, rng)] * variants * (rng.random() < share)
    )


def in_pieces(*spans):
    return lambda oligo, rng: [oligo[start:stop] for start, stop in spans]


def outvoted_by_cancelling_gaps(oligo, rng):
    """Among the molecules of the right length, most are wrong; among all, most are right."""
    short = [oligo[:at] + oligo[at + 1 :] for at in (5, 90, 95)]
    return [cancelling_gaps(oligo, rng)] * 3 + [oligo] * 2 + short


# Changes to one oligo or read.


def substituted(bases, count, rng, start=0, stop=None):
    bases = list(bases)
    for at in rng.sample(range(len(bases))[start:stop], count):
        bases[at] = rng.choice("ACGT".replace(bases[at], ""))
    return "".join(bases)


def index_errors(count, index=10):
    return lambda oligo, rng: substituted(oligo, count, rng, 0, index)


def chimeric(oligo, rng):
    """The strand's first half runs on into other DNA, and has no second primer."""
    return oligo[: len(oligo) // 2] + letters(len(oligo) // 2, rng)


def gap_in_index(oligo, rng):
    at = rng.randrange(3)
    return oligo[:at] + oligo[at + 1 :]


def cycles(count):
    return lambda read, rng: read[:count]


def some(share, change):
    return lambda read, rng: change(read, rng) if rng.random() < share else read


def fragment(shortest, longest):
    def cut(read, rng):
        size = rng.randint(shortest, longest)
        start = min(max(rng.randrange(-size // 2, len(read) - size // 2), 0), len(read) - size)
        return read[max(start, 0) : start + size]

    return cut


def trimmed(start, stop):
    return lambda read, rng: read[start : len(read) - stop]


def with_adapters(bases):
    return lambda read, rng: letters(bases, rng) + read + letters(bases, rng)


def damaged_primers(left, right):
    return lambda read, rng: substituted(substituted(read, left, rng, 0, 20), right, rng, -20)


def lacking(start, stop):
    return lambda bases, rng: bases[:start] + bases[stop:]


def foreign(primer_errors):
    """An oligo of another pool, whose primers are like ours."""
    damage = damaged_primers(primer_errors, primer_errors)
    return lambda oligo, rng: damage(LEFT + letters(len(oligo) - 40, rng) + RIGHT, rng)


def cancelling_gaps(oligo, rng):
    return oligo[:20] + oligo[21:80] + rng.choice("ACGT") + oligo[80:]


def then(*changes):
    def change(bases, rng):
        for step in changes:
            bases = step(bases, rng)
        return bases

    return change


def errors_in(start, stop, count):
    return lambda bases, rng: substituted(bases, count, rng, start, stop)


def runs_on(bases, junk, end=""):
    """The oligo's first bases, and then other DNA."""
    return lambda oligo, rng: oligo[:bases] + letters(junk, rng) + end


def no_call_at(position):
    return lambda read, rng: read[:position] + "N" + read[position + 1 :]


def without_seeds(oligo, rng):
    """An error in every seventh base of the data, so that no seed is left whole."""
    return oligo[:4] + "".join(
        substituted(oligo[start : start + 7], 1, rng, 0, 1) for start in range(4, len(oligo), 7)
    )
