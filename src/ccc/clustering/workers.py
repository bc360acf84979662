"""The threads and the progress callback of one run."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from ccc._parallel import Progress, map_spans, ordered_map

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

    def pipeline(
        self, work: Callable[[int, int], Result], start: int, stop: int, step: int
    ) -> Iterator[Result]:
        """Yield work(low, high) for each span, while the next few are being worked on."""
        lows = range(start, stop, max(step, 1))
        threads = max(min(self.threads, len(lows)), 1)
        return ordered_map(lambda low: work(low, min(low + lows.step, stop)), lows, threads)

    def alone(self) -> "Workers":
        """For spans that must run in order."""
        return Workers(1, self.progress)
