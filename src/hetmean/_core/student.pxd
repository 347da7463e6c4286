from .budget cimport Plan
from .c cimport hm_points, hm_range


cdef hm_range student_range(const hm_points *points, const Plan *plan) noexcept nogil
cdef double student_level(const hm_points *points, const Plan *plan, double mean,
                          int way) noexcept nogil
cdef bint suits_student(const Plan *a, const Plan *b) noexcept nogil
cdef hm_range student_difference(const hm_points *a, double factor_a, const hm_points *b,
                                 double factor_b, double alpha) noexcept nogil
