"""The polisher's closed forms and its use of idle lanes, against the whole pair HMM."""

import random

import numpy as np
import pytest
from oracles.pair_hmm import BASES, log2_likelihoods, neighbours, other_base, random_strand

from ccc._runtime import _cpu
from ccc.polishing import _consensus
from ccc.polishing.error_model import default_model

LENGTH = 24
CLEAN, NOISY = (0.005, 0.0005, 0.001), (0.022, 0.017, 0.020)


def polish(reads, rates):
    """The same on each kernel."""
    model, texts = default_model(*rates)._packed, [read.encode() for read in reads]
    polishers = [_consensus.Polisher(LENGTH, fast) for fast in (False, _cpu.fast())]
    plain, fast = (polisher.polish(texts, model, None, None) for polisher in polishers)
    assert plain == fast
    return plain


def substituted(rng, strand, at):
    return strand[:at] + other_base(rng, strand[at]) + strand[at + 1 :]


def shortened(_, strand, at):
    return strand[:at] + strand[at + 1 :]


def lengthened(rng, strand, at):
    return strand[:at] + rng.choice(BASES) + strand[at:]


def intact(_, strand, __):
    return strand


@pytest.mark.parametrize(
    ("rates", "faults"),
    [
        (CLEAN, [shortened]),
        (CLEAN, [lengthened]),
        (CLEAN, [substituted, intact]),
        (CLEAN, [shortened, intact]),
        (CLEAN, [substituted, substituted, shortened]),
        (CLEAN, [substituted, lengthened, intact]),
        (NOISY, [shortened, substituted]),
        (NOISY, [shortened, lengthened, substituted]),
    ],
)
def test_few_reads_give_the_likeliest_strand_and_its_chance(rates, faults):
    rng = random.Random(1)
    for _ in range(4):
        strand = random_strand(rng, LENGTH)
        reads = [fault(rng, strand, 5 + 7 * n) for n, fault in enumerate(faults)]
        found, confidence = polish(reads, rates)
        rivals = sorted(neighbours(found))
        chances = 2 ** log2_likelihoods(rivals, reads, rates)
        own = chances[rivals.index(found)]
        assert own >= 0.9 * chances.max()
        share = own / chances.sum()
        assert np.log(confidence / (1 - confidence)) == pytest.approx(
            np.log(share / (1 - share)), abs=0.7
        )
