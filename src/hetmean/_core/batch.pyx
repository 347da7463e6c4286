"""Python's way into a fit: many small problems, or the summary of a large one."""

from libc.math cimport INFINITY, fabs, isfinite, isnan, ldexp
from libc.stdint cimport int64_t

from .c cimport hm_sort
from .fit cimport fit_problem
from .outcome cimport Outcome
from .problem cimport SCRATCH_DOUBLES, Bars, Problem, Scratch
from .budget cimport Plan, make_plan
from .sweep cimport Runs

import numpy as np

from .outcome import OUTCOME


cpdef double scale_for(double magnitude) noexcept nogil:
    """Return a power of two that leaves room for windows above, and for reciprocals below."""
    if magnitude > ldexp(1, 960):
        return ldexp(1, -64)
    return ldexp(1, 600) if 0 < magnitude < ldexp(1, -500) else 1


cdef bint prepare(Problem *problem, const double *source, Py_ssize_t size, bint omit_nan,
                  double *value, int64_t *below, double *spare) noexcept nogil:
    """Copy, scale and sort the samples into runs. Return False at a forbidden value."""
    cdef Py_ssize_t n = 0, runs = 0, i
    cdef double magnitude = problem.resolution, sample, previous = INFINITY
    for i in range(size):
        value[i] = source[i]  # Only the copy is read twice: another thread may be writing.
    for i in range(size):
        sample = value[i]
        if isfinite(sample):
            magnitude = max(magnitude, fabs(sample))
            value[n] = sample
            n += 1
        elif not (omit_nan and isnan(sample)):
            return False
    hm_sort(value, n, spare)

    problem.scale = scale_for(magnitude)
    problem.resolution *= problem.scale
    for i in range(n):
        sample = value[i] * problem.scale + 0.0
        if sample != previous:
            value[runs] = previous = sample
            below[runs] = i
            runs += 1
    below[runs] = n
    problem.runs = Runs(value, below, runs)
    problem.exact_start = 0
    problem.exact_stop = runs
    problem.bars = Bars(NULL, NULL, NULL, 0)
    problem.unimodal = True
    return True


def fit_segments(const double[::1] values not None, const int64_t[::1] edges not None,
                 double alpha, double resolution, bint omit_nan, const double[::1] sigma=None):
    """Fit the values between each pair of edges. Return None if one is NaN or infinite."""
    sizes = np.diff(edges)
    cdef Py_ssize_t segments = sizes.size, room = sizes.max(initial=0) + 1, k
    if not segments or edges[0] < 0 or edges[segments] > values.shape[0] or sizes.min() < 0:
        raise ValueError("edges must ascend within the values")
    outcomes = np.empty(segments, OUTCOME)
    cdef double[::1] outcome_words = outcomes.view(np.float64)
    cdef double[::1] doubles = np.empty((1 + SCRATCH_DOUBLES) * room)
    cdef int64_t[::1] counts = np.empty(2 * room, np.int64)
    cdef Scratch scratch = Scratch(&doubles[room], &counts[room])
    cdef const double *source = &values[0] if values.shape[0] else &doubles[0]
    cdef Problem problem
    cdef Plan plan
    cdef bint allowed = True
    cdef double[::1] scaled = np.empty(room), ones = np.ones(room)
    cdef Py_ssize_t i, n
    plan.n = -1
    with nogil:
        for k in range(segments):
            problem.resolution = resolution
            allowed = prepare(&problem, source + edges[k], edges[k + 1] - edges[k], omit_nan,
                              &doubles[0], &counts[0], scratch.doubles)
            if not allowed:
                break
            if sigma is not None:  # Each segment is in order, so NaN values come last.
                n = problem.runs.below[problem.runs.size]
                for i in range(n):
                    scaled[i] = source[edges[k] + i] * problem.scale + 0.0
                problem.bars = Bars(&scaled[0], &ones[0], &sigma[0] + edges[k], n)
            if plan.n != problem.runs.below[problem.runs.size]:
                make_plan(&plan, problem.runs.below[problem.runs.size], alpha)
            (<Outcome *>&outcome_words[0])[k] = fit_problem(&problem, &plan, scratch)
    return outcomes if allowed else None


def fit_summary(const double[::1] value not None, const int64_t[::1] below not None,
                Py_ssize_t exact_start, Py_ssize_t exact_stop, double scale, double alpha,
                double resolution):
    """Fit scaled runs, of which those outside the exact stretch are the means of cells."""
    cdef Py_ssize_t size = value.shape[0]
    if below.shape[0] != size + 1 or not 0 <= exact_start < exact_stop <= size:
        raise ValueError("the summary's arrays do not match")
    outcomes = np.empty(1, OUTCOME)
    cdef double[::1] outcome_words = outcomes.view(np.float64)
    cdef double[::1] doubles = np.empty(SCRATCH_DOUBLES * (size + 1))
    cdef int64_t[::1] counts = np.empty(size + 1, np.int64)
    cdef Problem problem = Problem(Runs(&value[0], &below[0], size), exact_start, exact_stop,
                                   scale, resolution * scale, Bars(NULL, NULL, NULL, 0), True)
    cdef Scratch scratch = Scratch(&doubles[0], &counts[0])
    cdef Plan plan
    with nogil:
        make_plan(&plan, below[size], alpha)
        (<Outcome *>&outcome_words[0])[0] = fit_problem(&problem, &plan, scratch)
    return outcomes
