from ._plan cimport Plan
from ._sample cimport Sample


cdef double lower_bound(const Sample *sample, const Plan *plan) noexcept nogil
