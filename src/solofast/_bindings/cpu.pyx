"""What the processor can run."""

cdef extern from "support/simd.h":
    int sf_simd_best()


def best_level():
    return sf_simd_best()
