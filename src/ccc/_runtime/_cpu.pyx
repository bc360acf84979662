"""Which kernels to run."""

import os

cdef extern from "common/cpu.h":
    int ccc_cpu_has_fast_kernels()

cdef bint supported = ccc_cpu_has_fast_kernels()


def fast():
    """Whether to use the AVX2 and popcount kernels; CCC_KERNELS=portable turns them off."""
    return supported and os.environ.get("CCC_KERNELS") != "portable"
