from .budget cimport Plan
from .outcome cimport Outcome
from .problem cimport Problem, Scratch


cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
