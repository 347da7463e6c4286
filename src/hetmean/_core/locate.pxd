from .budget cimport Plan
from .sample cimport Sample


cdef double lower_bound(const Sample *sample, const Plan *plan) noexcept nogil
