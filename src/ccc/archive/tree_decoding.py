"""From the clusters of a format 2 archive to its file, with no more search than that takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc._runtime.memory import require_memory
from ccc._runtime.workers import Workers
from ccc.archive.advice import advice
from ccc.archive.assembly import Recovery, tally
from ccc.archive.outer import OuterCode
from ccc.archive.shape import HEADER_BYTES
from ccc.archive.stream import checked_file, join, restore
from ccc.archive.tree_encoding import whiten
from ccc.archive.tree_shape import Level, TreeShape
from ccc.inner.clusters import Ids
from ccc.inner.deepening import Budget, deepen
from ccc.inner.reader import Helpers, Reader

# Each level may search for about two seconds, or in a large pool for a time that grows with it.
_BUDGET = Budget(min_work=30_000_000, factor=3, may_end_early=True)
_NO_BUDGET = Budget(min_work=0, factor=0)
# A wrong strand differs in most columns, and so costs the outer code little more than a lost one.
_MIN_CONFIDENCE = 0.3
# So many strands beyond those needed must fit the helper columns before these count as known.
_CONFIRMING_STRANDS = 2
# Helper columns cost as much as the whole pool. That is too much for fewer clusters than this share
# of it, unless the file is within reach and the pool has no more than so many strands.
_MIN_SHARE_SEEN, _MAX_SMALL_POOL = 0.01, 1 << 19
_TRUST_STEPS = 1 << 15


class _Restored(NamedTuple):
    symbols: NDArray[np.uint16]
    right: list[int]


class TreeDecoder:
    def __init__(self, shape: TreeShape, reader: Reader, workers: Workers) -> None:
        # A few reads of a huge pool must not cost what the whole pool would.
        require_memory((2 * shape.columns + 40) * len(reader.clusters.sizes))
        self._shape, self._reader, self._workers = shape, reader, workers
        self._findings = reader.read_consensus(shape.tree)
        self._ids: Ids = np.empty(0, np.intp)
        self._helpers: Helpers | None = None
        self._has_guessed_errors = False

    @property
    def found(self) -> int:
        return len(self._ids)

    @property
    def is_reversed(self) -> bool:
        """Whether most clusters hold their strand's reverse complement."""
        return self._reader.forward_share < 1 / 2

    def recover(self, may_search: bool) -> Recovery | None:
        first, clusters = self._shape.levels[0], len(self._findings.sizes)
        is_sparse = clusters < _MIN_SHARE_SEEN * self._shape.strands
        is_futile = is_sparse and clusters < self._shape.needed
        may_help = may_search and (not is_sparse or self._shape.strands <= _MAX_SMALL_POOL)
        helpers = None
        for _ in self._rounds(may_search):
            if is_futile:
                continue
            helpers = self._restored(first, self._shape.strands if may_help else first.needed)
            if helpers and (recovery := self._recovery(helpers)):
                return recovery
            is_sure = helpers and min(helpers.right) >= first.dimension + _CONFIRMING_STRANDS
            if first.columns and is_sure and may_help:
                break
        if not (helpers and first.columns and may_help):
            return None
        self._adopt(helpers)
        for _ in self._rounds(may_search):
            if recovery := self._recovery(helpers):
                return recovery
        return None

    def shortfall(self, has_reads: bool) -> str:
        """Why there is no file."""
        shape, sizes = self._shape, self._findings.sizes.astype(np.int64)
        reason = tally(shape, self.found)
        needed, first = shape.needed, shape.levels[0]
        if has_reads and first.columns and self._helpers is None and self.found < shape.needed:
            needed = first.needed
            reason += f", of which the best {needed:,} help to find the others"
        elif self.found >= shape.needed and self._fewest_in_a_block() < shape.dimension:
            reason += (
                f", but {shape.dimension:,} in each of {shape.blocks:,} blocks, and one block has "
                f"only {self._fewest_in_a_block():,}"
            )
        elif self.found >= shape.needed:
            reason += ", but too many of them are wrong: they give no file that matches its hash"
        if not has_reads:
            return reason
        passed = self._findings.is_settled()
        passed[self._ids] = True
        return f"{reason}; {advice(sizes, passed, shape.strands, max(needed, self.found + 1))}"

    def _rounds(self, may_search: bool) -> Iterator[None]:
        """Pause with the strands known so far, and again after each search that adds to them."""
        reader, findings = self._reader, self._findings
        self._believe()
        yield
        if not may_search:
            return
        if not self._has_guessed_errors:
            reader.guess_errors(findings.tree, findings.unsettled())
            self._has_guessed_errors = True
        reader.learn_errors(findings.tree, findings.unsettled(), self._helpers)
        has_hope = len(findings.sizes) >= self._shape.needed
        for _ in deepen(reader, findings, _BUDGET if has_hope else _NO_BUDGET, self._helpers):
            self._believe()
            yield

    def _believe(self) -> None:
        ids, confidence = self._findings.believed(min_odds=0)
        ids, confidence = (
            ids[confidence >= _MIN_CONFIDENCE],
            confidence[confidence >= _MIN_CONFIDENCE],
        )
        # In 16 bits, so that the sort takes linear time.
        doubt = np.ceil(np.sqrt(np.maximum(1 - confidence, 0)) * _TRUST_STEPS).astype(np.uint16)
        self._ids = ids[np.argsort(doubt, kind="stable")]
        debug("%d strands of %s after %d columns", len(ids), self._shape, self._reader.work)

    def _fewest_in_a_block(self) -> int:
        return int(OuterCode(self._shape).count_by_block(self._findings.indices[self._ids]).min())

    def _restored(self, level: Level, count: int) -> _Restored | None:
        """The level's plain symbols of the first `count` strands."""
        if self.found < level.needed or self._fewest_in_a_block() < level.dimension:
            return None
        if not level.columns:
            return _Restored(np.empty((count, 0), np.uint16), [self.found])
        require_memory(10 * self.found + 2 * count * level.columns)
        findings, ids = self._findings, self._ids

        def read(places: NDArray[np.intp]) -> NDArray[np.uint16]:
            symbols = findings.symbols.take(ids[places], axis=0)
            whiten(self._shape, findings.indices[ids[places]], symbols, Workers())
            return symbols.take(level.members, axis=1)

        restored = restore(level, findings.indices[ids], read, count, self._workers)
        return None if restored is None else _Restored(*restored)

    def _adopt(self, helpers: _Restored) -> None:
        """From now on search with these helper columns, and forget what contradicts them."""
        shape, findings, members = self._shape, self._findings, self._shape.levels[0].members
        require_memory((2 * shape.columns + 8) * shape.strands)
        symbols = np.zeros((shape.strands, shape.columns), np.uint16)
        symbols[:, members] = helpers.symbols
        whiten(shape, np.arange(shape.strands), symbols, self._workers)
        is_wrong = np.zeros(len(findings.indices), np.bool_)
        for column in members:
            is_wrong |= findings.symbols[:, column] != symbols[findings.indices, column]
        findings.forget(np.flatnonzero(is_wrong))
        self._helpers = Helpers(symbols, shape.is_helper)

    def _recovery(self, helpers: _Restored) -> Recovery | None:
        shape = self._shape
        first, second = shape.levels
        others = self._restored(second, second.needed)
        if others is None:
            return None
        require_memory(2 * shape.capacity)
        stream = np.zeros(HEADER_BYTES + shape.capacity, np.uint8)
        if first.columns:
            join(first, helpers.symbols, stream[: first.size], self._workers)
        join(second, others.symbols, stream[first.size :], self._workers)
        data = checked_file(stream)
        if data is None:
            return None
        return Recovery(
            data,
            shape.length,
            shape.strands,
            shape.needed,
            shape.blocks,
            self.found,
            rescued=int(np.count_nonzero(self._findings.is_searched[self._ids])),
            wrong=self.found - sum(others.right),
            margin=min(others.right) - shape.dimension,
        )
