from libc.stdint cimport int64_t

from ._c cimport hm_range
from ._plan cimport Plan
from ._sweep cimport Runs


# Kept in step with _outcome.py.
cdef enum Verdict:
    FITS
    TOO_FEW
    CONSTANT
    HEAPED
    SKEWED
    PEAKS


cdef struct Outcome:
    hm_range range
    double estimate
    int64_t n
    int64_t verdict
    # What fit_vector needs to run Trim again, or to fall back.
    hm_range median_range
    double median
    hm_range located
    double step
    double origin
    double trim_alpha


cdef struct Problem:
    Runs runs  # in units that are scale times the caller's, as is the resolution
    Py_ssize_t exact_start
    Py_ssize_t exact_stop
    double scale
    double resolution  # negative to find it


cdef struct Scratch:
    double *doubles  # four for each run
    int64_t *counts  # one for each run, and one more


cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
