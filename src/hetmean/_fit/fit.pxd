from libc.stdint cimport int64_t

from .._core.c cimport hm_few, hm_range, hm_weight_function
from .._core.outcome cimport Coordinate, Outcome
from .._core.problem cimport Peak
from .stages cimport Fit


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
