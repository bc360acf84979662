"""The arguments that several commands share."""

from argparse import ArgumentParser, Namespace
from typing import Any


class PathArgument(str):
    """A word that is known to be a path, even if it spells a sequence."""

    def __fspath__(self) -> str:
        return str(self)


def add_reads(parser: ArgumentParser) -> None:
    parser.add_argument(
        "reads",
        metavar="READS",
        nargs="+",
        type=PathArgument,
        help="files or folders of reads, compressed or not; - is standard input",
    )


def add_oligos(parser: ArgumentParser) -> None:
    parser.add_argument(
        "oligos",
        metavar="OLIGOS",
        type=PathArgument,
        help="the designed pool, with any primers, compressed or not; - is standard input",
    )


def add_output(parser: ArgumentParser, metavar: str, help: str) -> None:
    parser.add_argument(
        "-o", "--output", metavar=metavar, required=True, help=f"{help}; - is standard output"
    )


def add_index(parser: ArgumentParser, is_inferred: bool = False) -> None:
    told = "told from the reads"
    parser.add_argument(
        "--index-start",
        metavar="I",
        type=int,
        default=None if is_inferred else 0,
        help="bases of the strand before its index (default: 0"
        + (f" with --index-length, or else {told})" if is_inferred else ")"),
    )
    parser.add_argument(
        "--index-length",
        metavar="K",
        type=int,
        required=not is_inferred,
        help="bases in the index" + f" (default: {told})" * is_inferred,
    )


def add_primers(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--primers",
        metavar=("LEFT", "RIGHT"),
        nargs=2,
        help='the primers as they stand at the left and the right of the oligo; "" for none',
    )


def add_report(parser: ArgumentParser) -> None:
    parser.add_argument("--report", metavar="R.json", help="also write the summary as JSON")


def add_resources(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--memory", metavar="SIZE", help="work on disk, within this much memory, such as 2G"
    )
    parser.add_argument(
        "--workdir", metavar="DIR", help="the folder for that (default: the temporary folder)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="do that work on a Dask cluster that sees the folder"
    )


def resources(args: Namespace) -> dict[str, Any]:
    return {"memory": args.memory, "workdir": args.workdir, "client": args.scheduler}


def add_threads_and_quiet(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--threads", metavar="N", type=int, help="threads to use (default: the cores available)"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress and no summary")


def add_verbose(parser: ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="also explain the run's decisions")
