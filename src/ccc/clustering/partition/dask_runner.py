"""Running tasks on Dask's `distributed`, which also runs a dead worker's tasks again."""

import hashlib
import logging
import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ccc._runtime.checks import quoted
from ccc._runtime.heap import release_freed
from ccc._runtime.workers import Workers
from ccc.clustering.partition.job import Job, run_task
from ccc.errors import ParameterError, ResourceError
from ccc.seqio.files import shown_path

Result = TypeVar("Result")

CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
# Results wait on the workers until those before them are in.
_MAX_PENDING = 4096
# The memory figure is for a whole worker, so its tasks take turns, each on all of its threads.
_TURN = threading.Lock()


class DaskRunner:
    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self,
        stage: str,
        task: Callable[..., Result],
        job: Job,
        arguments: Sequence[tuple[Any, ...]],
    ) -> Iterator[Result]:
        remote, sent = _remote(version()), job._replace(workers=Workers())
        pending: deque[Any] = deque()
        try:
            for done in range(len(arguments)):
                for each in arguments[done + len(pending) : done + _MAX_PENDING]:
                    pending.append(self._submit(stage, remote, pickle.dumps((task, sent, each))))
                result = self._result(pending[0], job.workers, stage, done, len(arguments))
                pending.popleft()
                yield result
            job.workers.report(stage, len(arguments), len(arguments))
        finally:
            with suppress(Exception):
                if pending and self._client.status == "running":
                    self._client.cancel(list(pending))

    def _submit(self, stage: str, remote: Callable[[bytes], Any], call: bytes) -> Any:
        if self._client.status != "running":
            raise _lost()
        return self._client.submit(remote, call, key=f"ccc-{stage}-{os.urandom(16).hex()}")

    def _result(self, future: Any, workers: Workers, stage: str, done: int, total: int) -> Any:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            while not future.done():
                workers.report(stage, done, total)
                with suppress(TimeoutError):
                    future.exception(_POLL_SECONDS)
            refusal, result = future.result()
        except KilledWorker:
            raise ResourceError(
                "one task has ended several workers; give each more memory than --memory"
            ) from None
        except (CancelledError, CommClosedError):
            raise _lost() from None
        except Exception:
            if self._client.status != "running":
                raise _lost() from None
            raise
        if refusal:
            raise ResourceError(refusal)
        return pickle.loads(result)


def _lost() -> ResourceError:
    return ResourceError("the scheduler has gone, or has cancelled the run; start again")


@cache
def _digest() -> str:
    """Builds between two releases have one number, and may still lay out their files otherwise."""
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix):
        digest.update(b"".join(file.read_bytes().split()))
    return digest.hexdigest()[:8]


def version() -> str:
    from ccc import __version__

    return f"{__version__} ({_digest()})"


def _remote(wanted: str) -> Callable[[bytes], Any]:
    """A function that travels as code, so that it runs whatever ccc the worker has, or none."""

    def remote(call: bytes) -> tuple[str | None, bytes]:
        from distributed import get_worker

        worker, found = get_worker(), "no ccc"
        try:
            from ccc import __version__

            found = f"ccc {__version__}"
            from ccc.clustering.partition import dask_runner

            found = f"ccc {dask_runner.version()}"
        except ImportError:
            pass
        if found != f"ccc {wanted}":
            return f"the worker {worker.address} has {found}, not {wanted}; install the same", b""
        return dask_runner.run_on(worker, call)

    return remote


def run_on(worker: Any, call: bytes) -> tuple[str | None, bytes]:
    """Why the worker cannot run a task, or else its result."""
    task, job, arguments = pickle.loads(call)
    if not job.folder.is_usable():
        home = shown_path(job.folder.home)
        return (
            f"the worker {worker.address} cannot see the work folder {home}; "
            "name one with --workdir that every machine shares, under one path and one user"
        ), b""
    job = job._replace(workers=Workers(job.budget.threads(worker.state.nthreads)))
    with _TURN:
        try:
            return None, pickle.dumps(run_task(task, job, arguments))
        finally:
            release_freed()


@contextmanager
def connected(client: Any) -> Iterator[DaskRunner]:
    """A runner on a `distributed.Client`, or on one of its own for a scheduler's address."""
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise ResourceError("a scheduler needs Dask; run `pip install distributed`") from None
    if isinstance(client, Client) and not client.asynchronous:
        yield DaskRunner(client)
        return
    if not isinstance(client, str) or not client.strip():
        raise ParameterError(
            f"client must be a distributed.Client or a scheduler's address, not {quoted(client)}"
        )
    with _silenced():
        try:
            own = Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = "nothing answers" if isinstance(error, OSError) else "no scheduler's address"
            raise ResourceError(
                f"cannot reach a scheduler at {quoted(client)}: {cause}; "
                "give the address that `dask scheduler` prints"
            ) from None
        try:
            yield DaskRunner(own)
        finally:
            with suppress(Exception):
                own.close(timeout=CONNECT_SECONDS)


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs tracebacks for what is reported here in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
