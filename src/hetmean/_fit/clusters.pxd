from libc.stdint cimport int64_t

from .._core.budget cimport Plan
from .._core.problem cimport Problem, Scratch


cdef struct Location:
    double centre
    # Two guesses at the centre's error, each up to a factor that is common to all clusters.
    double stated  # from the size and the bars; NaN if every bar is missing
    double seen  # from those and the spread; 0 if there is no spread


cdef struct Summary:
    int64_t n
    Location plain
    Location weighted  # with the bars; the same as plain if there are none
    double mean  # unweighted, so that it is Gaussian if the samples are
    double mean_bar  # NaN if there are none
    int64_t has_repeats
    int64_t bars_ignored


cdef int summarise(const Problem *problem, const Plan *plan, Scratch scratch,
                   Summary *summary) except -1 nogil
