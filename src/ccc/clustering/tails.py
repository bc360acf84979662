"""What a library's tails are like."""

from typing import NamedTuple


class Tails(NamedTuple):
    """A stretch of one or two letters that was added to the 3' end of the molecules."""

    letters: str
    chances: tuple[float, ...]
    """Of each length, from 0 for a read with no tail. The last stands for all longer ones."""
    at_start: float = 0.0
    """The share of the reads that begin with a tail's reverse complement instead, as R2 does."""

    @property
    def shortest(self) -> int:
        return next(length for length, chance in enumerate(self.chances) if length and chance)

    @property
    def longest(self) -> int:
        return max(length for length, chance in enumerate(self.chances) if chance)

    @property
    def mean_length(self) -> float:
        return sum(length * chance for length, chance in enumerate(self.chances))

    @property
    def note(self) -> str:
        share = "The" if self.chances[0] < 0.1 else f"{1 - self.chances[0]:.0%} of the"
        size = f"{self.shortest} to {self.longest}"
        if self.longest == len(self.chances) - 1:
            size = f"{self.shortest} or more"
        elif self.longest == self.shortest:
            size = f"{self.shortest}"
        letters = " or ".join(self.letters)
        return f"{share} reads end in a tail of {size} {letters}, which was cut off."
