"""What intake makes of reads, and a slow search for primers."""

from typing import NamedTuple

import numpy as np

from ccc import seqio
from ccc._runtime.workers import SERIAL
from ccc.clustering import _cluster, reading, rivals

BASES_OF = {
    **{base: base for base in "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
PAD, HAS_QUALITY, SAME_READ = 16, 64, 128


class Record(NamedTuple):
    bases: str
    flags: int


def molecule(oligo, rng):
    """One of the molecules that an oligo with IUPAC codes stands for."""
    return "".join(rng.choice(BASES_OF[letter]) for letter in oligo)


def intake(length, primers, others=()):
    return _cluster.Intake(length, rivals.ends(primers, others), None)


def histogram_of(reads, length, primers, others=()):
    trimming = reading.Trimming(primers, tuple(others))
    return reading.read_all(seqio.Input(reads), length, trimming, SERIAL).histogram


def records_of(reads, length, primers, others=()):
    """The records of each read."""
    found = []
    for batch in seqio.batches(reads):
        store, per_read, _ = intake(length, primers, others).take(batch)
        records = _parse(store[PAD:-PAD])
        found += [[next(records) for _ in range(count)] for count in per_read]
        assert next(records, None) is None
    return found


def _parse(store):
    while len(store):
        length, flags = store[:4].view("<u2").tolist()
        size = (length + 7) // 8
        planes = np.unpackbits(store[4 : 4 + 2 * size], bitorder="little").reshape(2, -1)
        codes = (2 * planes[0] + planes[1])[:length]
        yield Record(np.frombuffer(b"ACGT", np.uint8)[codes].tobytes().decode(), flags)
        store = store[4 + size * (4 if flags & HAS_QUALITY else 2) :]


def best_hit(primer, text):
    """The first and the last end in the first run of best matches, and their edits."""
    column = list(range(len(primer) + 1))
    edits = [column[-1]]
    for base in text:
        before, column = column, [0]
        for i, letter in enumerate(primer):
            column.append(
                min(before[i] + (base not in BASES_OF[letter]), before[i + 1] + 1, column[i] + 1)
            )
        edits.append(column[-1])
    first = last = edits.index(min(edits))
    while edits[last + 1 : last + 2] == [edits[first]]:
        last += 1
    return first, last, edits[first]
