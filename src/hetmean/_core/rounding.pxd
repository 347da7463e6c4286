from .c cimport hm_range
from .problem cimport Problem, Scratch
from .sample cimport Sample


cdef struct Lattice:
    double step  # 0 for values that are not rounded
    double origin  # a point of the lattice, or NaN if the values lie on none
    double grain  # the step of most samples, at which heaps are judged


cdef Lattice find_lattice(const Problem *problem, const Sample *sample, hm_range within,
                          Scratch scratch) noexcept nogil
cdef hm_range outward(hm_range found, double scale, double step) noexcept nogil
