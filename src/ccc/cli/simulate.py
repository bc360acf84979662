"""Make shuffled, noisy reads of a pool. The same arguments always give the same reads."""

from argparse import ArgumentParser, Namespace

import numpy as np

from ccc import seqio
from ccc.cli import options
from ccc.cli.console import progress_bar, say
from ccc.errors import ParameterError
from ccc.simulation import PROFILES, simulate

_RATES = {"--sub": "substitution", "--ins": "insertion", "--del": "deletion"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_oligos(parser)
    options.add_output(parser, "READS", "the reads, in the format of the extension or as FASTQ")
    add("--coverage", metavar="C", type=float, default=10, help="reads per strand (default: 10)")
    add(
        "--profile",
        type=str.lower,
        choices=PROFILES,
        default="illumina",
        help="the error rates (default: illumina)",
    )
    for flag, kind in _RATES.items():
        add(
            flag,
            dest=kind,
            metavar="P",
            type=float,
            help=f"{kind}s per base (default: the profile's)",
        )
    add("--dropout", metavar="P", type=float, default=0, help="share of strands lost (default: 0)")
    coverage = parser.add_mutually_exclusive_group()
    coverage.add_argument(
        "--spread",
        metavar="V",
        type=float,
        default=0.5,
        help="coefficient of variation of the strands' abundances (default: 0.5)",
    )
    coverage.add_argument("--even", action="store_true", help="read each strand equally often")
    add("--forward-only", action="store_true", help="make no reverse complements")
    add("--seed", metavar="S", type=int, default=0, help="another gives other reads (default: 0)")
    options.add_threads_and_quiet(parser)


def run(args: Namespace) -> None:
    seqio.check_sequence_path(args.output)
    seqio.check_outputs([args.output], [args.oligos])
    with progress_bar(args.quiet) as progress:
        reads = simulate(
            args.oligos,
            args.coverage,
            args.profile,
            args.seed,
            substitution=args.substitution,
            insertion=args.insertion,
            deletion=args.deletion,
            dropout=args.dropout,
            spread=args.spread,
            even=args.even,
            forward_only=args.forward_only,
            threads=args.threads,
            progress=progress,
        )
        if not len(reads):
            raise ParameterError("that makes no reads; raise --coverage or lower --dropout")
        reads.write(args.output, progress=progress)
    if not args.quiet:
        seen = np.zeros(reads._strand_count, np.bool_)
        seen[reads.origins] = True
        say(False, f"{len(reads):,} reads from {seen.sum():,} of {reads._strand_count:,} strands")
