from .budget cimport Plan
from .c cimport hm_range
from .outcome cimport Outcome, Verdict
from .sample cimport Sample


cdef bint is_heaped(const Sample *sample, const Plan *plan) noexcept nogil
cdef void name_heap(const Sample *sample, const Plan *plan, double scale,
                    Outcome *outcome) noexcept nogil
cdef Verdict judge_shape(const Sample *sample, const Sample *mirror, const Plan *plan,
                         hm_range located, bint unimodal) noexcept nogil
