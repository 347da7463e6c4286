from .boundary cimport Boundary
from .c cimport hm_estimated
from .sample cimport Sample


cdef bint leans_right(const Sample *sample, const Boundary *boundary, double high) noexcept nogil
cdef bint may_miss_the_median(const Sample *sample, hm_estimated estimate) noexcept nogil
cdef double skew_within_reach(const Sample *sample, hm_estimated estimate) noexcept nogil
