"""Notes on a run's files and mates."""

import os

from ccc.seqio.folders import NO_SEQUENCES, Choice
from ccc.seqio.ledger import Ledger

_NAMES_SHOWN = 2
_MAX_SILENT_STRAY_SHARE = 0.1


def file_notes(choice: Choice) -> list[str]:
    """What was taken from folders, and what was not."""
    notes = [f"Read {_some(choice.files)}."] if choice.found else []
    by_reason: dict[str, list[str]] = {}
    for file, reason in choice.passed_over.items():
        by_reason.setdefault(reason, []).append(file)
    by_reason = dict(sorted(by_reason.items(), key=lambda item: item[0] == NO_SEQUENCES))
    return notes + [f"Passed over {_some(files)}: {reason}." for reason, files in by_reason.items()]


def record_notes(ledger: Ledger) -> list[str]:
    notes = [
        f"Passed over {count:,} BAM record{'s' * (count > 1)}: {reason}."
        for reason, count in ledger.left_out.items()
    ]
    joined = f"{ledger.joined:,} of {ledger.pairs:,} pairs"
    if 2 * ledger.joined < ledger.pairs:
        notes.append(
            f"Mates usually do not overlap: {joined} were joined, and the rest count singly."
        )
    elif ledger.pairs:
        notes.append(f"Joined the mates of {joined}.")
    if ledger.strays > _MAX_SILENT_STRAY_SHARE * ledger.reads:
        notes.append(
            f"{ledger.strays:,} reads of paired files count singly, "
            "because the other file has no read of their name in their place."
        )
    return notes


def _some(files: list[str]) -> str:
    names = [os.path.basename(file) for file in files[:_NAMES_SHOWN]]
    more = len(files) - len(names)
    return f"{', '.join(names)} and {more:,} more" if more else " and ".join(names)
