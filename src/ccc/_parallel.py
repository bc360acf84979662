"""Python threads over kernels that release the GIL.

Long calls are cut into tasks of a fraction of a second. Between tasks the calling thread reports
progress and sees Ctrl-C.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias, TypeVar

from ccc._checks import integer
from ccc.errors import ParameterError

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called on the caller's thread as progress(stage, done, total); total is None if unknown."""

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Check a `threads=` argument; None means the cores available."""
    if threads is not None:
        return integer("threads", threads, 1, MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_progress(progress: Progress | None) -> Progress | None:
    """Check a `progress=` argument before any work is done."""
    if progress is not None and not callable(progress):
        raise ParameterError(
            f"progress must be None or a function of (stage, done, total), not {progress!r}"
        )
    return progress


def ordered_map(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Yield work(task) in task order, drawing only a few tasks ahead of the consumer."""
    if threads == 1:
        yield from map(work, tasks)
        return
    # Imported here because it costs a one-thread command several milliseconds.
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[Result]] = deque()
    executor = ThreadPoolExecutor(threads)
    try:
        for task in tasks:
            pending.append(executor.submit(work, task))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        executor.shutdown(cancel_futures=True)


def map_spans(
    work: Callable[[int, int], Result],
    total: int,
    step: int,
    threads: int,
    progress: Progress | None = None,
    stage: str = "",
) -> list[Result]:
    """Return work(start, stop) for each span of `step` items in range(total), in order."""
    spans = [(start, min(start + step, total)) for start in range(0, total, step)]
    outcomes = ordered_map(lambda span: work(*span), spans, max(1, min(threads, len(spans))))
    results = []
    for result, (_, stop) in zip(outcomes, spans, strict=True):
        results.append(result)
        if progress is not None:
            progress(stage, stop, total)
    return results
