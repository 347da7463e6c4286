from libc.stdint cimport int64_t

from .boundary cimport Boundary


cdef enum:
    RATIOS = 4
    # At 95%, no test of so few signs can do better than the range of the extreme samples.
    STUDENT_SAMPLES = 6


cpdef enum Model:
    GAUSSIAN
    SYMMETRIC
    PEAK
    MEDIAN


cdef struct Plan:
    Model model
    int64_t n
    double alpha
    int64_t median_rank  # the sign test's rank at the whole alpha; 0 if there are too few samples
    int64_t bracket_rank  # its rank at the bracket's share; 0 if that leaves Trim nothing
    double bracket_errors  # the bracket's reach, in standard errors of the median's rank
    bint signs_decide  # whether a fit's range is the sign test's
    int64_t near_rank  # samples with fewer than this many beyond them are not near the median
    # The fences stand so many widths outside the sign test's range of this rank, unless it is 0.
    int64_t fence_rank
    double fence_widths
    Boundary locate[RATIOS]
    int64_t skew_rank  # a tighter bracket, for the skew test alone; it may be 0
    Boundary skew
    Boundary peak
    double peak_chance  # of a false peak; it has the shares of Locate and the misfit tests
    double trim_alpha  # for Trim's test at the mean
    double student  # the critical value, if the range is Student's; otherwise 0
    double bars_chance  # of a false alarm about error bars; with bars, take it from trim_alpha


cdef void make_plan(Plan *plan, int64_t n, double alpha, Model model) noexcept nogil
cdef double spare_share(int64_t n, double alpha) noexcept nogil
cdef double level_for_trim(const Plan *plan, double tail, int bar_tests,
                           bint unimodal) noexcept nogil
cdef double level_for_bars(double pvalue) noexcept nogil
cdef double joint_share(const Plan *a, double first, const Plan *b, double second) noexcept nogil
