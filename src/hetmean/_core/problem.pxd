# One problem as a fit is given it.

from libc.stdint cimport int64_t

from .sweep cimport Runs


cdef struct Bars:
    # The samples with their error bars, ascending by value and then by bar. Values are in the
    # units of the runs. A bar is positive and finite, in any unit, or NaN if it is missing.
    const double *value
    const double *count
    const double *sigma
    Py_ssize_t size  # 0 if there are no bars


cdef struct Problem:
    Runs runs  # in units that are scale times the caller's, as is the resolution
    # Runs from exact_start up to exact_stop are samples. Any others are the means of cells.
    Py_ssize_t exact_start
    Py_ssize_t exact_stop
    double scale
    double resolution  # negative to find it
    Bars bars
    bint unimodal  # if not, the samples are only known to be symmetric


cdef enum:
    SCRATCH_DOUBLES = 5


cdef struct Scratch:
    # An entry is a run, or a row of the bars if those are more.
    double *doubles  # the kernels' workspace, then SCRATCH_DOUBLES an entry and for one more
    int64_t *counts  # one for each entry, and one more
