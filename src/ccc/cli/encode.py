"""Store a file in a pool of oligos. `ccc decode` needs only their reads, and any primers."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from io import BufferedIOBase
from typing import cast

from ccc import seqio
from ccc._runtime.workers import Workers
from ccc.archive import encoding
from ccc.archive.planning import tolerance
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH, Shape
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
        help=f"the share of strands that may be lost (default: {encoding.DEFAULT_REDUNDANCY})",
    )
    size.add_argument("--strands", metavar="M", type=int, help="fill an order of exactly M strands")
    options.add_primers(parser)
    parser.add_argument(
        "--pool-name", metavar="NAME", help="write the columns `Pool name` and `Sequence`, for IDT"
    )
    options.add_threads_and_quiet(parser)


def run(args: Namespace) -> None:
    primers = encoding.writable_primers(args.primers)
    encoding.plan(0, args.length, args.redundancy, None)  # a bad option must not wait for a pipe
    if args.file != "-" and os.path.isdir(args.file):
        raise InputError(f"{args.file} is a folder; pack it into one file first, with tar or zip")
    format = seqio.check_order_path(args.output, args.pool_name)
    seqio.check_outputs([args.output], [args.file])
    data = _read(args)
    with progress_bar(args.quiet) as progress:
        workers = Workers.checked(args.threads, progress)
        shape, pool = encoding.make_pool(
            data, args.length, args.redundancy, args.strands, primers, workers
        )
        oligos = encoding.oligos(pool, shape.length, primers, progress)
        seqio.write_sequences(args.output, oligos, args.pool_name)
    say(args.quiet, *_summary(len(data), shape, primers))
    say(False, *order_warnings(shape.length, primers, format, args.pool_name))


def _read(args: Namespace) -> bytearray:
    """The input, but no more of it than an archive can hold."""
    if args.file == "-" and sys.stdin is None:
        raise InputError("standard input is closed; name a file")
    data = bytearray()
    with nullcontext(sys.stdin.buffer) if args.file == "-" else open(args.file, "rb") as file:
        if args.file != "-" and (size := os.fstat(file.fileno()).st_size):
            encoding.plan(size, args.length, args.redundancy, args.strands)
        # One system call a step: a plain read can sleep through Ctrl-C between two of its calls.
        while chunk := cast(BufferedIOBase, file).read1(_BYTES_PER_READ):
            data += chunk
            if len(data) % _BYTES_PER_READ < len(chunk):
                encoding.plan(len(data), args.length, args.redundancy, args.strands)
    return data


def _summary(size: int, shape: Shape, primers: tuple[str, str] | None) -> list[str]:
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
