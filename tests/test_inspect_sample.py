"""A sample's text, against building it from strings."""

import random

from ccc import seqio
from ccc.clustering.inspection.sample import Sample


def test_a_sample_is_its_reads_in_plain_letters_and_then_their_reverse_complement():
    rng = random.Random(1)
    groups = [
        ["".join(rng.choices("ACGTacgtUuNRY.", k=rng.randrange(1, 40))) for _ in range(count)]
        for count in (5, 1, 20)
    ]
    batches = [batch for reads in groups for batch in seqio.batches(reads)]
    forward = "\n".join(["", *(read for reads in groups for read in reads), ""])
    forward = forward.upper().translate(str.maketrans("URY.", "TNNN"))
    backward = forward.translate(str.maketrans("ACGT", "TGCA"))[::-1]
    assert Sample([*batches, batches[0][:0]]).text.tobytes().decode() == forward + backward
    assert Sample([]).text.tobytes() == b"\n\n"
