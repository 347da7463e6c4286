"""Reduce a cluster of dependent samples to one value, with a hint at its error.

The guarantee needs two things. Reflecting a cluster's samples about any point must reflect its
centre about that point, and must leave the hints of all clusters as they were.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from .._core.budget cimport MEDIAN, Plan
from .._core.c cimport (
    HM_SORT_WORDS, hm_few, hm_few_bars, hm_few_error, hm_few_spread, hm_fit_few, hm_plain_points,
    hm_points, hm_sort,
)
from .._core.outcome cimport Outcome
from .._core.problem cimport Bars, Problem, Scratch
from .._core.sample cimport Sample, mirrored, run_of
from .._core.sweep cimport Runs
from .fit cimport outcome_of
from .stages cimport Fit, stage

import numpy as np

# A cluster whose extremes are this close to symmetric, for their distance apart, leans neither way.
cdef double NO_LEAN = 1e-6
# The spread of the typical cluster counts for this many samples in each.
cdef double PRIOR_SAMPLES = 6
# No spread moves a hint by more than e to this power, so hints stay finite.
cdef double MAX_LOG_SPREAD = 200

cdef Summary specimen

SUMMARY = np.asarray(<Summary[:1]>&specimen).dtype


cdef Problem mirror_of(const Problem *problem, double *room) noexcept nogil:
    """Negate a problem. The room holds two numbers a run, three a row of bars, and one more."""
    cdef Problem mirror = problem[0]
    cdef Py_ssize_t runs = problem.runs.size, rows = problem.bars.size, start = 0, stop, i
    cdef Sample sample = Sample(problem.runs, problem.exact_start, problem.exact_stop, 0, 0, 0, 0,
                                0, 0)
    sample = mirrored(&sample, room, <int64_t *>room + runs)
    mirror.runs = sample.runs
    mirror.exact_start, mirror.exact_stop = sample.exact_start, sample.exact_stop
    room += 2 * runs + 1
    mirror.bars = Bars(room, room + rows, room + 2 * rows, rows)
    while start < rows:  # Rows of one value stay in the order of their bars.
        stop = start + 1
        while stop < rows and problem.bars.value[stop] == problem.bars.value[start]:
            stop += 1
        for i in range(start, stop):
            room[rows - stop + i - start] = -problem.bars.value[i]
            room[2 * rows - stop + i - start] = problem.bars.count[i]
            room[3 * rows - stop + i - start] = problem.bars.sigma[i]
        start = stop
    return mirror


cdef Outcome estimate_of(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    cdef Fit fit
    stage(&fit, problem, plan, scratch)
    return outcome_of(&fit, False)


cdef double median_of(Runs runs) noexcept nogil:
    cdef int64_t n = runs.below[runs.size]
    return (runs.value[run_of(runs, (n - 1) // 2)] + runs.value[run_of(runs, n // 2)]) / 2


cdef int estimate_evenly(const Problem *problem, const Plan *plan, Scratch scratch,
                         Outcome *out) except -1 nogil:
    """A fit may break ties toward one side, so a cluster is first turned to lean to the right.

    One that leans neither way is fitted both ways.
    """
    cdef Runs runs = problem.runs
    cdef double median = median_of(runs)
    cdef double left = median - runs.value[0], right = runs.value[runs.size - 1] - median
    cdef bint leans = fabs(right - left) > NO_LEAN * (right + left)
    if right > left or not leans:
        out[0] = estimate_of(problem, plan, scratch)
        if leans:
            return 0
    cdef size_t numbers = 2 * runs.size + 3 * problem.bars.size + 1
    cdef double *room = <double *>malloc(numbers * sizeof(double))
    if room == NULL:
        with gil:
            raise MemoryError
    cdef Problem mirror = mirror_of(problem, room)
    cdef Outcome other = estimate_of(&mirror, plan, scratch)
    free(room)
    out.estimate = -other.estimate if leans else out.estimate / 2 - other.estimate / 2
    out.bars_ignored = other.bars_ignored or (not leans and out.bars_ignored)
    return 0


cdef hm_points points_of(const Problem *problem, int64_t n, Scratch scratch) noexcept nogil:
    cdef Py_ssize_t i
    if problem.bars.size > 0:
        return hm_plain_points(problem.bars.value, problem.bars.count, problem.bars.size, n, False)
    for i in range(problem.runs.size):
        scratch.run_count[i] = problem.runs.below[i + 1] - problem.runs.below[i]
    return hm_plain_points(problem.runs.value, scratch.run_count, problem.runs.size, n, False)


cdef int locate(const Problem *problem, const Plan *plan, Scratch scratch,
                Location *out) except -1 nogil:
    """Return whether the error bars follow the values."""
    cdef Outcome fitted
    fitted.estimate, fitted.bars_ignored = NAN, False
    if plan.median_rank > 0:
        estimate_evenly(problem, plan, scratch, &fitted)
    cdef hm_points points = points_of(problem, plan.n, scratch)
    cdef const double *sigma = problem.bars.sigma if problem.bars.size > 0 else NULL
    cdef hm_few few = hm_few_bars(&points, sigma)
    cdef double centre, n = plan.n, error = hm_few_error(&few, &points, sigma)
    if plan.median_rank > 0:
        centre = fitted.estimate * problem.scale
    else:
        centre = hm_fit_few(&points, sigma, True).estimate
    cdef double spread = hm_few_spread(&few, &points, sigma, centre) * sqrt(n / max(n - 1, 1))
    centre = min(max(centre, points.value[0]), points.value[points.size - 1])
    out[0] = Location(centre / problem.scale, few.least_bar * error, spread * error / problem.scale)
    return fitted.bars_ignored != 0


cdef int summarise(const Problem *problem, const Plan *plan, Scratch scratch,
                   Summary *summary) except -1 nogil:
    cdef Location nowhere = Location(NAN, NAN, 0)
    summary[0] = Summary(plan.n, nowhere, nowhere, NAN, NAN, False, False)
    if plan.n == 0:
        return 0
    if plan.model == MEDIAN:
        summary.plain = summary.weighted = Location(median_of(problem.runs) / problem.scale, 1, 0)
        return 0
    cdef Problem bare = problem[0]
    bare.bars.size = 0
    locate(&bare, plan, scratch, &summary.plain)
    summary.weighted = summary.plain
    cdef hm_points points = points_of(&bare, plan.n, scratch)
    cdef double centre = summary.plain.centre * problem.scale, moment = 0
    cdef Py_ssize_t i
    for i in range(bare.runs.size):
        moment += points.count[i] / plan.n * (points.value[i] - centre)
        summary.has_repeats |= points.count[i] > 1 and bare.exact_start <= i < bare.exact_stop
    summary.mean = (centre + moment) / problem.scale
    if problem.bars.size == 0:
        return 0

    summary.weighted.stated = NAN
    for i in range(problem.bars.size):
        if not isnan(problem.bars.sigma[i]):
            summary.bars_ignored = locate(problem, plan, scratch, &summary.weighted)
            points = points_of(problem, plan.n, scratch)
            summary.mean_bar = hm_few_bars(&points, problem.bars.sigma).typical_bar
            break
    return 0


def hints(const int64_t[:] n not None, const double[:] stated not None,
          const double[:] seen not None, const int64_t[::1] edges not None):
    """Return each cluster's stated error, moved toward the one seen as far as its size warrants.

    The clusters between two edges make one problem.
    """
    sizes = np.diff(edges)
    cdef Py_ssize_t size = n.shape[0], room = sizes.max(initial=0) + 1, problem, known, k
    if not size == len(stated) == len(seen) == sizes.sum() or edges[0] or (sizes < 0).any():
        raise ValueError("the edges must divide the clusters")
    cdef double[::1] hint = np.empty(size), logs = np.empty(room)
    cdef uint64_t[::1] scratch = np.empty(HM_SORT_WORDS * room, np.uint64)
    cdef double typical, excess
    with nogil:
        for problem in range(edges.shape[0] - 1):
            known = 0
            for k in range(edges[problem], edges[problem + 1]):
                hint[k] = logs[known] = log(seen[k]) - log(stated[k])
                known += isfinite(hint[k]) != 0
            hm_sort(&logs[0], NULL, known, &scratch[0])
            typical = logs[known // 2] if known else 0
            for k in range(edges[problem], edges[problem + 1]):
                excess = hint[k] - typical if isfinite(hint[k]) else 0
                excess = min(max(excess, -MAX_LOG_SPREAD), MAX_LOG_SPREAD)
                hint[k] = stated[k] * exp(excess * (n[k] - 1) / (n[k] - 1 + PRIOR_SAMPLES))
                if not 0 < hint[k] < INFINITY:
                    hint[k] = NAN
    return np.asarray(hint)
