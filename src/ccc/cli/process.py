"""What the command may change because the process is its own."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from ccc._runtime.heap import reuse_scratch


@contextmanager
def own_process() -> Iterator[None]:
    """Run a command that a signal stops by an exception, so that unfinished files are removed."""
    stops: list[BaseException] = []

    def stop(number: int, _frame: object) -> NoReturn:
        stops.append(KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number))
        raise stops[-1]

    atexit.register(_drop_refused_output)
    # No command uses BLAS, whose threads would spin while NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Commands make next to no cyclic garbage, and looking for it slows every import.
    gc.disable()
    reuse_scratch()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, stop)
    try:
        yield
    finally:
        gc.freeze()
        # On its way up a stop can be caught or renamed: loading NumPy makes it an ImportError.
        if stops:
            raise stops[0]


def _drop_refused_output() -> None:
    # The interpreter would complain at exit of output that a closed pipe or a full disk refused.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
