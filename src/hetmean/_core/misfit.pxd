from .budget cimport Plan
from .c cimport hm_range
from .outcome cimport Verdict
from .sample cimport Sample


cdef bint is_heaped(const Sample *sample, const Plan *plan) noexcept nogil
cdef Verdict judge_shape(const Sample *sample, const Sample *mirror, const Plan *plan,
                         hm_range located) noexcept nogil
