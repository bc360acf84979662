"""Get a file back from the reads of its pool, or from the oligos. It is exact, or not written."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from ccc import seqio
from ccc.archive import Recovery, recover
from ccc.cli import options
from ccc.cli.console import progress_bar, say, write_json
from ccc.cli.wording import labelled, note_lines

_BYTES_PER_WRITE = 1 << 24


def add_arguments(parser: ArgumentParser) -> None:
    options.add_reads(parser)
    options.add_output(parser, "FILE", "the file")
    options.add_primers(parser)
    parser.add_argument(
        "--length",
        metavar="N",
        type=int,
        help="bases in a strand without its primers (default: told from the reads)",
    )
    options.add_report(parser)
    options.add_resources(parser)
    options.add_threads_and_quiet(parser)


def run(args: Namespace) -> None:
    seqio.check_outputs([args.output, args.report], args.reads)
    with progress_bar(args.quiet) as progress:
        recovery = recover(
            args.reads,
            primers=args.primers,
            length=args.length,
            threads=args.threads,
            progress=progress,
            **options.resources(args),
        )
    with seqio.atomic_output(args.output) as file:
        for start in range(0, len(recovery.data), _BYTES_PER_WRITE):
            file.write(memoryview(recovery.data)[start : start + _BYTES_PER_WRITE])
        file.flush()
        if args.report is not None:
            write_json(args.report, _report(recovery))
    say(args.quiet, *_summary(recovery))


def _report(recovery: Recovery) -> dict[str, object]:
    figures = {field.name: getattr(recovery, field.name) for field in fields(recovery)}
    size, report = len(figures.pop("data")), figures.pop("report")
    return {"bytes": size, **figures, "clustering": report and report.as_dict()}


def _summary(recovery: Recovery) -> list[str]:
    lines = [
        f"{len(recovery.data):,} bytes, which match their SHA-256",
        f"found {recovery.found:,} of {recovery.strands:,} strands of {recovery.length} nt "
        f"({recovery.rescued:,} rescued, {recovery.wrong:,} wrong), "
        f"and {recovery.needed:,} are needed",
        f"margin: {recovery.margin:,} more strand{'s' * (recovery.margin != 1)} "
        "could have been lost"
        + (f" from each of the {recovery.blocks:,} blocks" if recovery.blocks > 1 else ""),
    ]
    if recovery.other_archives:
        lines.append(
            f"the reads are a mix of {recovery.other_archives + 1} archives; "
            "this is the largest that could be decoded"
        )
    lines = [part for line in lines for part in labelled("", line, 0)]
    report = recovery.report
    if report and report.layout and report.layout.primers and "primers" in report.inferred:
        primers = " ".join(primer or '""' for primer in report.layout.primers)
        lines += labelled("primers", f"{primers} (inferred)", len("primers "))
    return lines + note_lines(report.notes if report else ())
