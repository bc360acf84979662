"""A run's decisions, on the "ccc" logger at DEBUG."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


def debug(message: str, *values: object) -> None:
    # Whoever listens has imported logging; loading it for nobody would slow every command.
    if logging := sys.modules.get("logging"):
        logging.getLogger("ccc").debug(message, *values)


@contextmanager
def explaining() -> Iterator[None]:
    """Show the decisions on standard error for a while."""
    import logging

    logger, handler = logging.getLogger("ccc"), logging.StreamHandler()
    level = logger.level
    handler.setFormatter(logging.Formatter("debug: %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
