"""`ccc.cluster` from a FASTQ file to consensus, on one thread."""

import pytest
from pools import exact_strands, simulated_pool

import ccc


@pytest.mark.parametrize("profile", ["illumina", "nanopore"])
def test_cluster(benchmark, profile, tmp_path):
    pool = simulated_pool(profile, 4096, tmp_path)
    found = benchmark(ccc.cluster, pool.reads, pool.layout, threads=1)
    strands = ccc.to_dna(found.strands, pool.layout.length)
    assert exact_strands(pool, strands) > 0.75 * len(pool.design)
