"""The `ccc` command: parses the arguments, runs one command and turns errors into one line."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from ccc import __version__
from ccc._runtime.log import explaining
from ccc.cli.console import one_line, say, terminal_width
from ccc.cli.process import own_process
from ccc.errors import Error, ParameterError, TooLarge

__all__ = ["main"]

COMMANDS = {
    "encode": "turn a file into oligos to order",
    "decode": "turn reads back into the file",
    "simulate": "make noisy reads of a pool",
    "inspect": "show a run's primers, length, index and errors",
    "cluster": "sort reads into strands and find each strand's consensus",
    "audit": "measure what an existing pool guarantees",
    "plan": "show what a pool of a given size can hold and guarantee",
}

BAD_DATA, BAD_USAGE = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # Left to find the width itself, argparse imports shutil and its codecs on every run.
        formatter = partial(argparse.HelpFormatter, width=terminal_width(sys.stdout) - 2)
        super().__init__(formatter_class=formatter, **settings)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message}; see `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv`, the process is the command's."""
    try:
        with own_process() if argv is None else nullcontext():
            return _run(sys.argv[1:] if argv is None else list(argv))
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        return PIPE_CLOSED
    except Error as error:
        return _fail(str(error), BAD_USAGE if isinstance(error, ParameterError) else BAD_DATA)
    except MemoryError:
        return _fail("out of memory; use a smaller input or a larger machine", BAD_DATA)
    except OSError as error:
        place = f"{error.filename}: " if error.filename is not None else ""
        return _fail(f"{place}{error.strerror or error}", BAD_DATA)


def _run(argv: list[str]) -> int:
    try:
        args = _parser(argv[0] if argv else None).parse_args(argv)
    except SystemExit:  # --help or --version
        pass
    else:
        try:
            with explaining() if getattr(args, "verbose", False) else nullcontext():
                args.run(args)
        except ParameterError as error:
            raise ParameterError(_naming_the_option(str(error), args)) from None
        except MemoryError as error:
            if isinstance(error, Error) or getattr(args, "memory", True):
                raise
            raise TooLarge("out of memory; give --memory, such as 2G, to work on disk") from None
    if sys.stdout is not None:
        sys.stdout.flush()
    return 0


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    """A parser that knows the arguments of the chosen command only, so as to load no other."""
    parser = _Parser(prog="ccc", description="Clustering-correcting codes for DNA data storage.")
    parser.add_argument("--version", action="version", version=f"ccc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [chosen] if chosen in COMMANDS else COMMANDS:
        command = commands.add_parser(name, help=COMMANDS[name], allow_abbrev=False)
        if name == chosen:
            module = import_module(f"ccc.cli.{name}")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _naming_the_option(message: str, args: argparse.Namespace) -> str:
    """A message about an argument of the library, as one about the option that gave it."""
    name, must, rest = message.partition(" must be ")
    if not must or name not in vars(args):
        return message
    return f"{'-' if len(name) == 1 else '--'}{name.replace('_', '-')}{must}{rest}"


def _fail(message: str, status: int) -> int:
    say(False, f"ccc: {one_line(message)}")
    return status
