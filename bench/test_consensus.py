"""`ccc.consensus` on lone clusters of nanopore reads."""

import pytest
from clusters import reads_by_strand
from pools import LENGTH, random_codeword

import ccc


@pytest.mark.parametrize(("size", "min_exact"), [(4, 0.7), (10, 0.99)])
def test_consensus(benchmark, size, min_exact):
    design, _ = random_codeword(256)
    run = ccc.simulate(design, size, "nanopore", seed=1, even=True, forward_only=True)
    clusters = reads_by_strand(design, run.reads, run.origins)
    strands = benchmark(lambda: [ccc.consensus(reads, LENGTH) for _, reads in clusters])
    assert len(set(strands) & set(design)) >= min_exact * len(design)
