from .budget cimport Plan
from .c cimport hm_range
from .problem cimport Problem


cdef struct Lattice:
    double step  # 0 for values that are not rounded
    double origin  # a point of the lattice, or NaN if the values lie on none


cdef Lattice find_lattice(const Problem *problem, const Plan *plan, const double *count,
                          double median) noexcept nogil
cdef hm_range outward(hm_range found, double scale, double step) noexcept nogil
