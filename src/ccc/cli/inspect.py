"""Show what a sample of the reads tells: primers, length, index and errors."""

import shlex
from argparse import ArgumentParser, Namespace

from ccc import seqio
from ccc.cli import options
from ccc.cli.console import write_json
from ccc.cli.wording import error_rates, labelled, layout_lines, note_lines
from ccc.clustering.inspection.report import Inspection, Pool, inspect
from ccc.layout import Layout


def add_arguments(parser: ArgumentParser) -> None:
    options.add_reads(parser)
    options.add_primers(parser)
    options.add_report(parser)
    options.add_verbose(parser)


def run(args: Namespace) -> None:
    seqio.check_outputs([args.report], args.reads)
    found = inspect(args.reads, primers=args.primers)
    command = found.layout and shlex.join(["ccc", "cluster", *args.reads, *_options(found.layout)])
    if args.report:
        write_json(args.report, found.as_dict() | {"command": command})
    if args.report != "-":
        print(*summary(found), *(["", command] if command else []), sep="\n")


def summary(found: Inspection) -> list[str]:
    lines = labelled("reads", f"{found.reads:,} sampled")
    for number, pool in enumerate(pool for pool in found.pools if pool.primers):
        lines += _pool_lines(number, pool)
    if found.layout:
        marks = dict.fromkeys(found.unsure, "unsure")
        lines += layout_lines(found.layout, marks, with_primers=not found.layout.primers)
        lines += labelled("errors", error_rates(found))
    return lines + note_lines(found.notes)


def _pool_lines(number: int, pool: Pool) -> list[str]:
    size = f"strands of {pool.lengths[0]:,} nt" if pool.lengths else "strands of no one length"
    left, right = (primer or "(none)" for primer in pool.primers or ("", ""))
    share = f"{pool.share:.1%} of the reads, {size}"
    return [*labelled(f"primers {number + 1}", f"{left} {right}"), *labelled("", share)]


def _options(layout: Layout) -> list[str]:
    words = ["--length", str(layout.length)]
    words += ["--index-start", str(layout.index_start)] * (layout.index_start > 0)
    words += ["--index-length", str(layout.index_length)]
    words += ["--primers", *layout.primers] if layout.primers else []
    return [*words, "-o", "strands.fasta"]
