"""Measure an existing pool: the largest t that it satisfies, and what Theorem 2 then guarantees."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from itertools import chain

from ccc import seqio
from ccc.cli import options
from ccc.cli.console import progress_bar
from ccc.cli.wording import ASSUMPTIONS, guarantee_lines
from ccc.dna import could_be_same, reverse_complement
from ccc.errors import InputError
from ccc.hamming.auditing import Audit, EditPair, Pair, audit
from ccc.layout import MAX_LENGTH, Layout, checked_primers
from ccc.seqio.batch import Batch

_LISTED = 5
_MIN_PRIMER_LENGTH, _MIN_PRIMER_LETTERS = 10, 3
"""A shorter or a plainer end may be the constant digits of an index, or padding."""


def add_arguments(parser: ArgumentParser) -> None:
    options.add_oligos(parser)
    options.add_index(parser)
    options.add_primers(parser)
    parser.add_argument("-e", type=int, default=2, help="index distance to check (default: 2)")
    parser.add_argument(
        "--edit-distance",
        action="store_true",
        help="also measure the pairs in edit distance, which shows shifted copies (slower)",
    )
    options.add_threads_and_quiet(parser)


def run(args: Namespace) -> None:
    primers = checked_primers(args.primers)
    batches = seqio.batches(args.oligos)
    first = next(batches)
    oligo = _typical_oligo(first)
    left, right = primers or ("", "")
    # One primer is enough to expect both, so that a typing error in the other is caught.
    is_primed = (left and could_be_same(oligo, left)) or (
        right
        and any(
            could_be_same(oligo[-len(right) :], form) for form in (right, reverse_complement(right))
        )
    )
    length = len(oligo) - (len(left + right) if is_primed else 0)
    name = seqio.input_name(args.oligos)
    if not 2 <= length <= MAX_LENGTH:
        raise InputError(
            f"{name}: its strands have {max(0, length):,} nt, not from 2 to {MAX_LENGTH:,}"
        )
    layout = Layout(length, args.index_start, args.index_length, primers if is_primed else None)
    with progress_bar(args.quiet) as progress:
        try:
            found = audit(
                chain([first], batches),
                layout,
                args.e,
                closest=_LISTED,
                edit_distance=args.edit_distance,
                threads=args.threads,
                progress=progress,
            )
        except InputError as error:
            raise error if str(error).startswith(name) else InputError(f"{name}: {error}") from None
    if primers and not is_primed:
        print("The oligos have neither primer, so they are audited whole.")
    for line in _unnamed_primers(first, layout):
        print(line)
    print("\n".join([*_description(found), "", *_distances(found), "", *_verdict(found)]))


def _typical_oligo(batch: Batch) -> str:
    """One of the commonest length, so that an odd first record is the one that gets the blame."""
    lengths = batch.lengths.tolist()
    length = Counter(lengths).most_common(1)[0][0]
    start = batch.starts[lengths.index(length)]
    return batch.text[start : start + length].tobytes().decode("latin-1").upper().replace("U", "T")


def _unnamed_primers(batch: Batch, layout: Layout) -> list[str]:
    """Say so if all strands begin or end alike at an end for which no primer was given."""
    left, right = layout.primers or ("", "")
    oligos = seqio.sequences([batch])
    strands = {each[len(left) :][: layout.length].upper().replace("U", "T") for each in oligos}
    if len(strands) < 2:
        return []
    start = "" if left else _common_start(strands)
    end = "" if right else _common_start({strand[::-1] for strand in strands})[::-1]
    # An index that counts up from AAA... lends its first letters to the primer.
    for lent in range(min(len(start) - len(start.rstrip("A")), layout.index_length), 0, -1):
        stop = len(start) - lent + layout.index_length
        heads = {strand[:stop] for strand in strands}
        if len(heads) == len(strands) and 2 * len(heads) > 4 ** (stop - len(start) - 1):
            start = start[:-lent]
            break
    start, end = (
        each if len(each) >= _MIN_PRIMER_LENGTH and len(set(each)) >= _MIN_PRIMER_LETTERS else ""
        for each in (start, end)
    )
    if not (start or end):
        return []
    where = " and ".join(
        f"{verb} with the same {len(each)} nt"
        for verb, each in (("begin", start), ("end", end))
        if each
    )
    named = " ".join(each or '""' for each in (left or start, right or end))
    return [
        f"All oligos {where}, which are audited as part",
        "of the strands. If they are primers, count the index's start from there and give",
        f"  --primers {named}",
        "",
    ]


def _common_start(strands: set[str]) -> str:
    first, last = min(strands), max(strands)
    return next((first[:at] for at, base in enumerate(first) if base != last[at]), first)


def _description(found: Audit) -> list[str]:
    layout, (low, high) = found.layout, found.gc_range
    listed = ", ".join(
        f"{index} ({count:,} strands)" for index, count in found.duplicates[:_LISTED]
    )
    more = ", ..." if len(found.duplicates) > _LISTED else ""
    return [
        f"{found.strands:,} strand{'s' * (found.strands > 1)} of {layout.length:,} nt, "
        f"with an index of {layout.index_length} nt at position {layout.index_start}",
        f"GC content: {low:.1%} to {high:.1%}",
        f"Longest homopolymer: {found.longest_homopolymer:,} nt",
        f"Duplicate indices: {f'{len(found.duplicates):,}: {listed}{more}' if listed else 'none'}",
    ]


def _distances(found: Audit) -> list[str]:
    lines = [
        f"Pairs of strands with indices at distance {distance}: {count:,}"
        for distance, count in enumerate(found.pair_counts[: found.layout.index_length + 1])
        if distance or count
    ]
    if found.closest:
        lines.append("Closest of those pairs (records count from 1):")
    lines += [f"  {_pair(pair)}" for pair in found.closest]
    if by_edits := found.closest_by_edits:
        lines.append("Closest in edit distance:")
        lines += [f"  edit distance {pair.edit_distance}, {_pair(pair)}" for pair in by_edits]
    return lines


def _pair(pair: Pair | EditPair) -> str:
    return (
        f"data distance {pair.data_distance}, index distance {pair.index_distance}: "
        f"{pair.first_index} and {pair.second_index}, "
        f"records {pair.first + 1:,} and {pair.second + 1:,}"
    )


def _verdict(found: Audit) -> list[str]:
    largest = f"Largest t at e = {found.e}: {found.t}"
    if not found.closest:
        largest += " (no two indices are that near, so any t holds)"
    if found.guarantee is not None:
        return [largest, *guarantee_lines(found.guarantee), ASSUMPTIONS]
    cause = "some strands share an index" if found.duplicates else "near indices have equal data"
    return [largest, f"Theorem 2 guarantees nothing, because {cause}."]
