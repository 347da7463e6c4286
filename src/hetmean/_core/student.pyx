"""Student's range, which serves the Gaussian model where signs can say little or nothing."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .budget cimport GAUSSIAN, STUDENT_SAMPLES, Plan
from .c cimport (
    HM_MAX_STUDENT, hm_points, hm_range, hm_student_critical, hm_student_end, hm_student_statistic,
    hm_student_tail, hm_term,
)

# The test of a difference pays for both brackets, so Student's statistic is the sharper up to here.
cdef int64_t PAIRED_SAMPLES = 8
# Beside a side whose own range is Student's, it takes up to this many samples. A larger side keeps
# its own test, which a wild sample cannot spoil. That pays sooner if signs would serve both sides.
cdef int64_t MOST_PAIRED = 50
cdef int64_t MOST_PAIRED_WITH_SIGNS = 20


cdef hm_range student_range(const hm_points *points, const Plan *plan) noexcept nogil:
    """The points are real samples, and no cells."""
    cdef hm_term term = hm_term(points, 1)
    cdef double low = hm_student_end(&term, 1, plan.student, -1)
    cdef double high = hm_student_end(&term, 1, plan.student, 1)
    if plan.n > STUDENT_SAMPLES:  # Looser levels use signs, and their ranges must lie inside.
        low = min(low, points.value[0] - points.step / 2)
        high = max(high, points.value[points.size - 1] + points.step / 2)
    return hm_range(low, high)


cdef double student_level(const hm_points *points, const Plan *plan, double mean,
                          int way) noexcept nogil:
    """Return the level from which Student's low end (way = 1) or high end is past the mean."""
    if plan.model != GAUSSIAN or not 2 <= plan.n <= HM_MAX_STUDENT:
        return INFINITY
    cdef hm_term term = hm_term(points, 1)
    cdef double tail = hm_student_tail(plan.n, hm_student_statistic(&term, 1, mean, -way))
    return tail if tail < 1 else INFINITY


cdef bint suits_student(const Plan *a, const Plan *b) noexcept nogil:
    """Tell whether the sizes of two samples call for Student's range of their difference."""
    cdef int64_t fewer = min(a.n, b.n), more = max(a.n, b.n)
    cdef int64_t most = MOST_PAIRED if fewer < STUDENT_SAMPLES else MOST_PAIRED_WITH_SIGNS
    return a.model == GAUSSIAN and fewer >= 2 and (
        more <= PAIRED_SAMPLES or (fewer <= STUDENT_SAMPLES and more <= most)
    )


cdef hm_range student_difference(const hm_points *a, double factor_a, const hm_points *b,
                                 double factor_b, double alpha) noexcept nogil:
    """Use Welch's statistic with the smaller sample's critical value. The factors change units."""
    cdef hm_term term[2]
    term[0], term[1] = hm_term(a, factor_a), hm_term(b, -factor_b)
    cdef double t = hm_student_critical(<int64_t>min(a.total, b.total), alpha)
    return hm_range(hm_student_end(term, 2, t, -1), hm_student_end(term, 2, t, 1))
