"""Store a file in a pool of oligos. `ccc decode` needs only their reads, and any primers."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from io import BufferedIOBase
from math import ceil
from typing import cast

from ccc import seqio
from ccc._runtime.workers import Workers
from ccc.archive import encoding
from ccc.archive.planning import tolerance
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH, Shape
from ccc.archive.tree_planning import reads_per_strand
from ccc.archive.tree_shape import TreeShape
from ccc.archive.wishes import DEFAULT_REDUNDANCY, Wishes
from ccc.cli import options
from ccc.cli.console import progress_bar, say
from ccc.cli.orders import order_warnings
from ccc.errors import InputError

_BYTES_PER_READ = 1 << 24


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="any file; - is standard input")
    options.add_output(parser, "OLIGOS", "the oligos, in the format of the extension or as FASTA")
    parser.add_argument(
        "--length",
        metavar="N",
        type=int,
        default=encoding.DEFAULT_LENGTH,
        help=f"bases in a strand without its primers, {MIN_LENGTH} to {MAX_LENGTH} "
        "(default: %(default)s)",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--redundancy",
        metavar="R",
        type=float,
        help=f"the share of strands that may be lost (default: {DEFAULT_REDUNDANCY})",
    )
    size.add_argument("--strands", metavar="M", type=int, help="fill an order of exactly M strands")
    size.add_argument(
        "--coverage",
        metavar="C",
        type=float,
        help="make the fewest strands that decode from C reads per strand",
    )
    parser.add_argument(
        "--errors",
        metavar="P",
        type=_rate_or_name,
        help="design for P errors per base, or illumina or nanopore; this, --coverage or any of "
        "the next three selects format 2",
    )
    parser.add_argument("--max-run", metavar="N", type=int, help="the most equal bases in a row")
    parser.add_argument(
        "--gc",
        metavar=("LOW", "HIGH"),
        nargs=2,
        type=float,
        help="the share of G and C in every oligo, such as 0.45 0.55",
    )
    parser.add_argument(
        "--avoid",
        metavar="MOTIF",
        nargs="+",
        action="extend",
        help="keep these out of every oligo, in either orientation",
    )
    options.add_primers(parser)
    parser.add_argument(
        "--pool-name", metavar="NAME", help="write the columns `Pool name` and `Sequence`, for IDT"
    )
    options.add_threads_and_quiet(parser)


def _rate_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def run(args: Namespace) -> None:
    primers = encoding.writable_primers(args.primers)
    # A bad option must not wait for a pipe.
    sizes, limits = (
        (args.length, args.redundancy, args.strands),
        (args.max_run, args.gc, args.avoid),
    )
    wishes = Wishes.checked(*sizes, primers, args.errors, args.coverage, *limits)
    if args.file != "-" and os.path.isdir(args.file):
        raise InputError(f"{args.file} is a folder; pack it into one file first, with tar or zip")
    format = seqio.check_order_path(args.output, args.pool_name)
    seqio.check_outputs([args.output], [args.file])
    data = _read(args, wishes)
    with progress_bar(args.quiet) as progress:
        workers = Workers.checked(args.threads, progress)
        shape, pool = encoding.make_pool(data, wishes, workers)
        oligos = encoding.oligos(pool, shape.length, primers, progress)
        seqio.write_sequences(args.output, oligos, args.pool_name)
    say(args.quiet, *_summary(len(data), shape, primers))
    if isinstance(shape, TreeShape):
        say(args.quiet, *_reads_to_order(shape, wishes))
    say(False, *order_warnings(shape.length, primers, format, args.pool_name))


def _read(args: Namespace, wishes: Wishes) -> bytearray:
    """The input, but no more of it than an archive can hold."""
    if args.file == "-" and sys.stdin is None:
        raise InputError("standard input is closed; name a file")
    data = bytearray()
    with nullcontext(sys.stdin.buffer) if args.file == "-" else open(args.file, "rb") as file:
        if args.file != "-" and (size := os.fstat(file.fileno()).st_size):
            encoding.plan(size, wishes)
        # One system call a step: a plain read can sleep through Ctrl-C between two of its calls.
        while chunk := cast(BufferedIOBase, file).read1(_BYTES_PER_READ):
            data += chunk
            if len(data) % _BYTES_PER_READ < len(chunk):
                encoding.plan(len(data), wishes)
    return data


def _summary(size: int, shape: Shape | TreeShape, primers: tuple[str, str] | None) -> list[str]:
    with_primers = f" ({shape.length + len(''.join(primers))} with primers)" if primers else ""
    lost = tolerance(shape)
    # Rounded down, so that the share shown is one that holds.
    loss = f"{lost:,} strands ({1000 * lost // shape.strands / 10}%)"
    return [
        f"{size:,} bytes in {shape.strands:,} strands of {shape.length} nt{with_primers}, "
        f"{8 * size / (shape.strands * shape.length):.3f} bits per nucleotide",
        f"tolerates the loss of any {loss}"
        if shape.blocks == 1
        else f"tolerates the loss of {loss}, at random or in a run",
    ]


def _reads_to_order(shape: TreeShape, wishes: Wishes) -> list[str]:
    each = reads_per_strand(shape, wishes.error_rate)
    errors = f"{100 * wishes.error_rate:.3g}% errors"
    if each is None:
        return [f"format 2: too few spare strands to foretell the reads needed at {errors}"]
    lines = [
        f"format 2: order at least {ceil(each * shape.strands):,} reads ({each:.2f} per strand) "
        f"at {errors}"
    ]
    if wishes.coverage:
        spare = wishes.coverage / each - 1
        lines.append(f"margin: {wishes.coverage:g} per strand is {spare:.0%} more than that")
    return lines
