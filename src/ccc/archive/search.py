"""Looking for a file in clustered reads, and explaining why there is none."""

from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from ccc._runtime.workers import Workers
from ccc.archive.advice import DESCRIBING_STRANDS, advice
from ccc.archive.assembly import Recovery, assemble
from ccc.archive.candidates import Candidates, Clusters, Selection
from ccc.archive.rescue import rescues
from ccc.archive.shape import Shape
from ccc.archive.tree_decoding import TreeDecoder
from ccc.archive.tree_shape import TreeShape
from ccc.archive.tree_survey import survey
from ccc.errors import DecodeError
from ccc.inner.clusters import clusters_of, exact_clusters
from ccc.inner.reader import Reader

if TYPE_CHECKING:
    from ccc.clustering.resources import Found

# With this few clusters to try, a rescue is worth its time just to count the strands rightly.
_FEW_FAILING = 1 << 11


class Search:
    """Remembers what each attempt on the same reads has shown."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        # For each archive seen, the most strands found and why they were not enough.
        self._shortfalls: dict[Shape | TreeShape | str, tuple[int, str]] = {}
        self._undescribed = 0, ""
        self.is_reversed = False
        """Whether the clusters that gave the file mostly hold reverse complements."""
        self._searched: set[TreeShape] = set()

    def attempt(self, candidates: Candidates, found: "Found | None" = None) -> Recovery | None:
        """The file of the archive with the most strands, among those that have enough."""
        shapes, refusals = candidates.archives()
        self._shortfalls |= {refusal: (0, refusal) for refusal in refusals}
        if not shapes and (tagged := candidates.tagged()) > self._undescribed[0]:
            self._undescribed = tagged, _undescribed(candidates, found)
        self.is_reversed = candidates.are_mostly_reversed()
        first = [shape for shape in shapes if isinstance(shape, Shape)]
        second = [shape for shape in shapes if isinstance(shape, TreeShape)]
        attempts = chain(
            (self._assembled(selection, found) for selection in candidates.select(first)),
            (self._decoded(shape, candidates, found) for shape in second),
        )
        if recovery := next(filter(None, attempts), None):
            return replace(recovery, other_archives=len({*self._shortfalls, *shapes}) - 1)
        return None

    def sight(self, found: "Found", length: int | None) -> TreeShape | None:
        """An archive in format 2 that no consensus has described."""
        if any(getattr(shape, "length", 0) == found.layout.length for shape in self._shortfalls):
            return None
        try:
            sighting = survey(Reader(clusters_of(found), self._workers), length)
        except DecodeError as refusal:
            self._shortfalls[str(refusal)] = 0, str(refusal)
            return None
        if sighting is None or sighting.shape is not None:
            return sighting.shape if sighting and sighting.shape not in self._searched else None
        reason = (
            f"found about {sighting.strands:,} strands in format 2, but too few can be read "
            "through their errors to tell how many are needed; add more reads"
        )
        self._undescribed = max(self._undescribed, (sighting.strands, reason))
        return None

    def search(self, shape: TreeShape, found: "Found") -> Recovery | None:
        """Once for each archive: another way to trim its reads would hardly find more."""
        if shape in self._searched:
            return None
        self._searched.add(shape)
        return self._read(shape, Reader(clusters_of(found), self._workers), True)

    def _decoded(
        self, shape: TreeShape, candidates: Candidates, found: "Found | None"
    ) -> Recovery | None:
        if found is not None:
            return self.search(shape, found)
        exact = exact_clusters(candidates.strands.copy(), shape.length)
        return self._read(shape, Reader(exact, self._workers), False)

    def _read(self, shape: TreeShape, reader: Reader, has_reads: bool) -> Recovery | None:
        decoder = TreeDecoder(shape, reader, self._workers)
        if recovery := decoder.recover(has_reads):
            self.is_reversed = decoder.is_reversed
            return recovery
        shortfall = decoder.found, decoder.shortfall(has_reads)
        self._shortfalls[shape] = max(self._shortfalls.get(shape, (0, "")), shortfall)
        return None

    def _assembled(self, selection: Selection, found: Clusters | None) -> Recovery | None:
        """The file, with rescued strands if need be; or note why there is none."""
        shape, failing = selection.shape, selection.failing
        has_hope = len(selection.indices) + len(selection.failing) >= shape.needed
        is_worthwhile = has_hope or len(selection.failing) <= _FEW_FAILING
        larger = rescues(selection, found, self._workers) if found and is_worthwhile else ()
        for step, each in enumerate(chain([selection], larger)):
            try:
                return assemble(each, self._workers)
            except DecodeError as error:
                shortfall = len(each.indices), str(error)
            # The bolder guesses are too often wrong to tell what more reads would give.
            failing = each.failing if step == 1 else failing
        reason = shortfall[1]
        if found is not None:
            passed = np.ones(len(found.sizes), np.bool_)
            passed[failing] = False
            ours = np.append(selection.clusters, selection.failing)
            reason += f"; {advice(found.sizes[ours], passed[ours], shape.strands, shape.needed)}"
        earlier = self._shortfalls.get(shape, (0, ""))
        self._shortfalls[shape] = max(earlier, (shortfall[0], reason))
        return None

    def failure(self) -> str | None:
        """Why there is no file; None if the reads have shown no sign of an archive."""
        reasons = [reason for _, reason in sorted(self._shortfalls.values(), reverse=True)]
        if len(reasons) > 1:
            each = "; ".join(f"({number}) {reason}" for number, reason in enumerate(reasons[:3], 1))
            return (
                f"the reads are a mix of {len(reasons)} archives, and none can be decoded: {each}"
            )
        return reasons[0] if reasons else self._undescribed[1] or None


def _undescribed(candidates: Candidates, found: Clusters | None) -> str:
    """Why strands that show an archive's tag do not give its description."""
    tagged = candidates.tagged()
    start = f"found about {tagged:,} strands, which do not tell how many are needed"
    if tagged > DESCRIBING_STRANDS:
        return f"{start}: they are a mix of archives that share a tag; give the primers of one"
    if found is None:
        return f"{start}: they are too few"
    remedy = advice(found.sizes, candidates.show_commonest_tag(), None, DESCRIBING_STRANDS)
    return f"{start}; just to learn that, {remedy}"
