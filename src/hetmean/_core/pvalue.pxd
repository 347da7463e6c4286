from libc.stdint cimport int64_t

from .problem cimport Problem, Scratch


cdef struct Tested:
    double pvalue
    int64_t n
    int64_t bars_ignored


cdef Tested test_mean(const Problem *problem, double mean, int side, Scratch scratch) noexcept nogil
