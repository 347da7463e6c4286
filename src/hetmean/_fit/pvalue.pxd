from libc.stdint cimport int64_t

from .stages cimport Fit


cdef struct Tested:
    double pvalue
    int64_t n
    int64_t bars_ignored


cdef Tested test_mean(Fit *fit, double mean, int side) noexcept nogil
cdef int test_difference(const Fit *a, const Fit *b, double difference, int side,
                         Tested *out) except -1 nogil
