from libc.stdint cimport int64_t

from .budget cimport Plan
from .c cimport hm_estimated, hm_few, hm_points, hm_range, hm_weight_function
from .outcome cimport Coordinate, Outcome, Verdict
from .problem cimport Peak, Problem, Scratch
from .sample cimport Sample


cdef struct Fit:
    # A problem on which every stage before Trim has run, in the units of its runs.
    Problem problem
    Plan plan
    Scratch scratch
    Sample sample  # as Locate and the misfit tests see it
    hm_points entries  # the runs, or the rows of the bars if those are used
    hm_points points  # the same, once `condense` has put the far ones in cells
    Peak peak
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


cdef struct Weights:
    # The weights behind an estimate. It holds no pointer, and so outlives its fit.
    bint are_equal  # as in a median, where every sample has one vote
    bint are_few  # whether `few` gives them, and not `function`
    hm_few few
    double scale
    Peak peak  # for its heaps
    hm_range within  # outside it there is only junk
    hm_weight_function function


cdef struct Test:
    # One end of the range against one mean: the levels from which two tests move it past that mean.
    double mean
    int way  # 1 for the low end, -1 for the high one
    bint signs_decide  # at every level, since a change of test between levels would not nest
    double by_signs
    double by_trim


cdef void stage(Fit *fit, const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
cdef Fit at_level(const Fit *fit, double alpha) noexcept nogil
cdef void condense(Fit *fit, hm_range about) noexcept nogil

cdef bint has_peak(const Fit *fit) noexcept nogil
cdef bint is_weighted(const Fit *fit) noexcept nogil
cdef Peak peak_of(Fit *fit) noexcept nogil
cdef Weights weights_of(Fit *fit) noexcept nogil
cdef double weight_of(const Weights *weights, double value, double sigma) noexcept nogil

cdef double trim_alpha(const Fit *fit) noexcept nogil
cdef hm_range fallback_range(const Fit *fit, int64_t rank) noexcept nogil

cdef hm_range range_of(const Fit *fit) noexcept nogil

cdef void prepare_test(Fit *fit, double mean) noexcept nogil
cdef Test test_of(const Fit *fit, double mean, int way) noexcept nogil
cdef bint rejects(const Fit *fit, const Test *test, double alpha) noexcept nogil

cdef Outcome outcome_of(Fit *fit, bint wants_range) noexcept nogil
cdef Coordinate coordinate_of(Fit *fit) noexcept nogil
