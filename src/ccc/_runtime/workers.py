"""The one way to run work: Python threads over kernels that release the GIL.

Long calls are cut into tasks of a fraction of a second. Between its own tasks the calling thread
reports progress and sees Ctrl-C.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias, TypeVar

from ccc._runtime import cgroups
from ccc._runtime.checks import integer, quoted
from ccc.errors import ParameterError

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called on the caller's thread as progress(stage, done, total); total is None if unknown."""

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_THREADS = 1024


class Workers(NamedTuple):
    """One call's threads and progress callback. Work whose `stage` is None is not reported."""

    threads: int = 1
    progress: Progress | None = None

    @classmethod
    def checked(cls, threads: int | None, progress: Progress | None) -> "Workers":
        """Check a public call's `threads=` and `progress=` before any work is done."""
        count = _cores() if threads is None else integer("threads", threads, 1, MAX_THREADS)
        if progress is not None and not callable(progress):
            raise ParameterError(
                "progress must be None or a function of (stage, done, total), "
                f"not {quoted(progress)}"
            )
        return cls(count, progress)

    def alone(self) -> "Workers":
        """For tasks that must run in order."""
        return Workers(1, self.progress)

    def report(self, stage: str | None, done: int, total: int | None) -> None:
        if stage is not None and self.progress is not None:
            self.progress(stage, done, total)

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield work(task) in task order, drawing only a few tasks ahead of the consumer."""
        if self.threads == 1 or (isinstance(tasks, Sequence) and len(tasks) < 2):
            yield from map(work, tasks)
            return
        # Imported here because it costs a one-thread command several milliseconds.
        from ccc._runtime.sharing import shared_map

        yield from shared_map(work, tasks, self.threads)

    def stream(
        self, stage: str | None, work: Callable[[int, int], Result], bounds: Sequence[int]
    ) -> Iterator[Result]:
        """Yield work(low, high) for each pair of successive bounds, in order."""
        spans = list(pairwise(bounds))
        for result, (_, high) in zip(self.map(lambda span: work(*span), spans), spans, strict=True):
            yield result
            self.report(stage, high - bounds[0], bounds[-1] - bounds[0])

    def between(
        self, stage: str | None, work: Callable[[int, int], Result], bounds: Sequence[int]
    ) -> list[Result]:
        """Return work(low, high) for each pair of successive bounds."""
        return list(self.stream(stage, work, bounds))

    def spans(
        self,
        stage: str | None,
        work: Callable[[int, int], Result],
        stop: int,
        step: int,
        start: int = 0,
    ) -> list[Result]:
        """Return work(low, high) for each span of `step` items in range(start, stop)."""
        return self.between(stage, work, even_bounds(start, stop, step))


SERIAL = Workers()


def even_bounds(start: int, stop: int, step: int) -> list[int]:
    return [*range(start, stop, max(step, 1)), stop]


def _cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(allowed or 1, _quota())


@cache
def _quota() -> int:
    """Read once, because it takes longer than a small call does."""
    return min([MAX_THREADS, *cgroups.core_limits()])
