"""The range for one sample's mean less another's."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, ldexp, nextafter
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from .._core.budget cimport GAUSSIAN, PEAK, joint_share
from .._core.c cimport hm_difference, hm_difference_floats, hm_range, hm_side, hm_sign_rank
from .._core.outcome cimport FITS, TOO_FEW, Outcome
from .._core.rounding cimport outward
from .._core.student cimport student_difference, suits_student
from .fit cimport fallback_range, range_of, trim_alpha
from .stages cimport Fit, at_level, is_weighted

# Where two ranges are subtracted, Student's needs more of alpha than that of a larger sample does.
cdef double STUDENT_PART = 0.85


cdef double medians_share(int64_t n, int64_t other, double alpha) noexcept nogil:
    """Halve alpha, but let a side that is too small for a half have what it needs."""
    cdef double spent
    if n <= other:
        return max(alpha / 2, ldexp(1, 1 - <int>min(n, 2000))) if n < other else alpha / 2
    hm_sign_rank(other, min(medians_share(other, n, alpha), alpha), &spent)
    return alpha - spent


cdef hm_range own_fallback(const Fit *fit, int64_t other, double factor) noexcept nogil:
    cdef double spent, share = medians_share(fit.plan.n, other, fit.plan.alpha)
    cdef hm_range found = fallback_range(fit, hm_sign_rank(fit.plan.n, share, &spent))
    return hm_range(found.low * factor, found.high * factor)


cdef hm_range own_range(const Fit *fit, const Fit *other, double factor) noexcept nogil:
    cdef double part = 0.5
    if (fit.plan.student > 0) != (other.plan.student > 0):
        part = STUDENT_PART if fit.plan.student > 0 else 1 - STUDENT_PART
    cdef Fit stricter = at_level(fit, part * fit.plan.alpha)
    if fit.verdict != FITS:  # It stays a misfit, and has no cells for Trim.
        stricter.verdict = fit.verdict
    cdef hm_range found = range_of(&stricter)
    return hm_range(found.low * factor, found.high * factor)


cdef inline bint has_gaussian_values(const Fit *fit) noexcept nogil:
    """Clusters' values are their means only if their own range is Student's."""
    return fit.verdict == FITS and (fit.problem.unimodal or fit.plan.student > 0)


cdef inline bint is_plain(const Fit *fit) noexcept nogil:
    """Tell whether a side's range rests on Trim's test alone, which the joint test can replace."""
    return fit.verdict == FITS and is_weighted(fit) and fit.pile < 0


cdef int range_of_pair(const Fit *a, const Fit *b, hm_range *out) except -1 nogil:
    """Write the range in the caller's units. It is infinite if there are too few samples."""
    cdef double scale = min(a.problem.scale, b.problem.scale)
    cdef hm_side one, two
    one.points, one.range, one.factor = &a.points, a.start, scale / a.problem.scale
    two.points, two.range, two.factor = &b.points, b.start, scale / b.problem.scale
    cdef double alpha = joint_share(&a.plan, trim_alpha(a), &b.plan, trim_alpha(b))
    cdef hm_range found, less
    cdef float *scratch
    if suits_student(&a.plan, &b.plan) and has_gaussian_values(a) and has_gaussian_values(b):
        found = student_difference(&a.entries, one.factor, &b.entries, two.factor, a.plan.alpha)
    elif a.plan.model == GAUSSIAN and (a.plan.student > 0 or b.plan.student > 0 or alpha <= 0):
        found, less = own_range(a, b, one.factor), own_range(b, a, two.factor)
        found = hm_range(found.low - less.high, found.high - less.low)
    elif is_plain(a) and is_plain(b) and alpha > 0:
        scratch = <float *>malloc(hm_difference_floats(one, two) * sizeof(float))
        if scratch == NULL:
            with gil:
                raise MemoryError
        found = hm_difference(one, two, alpha, scratch)
        free(scratch)
        found.low += a.allowance.low * one.factor - b.allowance.high * two.factor
        found.high += a.allowance.high * one.factor - b.allowance.low * two.factor
    else:
        found = own_fallback(a, b.plan.n, one.factor)
        less = own_fallback(b, a.plan.n, two.factor)
        found = hm_range(found.low - less.high, found.high - less.low)
    if found.high == INFINITY:
        out[0] = found
        return 0
    # A subtraction may have rounded inward, unless both sides were constant.
    if found.low < found.high:
        found = hm_range(nextafter(found.low, -INFINITY), nextafter(found.high, INFINITY))
    out[0] = outward(found, scale, 0)
    return 0


cdef int subtract(const Fit *a, Outcome of_a, const Fit *b, Outcome of_b,
                  Outcome *out) except -1 nogil:
    """Write the outcome of a difference, given each side's own."""
    out[0] = of_b if of_a.verdict == FITS or of_b.verdict == TOO_FEW else of_a
    out.n = of_a.n + of_b.n
    out.bars_ignored = of_a.bars_ignored or of_b.bars_ignored
    out.estimate = of_a.estimate - of_b.estimate
    cdef bint has_bars = a.problem.bars.size > 0 or b.problem.bars.size > 0
    if out.verdict != FITS and a.plan.model != PEAK and not (out.verdict == TOO_FEW and has_bars):
        out.estimate = a.sample.median / a.problem.scale - b.sample.median / b.problem.scale
    if of_a.verdict == TOO_FEW or of_b.verdict == TOO_FEW:
        out.verdict, out.bars_ignored = TOO_FEW, False
        of_a.effective_n, of_b.effective_n = of_a.n, of_b.n
    # Each side has half of the weight.
    out.effective_n = 4 / (1 / of_a.effective_n + 1 / of_b.effective_n)
    out.high = INFINITY if of_a.n and of_b.n else NAN
    out.low = -out.high
    if out.verdict == TOO_FEW:
        return 0
    cdef hm_range found
    range_of_pair(a, b, &found)
    if found.high == INFINITY:
        out.verdict = TOO_FEW
        return 0
    out.estimate = min(max(out.estimate, found.low), found.high) + 0.0
    # A difference of two floats can be past the largest one.
    out.low = found.low if found.low > -DBL_MAX else -INFINITY
    out.high = found.high if found.high < DBL_MAX else INFINITY
    return 0
