"""Share alpha among the stages of a fit. A plan depends on n and alpha alone."""

from libc.math cimport log, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, crosses, make_boundary
from .c cimport hm_sign_rank

# Shares of alpha; Trim has the rest. These stages' thresholds grow only with the log of a share,
# and when one of them fails, a precise cluster is lost and the error can be a million-fold.
cdef double BRACKET_SHARE = 0.05
cdef double LOCATE_SHARE = 0.005
cdef double MISFIT_SHARE = 0.05
cdef double SEARCH_SHARE = 0.01  # Trim's search may step over a mean that its test accepts.
cdef double BARS_SHARE = 0.02
# Past this many samples the bracket's share falls as 1 / n^2, by at most this factor.
cdef double FEW_SAMPLES = 50
cdef double MAX_BRACKET_FALL = 2500
# False alarms stay rare even at a low confidence level.
cdef double MAX_MISFIT_CHANCE = 0.002
cdef double MAX_BARS_CHANCE = 0.001
# "Near the median" reaches this many square roots of n past the bracket, in ranks.
cdef double NEAR_ROOTS = 1.5
# Each window ratio is this many times the last: 1, 8, 64, 512.
cdef double RATIO_FACTOR = 8


cdef void make_plan(Plan *plan, int64_t n, double alpha) noexcept nogil:
    cdef double spent, locate = LOCATE_SHARE * alpha
    cdef double misfit = min(MISFIT_SHARE * alpha, MAX_MISFIT_CHANCE)
    cdef double fall = min(max((n / FEW_SAMPLES) * (n / FEW_SAMPLES), 1.0), MAX_BRACKET_FALL)
    plan.n = n
    plan.alpha = alpha
    plan.median_rank = hm_sign_rank(n, alpha, &spent)
    plan.skew_rank = hm_sign_rank(n, misfit / 2, &spent)
    plan.bracket_rank = hm_sign_rank(n, BRACKET_SHARE * alpha / fall, &spent)
    plan.near_rank = max(plan.bracket_rank - 1 - <int64_t>(NEAR_ROOTS * sqrt(n)), 0)
    plan.heap_surprise = log(sqrt(n) / misfit) + 2
    plan.bars_chance = min(BARS_SHARE * alpha, MAX_BARS_CHANCE)
    plan.trim_alpha = 0
    if plan.bracket_rank == 0:
        return
    plan.trim_alpha = (1 - SEARCH_SHARE) * alpha - spent - locate - misfit

    # Each side has half of Locate's share. A quarter of that half is Hoeffding's bound on the
    # bracket's end lying past the point up to which `centres` samples are expected.
    cdef double centres = n / 2.0 - plan.bracket_rank + sqrt(n * log(8 / locate) / 2)
    cdef double chance = 3 * locate / 8 / min(centres, n / 2.0) / RATIOS, ratio = 1
    cdef int i
    for i in range(RATIOS):
        make_boundary(&plan.locate[i], ratio, chance, n if i == 0 else min(n, 256))
        ratio *= RATIO_FACTOR

    # The other half of the misfit share, on each of two sides. Any sample may be a peak's centre.
    plan.skew_chance = 0.2 * misfit
    plan.peak_chance = 0.05 * misfit / n


def near_rank(int64_t n, double alpha):
    """Return how many samples on each side a fit does not need in exact order."""
    cdef Plan plan
    make_plan(&plan, n, alpha)
    return plan.near_rank


def sign_rank(int64_t n, double alpha):
    """Return the sign test's rank, counted from 1, and its exact chance of missing."""
    cdef double spent
    cdef int64_t rank = hm_sign_rank(n, alpha, &spent)
    return rank, spent


def thresholds(double ratio, double chance, int64_t longest):
    """List the least R that crosses a boundary at each L below longest."""
    cdef Boundary boundary
    cdef int64_t right = 0
    make_boundary(&boundary, ratio, chance, longest)
    least = []
    for left in range(longest):
        while not crosses(&boundary, left, right):
            right += 1
        least.append(right)
    return least
