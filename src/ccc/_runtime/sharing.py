"""Tasks shared between the calling thread and its helpers.

The caller also makes the tasks and takes their results. Were it one thread more than the cores,
the others would hold it up, and then wait for it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

TASKS_AHEAD_PER_THREAD = 2
"""The helpers need a task in reserve for the time that the caller spends on one."""


def shared_map(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    pending: deque[tuple[Task, Future[Result]]] = deque()

    def next_result() -> Result:
        for place in range(len(pending)):
            if pending[0][1].done():
                break
            task, future = pending[place]
            if not future.done() and future.cancel():
                pending[place] = task, _done_here(work, task)
        return pending.popleft()[1].result()

    helpers = ThreadPoolExecutor(threads - 1)
    try:
        for task in tasks:
            pending.append((task, helpers.submit(work, task)))
            if len(pending) > TASKS_AHEAD_PER_THREAD * threads:
                yield next_result()
        while pending:
            yield next_result()
    finally:
        helpers.shutdown(cancel_futures=True)


def _done_here(work: Callable[[Task], Result], task: Task) -> Future[Result]:
    """An error waits its turn, so that which is raised does not depend on the threads."""
    future: Future[Result] = Future()
    try:
        future.set_result(work(task))
    except Exception as error:
        future.set_exception(error)
    return future
