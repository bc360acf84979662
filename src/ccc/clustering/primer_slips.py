"""Primers as they stand in the oligo, which is not how PCR users write them."""

from collections.abc import Iterator
from itertools import chain

from ccc.dna import reverse_complement
from ccc.seqio.batch import Batch

Primers = tuple[str, str]

_WORD = 14
_MAX_READS, _ENOUGH_HITS = 4000, 60


def as_they_stand(
    primers: Primers | None, batches: Iterator[Batch]
) -> tuple[Primers | None, list[str], Iterator[Batch]]:
    """Return the primers as the first reads show them, a note if that differs, and all batches."""
    if primers is None:
        return None, [], batches
    left, right = primers
    seen: list[Batch] = []
    sides = _sides((left, reverse_complement(right)), batches, seen)
    left_trails, right_leads = (wrong > 2 + 3 * proper for proper, wrong in sides)
    if left_trails and right_leads:
        slip, primers = "The primers were given in the wrong order", (right, left)
    elif right_leads:
        slip = "The right primer was given as its reverse complement"
        primers = left, reverse_complement(right)
    elif left_trails:
        slip = "The left primer was given as its reverse complement"
        primers = reverse_complement(left), right
    else:
        return primers, [], chain(seen, batches)
    note = f"{slip}; the oligos were taken to be {primers[0]}...{primers[1]}."
    return primers, [note], chain(seen, batches)


def _sides(leading: Primers, batches: Iterator[Batch], seen: list[Batch]) -> list[list[int]]:
    """For each primer that should lead into the strand, the reads in which it does and does not."""
    sides = [[0, 0], [0, 0]]
    words = [
        (side, revcomp, (reverse_complement(end) if revcomp else end).encode())
        for side, primer in zip(sides, leading, strict=True)
        for end in {primer[:_WORD], primer[-_WORD:]}
        for revcomp in (False, True)
        if len(end) >= 10
    ]
    for number, read in enumerate(_reads(batches, seen)):
        for side, revcomp, word in words:
            for at in {read.find(word), read.rfind(word)} - {-1}:
                side[(2 * at + len(word) > len(read)) != revcomp] += 1
        if not words or number == _MAX_READS or sum(map(sum, sides)) >= _ENOUGH_HITS:
            break
    return sides


def _reads(batches: Iterator[Batch], seen: list[Batch]) -> Iterator[bytes]:
    for batch in batches:
        seen.append(batch)
        for start, length in zip(batch.starts, batch.lengths, strict=True):
            yield batch.text[start : start + length].tobytes().upper().replace(b"U", b"T")
