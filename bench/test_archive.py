"""`ccc.archive` on one thread."""

import numpy as np
from measure_archive_limits import study_file, study_reads

import ccc


def test_encode(benchmark):
    data = np.random.default_rng(1).bytes(1_000_000)
    oligos = benchmark(ccc.archive.encode, data, threads=1)
    assert ccc.archive.decode(oligos) == data


def test_decode_noisy_reads(benchmark):
    reads = study_reads(691, 0.05, 0, seed=0).reads
    assert benchmark(ccc.archive.decode, reads, threads=1) == study_file(0)
