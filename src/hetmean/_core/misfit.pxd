from .budget cimport Plan
from .c cimport hm_range
from .outcome cimport Outcome, Verdict
from .sample cimport Sample


cdef Py_ssize_t largest_pile(const Sample *sample, const Plan *plan, Py_ssize_t start,
                             Py_ssize_t stop) noexcept nogil
cdef Py_ssize_t central_pile(const Sample *sample, const Plan *plan) noexcept nogil
cdef bint is_heap(const Sample *sample, Py_ssize_t pile) noexcept nogil
cdef hm_range range_of_the_rest(const Sample *sample, const Plan *plan,
                                Py_ssize_t pile) noexcept nogil
cdef void name_heap(const Sample *sample, const Plan *plan, double scale,
                    Outcome *outcome) noexcept nogil
cdef Verdict judge_shape(const Sample *sample, const Sample *mirror, const Plan *plan,
                         hm_range located, bint unimodal) noexcept nogil
