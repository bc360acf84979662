"""A run's decisions, on the "ccc" logger at DEBUG."""

import sys


def debug(message: str, *values: object) -> None:
    # Whoever listens has imported logging; loading it for nobody would slow every command.
    if logging := sys.modules.get("logging"):
        logging.getLogger("ccc").debug(message, *values)
