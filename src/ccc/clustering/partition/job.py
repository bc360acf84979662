"""What every task of a run is told, and the two ways to run tasks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from ccc._runtime.heap import reusing_memory
from ccc._runtime.workers import Workers
from ccc.clustering.partition.budget import Budget
from ccc.clustering.partition.folder import Folder
from ccc.clustering.partition.piles import Dealer
from ccc.layout import Layout

Result = TypeVar("Result")


class Job(NamedTuple):
    folder: Folder
    budget: Budget
    layout: Layout
    workers: Workers
    """The threads of the process that runs the task."""
    keeps_reads: bool
    """Whether the reads of any cluster may be asked for, and not only those of one in doubt."""

    def dealer(self, name: str, bins: int) -> Dealer:
        return Dealer(self.folder, name, bins, self.budget.buffer)


class Runner(Protocol):
    def map(
        self,
        stage: str,
        task: Callable[..., Result],
        job: Job,
        arguments: Sequence[tuple[Any, ...]],
    ) -> Iterator[Result]:
        """Yield task(job, *each) for each of the arguments, in order.

        A task's files and its result depend on nothing else, so it may be run more than once.
        """


class LocalRunner:
    """One task after another, each on all the threads."""

    def map(
        self,
        stage: str,
        task: Callable[..., Result],
        job: Job,
        arguments: Sequence[tuple[Any, ...]],
    ) -> Iterator[Result]:
        quiet = job._replace(workers=Workers(job.workers.threads))
        for done, each in enumerate(reusing_memory(arguments, job.budget.memory)):
            job.workers.report(stage, done, len(arguments))
            yield run_task(task, quiet, each)
        job.workers.report(stage, len(arguments), len(arguments))


def run_task(task: Callable[..., Result], job: Job, arguments: tuple[Any, ...]) -> Result:
    return task(job, *arguments)
