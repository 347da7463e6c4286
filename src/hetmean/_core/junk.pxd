from .budget cimport Plan
from .c cimport hm_estimated, hm_range
from .problem cimport Peak, Problem
from .sample cimport Sample


cdef bint drop_heap(Problem *problem, Sample *sample, const Plan *plan, Peak *peak) noexcept nogil
cdef bint cut_reach(Sample *sample, Peak *peak, hm_estimated estimate) noexcept nogil
cdef hm_range allow_for_junk(const Sample *sample, hm_estimated *estimate) noexcept nogil
