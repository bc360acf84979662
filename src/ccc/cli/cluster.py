"""Sort sequencer reads into strands by their index, and find each strand's consensus."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator

import numpy as np

from ccc import seqio
from ccc._runtime.memory import rows_of
from ccc._runtime.workers import Workers
from ccc.cli import options
from ccc.cli.console import json_text, progress_bar, say
from ccc.cli.wording import error_rates, labelled, layout_lines, note_lines
from ccc.clustering import cluster
from ccc.clustering.inspection.given import checked_given
from ccc.dna import unpack_bases
from ccc.layout import Layout
from ccc.results import STATUS_MEANINGS, Clustering, Report, Status
from ccc.seqio import writers
from ccc.seqio._render import Column, choice, decimal, letters, render
from ccc.seqio.batch import Batch

_BASES_PER_STEP = 1 << 18
_LABELS_PER_STEP = 1 << 14


def add_arguments(parser: ArgumentParser) -> None:
    options.add_reads(parser)
    parser.add_argument(
        "--length",
        metavar="N",
        type=int,
        help="bases in a strand, without primers (default: told from the reads)",
    )
    options.add_index(parser, is_inferred=True)
    options.add_primers(parser)
    options.add_output(parser, "STRANDS", "the strands, in the format of the extension or as FASTA")
    parser.add_argument("--labels", metavar="L.tsv", help="also write what became of each read")
    options.add_report(parser)
    parser.add_argument(
        "--plot", metavar="P.png", help="also draw coverage and errors (needs matplotlib)"
    )
    options.add_resources(parser)
    options.add_threads_and_quiet(parser)
    options.add_verbose(parser)


def run(args: Namespace) -> None:
    given = checked_given(args.length, args.index_start, args.index_length, args.primers)
    workers = Workers.checked(args.threads, None)
    format = seqio.check_sequence_path(args.output)
    seqio.check_outputs([args.output, args.labels, args.report, args.plot], args.reads)
    if args.plot:
        from ccc.cli import plot

        plot.check_path(args.plot)
    with progress_bar(args.quiet) as progress:
        found = cluster(
            args.reads,
            **given._asdict(),
            **options.resources(args),
            threads=args.threads,
            progress=progress,
        )
    report = found.report
    assert report is not None and report.layout is not None
    layout = report.layout
    outputs: list[tuple[str, Iterable[bytes | memoryview]]] = []
    outputs.append((args.output, strand_text(found, layout, format, workers)))
    if args.labels:
        outputs.append((args.labels, label_text(found, layout, workers)))
    if args.report:
        outputs.append((args.report, [json_text(report.as_dict())]))
    if args.plot:
        outputs.append((args.plot, [plot.picture(report, layout, args.plot)]))
    seqio.write_together(outputs)
    say(args.quiet, *summary(report))


def strand_text(
    found: Clustering, layout: Layout, format: str, workers: Workers
) -> Iterator[bytes | memoryview]:
    step = _BASES_PER_STEP // layout.length

    def records(start: int) -> memoryview:
        some = slice(start, start + step)
        text = unpack_bases(rows_of(found.strands, some), layout.length, as_letters=True).reshape(
            -1
        )
        starts = np.arange(0, len(text), layout.length, dtype=np.int64)
        batch = Batch(text, starts, np.full_like(starts, layout.length))
        index = letters(rows_of(found.indices, some), layout.index_length)
        return writers.records(
            format, batch, [index, b";size=", decimal(rows_of(found.sizes, some))]
        )

    yield writers.titles(format)
    yield from workers.map(records, range(0, len(found.strands), step))


def label_text(found: Clustering, layout: Layout, workers: Workers) -> Iterator[bytes | memoryview]:
    endings = [f"\t{sign}\t{status.name.lower()}\n".encode() for status in Status for sign in "+-"]

    def rows(start: int) -> memoryview:
        some = slice(start, min(start + _LABELS_PER_STEP, len(found.labels)))
        parts: list[Column | bytes] = [
            decimal(np.arange(some.start, some.stop)),
            b"\t",
            letters(rows_of(found.labels, some), layout.index_length),
            choice(endings, 2 * rows_of(found.status, some) + rows_of(found.reversed, some)),
        ]
        return render(parts, some.stop - some.start)

    yield b"read\tindex\torientation\tstatus\n"
    yield from workers.map(rows, range(0, len(found.labels), _LABELS_PER_STEP))


def summary(report: Report) -> list[str]:
    width = len(f"{report.reads:,}")
    lines = labelled("reads", f"{report.reads:,}")
    for fate, count in (("kept", report.kept), ("moved", report.moved), *report.unplaced):
        figures = f"  {fate:<12}{count:>{width},} {count / report.reads:7.2%}  "
        lines += labelled(figures, STATUS_MEANINGS[Status[fate.upper()]], len(figures))
    placed = report.kept + report.moved
    sizes, strands = np.array(report.coverage).T
    median = sizes[np.searchsorted(np.cumsum(strands), report.strands / 2)]
    coverage = (
        f"mean {sizes @ strands / report.strands:,.1f}, median {median:,}, "
        f"from {sizes[0]:,} to {sizes[-1]:,} reads per strand"
    )
    lines += [
        f"{'placed':<14}{placed:>{width},} {placed / report.reads:7.2%}",
        f"{'strands':<14}{report.strands:>{width},}",
        *labelled("coverage", coverage),
        *labelled("errors", error_rates(report)),
    ]
    if report.layout and report.inferred:
        marks = {
            name: "inferred" + ", unsure" * (name in report.unsure) for name in report.inferred
        }
        lines += layout_lines(report.layout, marks)
    return lines + note_lines(report.notes)
