from .._core.problem cimport Problem, Scratch


cdef class Source:
    cdef readonly Py_ssize_t size
    # These three are for centres of clusters, and hold an entry for each problem.
    cdef object samples
    cdef public object sigma_ignored  # set if the bars are hints, and not the caller's
    cdef const double[::1] steps

    cdef double resolution
    cdef Scratch scratch
    cdef void *memory

    cdef void *reserve(self, Py_ssize_t entries, Py_ssize_t words) except NULL
    cdef bint load(self, Py_ssize_t k, Problem *problem) noexcept nogil
    cdef bint fill(self, Py_ssize_t k, Problem *problem) noexcept nogil
