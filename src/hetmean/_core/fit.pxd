from .budget cimport Plan
from .c cimport hm_bars, hm_points, hm_range
from .outcome cimport Outcome, Verdict
from .problem cimport Problem, Scratch
from .sample cimport Sample


cdef struct Staged:
    # A problem between the stages, in the units of its runs. It points into itself and the scratch.
    Sample sample
    hm_points points
    hm_bars bars
    bint bars_ignored
    double bars_pvalue  # why they were ignored
    int bar_tests  # how many tests of the bars Trim pays for
    Verdict verdict
    hm_range located
    Py_ssize_t pile  # a run near the median that may be rounded to an unknown step, or -1
    double trim_alpha
    double *work  # for the kernels
    double *cells  # for condense


cdef Verdict locate(const Sample *sample, const Plan *plan, Py_ssize_t pile, bint unimodal,
                    Scratch scratch, hm_range *located) noexcept nogil
cdef void stage(Staged *staged, const Problem *problem, const Plan *plan,
                Scratch scratch) noexcept nogil
cdef void condense(Staged *staged, hm_range about) noexcept nogil
cdef Outcome finish(Staged *staged, const Plan *plan, double scale) noexcept nogil
cdef Outcome too_few(const Problem *problem) noexcept nogil
cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
