"""`Code.cluster` on packed rows and `ccc.audit`, on one thread."""

import numpy as np
from measure_rows import LENGTH, noisy_reads, random_pool

import ccc

CODE = ccc.Code(65_536, LENGTH)


def test_cluster_rows(benchmark):
    reads, origins = noisy_reads(random_pool(CODE), 10 * CODE.strands, 0.005)
    found = benchmark(CODE.cluster, reads, threads=1)
    assert np.mean(found.labels == origins) > 0.999


def test_audit(benchmark):
    oligos = ccc.to_dna(random_pool(CODE), LENGTH)
    assert benchmark(ccc.audit, oligos, CODE.layout(), threads=1).t >= CODE.t
