"""The p-value of a mean: about the least alpha at which a stage of the fit rejects it.

Each stage's failures at one level are failures at any looser one. So whichever such alpha is found,
the chance that it is at most a given level is no more than that level's budget.
"""

from libc.math cimport INFINITY, NAN, ldexp, sqrt
from libc.stdint cimport int64_t

from .budget cimport Plan, level_for_bars, level_for_trim, make_plan
from .c cimport hm_range, hm_sign_tails, hm_test, hm_trim
from .fit cimport Staged, condense, locate, stage
from .misfit cimport with_the_rest
from .outcome cimport CONSTANT, FITS, HEAPED
from .problem cimport Problem, Scratch
from .sweep cimport Runs

import numpy as np

# The search is between these levels, and ends within this factor.
cdef double LEAST_LEVEL = 1e-30
cdef double GREATEST_LEVEL = 0.5
cdef double CLOSE_ENOUGH = 1.02
# The model and the error bars are never judged at a looser level than a fit's by default.
cdef double USUAL_LEVEL = 0.05
# Samples are scaled to be smaller than this.
cdef double BEYOND_ALL = ldexp(1, 1000)

cdef Tested specimen

TESTED = np.asarray(<Tested[:1]>&specimen).dtype


cdef struct End:
    # One end of the range, and the levels from which two tests move it past the mean.
    const Staged *staged
    bint unimodal
    bint signs_decide  # at every level, since a change of test between levels would not nest
    Scratch scratch
    double mean
    int way  # 1 for the low end, -1 for the high one
    double by_signs
    double by_trim


cdef End end_of(const Staged *staged, const Plan *plan, bint unimodal, Scratch scratch,
                double mean, int way) noexcept nogil:
    cdef Runs runs = staged.sample.runs
    cdef int64_t n = runs.below[runs.size], against = 0
    cdef Py_ssize_t i
    for i in range(runs.size):
        if way * (runs.value[i] - mean) <= staged.sample.step / 2:
            against += runs.below[i + 1] - runs.below[i]
    cdef double by_signs = hm_sign_tails(n, against) if 2 * against < n else INFINITY
    cdef double tail = hm_test(&staged.points, mean, way, staged.work)
    cdef double level = INFINITY
    if tail < 1:
        level = level_for_trim(n, tail, staged.bar_tests)
    if staged.bars_ignored:  # A fit at a stricter level than this would have kept them.
        level = max(level, level_for_bars(staged.bars_pvalue))
    if against == 0:  # Trim starts inside the extreme samples.
        level = min(level, by_signs)
    cdef bint signs_decide = plan.signs_decide or staged.verdict in (CONSTANT, HEAPED)
    return End(staged, unimodal, signs_decide, scratch, mean, way, by_signs, level)


cdef inline bint is_past(const End *end, hm_range found) noexcept nogil:
    return found.low > end.mean if end.way > 0 else found.high < end.mean


cdef bint leaves_out(const End *end, double alpha) noexcept nogil:
    cdef const Staged *staged = end.staged
    cdef Plan plan
    cdef double share
    cdef hm_range located, empty = hm_range(INFINITY, -INFINITY)
    make_plan(&plan, <int64_t>staged.points.total, alpha)
    if staged.pile >= 0:
        if not is_past(end, with_the_rest(&staged.sample, &plan, staged.pile, empty)):
            return False
    if end.signs_decide:
        return alpha >= end.by_signs
    if plan.bracket_rank == 0:
        return alpha >= end.by_trim
    cdef bint fits = FITS == locate(&staged.sample, &plan, -1, end.unimodal, end.scratch, &located)
    if staged.verdict == FITS or fits and alpha < USUAL_LEVEL:
        if is_past(end, located):
            return True
        if end.unimodal or alpha < end.by_trim:
            return alpha >= end.by_trim
        # Without unimodality, the test at one centre says nothing about the means behind it.
        share = plan.trim_alpha - staged.bar_tests * plan.bars_chance
        return share > 0 and is_past(end, hm_trim(&staged.points, located, share, staged.work))
    return alpha >= end.by_signs


cdef double least_level(const End *end) noexcept nogil:
    """Return the level of the test that usually decides, unless a search finds that it does not."""
    cdef bint fits = end.staged.verdict == FITS and not end.signs_decide
    cdef double guess = end.by_trim if fits else end.by_signs
    cdef double low = LEAST_LEVEL, high = min(max(guess, LEAST_LEVEL), GREATEST_LEVEL), middle
    if leaves_out(end, high):
        if high == LEAST_LEVEL and fits:
            return guess
        if high == LEAST_LEVEL or not leaves_out(end, high / CLOSE_ENOUGH):
            return high
    elif high < GREATEST_LEVEL and leaves_out(end, GREATEST_LEVEL):
        low, high = high, GREATEST_LEVEL
    else:
        return guess if guess > GREATEST_LEVEL and end.unimodal else INFINITY
    while high > CLOSE_ENOUGH * low:
        middle = sqrt(low * high)
        if leaves_out(end, middle):
            high = middle
        else:
            low = middle
    return high


cdef Tested test_mean(const Problem *problem, double mean, int side,
                      Scratch scratch) noexcept nogil:
    cdef int64_t n = problem.runs.below[problem.runs.size]
    if n == 0:
        return Tested(NAN, 0, False)
    mean = min(max(mean * problem.scale, -BEYOND_ALL), BEYOND_ALL)
    cdef Plan plan
    cdef Staged staged
    make_plan(&plan, n, USUAL_LEVEL)
    stage(&staged, problem, &plan, scratch)
    cdef bint inside = staged.located.low <= mean <= staged.located.high
    cdef hm_range exact = staged.located if inside else hm_range(mean, mean)
    condense(&staged, exact if problem.unimodal else hm_range(-INFINITY, INFINITY))

    cdef End end
    cdef double level = INFINITY
    cdef int way
    for way in range(-1, 2, 2):
        if side != -way:
            end = end_of(&staged, &plan, problem.unimodal, scratch, mean, way)
            level = min(level, least_level(&end) / (2 if side else 1))
    return Tested(min(level, 1.0), n, staged.bars_ignored and staged.verdict == FITS)
