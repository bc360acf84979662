"""The threads and the progress callback of one run."""

from collections.abc import Callable, Sequence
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

    def feed(
        self,
        stage: str,
        work: Callable[[int, int], Result],
        use: Callable[[Result], object],
        start: int,
        stop: int,
        step: int,
    ) -> None:
        """Call use(work(low, high)) for each span in order, while the next few are worked on."""
        spans = [(low, min(low + step, stop)) for low in range(start, stop, step)]
        threads = max(min(self.threads, len(spans)), 1)
        results = ordered_map(lambda span: work(*span), spans, threads)
        for result, (_, high) in zip(results, spans, strict=True):
            use(result)
            if self.progress is not None:
                self.progress(stage, high - start, stop - start)

    def alone(self) -> "Workers":
        """For spans that must run in order."""
        return Workers(1, self.progress)
