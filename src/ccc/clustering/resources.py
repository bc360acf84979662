"""The arguments that take a run out of memory: `memory`, `workdir` and `client`."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ccc._runtime.checks import integer, quoted
from ccc.errors import ParameterError

if TYPE_CHECKING:
    from ccc.clustering.partition.pipeline import Partitioned
    from ccc.clustering.pipeline import Clustered

Found: TypeAlias = "Clustered | Partitioned"
Clusterer: TypeAlias = Callable[..., Found]
"""Takes the arguments of `Clustered`."""
Workdir: TypeAlias = str | os.PathLike[str] | None

MIN_MEMORY, DEFAULT_MEMORY = 300_000_000, 2_000_000_000


class Resources(NamedTuple):
    """With no memory figure, the run is held in memory."""

    memory: int | None = None
    workdir: str | None = None
    client: Any = None

    @classmethod
    def checked(cls, memory: int | str | None, workdir: Workdir, client: Any) -> "Resources":
        if memory is None and workdir is None and client is None:
            return cls()
        if workdir is not None:
            if not isinstance(workdir, str | os.PathLike) or not os.fspath(workdir):
                raise ParameterError(f"workdir must be a folder's name, not {quoted(workdir)}")
            workdir = os.fsdecode(workdir)
        return cls(DEFAULT_MEMORY if memory is None else _bytes(memory), workdir, client)

    @contextmanager
    def clusterer(self, keeps_reads: bool = True) -> Iterator[Clusterer]:
        """`Clustered`, or its like on disk, whose temporary files go with the block.

        Unless it `keeps_reads`, it can only be finished.
        """
        if self.memory is None:
            from ccc.clustering.pipeline import Clustered

            yield Clustered
            return
        from ccc.clustering.partition.budget import Budget
        from ccc.clustering.partition.folder import work_folder
        from ccc.clustering.partition.job import LocalRunner, Runner
        from ccc.clustering.partition.pipeline import Partitioned

        with ExitStack() as stack:
            folder = stack.enter_context(work_folder(self.workdir))
            runner: Runner = LocalRunner()
            if self.client is not None:
                from ccc.clustering.partition.dask_runner import connected

                runner = stack.enter_context(connected(self.client))
            yield partial(Partitioned, runner, folder, Budget.of(self.memory), keeps_reads)


def _bytes(memory: object) -> int:
    size: float = 0
    if not isinstance(memory, str):
        size = integer("memory", memory, 0)
    elif words := re.fullmatch(
        r"(?i)\s*(\d{1,20}(?:\.\d*)?|\.\d+) ?(?:([KMGT])(i?))?B?\s*", memory
    ):
        number, unit, is_binary = words.groups()
        size = float(number) * (1024 if is_binary else 1000) ** " KMGT".index((unit or " ").upper())
    if size < MIN_MEMORY:
        raise ParameterError(
            f"memory must be a size of {MIN_MEMORY // 10**6}M or more, such as 2G, "
            f"not {quoted(memory)}"
        )
    return int(size)
