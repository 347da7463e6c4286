from .fit cimport Fit
from .outcome cimport Outcome


cdef int subtract(const Fit *a, Outcome of_a, const Fit *b, Outcome of_b,
                  Outcome *out) except -1 nogil
