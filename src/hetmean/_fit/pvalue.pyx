"""The p-value of a mean or a difference: about the least level alpha at which it is rejected.

A stage that fails at one level fails at any looser one. So whichever rejecting level is found,
P(p <= alpha) is at most the chance that a stage fails at alpha, which is at most alpha.
"""

from libc.math cimport INFINITY, NAN, exp, ldexp, log, sqrt

from .._core.budget cimport MEDIAN
from .._core.c cimport hm_range
from .._core.outcome cimport FITS
from .difference cimport range_of_pair
from .fit cimport Test, prepare_test, rejects, test_of
from .stages cimport Fit, at_level, has_peak, is_weighted

import numpy as np

# The bisection is between these levels, and ends within this factor.
cdef double LEAST_LEVEL = 1e-30
cdef double GREATEST_LEVEL = 0.5
cdef double CLOSE_ENOUGH = 1.02
# A difference is tried first at the usual level, and at none looser than the last.
cdef double USUAL_LEVEL = 0.05
cdef double LOOSEST_LEVEL = 0.95
# Samples are scaled to be smaller than this.
cdef double BEYOND_ALL = ldexp(1, 1000)

cdef Tested specimen

TESTED = np.asarray(<Tested[:1]>&specimen).dtype


cdef double least_level(const Fit *fit, const Test *test) noexcept nogil:
    """Return the level at which the usual test rejects, unless another stage decides."""
    if fit.plan.model == MEDIAN:
        return test.by_signs
    cdef bint trim_decides = (is_weighted(fit) or fit.plan.student > 0) and not test.signs_decide
    cdef bint is_monotone = fit.problem.unimodal and not has_peak(fit)
    cdef double guess = test.by_trim if trim_decides else test.by_signs
    cdef double low = LEAST_LEVEL, high = min(max(guess, LEAST_LEVEL), GREATEST_LEVEL), middle
    if rejects(fit, test, high):
        if high == LEAST_LEVEL and trim_decides:
            return guess
        if high == LEAST_LEVEL or not rejects(fit, test, high / CLOSE_ENOUGH):
            return high
    elif high < GREATEST_LEVEL and rejects(fit, test, GREATEST_LEVEL):
        low, high = high, GREATEST_LEVEL
    else:
        return guess if guess > GREATEST_LEVEL and is_monotone else INFINITY
    while high > CLOSE_ENOUGH * low:
        middle = sqrt(low * high)
        if rejects(fit, test, middle):
            high = middle
        else:
            low = middle
    return high


cdef Tested test_mean(Fit *fit, double mean, int side) noexcept nogil:
    """The side is 1 if the true mean is suspected to be greater, -1 if less, and 0 if either."""
    if fit.plan.n == 0:
        return Tested(NAN, 0, False)
    mean = min(max(mean * fit.problem.scale, -BEYOND_ALL), BEYOND_ALL)
    prepare_test(fit, mean)

    cdef Test test
    cdef double level = INFINITY
    cdef int way
    for way in range(-1, 2, 2):
        if side != -way:
            test = test_of(fit, mean, way)
            level = min(level, least_level(fit, &test) / (2 if side else 1))
    return Tested(min(level, 1.0), fit.plan.n, fit.bars_ignored and fit.verdict == FITS)


cdef int leaves_out(const Fit *a, const Fit *b, double difference, int side,
                    double alpha) except -1 nogil:
    cdef Fit first = at_level(a, alpha), second = at_level(b, alpha)
    cdef hm_range found
    range_of_pair(&first, &second, &found)
    return (side >= 0 and found.low > difference) or (side <= 0 and found.high < difference)


cdef int test_difference(const Fit *a, const Fit *b, double difference, int side,
                         Tested *out) except -1 nogil:
    """Bisect for the level at which the range leaves the difference out. Both fits are estimated.

    An end moves about in step with sqrt(-log alpha), so that is what is halved.
    """
    out[0] = Tested(NAN, a.plan.n + b.plan.n, False)
    if a.plan.n == 0 or b.plan.n == 0:
        return 0
    out.bars_ignored = (a.bars_ignored and a.verdict == FITS) or (
        b.bars_ignored and b.verdict == FITS
    )
    cdef double low = LEAST_LEVEL, high = INFINITY, middle = USUAL_LEVEL, evidence
    while min(high, LOOSEST_LEVEL) > CLOSE_ENOUGH * low:
        if leaves_out(a, b, difference, side, middle):
            high = middle
        else:
            low = middle
        evidence = (sqrt(-log(low)) + sqrt(-log(min(high, LOOSEST_LEVEL)))) / 2
        middle = exp(-evidence * evidence)
    out.pvalue = min(high / (2 if side else 1), 1.0)
    return 0
