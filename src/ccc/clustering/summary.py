"""A run in figures."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.memory import rows_of
from ccc.clustering import tuning
from ccc.clustering.reading import Reads
from ccc.layout import Layout
from ccc.polishing.error_model import Rates
from ccc.results import Clustering, Report, Status
from ccc.seqio import Input


class Remarks(NamedTuple):
    """What inspection has to say in a run's report."""

    inferred: tuple[str, ...] = ()
    unsure: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    looks: str = ""
    """What the reads are like, as a clause, for when they turn out not to fit."""
    is_oriented: bool = False
    """Whether a decoder's check has told each strand's orientation."""


def summarise(
    found: Clustering,
    source: Input,
    layout: Layout,
    reads: Reads,
    rates: Rates | None,
    by_position: tuple[Rates, ...],
    orientation_guessed: bool,
    remarks: Remarks,
) -> Report:
    counts = np.zeros((len(Status), 2), np.int64)
    for start in range(0, len(found.labels), tuning.ROWS_PER_COUNT):
        some = slice(start, start + tuning.ROWS_PER_COUNT)
        fates = 2 * rows_of(found.status, some) + rows_of(found.reversed, some)
        counts += np.bincount(fates, minlength=counts.size).reshape(counts.shape)
    kept, moved, *unplaced = counts.sum(axis=1).tolist()
    reasons = (status.name.lower() for status in Status if status > Status.MOVED)
    coverage: Counter[int] = Counter()
    for sizes, _ in _strands(found):
        values, strands = np.unique(sizes, return_counts=True)
        coverage.update(dict(zip(values.tolist(), strands.tolist(), strict=True)))
    orientation_guessed &= not remarks.is_oriented
    return Report(
        reads=len(found.labels),
        kept=kept,
        moved=moved,
        unplaced=tuple(pair for pair in zip(reasons, unplaced, strict=True) if pair[1]),
        reversed=int(counts[: Status.MOVED + 1, 1].sum()),
        strands=len(found.indices),
        coverage=tuple(sorted(coverage.items())),
        substitution_rate=rates[0] if rates else None,
        insertion_rate=rates[1] if rates else None,
        deletion_rate=rates[2] if rates else None,
        errors_by_position=by_position,
        notes=(
            *source.notes,
            *remarks.notes,
            *reads.notes,
            *_notes(found, layout, reads, counts.sum(axis=1), orientation_guessed, remarks.looks),
        ),
        files=tuple(source.files if source.has_folders else ()),
        passed_over=tuple(source.passed_over.items()),
        joined_pairs=source.joined_pairs,
        layout=layout,
        inferred=remarks.inferred,
        unsure=remarks.unsure,
    )


def _strands(found: Clustering) -> Iterator[tuple[NDArray[np.int64], NDArray[np.float64]]]:
    """Sizes and confidence, some at a time, since they may lie on disk."""
    for start in range(0, len(found.sizes), tuning.ROWS_PER_COUNT):
        some = slice(start, start + tuning.ROWS_PER_COUNT)
        yield rows_of(found.sizes, some), rows_of(found.confidence, some)


def _notes(
    found: Clustering,
    layout: Layout,
    reads: Reads,
    counts: NDArray[np.int64],
    orientation_guessed: bool,
    looks: str,
) -> list[str]:
    notes, ending = [], f": {looks}." if looks else "."
    if counts[Status.TOO_SHORT : Status.FOREIGN].sum() > tuning.MOST_READS * counts.sum():
        notes.append(f"Most reads do not fit the length or the primers{ending}")
    if counts[Status.INDEX_TAKEN] > tuning.NOTED_TAKEN_SHARE * counts.sum():
        notes.append(
            "Many different strands show the same index; check its start and length, "
            "and whether the reads are of more than one pool."
        )
    lack_primers = reads.histogram[1:].sum() < tuning.CHANCE_PRIMER_SHARE * reads.count
    are_placed = counts[: Status.MOVED + 1].sum() >= tuning.MOST_READS * reads.count
    if layout.primers and lack_primers and are_placed:
        notes.append("Hardly any read has a primer, so the reads were taken as trimmed already.")
    if counts[Status.FOREIGN]:
        notes.append(
            f"{counts[Status.FOREIGN] / counts.sum():.1%} of the reads are pieces of some longer "
            "DNA, such as a control genome, and were left out."
        )
    covered, trust = 0, 0.0
    for sizes, confidence in _strands(found):
        covered += int(np.count_nonzero(sizes >= tuning.WELL_READ))
        trust += confidence[sizes >= tuning.WELL_READ].sum()
    if covered >= tuning.MIN_WELL_READ_STRANDS and trust < tuning.NOTED_CONFIDENCE * covered:
        notes.append(f"Even strands with many reads are in doubt; check the length{ending}")
    if orientation_guessed:
        notes.append(
            "The reads come in both orientations and no primer tells which is which, "
            "so some strands may be given as their reverse complements."
        )
    return notes
