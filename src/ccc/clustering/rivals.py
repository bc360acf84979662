"""Which primers of other pools could stand where each of ours does."""

from collections.abc import Iterable

from ccc.dna import base_sets, could_be_same, reverse_complement

Primers = tuple[str, str]

_MAX_SHIFT = 8
"""Letters by which a primer told from the reads may stop short of the strand, or run into it."""
_MIN_OVERLAP = 12
"""Fixed letters that two primers do not share by chance."""


def ends(
    primers: Primers | None, rivals: Iterable[Primers]
) -> list[tuple[bytes, list[bytes], bool]]:
    """For each end of the strand: our primer, its rivals, and whether another pool has it too."""
    own = leading(primers or ("", ""))
    pairs = [pair for pair in map(leading, rivals) if not _is_own_pair(pair, own)]
    others = {primer for pair in pairs for primer in pair if primer.strip("N")}
    shared = [{other for other in others if _is_same(other, primer)} for primer in own]
    others -= shared[0] | shared[1]
    return [
        (base_sets(primer), _cut_to_match(others, primer), bool(same))
        for primer, same in zip(own, shared, strict=True)
    ]


def leading(primers: Primers) -> Primers:
    """Both as they lead into the strand, which is the same pair for a pool either way round."""
    return primers[0], reverse_complement(primers[1])


def _is_own_pair(pair: Primers, own: Primers) -> bool:
    """Whether nothing tells the two apart; a primer that is not known tells nothing."""
    for order in pair, pair[::-1]:
        known = [both for both in zip(order, own, strict=True) if all(p.strip("N") for p in both)]
        if known and all(_is_same(*both) for both in known):
            return True
    return False


def _is_same(first: str, second: str) -> bool:
    """Whether they are one primer, whose edges were put at different places."""
    a, b = first.strip("N")[::-1], second.strip("N")[::-1]
    needed = max(min(_MIN_OVERLAP, len(a), len(b)), 1)
    shifts = range(_MAX_SHIFT + 1)
    return any(
        could_be_same(x, y) and sum("N" not in pair for pair in zip(x, y, strict=False)) >= needed
        for shift in shifts
        for x, y in ((a[shift:], b), (a, b[shift:]))
    )


def _cut_to_match(rivals: set[str], own: str) -> list[bytes]:
    """A rival that is longer than our primer must not win by its length."""
    length = len(own.strip("N"))
    return sorted({base_sets(rival.rstrip("N")[-length:]) for rival in rivals}) if length else []
