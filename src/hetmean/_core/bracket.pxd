# The sign test's range.

from libc.stdint cimport int64_t

from .c cimport hm_range
from .sample cimport Sample, run_of
from .sweep cimport Runs


cdef inline hm_range sign_range(const Sample *sample, int64_t rank) noexcept nogil:
    """Return the range between the samples of this rank from each end, counted from 1."""
    cdef Runs runs = sample.runs
    return hm_range(runs.value[run_of(runs, rank - 1)] - sample.step / 2,
                    runs.value[run_of(runs, runs.below[runs.size] - rank)] + sample.step / 2)
