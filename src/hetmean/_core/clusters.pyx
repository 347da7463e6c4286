"""Reduce a cluster of dependent samples to one value, with a hint at its error.

The guarantee needs two things. Reflecting a cluster's samples about any point must reflect its
centre about that point, and must leave the hints of all clusters as they were.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from .budget cimport MEDIAN, Plan
from .c cimport HM_SORT_WORDS, hm_sort
from .fit cimport Fit, outcome_of, stage
from .outcome cimport TOO_FEW, Outcome
from .problem cimport Bars, Problem, Scratch
from .sample cimport Sample, mirrored

import numpy as np

# In a cluster too small to fit, a sample's weight halves at the root of this many spreads.
cdef double SMALL_CLUSTER_REACH = 8
# The spread of the typical cluster counts for this many samples in each.
cdef double PRIOR_SAMPLES = 6
# No spread moves a hint by more than e to this power, so hints stay finite.
cdef double MAX_LOG_SPREAD = 200

cdef Summary specimen

SUMMARY = np.asarray(<Summary[:1]>&specimen).dtype


cdef struct Rows:
    # A cluster's samples, with each one's least bar over its own: at most 1.
    const double *value
    const double *count
    const double *sharpness
    Py_ssize_t size


cdef double spread_about(Rows rows, double centre, double n) noexcept nogil:
    """Return a typical deviation of the sharpest sample. Roots keep outliers from deciding."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(rows.size):
        total += rows.count[i] * sqrt(fabs(rows.value[i] - centre) * rows.sharpness[i])
    return (total / n) * (total / n)


cdef double step_from(Rows rows, double median, double n) noexcept nogil:
    """Take one step from the median toward the location of a Student t."""
    cdef double spread = spread_about(rows, median, n), moment = 0, total = 0, z, weight
    cdef Py_ssize_t i
    if spread == 0:
        return median
    for i in range(rows.size):
        z = (rows.value[i] - median) * rows.sharpness[i] / spread
        weight = rows.count[i] * rows.sharpness[i] * rows.sharpness[i]
        weight /= SMALL_CLUSTER_REACH + z * z
        moment += weight * (rows.value[i] - median)
        total += weight
    return median + moment / total


cdef Location locate(Rows rows, const Outcome *fitted, double scale,
                     double least_bar) noexcept nogil:
    cdef double centre = fitted.estimate * scale, n = fitted.n, precision = 0
    cdef Py_ssize_t i
    if fitted.verdict == TOO_FEW:
        centre = step_from(rows, centre, n)
    for i in range(rows.size):
        precision += rows.count[i] * rows.sharpness[i] * rows.sharpness[i]
    cdef double spread = spread_about(rows, centre, n) * sqrt(n / max(n - 1, 1))
    centre = min(max(centre, rows.value[0]), rows.value[rows.size - 1])
    return Location(centre / scale, least_bar / sqrt(precision), spread / sqrt(precision) / scale)


cdef Problem mirror_of(const Problem *problem, double *room) noexcept nogil:
    """Negate a problem. The room holds two numbers a run, three a row of bars, and one more."""
    cdef Problem mirror = problem[0]
    cdef Py_ssize_t runs = problem.runs.size, rows = problem.bars.size, start = 0, stop, i
    cdef Sample sample = Sample(problem.runs, problem.exact_start, problem.exact_stop, 0, 0, 0, 0)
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


cdef int fit_both_ways(const Problem *problem, const Plan *plan, Scratch scratch,
                       Outcome *fitted) except -1 nogil:
    """Average a fit with its mirror image's. One alone may break ties toward one side."""
    cdef Fit fit
    stage(&fit, problem, plan, scratch)
    fitted[0] = outcome_of(&fit, False)
    if fitted.verdict == TOO_FEW:
        return 0
    cdef size_t numbers = 2 * problem.runs.size + 3 * problem.bars.size + 1
    cdef double *room = <double *>malloc(numbers * sizeof(double))
    if room == NULL:
        with gil:
            raise MemoryError
    cdef Problem mirror = mirror_of(problem, room)
    stage(&fit, &mirror, plan, scratch)
    cdef Outcome other = outcome_of(&fit, False)
    free(room)
    fitted.estimate = fitted.estimate / 2 - other.estimate / 2
    fitted.bars_ignored |= other.bars_ignored
    return 0


cdef int summarise(const Problem *problem, const Plan *plan, Scratch scratch,
                   Summary *summary) except -1 nogil:
    cdef Location nowhere = Location(NAN, NAN, 0)
    summary[0] = Summary(plan.n, nowhere, nowhere, NAN, False)
    if plan.n == 0:
        return 0
    cdef Problem bare = problem[0]
    bare.bars.size = 0
    cdef Outcome fitted
    fit_both_ways(&bare, plan, scratch, &fitted)
    if plan.model == MEDIAN:
        summary.plain = summary.weighted = Location(fitted.estimate, 1, 0)
        return 0
    cdef Bars bars = problem.bars
    cdef double *sharpness = scratch.work
    cdef double *count = scratch.work + bare.runs.size
    cdef Py_ssize_t i
    for i in range(bare.runs.size):
        sharpness[i] = 1
        count[i] = bare.runs.below[i + 1] - bare.runs.below[i]
    summary.plain = locate(Rows(bare.runs.value, count, sharpness, bare.runs.size), &fitted,
                           problem.scale, 1)
    summary.weighted = summary.plain
    if bars.size == 0:
        return 0

    cdef double least = INFINITY, greatest = 0, logs = 0, known = 0
    for i in range(bars.size):
        if not isnan(bars.sigma[i]):
            least, greatest = min(least, bars.sigma[i]), max(greatest, bars.sigma[i])
            logs += bars.count[i] * log(bars.sigma[i])
            known += bars.count[i]
    if known == 0:
        summary.weighted.stated = NAN
        return 0
    summary.mean_bar = min(max(exp(logs / known), least), greatest)
    fit_both_ways(problem, plan, scratch, &fitted)
    summary.bars_ignored = fitted.bars_ignored
    for i in range(bars.size):
        sharpness[i] = least / (summary.mean_bar if isnan(bars.sigma[i]) else bars.sigma[i])
    summary.weighted = locate(Rows(bars.value, bars.count, sharpness, bars.size), &fitted,
                              problem.scale, least)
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
