"""The channel that the consensus assumes, in full and without tricks, and reads drawn by hand."""

import numpy as np

BASES = "ACGT"
CALM, ROUGH = 0, 1
STAY = 0.5


def step_chances(substitution, insertion, deletion):
    """(match, substitution, insertion, deletion) in each state of a default model."""
    errors = substitution + insertion + deletion
    overall = errors / (1 + insertion)
    rough = max(overall, min(0.25, 2 * overall))
    rough_share = overall / (1 - (1 - rough) * STAY)
    calm = (overall - rough_share * rough) / (1 - rough_share)
    return [
        (1 - rate, *(rate * kind / errors for kind in (substitution, insertion, deletion)))
        for rate in (calm, rough)
    ]


def log2_likelihoods(strands, reads, rates):
    """For each strand, log2 of the chance of the reads, summed over every alignment."""
    letters = np.array([list(strand.encode()) for strand in strands], np.uint8).T.copy()
    return sum(np.log2(_chances(letters, read, step_chances(*rates))) for read in reads)


def _chances(letters, read, chances):
    """calm[j] and rough[j] are the chances of the read's first j bases, given the strand so far."""
    read = np.frombuffer(read.encode(), np.uint8)[:, None]
    match, substitution, insertion, deletion = np.transpose(chances)
    calm, rough = np.zeros((2, len(read) + 1, letters.shape[1]))
    calm[0] = 1

    def by(step, j=slice(None)):
        return calm[j] * step[CALM] + rough[j] * step[ROUGH]

    for at in range(len(letters) + 1):
        for j in range(len(read)):
            rough[j + 1] += by(insertion / 4, j)
        if at == len(letters):
            return calm[-1] + rough[-1]
        same = letters[at] == read
        calmed = same * by(match * (1, 1 - STAY))[:-1]
        stirred = np.where(same, rough[:-1] * (match[ROUGH] * STAY), by(substitution / 3)[:-1])
        rough = by(deletion)
        rough[1:] += stirred
        calm[0], calm[1:] = 0, calmed


def neighbours(strand):
    """The strand, and all that one substitution, or one deletion and one insertion, make of it."""
    shorter = {strand[:at] + strand[at + 1 :] for at in range(len(strand))}
    return {
        rest[:at] + base + rest[at:]
        for rest in shorter
        for at in range(len(strand))
        for base in BASES
    }


def random_strand(rng, length):
    return "".join(rng.choices(BASES, k=length))


def other_base(rng, base):
    return rng.choice(BASES.replace(base, ""))


def noisy(rng, strand, rates):
    """A read. `rates` are three numbers, or a function of (strand, position) that gives them."""
    read = []
    for at, base in enumerate(strand):
        substitution, insertion, deletion = rates(strand, at) if callable(rates) else rates
        if rng.random() < insertion:
            read.append(rng.choice(BASES))
        draw = rng.random()
        if draw >= deletion:
            read.append(other_base(rng, base) if draw < deletion + substitution else base)
    return "".join(read)


def clusters(rng, count, size, rates, length=150):
    """Pairs of a random strand and `size` reads of it."""
    strands = [random_strand(rng, length) for _ in range(count)]
    return [(strand, [noisy(rng, strand, rates) for _ in range(size)]) for strand in strands]
