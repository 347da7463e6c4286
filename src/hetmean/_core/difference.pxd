from .budget cimport Plan
from .outcome cimport Outcome
from .problem cimport Problem, Scratch


cdef struct Side:
    Problem problem
    Plan plan
    Scratch scratch


cdef int fit_pair(const Side *a, const Side *b, Outcome *outcome) except -1 nogil
