from ._plan cimport Plan
from ._sample cimport Sample


cdef bint is_heaped(const Sample *sample, const Plan *plan) noexcept nogil
cdef bint leans_right(const Sample *sample, const Plan *plan, double high,
                      double caution) noexcept nogil
cdef bint peaks_above(const Sample *sample, const Plan *plan, double high,
                      double caution) noexcept nogil
