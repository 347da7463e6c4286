from .._core.budget cimport Plan
from .._core.c cimport hm_estimated, hm_few, hm_points, hm_range
from .._core.outcome cimport Verdict
from .._core.problem cimport Peak, Problem, Scratch
from .._core.sample cimport Sample


cdef struct Fit:
    # A problem on which every stage before Trim has run, in the units of its runs.
    Problem problem
    Plan plan
    Scratch scratch
    Sample sample  # as Locate and the misfit tests see it
    hm_points entries  # the runs, or the rows of the bars if those are used
    hm_points points  # the same, once `condense` has put the far ones in cells
    Peak peak
    double peak_step  # the rounding step that the search for the peak allowed for, or 0
    Verdict verdict
    hm_range start  # what Trim narrows
    Py_ssize_t pile  # a run near the median that may be rounded to an unknown step, or -1
    bint bars_ignored
    double bars_pvalue  # why they were ignored
    double least_bar  # of the entries
    int bar_tests  # how many tests of the bars Trim pays for
    hm_estimated estimate  # once `find_estimate` has run
    hm_range allowance  # what is added to each end for junk under the peak; likewise
    bint is_lopsided  # once `judge_sides` has run


cdef void stage(Fit *fit, const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
cdef Fit at_level(const Fit *fit, double alpha) noexcept nogil
cdef void condense(Fit *fit, hm_range about) noexcept nogil
cdef hm_range bars_window(const hm_points *rows) noexcept nogil
cdef const double *used_bars(const Fit *fit) noexcept nogil

cdef bint has_peak(const Fit *fit) noexcept nogil
cdef bint has_range(const Fit *fit) noexcept nogil
cdef bint is_few(const Fit *fit) noexcept nogil
cdef bint is_weighted(const Fit *fit) noexcept nogil

cdef hm_few fit_few(const Fit *fit) noexcept nogil
cdef void find_estimate(Fit *fit) noexcept nogil
