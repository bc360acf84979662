"""Every tuning constant of read clustering's Python; csrc/cluster/tuning.h has those of the C."""

from enum import IntEnum


class NoiseLevel(IntEnum):
    """How noisy a run is. It is decided here alone, and the C is told."""

    CLEAN = 0
    NOISY = 1
    VERY_NOISY = 2


# Errors per base above which most reads have a gap, as on nanopore: columns can no longer vote.
NOISY_ABOVE = 0.02
# And above which most reads show a wrong index, so that buckets find only the cleaner ones.
VERY_NOISY_ABOVE = 0.08


def noise_level(noise: float) -> NoiseLevel:
    return NoiseLevel((noise > NOISY_ABOVE) + (noise > VERY_NOISY_ABOVE))
