from .._core.c cimport hm_range
from .._core.outcome cimport Outcome
from .stages cimport Fit


cdef int range_of_pair(const Fit *a, const Fit *b, hm_range *out) except -1 nogil
cdef int subtract(const Fit *a, Outcome of_a, const Fit *b, Outcome of_b,
                  Outcome *out) except -1 nogil
