"""Looking for a file in clustered reads, and explaining why there is none."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from ccc._runtime.workers import Workers
from ccc.archive.assembly import Recovery, assemble
from ccc.archive.candidates import Candidates, Selection
from ccc.archive.shape import Shape
from ccc.errors import DecodeError

Rescue: TypeAlias = Callable[[Selection], Iterable[Selection]]
"""Makes ever larger selections from one that falls short."""


class Search:
    """Remembers what each attempt on the same reads has shown."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        # For each archive seen, the most strands found and why they were not enough.
        self._shortfalls: dict[Shape | str, tuple[int, str]] = {}
        self._tagged = 0
        self.lengths_seen: set[int] = set()
        """The lengths at which there was any sign of an archive."""

    def attempt(self, candidates: Candidates, rescue: Rescue | None = None) -> Recovery | None:
        """The file of the archive with the most strands, among those that have enough."""
        shapes, refusals = candidates.archives()
        self._tagged = max(self._tagged, candidates.tagged())
        if shapes or refusals or candidates.tagged():
            self.lengths_seen.add(candidates.length)
        self._shortfalls |= {refusal: (0, refusal) for refusal in refusals}
        for selection in candidates.select(shapes):
            if recovery := self._assembled(selection) or self._rescued(selection, rescue):
                return replace(recovery, other_archives=len({*self._shortfalls, *shapes}) - 1)
        return None

    def _assembled(self, selection: Selection) -> Recovery | None:
        try:
            return assemble(selection, self._workers)
        except DecodeError as error:
            shortfall = (len(selection.indices), str(error))
            earlier = self._shortfalls.get(selection.shape, shortfall)
            self._shortfalls[selection.shape] = max(earlier, shortfall)
            return None

    def _rescued(self, selection: Selection, rescue: Rescue | None) -> Recovery | None:
        hope = len(selection.indices) + len(selection.failing)
        if rescue is not None and len(selection.failing) and hope >= selection.shape.needed:
            for larger in rescue(selection):
                # A failure is not recorded, because its count would include many wrong strands.
                with suppress(DecodeError):
                    return assemble(larger, self._workers)
        return None

    def failure(self) -> str | None:
        """Why there is no file; None if the reads have shown no sign of an archive."""
        reasons = [reason for _, reason in sorted(self._shortfalls.values(), reverse=True)]
        if len(reasons) > 1:
            each = "; ".join(f"({number}) {reason}" for number, reason in enumerate(reasons[:3], 1))
            return (
                f"the reads are a mix of {len(reasons)} archives, and none can be decoded: {each}"
            )
        if reasons:
            return reasons[0]
        if self._tagged:
            return (
                f"found about {self._tagged:,} strands, which do not tell how many are needed: "
                "they are too few, or a mix of archives; add more reads of one archive"
            )
        return None
