"""The threads and the progress callback of one run."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from ccc._parallel import Progress, map_spans

Result = TypeVar("Result")


class Workers(NamedTuple):
    threads: int
    progress: Progress | None

    def spans(
        self, stage: str, work: Callable[[int, int], Result], start: int, stop: int, step: int
    ) -> list[Result]:
        """Return work(low, high) for each span of `step` in range(start, stop)."""
        return map_spans(
            lambda low, high: work(start + low, start + high),
            stop - start,
            max(step, 1),
            self.threads,
            self.progress,
            stage,
        )

    def between(
        self, stage: str, work: Callable[[int, int], Result], bounds: Sequence[int]
    ) -> list[Result]:
        """Return work(low, high) for each pair of successive bounds."""
        return self.spans(stage, lambda i, _: work(bounds[i], bounds[i + 1]), 0, len(bounds) - 1, 1)

    def alone(self) -> "Workers":
        """For spans that must run in order."""
        return Workers(1, self.progress)
